/** A project's WebSocket, opened again by itself whenever it is lost. */

/** @import { Reply } from "./messages.js" */

import { address, getProject, Refusal } from "../api.js";

const PROJECT_GONE = 4404;
const RETRY_DELAYS = [200, 500, 1000, 2000];

/**
 * @typedef {object} Listener
 * @property {() => void} opened
 * @property {(code: number, reason: string) => void} lost
 * @property {() => void} gone The project no longer exists.
 * @property {(reply: Reply) => void} replied
 * @property {(patch: ArrayBuffer) => void} patched
 */

export class Connection {
  /** @type {WebSocket | undefined} */
  #socket;
  #failures = 0;
  #project;
  #listener;
  #signal;

  /**
   * @param {string} project
   * @param {Listener} listener
   * @param {AbortSignal} signal
   */
  constructor(project, listener, signal) {
    this.#project = project;
    this.#listener = listener;
    this.#signal = signal;
    signal.addEventListener("abort", () => this.#socket?.close());
    this.#connect();
  }

  get open() {
    return this.#socket?.readyState === WebSocket.OPEN;
  }

  /** @param {object} message Dropped if the socket is not open. */
  send(message) {
    if (this.open) this.#socket?.send(JSON.stringify(message));
  }

  #connect() {
    if (this.#signal.aborted) return;
    const url = address("projects", this.#project, "stream");
    const socket = new WebSocket(url.href.replace(/^http/, "ws"));
    const options = { signal: this.#signal };
    socket.binaryType = "arraybuffer";
    socket.addEventListener("open", () => this.#listener.opened(), options);
    socket.addEventListener("message", ({ data }) => this.#receive(data), options);
    socket.addEventListener("close", (event) => this.#closed(event), options);
    this.#socket = socket;
  }

  /** @param {string | ArrayBuffer} data */
  #receive(data) {
    this.#failures = 0;
    if (typeof data === "string") this.#listener.replied(JSON.parse(data));
    else this.#listener.patched(data);
  }

  /** @param {CloseEvent} event */
  #closed({ code, reason }) {
    if (code === PROJECT_GONE) {
      this.#listener.gone();
      return;
    }
    this.#listener.lost(code, reason);
    this.#retryLater();
  }

  #retryLater() {
    const delay = RETRY_DELAYS[Math.min(this.#failures++, RETRY_DELAYS.length - 1)];
    setTimeout(() => this.#retry(), delay);
  }

  /** A refused handshake hides its status from the page, so ask over HTTP first. */
  async #retry() {
    if (this.#signal.aborted) return;
    try {
      await getProject(this.#project);
      this.#connect();
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      if (this.#signal.aborted) return;
      if (error.status === 404) this.#listener.gone();
      else this.#retryLater();
    }
  }
}
