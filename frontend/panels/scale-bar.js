/** A bar of a round length in each view, if the size of the pixels is known. */

/**
 * @import { Project } from "../api.js"
 * @import { Editor } from "../editor/editor.js"
 */

import { create, setText } from "../shell/elements.js";
import { axesWithin } from "../volume/orientation.js";
import { figure } from "../volume/units.js";

/** CSS pixels. */
const LONGEST = 140;
/** @type {Record<string, number | undefined>} */
const METRES = { km: 1e3, m: 1, cm: 1e-2, mm: 1e-3, µm: 1e-6, nm: 1e-9, Å: 1e-10, pm: 1e-12 };
const SHOWN_UNITS = ["km", "m", "mm", "µm", "nm", "pm"];

/** @param {Editor} editor */
export function showScaleBars(editor) {
  for (const { element, viewport, axis } of editor.panes) {
    const [label, rule, origin] = [create("span"), create("i"), create("small")];
    const bar = create("div", { className: "scale-bar" }, label, rule, origin);
    element.append(bar);
    editor.follow([editor.session, viewport], () => {
      const { project } = editor.session;
      const size = sizeWithin(project, axis);
      // A view may be turned, so that the picture's rows run across the screen.
      const { a, c } = viewport.matrix;
      const perPixel = size && (a ? size.width / Math.abs(a) : size.height / Math.abs(c));
      bar.hidden = !Number.isFinite(perPixel);
      if (!size || !perPixel || bar.hidden) return;
      const length = roundBelow(LONGEST * perPixel);
      rule.style.width = `${length / perPixel}px`;
      setText(label, lengthText(length, size.unit));
      const sides = [...new Set([size.width, size.height])].map((side) => figure(side, 4));
      const text = `${sides.join(" × ")} ${size.unit} a pixel · ${project.spacing_source}`;
      setText(origin, project.depth ? "" : text);
    });
  }
}

/**
 * @param {Project} project
 * @param {number} axis
 */
function sizeWithin({ depth, pixel_size, spacing, unit }, axis) {
  if (!depth) return pixel_size;
  if (!spacing || !unit || unit === "px") return null;
  const [height, width] = axesWithin(axis).map((other) => spacing[other]);
  return { height, width, unit };
}

/**
 * 1, 2 or 5 times a power of ten.
 * @param {number} length
 */
function roundBelow(length) {
  const power = 10 ** Math.floor(Math.log10(length));
  return power * ([5, 2].find((step) => step * power <= length) ?? 1);
}

/**
 * In the largest unit that needs no fraction.
 * @param {number} length
 * @param {string} unit
 */
function lengthText(length, unit) {
  const metres = length * (METRES[unit] ?? Number.NaN);
  const best = SHOWN_UNITS.find((other) => metres / Number(METRES[other]) > 0.999);
  return best ? `${figure(metres / Number(METRES[best]))} ${best}` : `${figure(length)} ${unit}`;
}
