/** How one measurement is spread over the objects. */

/** @import { Column } from "./table.js" */

import { count, createSvg, find, setText } from "../shell/elements.js";
import { figure } from "../volume/units.js";

/** In the units of the SVG's view box. */
const [WIDTH, TOP, BOTTOM] = [240, 14, 112];
const MOST_BARS = 30;

/**
 * @param {HTMLElement} holder
 * @param {number[]} values
 * @param {Column | undefined} column
 */
export function drawHistogram(holder, values, column) {
  const svg = find(holder, "svg", SVGSVGElement);
  const caption = find(holder, "figcaption", HTMLElement);
  svg.replaceChildren();
  if (!column || !values.length) return setText(caption, "");
  const sorted = Float64Array.from(values).sort();
  const [low, high] = [sorted[0], sorted[sorted.length - 1]];
  const median = (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
  setText(caption, `${column.title}: median ${figure(median)} ${column.unit}`);
  // Rice's rule.
  const bars = high > low ? Math.min(Math.ceil(2 * Math.cbrt(values.length)), MOST_BARS) : 1;
  const step = (high - low) / bars;
  const tallies = new Array(bars).fill(0);
  for (const value of sorted) tallies[Math.min(Math.floor((value - low) / step || 0), bars - 1)]++;
  const most = Math.max(...tallies);
  for (const [bar, tally] of tallies.entries()) {
    const [width, height] = [WIDTH / bars, ((BOTTOM - TOP) * tally) / most];
    const place = { x: bar * width + 0.5, y: BOTTOM - height, width: width - 1, height };
    const tip = svg.appendChild(createSvg("rect", place)).appendChild(createSvg("title", {}));
    const range = [bar, bar + 1].map((edge) => figure(low + edge * step)).join(" to ");
    tip.textContent = `${count(tally, "object")} from ${range} ${column.unit}`;
  }

  /** @type {(text: string, x: number, y: number, anchor: string) => void} */
  const label = (text, x, y, anchor) => {
    svg.appendChild(createSvg("text", { x, y, "text-anchor": anchor })).textContent = text;
  };
  label(figure(low), 0, BOTTOM + 13, "start");
  label(figure(high), WIDTH, BOTTOM + 13, "end");
  label(String(most), ((tallies.indexOf(most) + 0.5) * WIDTH) / bars, TOP - 3, "middle");
}
