/** The editor: wires pointer → tools → session → server → frames → renderer, and the panels. */

/** @import { Owner, PictureSet, Project, Server } from "../api.js" */

import { showClasses } from "../panels/classes.js";
import { showComparison } from "../panels/comparison.js";
import { showCutout } from "../panels/cutout.js";
import { showDisplay } from "../panels/display.js";
import { showExports } from "../panels/exports.js";
import { showHeader } from "../panels/header.js";
import { showImports } from "../panels/imports.js";
import { showModel } from "../panels/model.js";
import { showOptions } from "../panels/options.js";
import { showPlot } from "../panels/plot.js";
import { showPolish } from "../panels/polish.js";
import { showReplay } from "../panels/replay.js";
import { showSet } from "../panels/set.js";
import { showSlices } from "../panels/slices.js";
import { showSpacing } from "../panels/spacing.js";
import { showStatus } from "../panels/status.js";
import { showToolbar } from "../panels/toolbar.js";
import { showViewSettings } from "../panels/view.js";
import { showWeights } from "../panels/weights.js";
import { Renderer } from "../render/renderer.js";
import { find, instantiate } from "../shell/elements.js";
import { navigate } from "../shell/files.js";
import { attempt, complain, dismissComplaints, sentence } from "../shell/toasts.js";
import { Frames } from "../stream/frames.js";
import { Session } from "../stream/session.js";
import { sendDrafts } from "./drafts.js";
import { previewClicks } from "./hover.js";
import { showInk } from "./ink.js";
import { listenToKeyboardPen } from "./keyboard-pen.js";
import { carryOver } from "./members.js";
import { Pointers } from "./pointers.js";
import { listenToShortcuts } from "./shortcuts.js";
import { followSlices, Slices } from "./slices.js";
import { Tools } from "./tools.js";
import { ViewSettings } from "./view.js";
import { Viewport } from "./viewport.js";

/** Milliseconds. While the pen is down, the time in each frame belongs to the ink. */
const PANEL_DELAY = 250;

/** The parts that the panels share. Fires "change" when the set's model does. */
export class Editor extends EventTarget {
  root = instantiate("editor");
  view = new ViewSettings();

  /**
   * @param {Server} server
   * @param {Project} project
   * @param {PictureSet | null} set That it belongs to.
   * @param {AbortSignal} signal Aborted when the person leaves the project.
   */
  constructor(server, project, set, signal) {
    super();
    this.server = server;
    this.set = set;
    this.signal = signal;
    /** Where to go once the project is deleted. Its own address then says that it is gone. */
    this.successor = project.id;
    this.surface = find(this.root, "#surface", HTMLElement);
    this.sidebar = find(this.root, "#sidebar", HTMLElement);
    this.viewport = new Viewport(project);
    this.slices = new Slices(project);
    /** @type {Renderer} */
    this.renderer = new Renderer(this.surface, project, (n) => this.session.acknowledge(n), signal);
    /** @type {Frames} */
    this.frames = new Frames(this.renderer);
    /** @type {Session} */
    this.session = new Session(
      project,
      {
        opened: () => this.frames.reset(),
        patched: (patch) => this.frames.receive(patch),
        refused: (detail) => complain(sentence(detail)),
        stepped: (slice) => this.slices.go(slice),
        gone: () => navigate(this.successor),
      },
      signal,
    );
    this.tools = new Tools(this.session, this.viewport, this.slices, server);
  }

  /** @returns {Owner} What a model belongs to. */
  get owner() {
    return this.set ? ["sets", this.set.id] : ["projects", this.session.project.id];
  }

  /** The owner's. A picture that is done keeps an older one for itself. */
  get model() {
    const { done, model } = this.session.project;
    return this.set && done ? this.set.model : model;
  }

  set model(model) {
    if (this.set) this.set.model = model;
    this.dispatchEvent(new Event("change"));
  }

  /** The classes with paint or a box, on any slice. */
  get paintedClasses() {
    const { classes, painted, boxes } = this.session.project;
    const inVolume = new Set(Object.values(painted ?? {}).flat());
    return classes.filter(({ id }) =>
      painted
        ? inVolume.has(id)
        : this.renderer.drawing.painted?.[id] || boxes.some(([own]) => own === id),
    );
  }

  /** Deep features serve objects in pictures. */
  get suitsDeepFeatures() {
    const { depth, model, options } = this.session.project;
    return !depth && !model && options.mode === "objects";
  }

  /** @param {boolean} shown */
  showSidebar(shown) {
    this.sidebar.hidden = !shown;
    find(this.root, "#toggle-sidebar", HTMLElement).ariaExpanded = String(shown);
  }

  /**
   * Attempt a request that must see every edit so far.
   * @type {typeof attempt}
   */
  onceSaved = (text, failure, work) => {
    dismissComplaints();
    return attempt(text, failure, async (transfer) => {
      await this.session.drain(transfer.signal);
      return work(transfer);
    });
  };

  /**
   * Go to another picture of the set. An edit left unsaved here would miss the set's export.
   * @param {string} id
   */
  async leaveFor(id) {
    this.tools.finish();
    await attempt("Saving", "Could not save.", async ({ signal }) => {
      await this.session.drain(signal);
      if (!this.signal.aborted) navigate(id);
    });
  }

  /**
   * Run `update` now, and once before the next paint whenever any source has changed.
   * @param {EventTarget[]} sources
   * @param {() => void} update
   * @param {{ urgent?: boolean }} [options] Unless urgent, it runs less often during a stroke.
   * @returns {() => void} Asks for an update.
   */
  follow(sources, update, { urgent = false } = {}) {
    let [frame, timer] = [0, 0];
    const run = () => {
      cancelAnimationFrame(frame);
      clearTimeout(timer);
      frame = timer = 0;
      if (!this.signal.aborted) update();
    };
    const schedule = () => {
      if (urgent || this.tools.shape?.type !== "brush") frame ||= requestAnimationFrame(run);
      else timer ||= setTimeout(run, PANEL_DELAY);
    };
    for (const source of sources) source.addEventListener("change", schedule);
    update();
    return schedule;
  }
}

/** @type {Editor | undefined} */
let previous;

/**
 * @param {HTMLElement} screen
 * @param {Server} server
 * @param {Project} project
 * @param {PictureSet | null} set
 * @param {AbortSignal} signal
 */
export function showEditor(screen, server, project, set, signal) {
  const editor = new Editor(server, project, set, signal);
  const neighbour = previous?.root.isConnected && previous.set?.id === project.set && previous;
  const restore = neighbour && carryOver(neighbour, editor);
  previous = editor;
  screen.replaceChildren(editor.root);
  feedRenderer(editor);
  followSlices(editor);
  new Pointers(editor.surface, editor.viewport, editor.tools, editor.slices);
  sendDrafts(editor);
  previewClicks(editor);
  listenToKeyboardPen(editor);
  listenToShortcuts(editor);
  for (const show of [
    showInk,
    showHeader,
    showImports,
    showExports,
    showCutout,
    showToolbar,
    showStatus,
    showSlices,
    showSet,
    showClasses,
    showOptions,
    showWeights,
    showPolish,
    showModel,
    showViewSettings,
    showDisplay,
    showSpacing,
    showPlot,
    showReplay,
    showComparison,
  ]) {
    show(editor);
  }
  if (restore) restore();
  trackStageSize(editor);
}

/** @param {Editor} editor */
function feedRenderer({ session, viewport, renderer, frames, view }) {
  const update = () => {
    const { classes, display, revision } = session.project;
    const { overlay, opacity, outlines, strokes, doubt, hint } = view;
    frames.expect(revision, session.resultPending);
    renderer.setDisplay(display);
    renderer.setLook({
      classes: overlay ? classes : [],
      doubt: overlay && doubt,
      opacity,
      outlines,
      strokes,
    });
    session.watch(doubt || hint);
  };
  session.addEventListener("change", update);
  view.addEventListener("change", update);
  viewport.addEventListener("change", () => renderer.send({ type: "view", view: viewport.view }));
  update();
}

/**
 * Keep one pixel of each canvas on one pixel of the device.
 * @param {Editor} editor
 */
function trackStageSize({ surface, viewport, signal }) {
  const measure = () => {
    const box = surface.getBoundingClientRect();
    const ratio = devicePixelRatio;
    const [width, height] = [box.width, box.height].map((side) => Math.ceil(side * ratio) || 1);
    for (const { style } of surface.querySelectorAll("canvas")) {
      style.width = `${width / ratio}px`;
      style.height = `${height / ratio}px`;
    }
    viewport.resize({ width, height, ratio });
  };
  // Moving the window to another monitor changes the ratio but no size.
  const followRatio = () => {
    measure();
    const query = matchMedia(`(resolution: ${devicePixelRatio}dppx)`);
    query.addEventListener("change", followRatio, { once: true, signal });
  };
  const observer = new ResizeObserver(measure);
  observer.observe(surface);
  signal.addEventListener("abort", () => observer.disconnect());
  followRatio();
}
