/** The frames of the last solve, and which of them is on show: the newest, or one being replayed. */

/**
 * @import { Renderer } from "../render/renderer.js"
 * @import { Census, Frame, Header, Hint, Hover } from "./messages.js"
 */

/** A longer solve is thinned out, to bound the memory that its replay takes. */
const MOST_FRAMES = 600;

/** Fires "change" when a frame or a hint arrives, or another frame is shown. */
export class Frames extends EventTarget {
  /** @type {Frame[]} */
  history = [];
  /** @type {Frame | undefined} */
  shown;
  /** @type {Frame | undefined} The frame that the scrubber is on, unless that is the newest. */
  replayed;
  /** @type {Hint | null | undefined} Null if nothing is in doubt; undefined if not known. */
  hint;
  /** @type {Hover | undefined} The newest preview of a click. */
  hover;
  /** @type {Census | undefined} The newest separate objects, which may be of an earlier result. */
  objects;
  #revision = 0;
  #held = false;
  #renderer;

  /** @param {Renderer} renderer */
  constructor(renderer) {
    super();
    this.#renderer = renderer;
  }

  /** The newest frame, unless an edit has overtaken it. */
  get current() {
    const newest = this.history.at(-1);
    return newest && !this.#held && newest.revision >= this.#revision ? newest : undefined;
  }

  /** Whether the solve is of a stroke in hand. Those come and go too fast to be read. */
  get drafting() {
    return this.history.at(-1)?.draft ?? false;
  }

  /** Earlier frames are known only for the slice that was on show when they came. */
  get replayable() {
    const { history } = this;
    return history.length > 1 && history.every(({ slice }) => slice === history[0].slice);
  }

  reset() {
    this.history = [];
    this.shown = this.replayed = this.hint = this.hover = undefined;
    this.#renderer.send({ type: "reset" });
  }

  /**
   * @param {ArrayBuffer} patch
   * @param {Header} header
   */
  receive(patch, header) {
    this.#renderer.send({ type: "patch", header, patch }, [patch]);
    if (header.layer === "doubt") this.hint = header.hint;
    if (header.layer === "hover") this.hover = header;
    if (header.layer === "objects") this.objects = header;
    if (header.layer === "labels") this.#record(header);
    this.#update();
  }

  /**
   * @param {number} revision The project's.
   * @param {boolean} held Whether an edit that changes the result is on its way.
   */
  expect(revision, held) {
    if (revision === this.#revision && held === this.#held) return;
    this.#revision = revision;
    this.#held = held;
    this.replayed = undefined;
    this.#update();
  }

  /** @param {number} index A place in the history. */
  replay(index) {
    this.replayed = index < this.history.length - 1 ? this.history[index] : undefined;
    this.#update();
  }

  /** @param {Frame} frame */
  #record(frame) {
    const before = this.history;
    const last = before.at(-1);
    // The same iteration comes again for another slice, or polished.
    const repeated = last?.iteration === frame.iteration && last.scale === frame.scale;
    if (last?.solve !== frame.solve) this.history = [];
    else if (repeated) this.history = before.slice(0, -1);
    else if (before.length >= MOST_FRAMES) this.history = thin(before);
    if (last?.solve !== frame.solve) this.hint = undefined;
    if (this.history !== before) {
      this.replayed = undefined;
      const kept = [...this.history, frame].map(({ sequence }) => sequence);
      this.#renderer.send({ type: "keep", sequences: kept });
    }
    this.history.push(frame);
  }

  #update() {
    const wanted = this.replayed ?? this.current;
    if (wanted && wanted !== this.shown) {
      this.shown = wanted;
      this.#renderer.send({ type: "show", sequence: wanted.sequence });
    }
    this.dispatchEvent(new Event("change"));
  }
}

/**
 * Half of the frames at most, spread evenly over the iterations.
 * @param {Frame[]} frames
 */
function thin(frames) {
  const stride = (2 * Math.max(...frames.map(({ iteration }) => iteration))) / MOST_FRAMES;
  /** @param {Frame} frame */
  const slot = (frame) => Math.floor(frame.iteration / stride);
  return frames.filter((frame, index) => index === 0 || slot(frame) !== slot(frames[index - 1]));
}
