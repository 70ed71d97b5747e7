/** Vector marks above the picture: boxes, shapes yet to be painted, the cursor and the hint. */

/**
 * @import { Brush, Edit, Shape } from "../stream/messages.js"
 * @import { Editor } from "./editor.js"
 * @import { Pane } from "./pane.js"
 * @import { ImagePoint } from "./viewport.js"
 */

import { createSvg, find, setAttributes } from "../shell/elements.js";
import { isCorrection } from "./tools.js";
import { clamp } from "./viewport.js";

const ERASER_COLOR = "#ffffff";
/** CSS pixels. */
const SMALLEST_HINT = 14;
/** The points in each path of a stroke. Only the last grows, so only its corner is painted again. */
const PIECE = 8;

/** @type {(edit: Edit) => edit is Shape & { id: string }} */
const isShape = (edit) => "points" in edit;
/** @type {(point: ImagePoint) => ImagePoint} */
const pixelCentre = ([x, y]) => [Math.floor(x) + 0.5, Math.floor(y) + 0.5];
/** @type {(point: ImagePoint) => string} A stroke that does not scale needs a length to show. */
const dot = (point) => `M${point}h0.001`;

/**
 * @param {Editor} editor
 * @param {Pane} pane
 */
export function showInk(editor, pane) {
  const { session, tools, view, slices } = editor;
  const { surface, viewport, renderer, frames, axis } = pane;
  const group = find(surface, ".shapes", SVGGElement);
  const boxes = find(surface, ".boxes", SVGGElement);
  const corners = find(surface, ".corners", SVGPathElement);
  const cursor = find(surface, ".cursor", HTMLElement);
  const hint = find(surface, ".hint", HTMLElement);
  /** @type {Map<string, { element: SVGGElement, finished?: boolean, dryAt?: number }>} */
  const marks = new Map();

  function drawShapes() {
    setAttributes(group, { transform: String(viewport.matrix) });
    const shapes = [...session.unsaved.filter(isShape), ...(tools.shape ? [tools.shape] : [])];
    const wet = shapes.filter((shape) => shape.slice === pane.slice && (shape.axis ?? 0) === axis);
    for (const shape of wet) drawShape(shape);
    for (const [id, mark] of marks) {
      if (wet.some((shape) => shape.id === id)) continue;
      // It stays until the worker has drawn the server's version, or it would blink.
      mark.dryAt ??= renderer.ordersSent;
      if (renderer.drawing.ordersDone < mark.dryAt) continue;
      mark.element.remove();
      marks.delete(id);
    }
    const placed =
      tools.tool === "polygon" && tools.pane === pane ? (tools.shape?.points ?? []) : [];
    setAttributes(corners, { d: placed.map(dot).join("") });
  }

  /** @param {Shape & { id: string }} shape */
  function drawShape(shape) {
    const mark = marks.get(shape.id) ?? { element: createSvg("g", {}) };
    if (!marks.has(shape.id)) corners.before(mark.element);
    marks.set(shape.id, mark);
    // In CSS pixels, since a brush is round on the screen whatever the shape of the pixels.
    if (shape.type === "brush") {
      setAttributes(mark.element, { "stroke-width": shape.size * viewport.zoom });
    }
    if (mark.finished) return;
    mark.finished = shape !== tools.shape;
    const reaching =
      !mark.finished && ["polygon", "merge"].includes(tools.tool) ? tools.cursor : null;
    setAttributes(mark.element, {
      class: shape.type,
      color: session.project.classes.find(({ id }) => id === shape.class)?.color ?? ERASER_COLOR,
    });
    const paths = mark.element.children;
    const pieces = shape.type === "brush" ? Math.ceil(shape.points.length / PIECE) : 1;
    for (let piece = Math.max(paths.length - 1, 0); piece < pieces; piece++) {
      const path = paths[piece] ?? mark.element.appendChild(createSvg("path", {}));
      const d =
        shape.type === "brush" ? trail(shape, piece) : outline(shape, reaching, viewport.picture);
      setAttributes(path, { d });
    }
  }

  function drawBoxes() {
    const { classes, boxes: all } = session.project;
    const shown = (view.overlay && view.strokes ? all : []).flatMap(([id, ...sides]) => {
      const entry = id ? classes.find((other) => other.id === id) : tools.background;
      const [top, left, bottom, right] = sides;
      const d = `M${left},${top}H${right}V${bottom}H${left}z`;
      return entry?.visible ? [{ d, color: entry.color }] : [];
    });
    while (boxes.children.length > shown.length) boxes.lastChild?.remove();
    for (const [index, box] of shown.entries()) {
      setAttributes(boxes.children[index] ?? boxes.appendChild(createSvg("path", {})), box);
    }
  }

  function drawCursor() {
    const round = tools.tool === "brush" || tools.tool === "eraser";
    surface.classList.toggle("panning", tools.panning);
    cursor.toggleAttribute("hidden", !tools.cursor || tools.panning || tools.pane !== pane);
    if (!tools.cursor || tools.pane !== pane) return;
    const single = round && tools.diameter < 2 && viewport.aspect === 1;
    cursor.classList.toggle("square", single);
    const entry = tools.removing ? tools.background : tools.activeClass;
    cursor.style.color = (tools.tool !== "eraser" && entry?.color) || ERASER_COLOR;
    const diameter = round ? tools.diameter * viewport.zoom : 0;
    place(cursor, single ? pixelCentre(tools.cursor) : tools.cursor, diameter);
  }

  function drawHint() {
    const due = view.hint && !axis && frames.current?.final && !tools.shape;
    const spot = due && frames.hint?.slice === slices.current ? frames.hint : null;
    hint.toggleAttribute("hidden", !spot);
    if (spot)
      place(hint, [spot.x, spot.y], 2 * Math.max(spot.radius * viewport.zoom, SMALLEST_HINT));
  }

  /**
   * @param {HTMLElement} ring
   * @param {ImagePoint} centre
   * @param {number} diameter
   */
  function place(ring, centre, diameter) {
    const { left, top } = viewport.toStage(centre);
    ring.style.translate = `calc(${left}px - 50%) calc(${top}px - 50%)`;
    ring.style.width = ring.style.height = `${diameter}px`;
  }

  function draw() {
    drawBoxes();
    drawShapes();
    drawCursor();
    drawHint();
  }

  const sources = [session, viewport, renderer, frames, view, slices];
  tools.addEventListener("move", editor.follow(sources, draw, { urgent: true }));
}

/**
 * @param {Brush} stroke
 * @param {number} piece
 */
function trail({ points, size }, piece) {
  const part = points.slice(Math.max(piece * PIECE - 1, 0), (piece + 1) * PIECE);
  return `M${(size < 2 ? part.map(pixelCentre) : part).join(" ")}h0.001`;
}

/**
 * @param {Shape} shape
 * @param {ImagePoint | null} reaching Where a polygon's next corner, or a merge's end, would go.
 * @param {{ width: number, height: number }} picture
 */
function outline(shape, reaching, { width, height }) {
  if (isCorrection(shape.type)) return `M${shape.points.join(" ")} ${reaching ?? ""}h0.001`;
  if (shape.type === "polygon") return `M${shape.points.join(" ")} ${reaching ?? ""}z`;
  const [from, to = from] = shape.points.map(([x, y]) => [clamp(x, 0, width), clamp(y, 0, height)]);
  const box = `M${from}H${to[0]}V${to[1]}H${from[0]}z`;
  return shape.type === "select" ? box : `M0,0H${width}V${height}H0z ${box}`;
}
