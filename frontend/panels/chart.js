/** Axes with their rules and labels, and curves on two logarithmic ones. */

/**
 * @typedef {{ style: string, xs: number[], ys: number[] }} Curve `style` is a CSS class.
 * @typedef {{ ticks: number[], place: (value: number) => number }} Axis
 * @typedef {Record<"left" | "right" | "top" | "bottom", number>} Area In the units of a viewBox.
 */

import { createSvg } from "../shell/elements.js";

/** @type {Area} */
const AREA = { left: 38, right: 326, top: 10, bottom: 176 };
const MOST_STEPS = 6;
/** Zero has no logarithm. */
const SMALLEST = 1e-9;

/** @type {(value: number) => number} */
const exponent = (value) => Math.log10(Math.max(value, SMALLEST));

/** @type {(text: string, x: number, y: number, anchor: string) => SVGTextElement} */
export const createLabel = (text, x, y, anchor) =>
  Object.assign(createSvg("text", { x, y, "text-anchor": anchor }), { textContent: text });

/**
 * @param {SVGSVGElement} chart
 * @param {Curve[]} curves
 * @param {(value: number) => string} spell Names a place on the horizontal axis.
 */
export function drawChart(chart, curves, spell) {
  chart.replaceChildren();
  if (!curves.length) return;
  const [allXs, allYs] = [curves.flatMap(({ xs }) => xs), curves.flatMap(({ ys }) => ys)];
  const across = logarithmicAxis(allXs, AREA.left, AREA.right, MOST_STEPS);
  const up = logarithmicAxis(allYs, AREA.bottom, AREA.top, MOST_STEPS);
  chart.append(...drawAxes(AREA, across, up, spell));
  for (const { style, xs, ys } of curves) {
    const points = xs.map((x, index) => [across.place(x), up.place(ys[index])]);
    const [cx, cy] = points[points.length - 1];
    chart.append(createSvg("polyline", { class: style, points: points.join(" ") }));
    chart.append(createSvg("circle", { class: style, cx, cy, r: 2.5 }));
  }
}

/**
 * @param {Area} area
 * @param {Axis} across
 * @param {Axis} up A logarithmic one.
 * @param {(value: number) => string} spell Names a place on the horizontal axis.
 * @returns {SVGElement[]}
 */
export function drawAxes({ left, right, top, bottom }, across, up, spell) {
  /** @param {string} d */
  const rule = (d) => createSvg("path", { class: "rules", d });
  return [
    ...across.ticks.flatMap((value) => {
      const x = across.place(value);
      return [rule(`M${x} ${top}V${bottom}`), createLabel(spell(value), x, bottom + 13, "middle")];
    }),
    ...up.ticks.flatMap((value) => {
      const [y, text] = [up.place(value), `1e${Math.round(exponent(value))}`];
      return [rule(`M${left} ${y}H${right}`), createLabel(text, left - 6, y + 3, "end")];
    }),
  ];
}

/**
 * Whole powers of ten that span the values, laid between two places.
 * @param {number[]} values
 * @param {number} from
 * @param {number} to
 * @param {number} mostSteps
 * @returns {Axis}
 */
export function logarithmicAxis(values, from, to, mostSteps) {
  const low = Math.floor(exponent(Math.min(...values)));
  const span = Math.max(Math.ceil(exponent(Math.max(...values))) - low, 1);
  const stride = Math.ceil(span / mostSteps);
  const steps = Math.ceil(span / stride);
  return {
    ticks: Array.from({ length: steps + 1 }, (_, index) => Number(`1e${low + index * stride}`)),
    place: (value) => from + ((to - from) * (exponent(value) - low)) / (steps * stride),
  };
}

/**
 * From 0 to a whole number, in round steps.
 * @param {number} last
 * @param {number} from
 * @param {number} to
 * @returns {Axis}
 */
export function countingAxis(last, from, to) {
  const least = Math.max(last / MOST_STEPS, 1);
  const decade = 10 ** Math.floor(Math.log10(least));
  const stride = decade * ([1, 2, 5].find((digit) => digit * decade >= least) ?? 10);
  return {
    ticks: Array.from({ length: Math.floor(last / stride) + 1 }, (_, index) => index * stride),
    place: (value) => from + ((to - from) * value) / Math.max(last, 1),
  };
}
