/** Which slice of a volume the person is on. */

/**
 * @import { Project } from "../api.js"
 * @import { Slice } from "../stream/messages.js"
 * @import { Editor } from "./editor.js"
 */

import { clamp } from "./viewport.js";

/** Milliseconds. Browsers limit how often a page may change its address. */
const ADDRESS_DELAY = 300;

/** Fires "change". */
export class Slices extends EventTarget {
  /** @type {Slice} */
  current = null;

  /** @param {Project} project */
  constructor({ depth }) {
    super();
    this.depth = depth;
    // People count slices from 1, in the address too.
    const named = location.hash.match(/\/slices\/(\d+)$/)?.[1];
    if (depth) this.go(named ? Number(named) - 1 : Math.floor(depth / 2));
  }

  /** @param {Slice} slice */
  go(slice) {
    if (slice === null || !this.depth) return;
    const before = this.current;
    this.current = clamp(slice, 0, this.depth - 1);
    if (this.current !== before) this.dispatchEvent(new Event("change"));
  }

  /** @param {number} steps */
  step(steps) {
    this.go((this.current ?? 0) + steps);
  }
}

/**
 * The nearest painted slice before or after the present one.
 * @param {Editor} editor
 * @param {1 | -1} direction
 * @returns {Slice}
 */
export function nextPainted({ session, slices }, direction) {
  const painted = Object.keys(session.project.painted ?? {}).map(Number);
  const beyond = painted.filter((slice) => (slice - (slices.current ?? 0)) * direction > 0);
  return beyond.at(direction > 0 ? 0 : -1) ?? null;
}

/**
 * Have the server and the renderer follow. One slice is asked for at a time, so a fast scroll skips
 * slices and never runs ahead of what can be shown.
 * @param {Editor} editor
 */
export function followSlices({ slices, session, renderer, tools, signal }) {
  /** @type {Slice | undefined} */
  let asked;
  let timer = 0;

  function ask() {
    if (asked === slices.current || asked !== renderer.drawing.slice) return;
    asked = slices.current;
    renderer.send({ type: "slice", slice: asked });
    session.view(asked);
  }

  function nameInAddress() {
    const project = `#/projects/${session.project.id}`;
    if (signal.aborted || !location.hash.startsWith(project)) return;
    history.replaceState(null, "", `${project}/slices/${Number(slices.current) + 1}`);
  }

  slices.addEventListener("change", () => {
    tools.finish();
    ask();
    clearTimeout(timer);
    timer = setTimeout(nameInAddress, ADDRESS_DELAY);
  });
  renderer.addEventListener("change", ask);
  ask();
}
