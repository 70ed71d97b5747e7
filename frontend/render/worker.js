/** All work on pixels happens in this worker, so that no picture is large enough to stall the pen. */

/**
 * @import { View } from "../editor/viewport.js"
 * @import { Header, Slice } from "../stream/messages.js"
 * @import { Layers, Look } from "./overlay.js"
 * @import { Snapshot } from "./raster.js"
 * @import { Order, Report } from "./renderer.js"
 * @typedef {{ raster: Raster, snapshot: Snapshot, slice: Slice }} State Of a layer, after a patch.
 */

import { Overlay } from "./overlay.js";
import { pace } from "./pace.js";
import { Picture } from "./picture.js";
import { Raster } from "./raster.js";

/** A slice stays on show until all of the next is there, but for no more milliseconds than this. */
const LONGEST_TURN = 400;

/** @type {Map<string, Raster>} By layer and scale. */
const rasters = new Map();
/** @type {Map<number, State>} By sequence. */
const frames = new Map();
/** @type {Map<keyof Layers, State>} Decoded only when drawn. */
const wanted = new Map();
/** @type {Layers} */
let layers = {};
const overlay = new Overlay();
const stale = { picture: false, overlay: false };
const schedule = pace(draw, () => stale.picture || stale.overlay);
/** @type {{ picture: Picture, contexts: OffscreenCanvasRenderingContext2D[] } | undefined} */
let stage;
/** @type {View | undefined} */
let view;
/** @type {Look | undefined} */
let look;
let hovering = false;
let sharp = false;
let ordersDone = 0;
/** @type {{ overdue: boolean } | undefined} To another slice, which is not yet on show. */
let turn;

/** @type {(report: Report) => void} */
const report = (message) => postMessage(message);

self.onmessage = (/** @type {MessageEvent<Order>} */ { data }) => {
  obey(data);
  ordersDone++;
  schedule();
};

/** @param {Order} order */
function obey(order) {
  switch (order.type) {
    case "start":
      // Once only: Firefox throws if a worker asks a page's canvas for its context again.
      stage = {
        contexts: order.canvases.flatMap((canvas) => canvas.getContext("2d") ?? []),
        picture: new Picture(order.url, order.size, refresh),
      };
      break;
    case "view":
      view = order.view;
      stale.picture = stale.overlay = true;
      break;
    case "slice":
      turnTo(order.slice);
      break;
    case "display":
      if (stage) stage.picture.query = order.query;
      stale.picture = true;
      break;
    case "look":
      look = order.look;
      stale.overlay = true;
      break;
    case "hover":
      hovering = order.shown;
      stale.overlay = true;
      break;
    case "reset":
      // What is on show stays there until the new socket has sent its successor.
      for (const raster of rasters.values()) raster.newest = [];
      frames.clear();
      break;
    case "patch":
      apply(order.patch, order.header);
      report({ type: "applied", sequence: order.header.sequence });
      break;
    case "keep":
      for (const key of frames.keys()) if (!order.sequences.includes(key)) frames.delete(key);
      break;
    case "show": {
      const frame = frames.get(order.sequence);
      if (frame) show("labels", frame);
    }
  }
}

/**
 * @param {ArrayBuffer} patch
 * @param {Header} header
 */
function apply(patch, header) {
  const key = `${header.layer}/${header.scale}`;
  const raster = rasters.get(key) ?? new Raster(header);
  rasters.set(key, raster);
  raster.apply(patch, header);
  const state = { raster, snapshot: raster.newest, slice: header.slice };
  if (header.layer === "labels") frames.set(header.sequence, state);
  else show(header.layer, state);
}

/**
 * @param {keyof Layers} layer
 * @param {State} state
 */
function show(layer, state) {
  if (state.slice === stage?.picture.slice) wanted.set(layer, state);
}

/** @param {Slice} slice */
function turnTo(slice) {
  if (!stage || stage.picture.slice === slice) return;
  stage.picture.slice = slice;
  wanted.clear();
  stale.picture = stale.overlay = true;
  const begun = { overdue: false };
  turn = begun;
  setTimeout(() => {
    begun.overdue = true;
    if (turn === begun) schedule();
  }, LONGEST_TURN);
}

/** Whether the picture, and each layer now on show, has come for the next slice. */
function hasArrived() {
  const shown = /** @type {(keyof Layers)[]} */ (Object.keys(layers));
  /** @type {Partial<Record<keyof Layers, boolean>>} */
  const isOff = { doubt: !look?.doubt, objects: !look?.classes.some(({ objects }) => objects) };
  return sharp && shown.every((layer) => wanted.has(layer) || isOff[layer]);
}

function decode() {
  for (const [layer, { raster, snapshot }] of wanted) {
    const changed = raster.load(snapshot) || layers[layer] !== raster;
    layers[layer] = raster;
    stale.overlay ||= changed;
  }
  wanted.clear();
}

function refresh() {
  stale.picture = true;
  schedule();
}

function draw() {
  if (!stage || !view || !look) return;
  if (stale.picture) sharp = stage.picture.load(view);
  if (turn && !turn.overdue && !hasArrived()) return;
  if (turn) layers = {};
  turn = undefined;
  decode();
  const { width, height } = view;
  const [under, over] = stage.contexts;
  for (const { canvas } of stage.contexts) {
    if (canvas.width !== width) canvas.width = width;
    if (canvas.height !== height) canvas.height = height;
  }
  if (stale.picture) stage.picture.draw(under, view);
  const drawn = hovering ? layers : { ...layers, hover: undefined };
  if (stale.overlay) overlay.draw(over, view, stage.picture.size, drawn, look);
  stale.picture = stale.overlay = false;
  const areas = layers.labels?.counts;
  const { slice } = stage.picture;
  report({ type: "drawn", ordersDone, slice, sharp, areas, painted: layers.scribbles?.counts });
}
