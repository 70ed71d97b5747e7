/**
 * Which part of the picture is on the stage, and the one pair of conversions between the two.
 *
 * @typedef {{ left: number, top: number }} StagePoint CSS pixels from the stage's corner.
 * @typedef {[x: number, y: number]} ImagePoint Picture pixels; the first spans 0 to 1.
 * @typedef {object} View What the renderer needs, all in device pixels.
 * @property {number} width
 * @property {number} height
 * @property {number} scale Device pixels to a picture pixel.
 * @property {number} x Where the picture's corner is.
 * @property {number} y
 * @property {number} ratio Device pixels to a CSS pixel.
 */

/** With scales in these steps every tile ends on a whole device pixel, so no seam shows. */
const SCALE_STEP = 1 / 512;
const LARGEST_ZOOM = 64;
/** CSS pixels: the room around a fitted picture, and how much of it always stays in sight. */
const MARGIN = { x: 24, y: 64 };
const KEPT_IN_SIGHT = 48;

/** @type {(value: number, low: number, high: number) => number} */
export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

/** Fires "change" whenever the view does. */
export class Viewport extends EventTarget {
  #stage = { width: 1, height: 1, ratio: 1 };
  #x = 0;
  #y = 0;
  /** Unrounded, so that many small turns of a wheel add up. */
  #wantedScale = 1;
  /** A fitted picture follows the window's size until the person moves it. */
  #fitted = true;

  /** @param {{ width: number, height: number }} picture */
  constructor(picture) {
    super();
    this.picture = picture;
  }

  /** @returns {View} */
  get view() {
    return { ...this.#stage, scale: this.#scale, x: Math.round(this.#x), y: Math.round(this.#y) };
  }

  /** CSS pixels to a picture pixel. */
  get zoom() {
    return this.#scale / this.#stage.ratio;
  }

  /** @returns {StagePoint} */
  get centre() {
    const { width, height, ratio } = this.#stage;
    return { left: width / ratio / 2, top: height / ratio / 2 };
  }

  get #scale() {
    if (this.#wantedScale < SCALE_STEP) return this.#wantedScale;
    return Math.floor(this.#wantedScale / SCALE_STEP + 1e-6) * SCALE_STEP;
  }

  get #fittingScale() {
    const { width, height, ratio } = this.#stage;
    const across = Math.max(width - 2 * MARGIN.x * ratio, width / 2) / this.picture.width;
    const down = Math.max(height - 2 * MARGIN.y * ratio, height / 2) / this.picture.height;
    return Math.min(across, down, LARGEST_ZOOM * ratio);
  }

  /**
   * @param {StagePoint} point
   * @returns {ImagePoint}
   */
  toImage({ left, top }) {
    const { x, y, scale, ratio } = this.view;
    return [(left * ratio - x) / scale, (top * ratio - y) / scale];
  }

  /**
   * @param {ImagePoint} point
   * @returns {StagePoint}
   */
  toStage([column, row]) {
    const { x, y, scale, ratio } = this.view;
    return { left: (column * scale + x) / ratio, top: (row * scale + y) / ratio };
  }

  /** @param {{ width: number, height: number, ratio: number }} stage In device pixels. */
  resize(stage) {
    const middle = this.toImage(this.centre);
    this.#wantedScale *= stage.ratio / this.#stage.ratio;
    this.#stage = stage;
    if (this.#fitted) this.fit();
    else this.#pin(middle, this.centre);
  }

  fit() {
    this.#wantedScale = this.#fittingScale;
    this.#fitted = true;
    this.#pin([this.picture.width / 2, this.picture.height / 2], this.centre);
  }

  /**
   * @param {number} factor
   * @param {StagePoint} [anchor] The place that stays put.
   */
  zoomBy(factor, anchor = this.centre) {
    const { ratio } = this.#stage;
    /** @type {ImagePoint} */
    const point = [
      (anchor.left * ratio - this.#x) / this.#scale,
      (anchor.top * ratio - this.#y) / this.#scale,
    ];
    const smallest = Math.min(this.#fittingScale / 2, ratio);
    this.#wantedScale = clamp(this.#wantedScale * factor, smallest, LARGEST_ZOOM * ratio);
    this.#fitted = false;
    this.#pin(point, anchor);
  }

  actualSize() {
    this.zoomBy(this.#stage.ratio / this.#wantedScale);
  }

  /**
   * @param {number} right CSS pixels.
   * @param {number} down
   */
  panBy(right, down) {
    this.#fitted = false;
    this.#place(this.#x + right * this.#stage.ratio, this.#y + down * this.#stage.ratio);
  }

  /**
   * Pan no further than it takes to have the point well inside the stage.
   * @param {ImagePoint} point
   */
  reveal(point) {
    const { left, top } = this.toStage(point);
    const right = clamp(left, MARGIN.x, 2 * this.centre.left - MARGIN.x) - left;
    const down = clamp(top, MARGIN.y, 2 * this.centre.top - MARGIN.y) - top;
    if (Math.hypot(right, down) > 1) this.panBy(right, down);
  }

  /**
   * @param {ImagePoint} point
   * @param {StagePoint} place
   */
  #pin([column, row], { left, top }) {
    const { ratio } = this.#stage;
    this.#place(left * ratio - column * this.#scale, top * ratio - row * this.#scale);
  }

  /**
   * @param {number} x
   * @param {number} y
   */
  #place(x, y) {
    const { width, height, ratio } = this.#stage;
    const kept = KEPT_IN_SIGHT * ratio;
    this.#x = clamp(x, kept - this.picture.width * this.#scale, width - kept);
    this.#y = clamp(y, kept - this.picture.height * this.#scale, height - kept);
    this.dispatchEvent(new Event("change"));
  }
}
