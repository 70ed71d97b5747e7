/** The picture as a pyramid of tiles, of which only those in view are fetched and drawn. */

/**
 * @import { View } from "../editor/viewport.js"
 * @import { Slice } from "../stream/messages.js"
 * @typedef {{ slice: Slice, step: number, column: number, row: number }} Place `step` pixels make
 *   one of the tile's.
 */

const TILE = 512;
const MOST_TILES = 192;
const MOST_REQUESTS = 4;
const RETRY_DELAY = 2000;
/** Milliseconds after a zoom before tiles are fetched, so that the levels it passes through are not. */
const ZOOM_PAUSE = 150;
/** From this many device pixels to a picture pixel, pixels show as the squares that get labelled. */
const BLOCKY_SCALE = 2;

/** @type {(place: Place) => string} */
const keyOf = ({ slice, step, column, row }) => `${slice}/${step}/${column}/${row}`;

/**
 * The part of the stage that the picture covers, in whole device pixels.
 * @param {View} view
 * @param {{ width: number, height: number }} size
 */
export function coveredArea({ x, y, scale, scaleY, width, height }, size) {
  const left = Math.max(x, 0);
  const top = Math.max(y, 0);
  const right = Math.min(x + Math.max(Math.round(size.width * scale), 1), width);
  const bottom = Math.min(y + Math.max(Math.round(size.height * scaleY), 1), height);
  return { left, top, width: Math.max(right - left, 0), height: Math.max(bottom - top, 0) };
}

export class Picture {
  /** The display settings, as a query. Tiles with an older one stay on show until replaced. */
  query = "";
  /** @type {Slice} */
  slice = null;
  /** @type {Map<string, { bitmap: ImageBitmap, query: string }>} Least recently drawn first. */
  #tiles = new Map();
  /** @type {Set<string>} */
  #requests = new Set();
  #url;
  #onArrival;
  #coarsest = 1;
  #zoom = { scale: 0, timer: 0 };

  /**
   * @param {string} url With the start of a query.
   * @param {{ width: number, height: number }} size
   * @param {() => void} onArrival
   */
  constructor(url, size, onArrival) {
    this.#url = url;
    this.size = size;
    this.#onArrival = onArrival;
    while (this.#coarsest * TILE < Math.max(size.width, size.height)) this.#coarsest *= 2;
  }

  /**
   * @param {OffscreenCanvasRenderingContext2D} context
   * @param {View} view
   */
  draw(context, view) {
    const area = coveredArea(view, this.size);
    const places = this.#placesIn(area, view);
    context.clearRect(0, 0, view.width, view.height);
    context.save();
    context.beginPath();
    context.rect(area.left, area.top, area.width, area.height);
    context.clip();
    context.fillStyle = "#80808040";
    context.fill();
    context.imageSmoothingEnabled = Math.min(view.scale, view.scaleY) < BLOCKY_SCALE;
    for (const place of places) this.#drawPlace(context, view, place);
    context.restore();
  }

  /**
   * Ask for the tiles that a view lacks.
   * @param {View} view
   * @returns {boolean} Whether every one has arrived.
   */
  load(view) {
    const places = this.#placesIn(coveredArea(view, this.size), view);
    const missing = places.filter((place) => !this.#isFresh(place));
    // The one tile at the top stands in for whatever a pan or zoom uncovers.
    const top = { slice: this.slice, step: this.#coarsest, column: 0, row: 0 };
    const due = this.#isZooming(view) ? [] : missing;
    for (const place of due.length || this.#isFresh(top) ? due : [top]) this.#fetch(place);
    this.#evict(places.length, keyOf(top));
    return missing.length === 0;
  }

  /** @param {View} view */
  #isZooming({ scale }) {
    const zoom = this.#zoom;
    if (zoom.scale && zoom.scale !== scale) {
      clearTimeout(zoom.timer);
      zoom.timer = setTimeout(() => {
        zoom.timer = 0;
        this.#onArrival();
      }, ZOOM_PAUSE);
    }
    zoom.scale = scale;
    return zoom.timer !== 0;
  }

  /**
   * @param {ReturnType<typeof coveredArea>} area
   * @param {View} view
   */
  #placesIn({ left, top, width, height }, { x, y, scale, scaleY }) {
    const halvings = Math.floor(-Math.log2(Math.max(scale, scaleY)));
    const step = Math.min(2 ** Math.max(halvings, 0), this.#coarsest);
    const [side, tall] = [TILE * step * scale, TILE * step * scaleY];
    const places = [];
    for (let row = Math.floor((top - y) / tall); row * tall < top + height - y; row++) {
      for (let column = Math.floor((left - x) / side); column * side < left + width - x; column++) {
        const inside =
          column * TILE * step < this.size.width && row * TILE * step < this.size.height;
        if (inside) places.push({ slice: this.slice, step, column, row });
      }
    }
    return places;
  }

  /**
   * Draw a tile, or else its part of the nearest coarser one.
   * @param {OffscreenCanvasRenderingContext2D} context
   * @param {View} view
   * @param {Place} place
   */
  #drawPlace(context, { x, y, scale, scaleY }, { slice, step, column, row }) {
    const [side, tall] = [TILE * step * scale, TILE * step * scaleY];
    for (let up = 1; up * step <= this.#coarsest; up *= 2) {
      const key = keyOf({
        slice,
        step: step * up,
        column: Math.floor(column / up),
        row: Math.floor(row / up),
      });
      const tile = this.#tiles.get(key);
      if (!tile) continue;
      this.#tiles.delete(key);
      this.#tiles.set(key, tile);
      const part = TILE / up;
      const source = /** @type {const} */ ([(column % up) * part, (row % up) * part, part, part]);
      context.drawImage(tile.bitmap, ...source, x + column * side, y + row * tall, side, tall);
      return;
    }
  }

  /** @param {Place} place */
  #isFresh(place) {
    return this.#tiles.get(keyOf(place))?.query === this.query;
  }

  /** @param {Place} place */
  async #fetch(place) {
    const key = keyOf(place);
    if (this.#requests.has(key) || this.#requests.size >= MOST_REQUESTS) return;
    this.#requests.add(key);
    const { query } = this;
    const side = TILE * place.step;
    const region = `x=${place.column * side}&y=${place.row * side}&width=${side}&height=${side}`;
    const slice = place.slice === null ? "" : `&slice=${place.slice}`;
    try {
      const response = await fetch(`${this.#url}&${region}${slice}&scale=${place.step}&${query}`);
      const bitmap = await createImageBitmap(await response.blob());
      this.#tiles.get(key)?.bitmap.close();
      this.#tiles.delete(key);
      this.#tiles.set(key, { bitmap, query });
    } catch {
      // The server is away or busy, which the status line says already.
      await new Promise((resolve) => setTimeout(resolve, RETRY_DELAY));
    }
    this.#requests.delete(key);
    this.#onArrival();
  }

  /**
   * @param {number} inView
   * @param {string} spared
   */
  #evict(inView, spared) {
    for (const [key, { bitmap }] of this.#tiles) {
      if (this.#tiles.size <= Math.max(MOST_TILES, 2 * inView)) return;
      if (key === spared) continue;
      bitmap.close();
      this.#tiles.delete(key);
    }
  }
}
