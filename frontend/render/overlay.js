/**
 * Colours the result, the strokes and the doubt. It works on the screen's pixels, so its cost does
 * not grow with the picture, and outlines are equally thin and sharp at every zoom.
 */

/**
 * @import { Class } from "../api.js"
 * @import { View } from "../editor/viewport.js"
 * @import { Raster } from "./raster.js"
 *
 * @typedef {object} Look
 * @property {Class[]} classes
 * @property {number} opacity Of the regions, from 0 to 1.
 * @property {boolean} outlines
 * @property {boolean} strokes
 * @property {boolean} doubt Shown in place of the regions' colours.
 *
 * @typedef {Partial<Record<"labels" | "scribbles" | "doubt" | "hover" | "objects", Raster>>} Layers
 * @typedef {ReturnType<typeof sampler>} Sampler
 * @typedef {ReturnType<typeof tabulate>} Colors
 *
 * @typedef {object} Runs One line of the screen.
 * @property {number[]} codes Of each run, from the low byte up: its class, paint and object's shade.
 * @property {number[]} ends Where each stops. The last goes on for ever.
 */

import { colorOfShade, DROPPED, FIRST_HUE, HUES } from "./hues.js";
import { coveredArea } from "./picture.js";

/**
 * A colour as a little-endian pixel of an ImageData.
 * @param {string} color
 * @param {number} alpha
 * @param {number} [tint] Towards white if positive, and towards black if negative.
 */
function pack(color, alpha, tint = 0) {
  const [red, green, blue] = [1, 3, 5].map((start) => {
    const value = Number.parseInt(color.slice(start, start + 2), 16);
    return Math.round(value + tint * (tint > 0 ? 255 - value : value));
  });
  return (Math.round(alpha * 255) << 24) | (blue << 16) | (green << 8) | red;
}

/** A light rim sets a stroke apart from the region of its own colour. */
const RIM = pack("#ffffff", 0.5);
const SHADOW = pack("#000000", 0.6);
const HOVER_OPACITY = 0.4;
/** Paint is denser than a region, yet a box or an imported mask must not hide the picture. */
const PAINT_EMPHASIS = 0.4;
/** Beyond any screen, yet a small integer, which engines handle faster than Infinity. */
const FOR_EVER = 1 << 20;
const PAINT_BITS = 255 << 8;

/** Dims what is sure; doubt glows from purple to yellow, rising in lightness all the way. */
const GLOW = Int32Array.from({ length: 256 }, (_, chance) => {
  const stops = [
    [12, 10, 28, 150],
    [150, 40, 150, 185],
    [245, 110, 70, 215],
    [255, 240, 130, 240],
  ];
  const position = Math.min(Math.sqrt(chance / 128), 0.999) * (stops.length - 1);
  const [from, to] = stops.slice(Math.floor(position));
  const mixed = from.map((value, channel) => value + (to[channel] - value) * (position % 1));
  return new Int32Array(Uint8Array.from(mixed).buffer)[0];
});

export class Overlay {
  /** @type {ImageData | undefined} */
  #image;

  /**
   * @param {OffscreenCanvasRenderingContext2D} context
   * @param {View} view
   * @param {{ width: number, height: number }} size
   * @param {Layers} layers
   * @param {Look} look
   */
  draw(context, view, size, layers, look) {
    context.clearRect(0, 0, view.width, view.height);
    const area = coveredArea(view, size);
    if (!area.width || !area.height) return;
    if (this.#image?.width !== view.width || this.#image.height !== view.height) {
      this.#image = new ImageData(view.width, view.height);
    }
    const pixels = new Int32Array(this.#image.data.buffer);
    const columns = sampled(area.left - view.x, area.width, view.scale, size.width);
    const rows = sampled(area.top - view.y, area.height, view.scaleY, size.height);
    const colors = tabulate(look, Boolean(look.doubt && layers.doubt));
    const labels = sampler(layers.labels, columns);
    const paint = sampler(look.strokes ? layers.scribbles : undefined, columns);
    const doubt = look.doubt && layers.doubt ? sampler(layers.doubt, columns) : undefined;
    const objects = sampler(layers.objects, columns);
    const hover = layers.hover && sampler(layers.hover, columns);

    /** @type {Runs[]} */
    const lines = [];
    for (const [y, row] of rows.entries()) {
      const isRepeated = row === rows[y - 1];
      lines.push(isRepeated ? lines[y - 1] : findRuns(labels, paint, objects, row, colors));
    }
    const reach = Math.max(Math.round(view.ratio), 1);
    for (const [y, row] of rows.entries()) {
      const target = pixels.subarray(y * view.width, y * view.width + area.width);
      const above = lines[Math.max(y - reach, 0)];
      const below = lines[Math.min(y + reach, rows.length - 1)];
      if (doubt) glow(target, doubt, row);
      shade(target, lines[y], above, below, reach, colors);
      if (hover) veil(target, hover, row, colors);
    }
    context.putImageData(this.#image, area.left, area.top, 0, 0, area.width, area.height);
  }
}

/**
 * The picture's column, or row, under the centre of each of the screen's.
 * @param {number} start
 * @param {number} length
 * @param {number} scale
 * @param {number} limit
 */
function sampled(start, length, scale, limit) {
  return Int32Array.from({ length }, (_, i) => Math.min((start + i + 0.5) / scale, limit - 1));
}

/**
 * @param {Raster | undefined} raster All zero if missing.
 * @param {Int32Array} columns
 */
function sampler(raster, columns) {
  const { cells, width, scale } = raster ?? { cells: new Uint8Array(1), width: 1, scale: Infinity };
  return {
    cells,
    across: columns.map((column) => column / scale),
    /** @param {number} row */
    start: (row) => Math.floor(row / scale) * width,
  };
}

/**
 * @param {Look} look
 * @param {boolean} glowing
 */
function tabulate({ classes, opacity, outlines }, glowing) {
  /** @param {(entry: Class) => number} valueFor Hidden classes get 0, as unlabelled pixels do. */
  const table = (valueFor) => {
    const values = new Int32Array(256);
    for (const entry of classes) if (entry.visible) values[entry.id] = valueFor(entry);
    return values;
  };
  /** @type {(alpha: number, tint?: number) => Int32Array} */
  const byShade = (alpha, tint) =>
    Int32Array.from({ length: FIRST_HUE + HUES }, (_, shade) =>
      shade < FIRST_HUE ? 0 : pack(colorOfShade(shade), alpha, tint),
    );
  return {
    outlines,
    ground: classes.find(({ background, visible }) => background && visible)?.id ?? 0,
    separate: table(({ objects }) => Number(Boolean(objects))),
    objects: {
      fill: byShade(opacity),
      paint: byShade(Math.min(opacity + PAINT_EMPHASIS, 1)),
      light: byShade(1, 0.3),
      dark: byShade(1, -0.55),
    },
    glowing,
    labelCodes: table(({ id }) => id),
    paintCodes: table(({ id }) => id << 8),
    fill: table(({ color, background }) => (background ? 0 : pack(color, opacity))),
    hover: table(({ color }) => pack(color, HOVER_OPACITY, 0.55)),
    paint: table(({ color }) => pack(color, Math.min(opacity + PAINT_EMPHASIS, 1))),
    solid: table(({ color }) => pack(color, 1)),
    // An outline that is light on one side and dark on the other shows on any picture.
    light: table(({ color, background }) => (background ? RIM : pack(color, 1, 0.7))),
    dark: table(({ color, background }) => (background ? SHADOW : pack(color, 1, -0.45))),
  };
}

/**
 * @param {Sampler} labels
 * @param {Sampler} paint
 * @param {Sampler} objects
 * @param {number} row
 * @param {Colors} colors
 * @returns {Runs}
 */
function findRuns(labels, paint, objects, row, { labelCodes, paintCodes, separate, ground }) {
  const { cells: labelCells, across: labelColumns } = labels;
  const { cells: paintCells, across: paintColumns } = paint;
  const { cells: shades, across: shadeColumns } = objects;
  const [labelStart, paintStart, shadeStart] = [labels, paint, objects].map((s) => s.start(row));
  const [codes, ends] = /** @type {number[][]} */ ([[], []]);
  for (let x = 0, last = -1; x < labelColumns.length; x++) {
    const label = labelCells[labelStart + labelColumns[x]];
    const painted = paintCodes[paintCells[paintStart + paintColumns[x]]];
    const shade = separate[label] && shades[shadeStart + shadeColumns[x]];
    let code = labelCodes[label] | painted | (shade << 16);
    if (shade === DROPPED && !painted) code = ground;
    if (code === last) continue;
    if (x > 0) ends.push(x);
    codes.push(code);
    last = code;
  }
  ends.push(FOR_EVER);
  return { codes, ends };
}

/**
 * @param {Int32Array} target
 * @param {Sampler} doubt
 * @param {number} row
 */
function glow(target, { cells, across, start }, row) {
  const first = start(row);
  for (let x = 0; x < target.length; x++) target[x] = GLOW[cells[first + across[x]]];
}

/**
 * @param {Int32Array} target
 * @param {Sampler} hover
 * @param {number} row
 * @param {Colors} colors
 */
function veil(target, { cells, across, start }, row, { hover }) {
  const first = start(row);
  for (let x = 0; x < target.length; x++) target[x] = hover[cells[first + across[x]]] || target[x];
}

/**
 * A pixel's colour depends on its own code and four neighbours'. Each stretch over which none of
 * the five changes is filled at once.
 * @param {Int32Array} target
 * @param {Runs} line
 * @param {Runs} above
 * @param {Runs} below
 * @param {number} reach How far off the neighbours are: the width of each side of an outline.
 * @param {Colors} colors
 */
function shade(target, { codes, ends }, above, below, reach, colors) {
  let [here, up, down, left, right] = [0, 0, 0, 0, 0];
  for (let x = 0, stop = 0; x < target.length; x = stop) {
    while (ends[here] <= x) here++;
    while (above.ends[up] <= x) up++;
    while (below.ends[down] <= x) down++;
    while (ends[left] + reach <= x) left++;
    while (ends[right] - reach <= x) right++;
    stop = Math.min(
      ends[here],
      above.ends[up],
      below.ends[down],
      ends[left] + reach,
      ends[right] - reach,
    );

    const code = codes[here];
    const north = above.codes[up];
    const south = below.codes[down];
    const unlike = (code ^ north) | (code ^ south) | (code ^ codes[left]) | (code ^ codes[right]);
    const painted = (code & PAINT_BITS) >> 8;
    const object = code >> 16;
    const { objects } = colors;
    let color = object ? objects.fill[object] : colors.fill[code & 255];
    if (painted && object >= FIRST_HUE) color = (unlike ? objects.light : objects.paint)[object];
    else if (painted && unlike & PAINT_BITS) color = colors.solid[painted];
    else if (painted) color = object === DROPPED ? 0 : colors.paint[painted];
    else if (unlike & PAINT_BITS) color = RIM;
    else if (unlike && code && colors.outlines) {
      const highest = Math.max(north, south, codes[left], codes[right]);
      if (object) color = (highest > code ? objects.dark : objects.light)[object];
      else color = (highest > code && highest < 256 ? colors.light : colors.dark)[code];
    } else if (colors.glowing) continue;
    target.fill(color, x, stop);
  }
}
