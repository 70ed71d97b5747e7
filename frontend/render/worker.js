/** All work on pixels happens in this worker, so that no picture is large enough to stall the pen. */

/**
 * @import { View } from "../editor/viewport.js"
 * @import { Header } from "../stream/messages.js"
 * @import { Layers, Look } from "./overlay.js"
 * @import { Snapshot } from "./raster.js"
 * @import { Order, Report } from "./renderer.js"
 */

import { Overlay } from "./overlay.js";
import { Picture } from "./picture.js";
import { Raster } from "./raster.js";

/** @type {Map<string, Raster>} By layer and scale. */
const rasters = new Map();
/** @type {Map<number, { raster: Raster, snapshot: Snapshot }>} By sequence. */
const frames = new Map();
/** @type {Layers} */
const layers = {};
const overlay = new Overlay();
const stale = { picture: false, overlay: false };
/** @type {{ picture: Picture, contexts: OffscreenCanvasRenderingContext2D[] } | undefined} */
let stage;
/** @type {View | undefined} */
let view;
/** @type {Look | undefined} */
let look;
let sharp = false;
let ordersDone = 0;
let scheduled = false;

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
    case "display":
      if (stage) stage.picture.query = order.query;
      stale.picture = true;
      break;
    case "look":
      look = order.look;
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
      if (frame) show("labels", frame.raster, frame.snapshot);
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
  if (header.layer === "labels") frames.set(header.sequence, { raster, snapshot: raster.newest });
  else show(header.layer, raster, raster.newest);
}

/**
 * @param {keyof Layers} layer
 * @param {Raster} raster
 * @param {Snapshot} snapshot
 */
function show(layer, raster, snapshot) {
  const changed = raster.load(snapshot) || layers[layer] !== raster;
  layers[layer] = raster;
  stale.overlay ||= changed;
}

function refresh() {
  stale.picture = true;
  schedule();
}

function schedule() {
  if (!scheduled) requestAnimationFrame(draw);
  scheduled = true;
}

function draw() {
  scheduled = false;
  if (!stage || !view || !look) return;
  const { width, height } = view;
  const [under, over] = stage.contexts;
  for (const { canvas } of stage.contexts) {
    if (canvas.width !== width) canvas.width = width;
    if (canvas.height !== height) canvas.height = height;
  }
  if (stale.picture) sharp = stage.picture.draw(under, view);
  if (stale.overlay) overlay.draw(over, view, stage.picture.size, layers, look);
  stale.picture = stale.overlay = false;
  const areas = layers.labels?.counts;
  report({ type: "drawn", ordersDone, sharp, areas, painted: layers.scribbles?.counts });
}
