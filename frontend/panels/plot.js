/** The gap after each iteration of the last solve, with a curve for each level's own problem. */

/**
 * @import { Editor } from "../editor/editor.js"
 * @import { Frame } from "../stream/messages.js"
 */

import { createSvg, find, setText } from "../shell/elements.js";
import { countingAxis, createLabel, drawAxes, logarithmicAxis } from "./chart.js";

/** The drawing area, in the units of the plot's viewBox. */
const AREA = { left: 48, right: 262, top: 14, bottom: 68 };
const MOST_DECADES = 3;
/** The width that a level's name takes. */
const NAME_ROOM = 24;

/** @param {Editor} editor */
export function showPlot(editor) {
  const { root, frames } = editor;
  const plot = find(root, "#plot", SVGSVGElement);
  const drawing = find(plot, "g", SVGGElement);

  // A panel that is opened just above the plot would unfold behind it, unseen.
  for (const summary of editor.sidebar.querySelectorAll("details:not(#convergence) > summary")) {
    summary.addEventListener("click", () =>
      requestAnimationFrame(() => summary.parentElement?.scrollIntoView({ block: "nearest" })),
    );
  }

  editor.follow([frames], () => {
    if (frames.drafting) return;
    const marked = frames.replayed ?? frames.history.at(-1);
    // With one class, or none, there is nothing to converge. A stored result has no gap.
    const solved = frames.history.filter(({ gap }) => gap !== null);
    const blank = !marked || solved.every(({ gap }) => !gap);
    plot.classList.toggle("blank", blank);
    setText(find(root, "#figures", HTMLElement), blank ? "" : describe(marked));
    drawing.replaceChildren(...(blank ? [] : draw(solved, marked)));
  });
}

/**
 * @param {Frame[]} frames
 * @param {Frame} marked
 */
function draw(frames, marked) {
  const gaps = frames.flatMap(({ gap }) => gap || []);
  const up = logarithmicAxis(gaps, AREA.bottom, AREA.top, MOST_DECADES);
  const last = Math.max(...frames.map(({ iteration }) => iteration));
  const across = countingAxis(last, AREA.left, AREA.right);
  /** @param {Frame} frame A gap of zero lies on the lowest rule. */
  const place = ({ iteration, gap }) => ({
    cx: across.place(iteration),
    cy: Math.min(up.place(gap ?? 0), AREA.bottom),
  });

  const parts = drawAxes(AREA, across, up, String);
  let named = Infinity;
  for (const level of levels(frames).reverse()) {
    const { scale } = level[0];
    const points = level.map(place);
    const start = points[0];
    const style = scale > 1 ? "coarse" : "fine";
    const line = points.map(({ cx, cy }) => [cx, cy]).join(" ");
    parts.push(createSvg("polyline", { class: style, points: line }));
    parts.push(createSvg("circle", { class: style, ...start, r: 2.5 }));
    if (named - start.cx < NAME_ROOM) continue;
    parts.push(createLabel(scale > 1 ? `1/${scale}` : "Full", start.cx, AREA.top - 5, "middle"));
    named = start.cx;
  }
  return [...parts, createSvg("circle", { ...place(marked), r: 3.5 })];
}

/**
 * The runs of frames of one resolution.
 * @param {Frame[]} frames
 */
function levels(frames) {
  const starts = frames.flatMap(({ scale }, at) => (scale === frames[at - 1]?.scale ? [] : [at]));
  return starts.map((start, index) => frames.slice(start, starts[index + 1]));
}

/** @param {Frame} frame */
function describe({ iteration, gap, scale }) {
  const step = `${scale > 1 ? "Preview" : "Iteration"} ${iteration}`;
  return gap === null ? step : `${step} · gap ${gap ? gap.toExponential(1) : 0}`;
}
