/** The page's side of the drawing worker. */

/**
 * @import { Display } from "../api.js"
 * @import { View } from "../editor/viewport.js"
 * @import { Header, Slice } from "../stream/messages.js"
 * @import { Look } from "./overlay.js"
 *
 * @typedef {{ type: "start", canvases: OffscreenCanvas[], url: string, size: { width: number, height: number } }
 *   | { type: "view", view: View }
 *   | { type: "slice", slice: Slice }
 *   | { type: "display", query: string }
 *   | { type: "look", look: Look }
 *   | { type: "hover", shown: boolean }
 *   | { type: "reset" }
 *   | { type: "patch", header: Header, patch: ArrayBuffer }
 *   | { type: "keep", sequences: number[] }
 *   | { type: "show", sequence: number }} Order
 *
 * @typedef {object} Drawing What is on the screen.
 * @property {number} ordersDone
 * @property {Slice} [slice]
 * @property {boolean} sharp Whether all of the picture in view has arrived.
 * @property {Float64Array} [areas] The number of cells that each class has in the result.
 * @property {Float64Array} [painted] The number of pixels painted with each class.
 *
 * @typedef {{ type: "applied", sequence: number } | Drawing & { type: "drawn" }} Report
 */

import { address } from "../api.js";
import { setAttributes } from "../shell/elements.js";
import { complain } from "../shell/toasts.js";

/** Fires "change" after each drawing. */
export class Renderer extends EventTarget {
  /** @type {Drawing} */
  drawing = { ordersDone: 0, sharp: false };
  ordersSent = 0;
  /** @type {Record<string, string>} */
  #settings = {};
  #worker = new Worker(new URL("worker.js", import.meta.url), { type: "module" });
  #stage;

  /**
   * @param {HTMLElement} stage Holds two canvases: the picture's and the overlay's.
   * @param {{ id: string, axis: number, size: { width: number, height: number } }} plane
   * @param {(sequence: number) => void} onApplied
   * @param {AbortSignal} signal
   */
  constructor(stage, { id, axis, size }, onApplied, signal) {
    super();
    this.#stage = stage;
    const canvases = [...stage.querySelectorAll("canvas")].map((canvas) =>
      canvas.transferControlToOffscreen(),
    );
    const url = `${address("projects", id, "picture")}?axis=${axis}`;
    this.send({ type: "start", canvases, url, size }, canvases);
    this.#worker.onmessage = (/** @type {MessageEvent<Report>} */ { data }) => {
      if (data.type === "applied") return onApplied(data.sequence);
      this.drawing = data;
      setAttributes(stage, { "aria-busy": !data.sharp || data.ordersDone < this.ordersSent });
      this.dispatchEvent(new Event("change"));
    };
    this.#worker.onerror = () => {
      complain("The picture could not be drawn. Reload the page; your strokes are kept.");
    };
    signal.addEventListener("abort", () => this.#worker.terminate());
  }

  /**
   * @param {Order} order
   * @param {Transferable[]} [transfer]
   */
  send(order, transfer = []) {
    this.ordersSent++;
    setAttributes(this.#stage, { "aria-busy": true });
    this.#worker.postMessage(order, transfer);
  }

  /** @param {Look} look */
  setLook(look) {
    this.#sendIfNew({ type: "look", look });
  }

  /** @param {Display} display */
  setDisplay({ brightness, contrast, channels, window }) {
    const [black, white] = window ?? [];
    const given = Object.entries({ brightness, contrast, channels, black, white });
    const fields = given.flatMap(([name, value]) => (value == null ? [] : [[name, `${value}`]]));
    this.#sendIfNew({ type: "display", query: String(new URLSearchParams(fields)) });
  }

  /** @param {Order} order */
  #sendIfNew(order) {
    const text = JSON.stringify(order);
    if (this.#settings[order.type] !== text) this.send(order);
    this.#settings[order.type] = text;
  }
}
