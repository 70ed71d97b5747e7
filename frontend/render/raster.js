/**
 * A layer's bytes. Its state at any moment is a list of shared, run-length coded tiles, so a
 * snapshot is cheap to keep, and going to one decodes only the tiles that differ.
 */

/**
 * @import { Header, Runs } from "../stream/messages.js"
 * @typedef {readonly (Runs | undefined)[]} Snapshot
 */

import { readTiles, TILE } from "../stream/messages.js";

const EMPTY = { lengths: Uint16Array.of(TILE * TILE), values: Uint8Array.of(0) };
const decoded = new Uint8Array(TILE * TILE);

export class Raster {
  /** @type {Snapshot} With every patch applied. */
  newest = [];
  /** @type {Snapshot} What `cells` holds. */
  #loaded = [];

  /** @param {Header} header */
  constructor({ width, height, scale }) {
    this.width = width;
    this.height = height;
    this.scale = scale;
    this.cells = new Uint8Array(width * height);
    /** How many cells hold each value. */
    this.counts = new Float64Array(256);
    this.counts[0] = width * height;
  }

  /**
   * @param {ArrayBuffer} patch
   * @param {Header} header
   */
  apply(patch, header) {
    const tiles = this.newest.slice();
    for (const [index, runs] of readTiles(patch, header)) tiles[index] = runs;
    this.newest = tiles;
  }

  /**
   * @param {Snapshot} snapshot
   * @returns {boolean} Whether any tile differed.
   */
  load(snapshot) {
    let changed = false;
    for (let index = 0; index < Math.max(snapshot.length, this.#loaded.length); index++) {
      if (snapshot[index] === this.#loaded[index]) continue;
      this.#visit(index, this.#loaded[index] ?? EMPTY, -1);
      this.#visit(index, snapshot[index] ?? EMPTY, 1);
      changed = true;
    }
    this.#loaded = snapshot;
    return changed;
  }

  /**
   * Take a tile out of the counts, or put it into the counts and the cells.
   * @param {number} index
   * @param {Runs} runs
   * @param {1 | -1} sign
   */
  #visit(index, { lengths, values }, sign) {
    const across = Math.ceil(this.width / TILE);
    const left = (index % across) * TILE;
    const top = Math.floor(index / across) * TILE;
    const width = Math.min(TILE, this.width - left);
    const height = Math.min(TILE, this.height - top);
    /** @param {number} end How many cells before this one lie inside the raster. */
    const inside = (end) => {
      const row = Math.floor(end / TILE);
      return row < height ? row * width + Math.min(end % TILE, width) : height * width;
    };
    for (let run = 0, start = 0; run < lengths.length; start += lengths[run++]) {
      const end = start + lengths[run];
      this.counts[values[run]] += sign * (inside(end) - inside(start));
      if (sign > 0) decoded.fill(values[run], start, end);
    }
    if (sign < 0) return;
    for (let row = 0; row < height; row++) {
      const line = decoded.subarray(row * TILE, row * TILE + width);
      this.cells.set(line, (top + row) * this.width + left);
    }
  }
}
