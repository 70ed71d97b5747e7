/** The editor: wires pointer → tools → session → server → frames → renderer, and the panels. */

/**
 * @import { Owner, PictureSet, Project, Server } from "../api.js"
 * @import { Facts } from "../volume/scan.js"
 * @import { Gesture } from "./pointers.js"
 */

import { showObjects } from "../objects/panel.js";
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
import { showScaleBars } from "../panels/scale-bar.js";
import { showSet } from "../panels/set.js";
import { showSlices } from "../panels/slices.js";
import { showSource } from "../panels/source.js";
import { showSpacing } from "../panels/spacing.js";
import { showStatus } from "../panels/status.js";
import { showToolbar } from "../panels/toolbar.js";
import { showViewSettings } from "../panels/view.js";
import { showWeights } from "../panels/weights.js";
import { find, instantiate } from "../shell/elements.js";
import { navigate } from "../shell/files.js";
import { attempt, complain, dismissComplaints, sentence } from "../shell/toasts.js";
import { readHeader } from "../stream/messages.js";
import { Session } from "../stream/session.js";
import { Scan } from "../volume/scan.js";
import { showVolume } from "../volume/volume.js";
import { windowOf } from "../volume/window.js";
import { sendDrafts } from "./drafts.js";
import { previewClicks } from "./hover.js";
import { showInk } from "./ink.js";
import { listenToKeyboardPen } from "./keyboard-pen.js";
import { carryOver } from "./members.js";
import { Pane } from "./pane.js";
import { listenToPointers } from "./pointers.js";
import { listenToShortcuts } from "./shortcuts.js";
import { followSlices, Slices } from "./slices.js";
import { Tools } from "./tools.js";
import { ViewSettings } from "./view.js";

/** Milliseconds. While the pen is down, the time in each frame belongs to the ink. */
const PANEL_DELAY = 250;

/** The parts that the panels share. Fires "change" when the set's model does. */
export class Editor extends EventTarget {
  root = instantiate("editor");
  view = new ViewSettings();
  /** @type {Gesture[]} A tool that does not paint adds itself here. */
  gestures = [];

  /**
   * @param {Server} server
   * @param {Project} project
   * @param {PictureSet | null} set That it belongs to.
   * @param {Facts | null} facts If it is a volume.
   * @param {AbortSignal} signal Aborted when the person leaves the project.
   */
  constructor(server, project, set, facts, signal) {
    super();
    this.server = server;
    this.set = set;
    this.signal = signal;
    /** Where to go once the project is deleted. Its own address then says that it is gone. */
    this.successor = project.id;
    this.sidebar = find(this.root, "#sidebar", HTMLElement);
    this.scan = facts && new Scan(facts);
    this.slices = new Slices(project);
    /** @type {Pane[]} By axis. */
    this.panes = (facts ? [0, 1, 2] : [0]).map(
      (axis) => new Pane(axis, project, this, (n) => this.session.acknowledge(n)),
    );
    // The first pane's, which shows the picture or the file's own slices, and gets every frame.
    this.viewport = this.panes[0].viewport;
    this.renderer = this.panes[0].renderer;
    this.frames = this.panes[0].frames;
    /** @type {Session} */
    this.session = new Session(
      project,
      {
        opened: () => {
          for (const { frames } of this.panes) frames.reset();
        },
        patched: (patch) => {
          const header = readHeader(patch);
          this.panes[header.axis].frames.receive(patch, header);
        },
        refused: (detail) => complain(sentence(detail)),
        stepped: (region) => this.slices.reveal(region),
        gone: () => navigate(this.successor),
      },
      signal,
    );
    this.tools = new Tools(this.session, this.panes[0], server);
  }

  /** That of the pane in use, to give the focus to. */
  get surface() {
    return this.tools.pane.surface;
  }

  /** @returns {Owner} What a model belongs to. */
  get owner() {
    return this.set ? ["sets", this.set.id] : ["projects", this.session.project.id];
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

  /** What tells one count of the objects from another, or undefined while a newer one is due. */
  get census() {
    const { objects } = this.frames;
    const { revision, object_revision } = this.session.project;
    const isCurrent = objects?.revision === revision && objects.object_revision === object_revision;
    if (!isCurrent || this.session.objectsPending) return undefined;
    return `${revision} ${object_revision} ${objects.census}`;
  }

  /** Deep features serve objects in pictures. */
  get suitsDeepFeatures() {
    const { depth, model, options } = this.session.project;
    return !depth && !model && options.mode === "objects";
  }

  /** @param {number} factor A volume's views all close in on the crosshair. */
  zoomBy(factor) {
    for (const { viewport, crosshair } of this.panes) {
      viewport.zoomBy(factor, this.scan ? viewport.toStage(crosshair) : undefined);
    }
  }

  fit() {
    for (const { viewport } of this.panes) viewport.fit();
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
 * @param {Facts | null} facts
 * @param {AbortSignal} signal
 */
export function showEditor(screen, server, project, set, facts, signal) {
  const editor = new Editor(server, project, set, facts, signal);
  const neighbour = previous?.root.isConnected && previous.set?.id === project.set && previous;
  const restore = neighbour && carryOver(neighbour, editor);
  previous = editor;
  screen.replaceChildren(editor.root);
  for (const pane of editor.panes.toSorted((a, b) => a.orientation.place - b.orientation.place)) {
    find(editor.root, "#panes", HTMLElement).append(pane.element);
    feedRenderer(editor, pane);
    listenToKeyboardPen(editor, pane);
    showInk(editor, pane);
  }
  followSlices(editor);
  listenToPointers(editor);
  sendDrafts(editor);
  previewClicks(editor);
  listenToShortcuts(editor);
  for (const show of [
    showVolume,
    showHeader,
    showImports,
    showExports,
    showCutout,
    showToolbar,
    showStatus,
    showSlices,
    showSet,
    showClasses,
    showObjects,
    showOptions,
    showWeights,
    showPolish,
    showModel,
    showViewSettings,
    showDisplay,
    showSpacing,
    showScaleBars,
    showSource,
    showPlot,
    showReplay,
    showComparison,
  ]) {
    show(editor);
  }
  if (restore) restore();
  for (const pane of editor.panes) pane.trackSize(signal);
}

/**
 * @param {Editor} editor
 * @param {Pane} pane
 */
function feedRenderer({ session, view, scan }, pane) {
  const { renderer, frames } = pane;
  const update = () => {
    const { classes, display, revision, spacing } = session.project;
    const { overlay, opacity, outlines, strokes, doubt, hint } = view;
    frames.expect(revision, session.resultPending);
    pane.setSpacing(spacing);
    renderer.setDisplay({ ...display, window: scan && windowOf(display, scan.facts) });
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
  update();
}
