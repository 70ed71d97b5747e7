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
 * @typedef {{ labels?: Raster, scribbles?: Raster, doubt?: Raster }} Layers
 */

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
/** Paint is denser than a region, yet a box or an imported mask must not hide the picture. */
const PAINT_EMPHASIS = 0.4;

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
  /** For each pixel of the screen, the class that it gets and, in the high byte, its paint. */
  #codes = new Uint16Array();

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
      this.#codes = new Uint16Array(view.width * view.height);
    }
    const columns = sampled(area.left - view.x, area.width, view.scale, size.width);
    const rows = sampled(area.top - view.y, area.height, view.scale, size.height);
    const screen = { columns, rows, stride: view.width };
    const pixels = new Int32Array(this.#image.data.buffer);
    const colors = tabulate(look);

    this.#codes.fill(0);
    if (layers.labels) mix(this.#codes, screen, layers.labels, colors.labelCodes);
    if (layers.scribbles && look.strokes)
      mix(this.#codes, screen, layers.scribbles, colors.paintCodes);
    const glowing = look.doubt && layers.doubt;
    if (glowing) mix(pixels.fill(0), screen, glowing, GLOW);
    shade(pixels, this.#codes, screen, colors, Math.max(Math.round(view.ratio), 1), !glowing);
    context.putImageData(this.#image, area.left, area.top, 0, 0, area.width, area.height);
  }
}

/** @typedef {{ columns: Int32Array, rows: Int32Array, stride: number }} Screen */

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

/** @param {Look} look */
function tabulate({ classes, opacity, outlines }) {
  /** @param {(entry: Class) => number} valueFor Hidden classes get 0, as unlabelled pixels do. */
  const table = (valueFor) => {
    const values = new Int32Array(256);
    for (const entry of classes) if (entry.visible) values[entry.id] = valueFor(entry);
    return values;
  };
  return {
    outlines,
    labelCodes: table(({ id }) => id),
    paintCodes: table(({ id }) => id << 8),
    fill: table(({ color }) => pack(color, opacity)),
    paint: table(({ color }) => pack(color, Math.min(opacity + PAINT_EMPHASIS, 1))),
    solid: table(({ color }) => pack(color, 1)),
    // An outline that is light on one side and dark on the other shows on any picture.
    light: table(({ color }) => pack(color, 1, 0.7)),
    dark: table(({ color }) => pack(color, 1, -0.45)),
  };
}

/**
 * Set, in each pixel of the screen, the bits that `table` gives for the raster's cell under it.
 * @param {Uint16Array | Int32Array} target
 * @param {Screen} screen
 * @param {Raster} raster
 * @param {Int32Array} table
 */
function mix(target, { columns, rows, stride }, { cells, width, scale }, table) {
  const across = columns.map((column) => column / scale);
  for (let y = 0; y < rows.length; y++) {
    const start = y * stride;
    if (y > 0 && rows[y] === rows[y - 1]) {
      target.copyWithin(start, start - stride, start);
      continue;
    }
    const line = Math.floor(rows[y] / scale) * width;
    for (let x = 0; x < across.length; x++) target[start + x] |= table[cells[line + across[x]]];
  }
}

/**
 * @param {Int32Array} pixels
 * @param {Uint16Array} codes
 * @param {Screen} screen
 * @param {ReturnType<typeof tabulate>} colors
 * @param {number} reach The width of an outline on each side of a boundary.
 * @param {boolean} filled False to leave what `pixels` holds inside the regions.
 */
function shade(pixels, codes, { columns, rows, stride }, colors, reach, filled) {
  const { outlines, fill, paint, solid, light, dark } = colors;
  const last = columns.length - 1;
  for (let y = 0; y < rows.length; y++) {
    const line = y * stride;
    const above = Math.max(y - reach, 0) * stride;
    const below = Math.min(y + reach, rows.length - 1) * stride;
    for (let x = 0; x <= last; x++) {
      const code = codes[line + x];
      const north = codes[above + x];
      const south = codes[below + x];
      const west = codes[line + Math.max(x - reach, 0)];
      const east = codes[line + Math.min(x + reach, last)];
      const unlike = (code ^ north) | (code ^ south) | (code ^ west) | (code ^ east);
      if (code > 255) pixels[line + x] = (unlike > 255 ? solid : paint)[code >> 8];
      else if (unlike > 255) pixels[line + x] = RIM;
      else if (unlike && code && outlines) {
        pixels[line + x] = (Math.max(north, south, west, east) > code ? light : dark)[code];
      } else if (filled) pixels[line + x] = fill[code];
    }
  }
}
