/**
 * The messages of docs/protocol.md, and the reading of its binary patches.
 *
 * @import { Display, ObjectRules, Project } from "../api.js"
 * @import { ImagePoint } from "../editor/viewport.js"
 *
 * @typedef {number | null} Slice Counted from 0. A picture has none.
 * @typedef {[start: number[], stop: number[]]} Region A box of voxels.
 * @typedef {{ class: number, slice: Slice, axis?: number, points: ImagePoint[] }} Paint
 * @typedef {Paint & { type: "brush", size: number, aspect?: number, erases_boxes?: true }} Brush
 * @typedef {Omit<Paint, "class"> & { type: "split" | "merge" | "delete", class?: never }} Correction
 * @typedef {Brush | Paint & { type: "polygon" | "box" | "select" } | Correction} Shape
 * @typedef {Shape
 *   | { type: "clear", class?: number }
 *   | { type: "lock", class: number, locked: boolean }
 *   | { type: "remove_class" | "next_object", class: number }
 *   | { type: "separate", class: number, objects: ObjectRules | null }
 *   | { type: "class", class: number, name?: string, color?: string, visible?: boolean }
 *   | { type: "options", options: Project["options"] }
 *   | { type: "display", display: Display }
 *   | { type: "spacing", spacing: number[] | null, unit?: string }
 *   | { type: "done", done: boolean }
 *   | { type: "undo" | "redo" | "candidate" }} Change
 * @typedef {Change & { id: string }} Edit
 *
 * @typedef {"compiling" | "preparing" | "solving" | "polishing" | "settled" | "stopped" | "empty" | "failed"} State
 * @typedef {{ type: "project", project: Project }
 *   | { type: "saved", id: string, region: Region | null }
 *   | { type: "error", id: string | null, error: string, detail: string }
 *   | { type: "status", state: State, detail: string }} Reply
 *
 * @typedef {Record<"sequence" | "revision" | "scale" | "width" | "height" | "tiles" | "runs", number>
 *   & { slice: Slice, axis: number }} Extent
 * @typedef {{ summary: string, changed: number }} Certificate
 * @typedef {Extent & {
 *   layer: "labels", solve: number, iteration: number, gap: number | null,
 *   converged: boolean, final: boolean, draft: boolean, provisional: boolean,
 *   certificate: Certificate | null,
 * }} Frame
 * @typedef {{ x: number, y: number, slice: Slice, radius: number }} Hint
 * @typedef {Extent & { layer: "hover", point: ImagePoint }} Hover
 * @typedef {Extent & { layer: "objects", object_revision: number, census: number,
 *   counts: Record<string, number> | null }} Census
 * @typedef {Frame
 *   | Hover
 *   | Census
 *   | Extent & { layer: "scribbles" }
 *   | Extent & { layer: "doubt", hint: Hint | null }} Header
 *
 * @typedef {{ lengths: Uint16Array, values: Uint8Array }} Runs The cells of one tile.
 */

export const TILE = 64;

/**
 * @param {ArrayBuffer} patch
 * @returns {Header}
 */
export function readHeader(patch) {
  const size = new DataView(patch).getUint32(0, true);
  return JSON.parse(new TextDecoder().decode(new Uint8Array(patch, 4, size)));
}

/**
 * Each changed tile, by its index.
 * @param {ArrayBuffer} patch
 * @param {Header} header
 * @returns {Generator<[number, Runs]>}
 */
export function* readTiles(patch, { tiles, runs }) {
  const start = 4 + new DataView(patch).getUint32(0, true);
  const lengths = new Uint16Array(patch, start + 4 * tiles, runs);
  const values = new Uint8Array(patch, start + 4 * tiles + 2 * runs, runs);
  let end = 0;
  for (const index of new Uint32Array(patch, start, tiles)) {
    const first = end;
    for (let cells = 0; cells < TILE * TILE; end++) cells += lengths[end];
    yield [index, { lengths: lengths.subarray(first, end), values: values.subarray(first, end) }];
  }
}

/** Not crypto.randomUUID, which a page served over plain HTTP on a network does not have. */
export function newId() {
  const words = crypto.getRandomValues(new Uint32Array(4));
  return Array.from(words, (word) => word.toString(16).padStart(8, "0")).join("");
}
