/** What a press, a drag and a release do with each tool. A stroke's journey starts here. */

/**
 * @import { Server } from "../api.js"
 * @import { Correction, Shape } from "../stream/messages.js"
 * @import { Session } from "../stream/session.js"
 * @import { Pane } from "./pane.js"
 * @import { ImagePoint } from "./viewport.js"
 * @typedef {"brush" | "eraser" | "lasso" | "polygon" | "box" | "pan" | "crosshair" | "window"
 *   | Correction["type"]} Tool
 */

import { announce, dismissComplaints } from "../shell/toasts.js";
import { newId } from "../stream/messages.js";
import { clamp } from "./viewport.js";

/** CSS pixels: how near a click must be to a polygon's first or last corner to close it. */
const CLOSING_REACH = 8;

/** The rest correct objects, move the view, or are gestures of the editor's. */
const PAINTING = ["brush", "eraser", "lasso", "polygon", "box"];

/** @type {(point: ImagePoint) => ImagePoint} Hundredths of a pixel keep the messages short. */
const rounded = ([x, y]) => [Math.floor(x * 100) / 100, Math.floor(y * 100) / 100];

/** @type {(shape: Shape) => boolean} */
const isBox = ({ type }) => type === "box" || type === "select";

/** @type {(tool: string) => tool is Correction["type"]} */
export const isCorrection = (tool) => tool === "split" || tool === "merge" || tool === "delete";

/**
 * Fires "change" when a choice changes, "move" when the cursor or the shape in hand does, and
 * "painted" when a shape has been sent.
 */
export class Tools extends EventTarget {
  /** @type {Tool} */
  tool = "brush";
  /** @type {ImagePoint | null} */
  cursor = null;
  /** @type {Shape & { id: string } | null} Being drawn. */
  shape = null;
  /** @type {Shape | undefined} The last that was sent. */
  painted;
  /** Whether an object was ended, and nothing has been done since. */
  isBetweenObjects = false;
  #spaceHeld = false;
  #altHeld = false;
  #chosenClass = 0;
  /** The last that was chosen but for the background. */
  #objectClass = 0;
  #outsideClass = 0;
  #session;
  #mostPoints;

  /**
   * @param {Session} session
   * @param {Pane} pane
   * @param {Server} server
   */
  constructor(session, pane, server) {
    super();
    this.#session = session;
    /** The one that the cursor and the shape are in. */
    this.pane = pane;
    this.#mostPoints = server.limits.max_stroke_points;
    const { width, height, depth } = session.project;
    /** The brush's diameter, in pixels of the picture or of the file's own slices. */
    this.size = Math.max(Math.round(Math.sqrt(width * height) / (depth ? 80 : 45)), 1);
    this.largestSize = clamp(this.size * 16, 64, 2000);
  }

  /** The brush's diameter, in widths of the pane's pixels. */
  get diameter() {
    return this.size / this.pane.pixelWidth;
  }

  get panning() {
    return this.#spaceHeld || this.tool === "pan";
  }

  /** The class that the brush, the lasso and the polygon paint with. */
  get activeClass() {
    const { classes } = this.#session.project;
    return classes.find(({ id }) => id === this.#chosenClass) ?? classes.at(0);
  }

  /** The active class or, while that is the background, the one before it. */
  get objectClass() {
    const objects = this.#session.project.classes.filter(({ background }) => !background);
    return objects.find(({ id }) => id === this.#objectClass) ?? objects.at(0);
  }

  /** The class of all that is not selected, if the project has one. */
  get background() {
    return this.#session.project.classes.find(({ background }) => background);
  }

  /** Whether a mark made now would take from the selection. */
  get removing() {
    return Boolean(this.background) && (this.#altHeld || this.activeClass === this.background);
  }

  /** The class that the box gives to all outside it, where there is no background. */
  get outsideClass() {
    const { classes } = this.#session.project;
    return (
      this.background ??
      classes.find(({ id }) => id === this.#outsideClass) ??
      classes.find(({ name }) => /background/i.test(name)) ??
      classes.at(-1)
    );
  }

  /** @param {Tools} other Those of another picture, with the same classes. */
  adopt(other) {
    if (this.offers(other.tool)) this.tool = other.tool;
    // A new picture has nothing to remove yet.
    this.#chosenClass = other.removing ? other.#objectClass : other.#chosenClass;
    this.#objectClass = other.#objectClass;
    this.#outsideClass = other.#outsideClass;
    // The largest size grows with the picture, and so should the brush.
    this.resize((other.size * this.largestSize) / other.largestSize);
  }

  /** @param {Tool} tool */
  offers(tool) {
    const { depth, classes } = this.#session.project;
    if (isCorrection(tool)) return classes.some(({ objects }) => objects);
    if (tool === "box") return !(depth && this.background);
    return Boolean(depth) || (tool !== "crosshair" && tool !== "window");
  }

  /**
   * Turn to another pane. A shape that was begun in the last is finished there.
   * @param {Pane} pane
   */
  enter(pane) {
    if (pane === this.pane) return;
    this.finish();
    this.pane = pane;
    this.cursor = null;
    this.#changed();
  }

  /** @param {Tool} tool */
  choose(tool) {
    if (!this.offers(tool)) return;
    this.cancel();
    this.tool = tool;
    this.#changed();
  }

  /** @param {number} id Whoever picks a class means to paint with it. */
  chooseClass(id) {
    this.#chosenClass = id;
    if (id !== this.background?.id) this.#objectClass = id;
    const classless = ["eraser", ...(this.background ? [] : ["box"])];
    if (classless.includes(this.tool) || !PAINTING.includes(this.tool)) this.choose("brush");
    if (this.tool === "polygon" && this.shape?.type === "polygon") {
      this.shape.class = this.#usable("activeClass") ?? this.shape.class;
    }
    this.#changed();
  }

  /** @param {boolean} removing For fingers and pens, which have neither Alt nor a right button. */
  chooseRemoving(removing) {
    const entry = removing ? this.background : this.objectClass;
    if (entry) this.chooseClass(entry.id);
  }

  /** @param {number} id */
  chooseOutsideClass(id) {
    this.#outsideClass = id;
    this.#changed();
  }

  /** @param {number} size */
  resize(size) {
    this.size = clamp(Math.round(size), 1, this.largestSize);
    this.#changed();
  }

  /** @param {boolean} held */
  holdSpace(held) {
    this.#spaceHeld = held;
    this.#changed();
  }

  /** @param {boolean} held */
  holdAlt(held) {
    if (held === this.#altHeld) return;
    this.#altHeld = held;
    this.#changed();
  }

  /** @param {ImagePoint | null} point */
  hover(point) {
    this.cursor = point;
    this.#moved();
  }

  /**
   * @param {ImagePoint} point
   * @param {{ erasing?: boolean, removing?: boolean }} [how] The pen is turned over, or Alt or
   *   the right button is down.
   */
  press(point, { erasing = false, removing = false } = {}) {
    const corners = this.tool === "polygon" && this.shape?.points;
    if (this.shape?.type === "merge") this.shape.points[1] = rounded(point);
    else if (!corners) this.#begin(rounded(point), erasing ? "eraser" : this.tool, removing);
    else if (this.#closes(corners, point)) this.finish();
    else corners.push(rounded(point));
    this.#moved();
  }

  /** @param {ImagePoint[]} path */
  drag(path) {
    for (const point of path.map(rounded)) {
      const shape = this.shape;
      if (!shape) return;
      const last = shape.points.length - 1;
      if (isBox(shape) || shape.type === "merge") shape.points[1] = point;
      else if (shape.type === "delete") return;
      else if (this.#placingCorners) shape.points[last] = point;
      else if (this.pane.viewport.distance(shape.points[last], point) >= 0.5) this.#extend(point);
    }
    this.#moved();
  }

  release() {
    // A click begins a merge, and a second one ends it.
    const awaitsSecond = this.shape?.type === "merge" && !this.#isComplete(this.shape);
    if (!this.#placingCorners && !awaitsSecond) this.finish();
  }

  /** Take back the last press, which turned out to be a pinch or a palm, or was a mistake. */
  retract() {
    if (this.#placingCorners) this.shape?.points.pop();
    if (!this.#placingCorners || !this.shape?.points.length) this.cancel();
    this.#moved();
  }

  finish() {
    const shape = this.shape;
    if (!shape) return;
    this.shape = null;
    if (this.#isComplete(shape)) {
      if (shape.type === "brush" && !shape.class && this.background) shape.erases_boxes = true;
      this.#session.edit(shape, shape.id);
      this.painted = shape;
      this.isBetweenObjects = false;
      this.dispatchEvent(new Event("painted"));
    }
    this.#moved();
  }

  cancel() {
    if (this.shape?.type === "brush") this.#session.command("discard");
    this.shape = null;
    this.#moved();
  }

  /** While a shape is in hand, that is what the person means to undo. */
  undo() {
    this.isBetweenObjects = false;
    if (this.shape) this.retract();
    else this.#session.edit({ type: "undo" });
  }

  redo() {
    if (!this.shape) this.#session.edit({ type: "redo" });
  }

  /** Take the next thing that the newest mark could mean. */
  nextCandidate() {
    const { project, resultPending } = this.#session;
    const offered =
      project.has_candidates || (resultPending && project.options.features === "deep");
    if (offered && !this.shape) this.#session.edit({ type: "candidate" });
  }

  /** End an object, so that the next mark begins another. */
  nextObject() {
    const entry = this.objectClass;
    if (!entry || this.shape) return;
    this.#session.edit({ type: "next_object", class: entry.id });
    this.isBetweenObjects = true;
    this.chooseClass(entry.id);
  }

  get #placingCorners() {
    return this.tool === "polygon" && this.shape?.type === "polygon";
  }

  /**
   * @param {ImagePoint} point
   * @param {Tool} tool
   * @param {boolean} removing
   */
  #begin(point, tool, removing) {
    if (isCorrection(tool)) {
      const { slice, axis } = this.pane;
      this.shape = { id: newId(), type: tool, slice, axis, points: [point] };
    }
    if (!PAINTING.includes(tool)) return;
    const outside = this.background ? removing : tool === "box";
    const paint = tool === "eraser" ? 0 : this.#usable(outside ? "outsideClass" : "activeClass");
    if (paint === undefined) return;
    dismissComplaints();
    const { slice, axis, viewport } = this.pane;
    const start = { id: newId(), class: paint, slice, axis, points: [point] };
    if (tool === "brush" || tool === "eraser")
      this.shape = { ...start, type: "brush", size: this.diameter, aspect: viewport.aspect };
    else if (tool === "box") this.shape = { ...start, type: this.background ? "select" : "box" };
    else this.shape = { ...start, type: "polygon" };
  }

  /**
   * @param {"activeClass" | "outsideClass"} role
   * @returns {number | undefined} Its id, unless it cannot be painted with.
   */
  #usable(role) {
    const entry = this[role];
    if (!entry || entry.locked) {
      announce(
        entry ? `${entry.name} is locked. Unlock it to paint with it.` : "Add a class first.",
      );
      return undefined;
    }
    if (!entry.visible) this.#session.edit({ type: "class", class: entry.id, visible: true });
    return entry.id;
  }

  /** @param {ImagePoint} point */
  #extend(point) {
    const shape = this.shape;
    if (!shape) return;
    const full = shape.points.length >= this.#mostPoints;
    if (full && shape.type === "brush") {
      this.finish();
      this.shape = { ...shape, id: newId(), points: shape.points.slice(-1) };
    } else if (full) {
      shape.points = shape.points.filter((_, index) => index % 2 === 0);
    }
    this.shape?.points.push(point);
  }

  /**
   * @param {ImagePoint[]} corners
   * @param {ImagePoint} point
   */
  #closes(corners, point) {
    const ends = [corners[0], corners[corners.length - 1]];
    const near = ends.some((end) => this.pane.viewport.distance(end, point) < CLOSING_REACH);
    return near && corners.length >= 3;
  }

  /** @param {Shape} shape A stray click must not make a box that paints the whole picture. */
  #isComplete(shape) {
    const { type, points } = shape;
    const [from, to = from] = points;
    const { viewport } = this.pane;
    if (type === "merge") return viewport.distance(from, to) > 3;
    if (type === "split") return points.length >= 2;
    if (!isBox(shape)) return points.length >= (type === "polygon" ? 3 : 1);
    return [from, to].every((corner) => viewport.distance(corner, [from[0], to[1]]) > 3);
  }

  #changed() {
    this.dispatchEvent(new Event("change"));
    this.#moved();
  }

  #moved() {
    this.dispatchEvent(new Event("move"));
  }
}
