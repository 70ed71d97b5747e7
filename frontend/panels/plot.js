/** The gap after each frame of the last solve, on a logarithmic scale. */

/**
 * @import { Editor } from "../editor/editor.js"
 * @import { Frame } from "../stream/messages.js"
 */

import { find, setAttributes, setText } from "../shell/elements.js";

/** The drawing area, in the units of the plot's viewBox. */
const AREA = { left: 36, right: 266, top: 8, bottom: 72 };
/** A gap of zero has no logarithm. */
const SMALLEST_GAP = 1e-9;

/** @type {(frame: Frame) => number} */
const exponent = ({ gap }) => Math.log10(Math.max(gap ?? 1, SMALLEST_GAP));

/** @param {Editor} editor */
export function showPlot(editor) {
  const { root, frames } = editor;
  const plot = find(root, "#plot", SVGSVGElement);
  /** @param {string} selector */
  const part = (selector) => find(plot, selector, SVGElement);

  editor.follow([frames], () => {
    const { history } = frames;
    if (frames.drafting) return;
    const marked = frames.replayed ?? history.at(-1);
    // With one class, or none, there is nothing to converge.
    const blank = !marked || history.every(({ gap }) => !gap);
    plot.classList.toggle("blank", blank);
    setText(find(root, "#figures", HTMLElement), blank ? "" : describe(marked));
    if (blank) return;

    const exponents = history.map(exponent);
    const low = Math.floor(Math.min(...exponents));
    const high = Math.max(Math.ceil(Math.max(...exponents)), low + 1);
    const points = exponents.map((value, index) => [
      AREA.right -
        ((AREA.right - AREA.left) * (history.length - 1 - index)) / (history.length - 1 || 1),
      AREA.bottom - ((AREA.bottom - AREA.top) * (value - low)) / (high - low),
    ]);
    const previews = history.filter(({ scale }) => scale > 1).length;
    const [cx, cy] = points[history.indexOf(marked)];
    setAttributes(part(".coarse"), { points: points.slice(0, previews + 1).join(" ") });
    setAttributes(part(".fine"), { points: points.slice(previews).join(" ") });
    setAttributes(part("circle"), { cx, cy });
    setText(part(".high"), `1e${high}`);
    setText(part(".low"), `1e${low}`);
  });
}

/** @param {Frame} frame */
function describe({ iteration, gap, scale }) {
  const step = `${scale > 1 ? "Preview" : "Iteration"} ${iteration}`;
  return gap === null ? step : `${step} · gap ${gap.toExponential(1)}`;
}
