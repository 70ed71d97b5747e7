/** Brings one object of the table into view, and frames it. */

/**
 * @import { Editor } from "../editor/editor.js"
 * @import { Measured } from "./table.js"
 */

import { create } from "../shell/elements.js";
import { axesWithin } from "../volume/orientation.js";

/** CSS pixels: an object is enlarged to at least this, and framed at this distance. */
const SMALLEST = 32;
const CLEARANCE = 5;
/** For slices, rows and columns: the columns of the table that bound an object. */
const BOUNDS = [
  ["first_slice", "slices"],
  ["top", "height"],
  ["left", "width"],
];

/**
 * @param {Editor} editor
 * @returns {(measured: Measured, index: number) => void} An index of no object takes the frame off.
 */
export function finder(editor) {
  const { panes, slices } = editor;
  const outlines = panes.map(({ surface }) =>
    surface.appendChild(create("div", { className: "found", hidden: true })),
  );
  /** @type {[start: number, stop: number][] | undefined} */
  let box;

  /** @param {Editor["panes"][number]} pane */
  function onStage({ axis, viewport, slice }) {
    if (!box || (slice ?? 0) < box[axis][0] || (slice ?? 0) >= box[axis][1]) return undefined;
    const [rows, columns] = [box[axesWithin(axis)[0]], box[axesWithin(axis)[1]]];
    const [from, to] = [0, 1].map((end) => viewport.toStage([columns[end], rows[end]]));
    return new DOMRect(from.left, from.top, to.left - from.left, to.top - from.top);
  }

  const draw = editor.follow(
    [slices, ...panes.map(({ viewport }) => viewport)],
    () => {
      for (const [axis, outline] of outlines.entries()) {
        const place = onStage(panes[axis]);
        outline.toggleAttribute("hidden", !place);
        if (!place) continue;
        outline.style.translate = `${place.left - CLEARANCE}px ${place.top - CLEARANCE}px`;
        outline.style.width = `${Math.abs(place.width) + 2 * CLEARANCE}px`;
        outline.style.height = `${Math.abs(place.height) + 2 * CLEARANCE}px`;
      }
    },
    { urgent: true },
  );

  return ({ columns, places }, index) => {
    box = undefined;
    draw();
    if (!places[index]) return;
    box = BOUNDS.map(([first, length]) => {
      const start = columns[first]?.[index] ?? 0;
      return [start, start + (columns[length]?.[index] ?? 1)];
    });
    if (slices.depth) slices.goTo(places[index]);
    for (const pane of panes) {
      const { viewport } = pane;
      const place = onStage(pane);
      if (!place) continue;
      const { left, top } = viewport.centre;
      const growth = SMALLEST / Math.max(Math.abs(place.width), Math.abs(place.height));
      const isInView =
        place.left >= 0 && place.top >= 0 && place.right <= 2 * left && place.bottom <= 2 * top;
      if (isInView && growth <= 1) continue;
      viewport.panBy(left - place.x - place.width / 2, top - place.y - place.height / 2);
      if (growth > 1) viewport.zoomBy(growth);
    }
  };
}
