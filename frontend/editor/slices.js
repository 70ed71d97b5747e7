/** Where in a volume the person is: the voxel under the crosshair, in which its three planes meet. */

/**
 * @import { Project } from "../api.js"
 * @import { Region, Slice } from "../stream/messages.js"
 * @import { Editor } from "./editor.js"
 */

import { clamp } from "./viewport.js";

/** Milliseconds. Browsers limit how often a page may change its address. */
const ADDRESS_DELAY = 300;

/** Fires "change". */
export class Slices extends EventTarget {
  /** @param {Project} project */
  constructor({ depth, height, width }) {
    super();
    this.depth = depth;
    this.shape = [depth ?? 1, height, width];
    this.voxel = this.shape.map((length) => Math.floor(length / 2));
    // People count slices from 1, in the address too.
    const named = location.hash.match(/\/slices\/(\d+)$/)?.[1];
    if (named) this.go(Number(named) - 1);
  }

  /** @returns {Slice} Among the file's own slices, which lie across the first axis. */
  get current() {
    return this.depth ? this.voxel[0] : null;
  }

  /** @param {number[]} voxel */
  contains(voxel) {
    return voxel.every((index, axis) => index >= 0 && index < this.shape[axis]);
  }

  /** @param {number[]} voxel */
  goTo(voxel) {
    const before = String(this.voxel);
    if (this.depth) this.voxel = voxel.map((index, axis) => clamp(index, 0, this.shape[axis] - 1));
    if (String(this.voxel) !== before) this.dispatchEvent(new Event("change"));
  }

  /** @param {Slice} slice */
  go(slice) {
    if (slice !== null) this.goTo(this.voxel.with(0, slice));
  }

  /**
   * @param {number} steps
   * @param {number} axis
   */
  step(steps, axis) {
    this.goTo(this.voxel.with(axis, this.voxel[axis] + steps));
  }

  /**
   * Turn each plane that misses a region to its middle.
   * @param {Region} region
   */
  reveal([start, stop]) {
    const meets = this.voxel.map((index, axis) => start[axis] <= index && index < stop[axis]);
    const middle = start.map((first, axis) => Math.floor((first + stop[axis]) / 2));
    this.goTo(this.voxel.map((index, axis) => (meets[axis] ? index : middle[axis])));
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
export function followSlices({ slices, session, panes, tools, signal }) {
  let timer = 0;

  function nameInAddress() {
    const project = `#/projects/${session.project.id}`;
    if (signal.aborted || !location.hash.startsWith(project)) return;
    history.replaceState(null, "", `${project}/slices/${Number(slices.current) + 1}`);
  }

  slices.addEventListener("change", () => {
    if (tools.shape?.slice !== tools.pane.slice) tools.finish();
    clearTimeout(timer);
    timer = setTimeout(nameInAddress, ADDRESS_DELAY);
  });

  for (const pane of panes) {
    /** @type {Slice | undefined} */
    let asked;
    const ask = () => {
      if (asked === pane.slice || asked !== pane.renderer.drawing.slice) return;
      asked = pane.slice;
      pane.renderer.send({ type: "slice", slice: asked });
      session.view(pane.axis, asked);
    };
    slices.addEventListener("change", ask);
    pane.renderer.addEventListener("change", ask);
    ask();
  }
}
