/** Curves on two logarithmic axes. */

/** @typedef {{ style: string, xs: number[], ys: number[] }} Curve `style` is a CSS class. */

import { createSvg } from "../shell/elements.js";

/** The drawing area, in the units of the chart's viewBox. */
const AREA = { left: 38, right: 326, top: 10, bottom: 176 };
const MOST_TICKS = 6;
/** Zero has no logarithm. */
const SMALLEST = 1e-9;

/** @type {(value: number) => number} */
const exponent = (value) => Math.log10(Math.max(value, SMALLEST));

/**
 * @param {SVGSVGElement} chart
 * @param {Curve[]} curves
 * @param {(value: number) => string} spell Names a place on the horizontal axis.
 */
export function drawChart(chart, curves, spell) {
  chart.replaceChildren();
  if (!curves.length) return;
  const across = axis(
    curves.flatMap(({ xs }) => xs),
    AREA.left,
    AREA.right,
  );
  const up = axis(
    curves.flatMap(({ ys }) => ys),
    AREA.bottom,
    AREA.top,
  );
  /** @type {(text: string, x: number, y: number, anchor: string) => SVGTextElement} */
  const label = (text, x, y, anchor) =>
    Object.assign(createSvg("text", { x, y, "text-anchor": anchor }), { textContent: text });

  for (const power of across.ticks) {
    const x = across.place(10 ** power);
    chart.append(createSvg("path", { class: "rules", d: `M${x} ${AREA.top}V${AREA.bottom}` }));
    chart.append(label(spell(Number(`1e${power}`)), x, AREA.bottom + 16, "middle"));
  }
  for (const power of up.ticks) {
    const y = up.place(10 ** power);
    chart.append(createSvg("path", { class: "rules", d: `M${AREA.left} ${y}H${AREA.right}` }));
    chart.append(label(`1e${power}`, AREA.left - 6, y + 3, "end"));
  }
  for (const { style, xs, ys } of curves) {
    const points = xs.map((x, index) => [across.place(x), up.place(ys[index])]);
    const [cx, cy] = points[points.length - 1];
    chart.append(createSvg("polyline", { class: style, points: points.join(" ") }));
    chart.append(createSvg("circle", { class: style, cx, cy, r: 2.5 }));
  }
}

/**
 * Whole powers of ten that span the values, laid between two places.
 * @param {number[]} values
 * @param {number} from
 * @param {number} to
 */
function axis(values, from, to) {
  const low = Math.floor(exponent(Math.min(...values)));
  const span = Math.max(Math.ceil(exponent(Math.max(...values))) - low, 1);
  const stride = Math.ceil(span / MOST_TICKS);
  const steps = Math.ceil(span / stride);
  return {
    ticks: Array.from({ length: steps + 1 }, (_, index) => low + index * stride),
    /** @param {number} value */
    place: (value) => from + ((to - from) * (exponent(value) - low)) / (steps * stride),
  };
}
