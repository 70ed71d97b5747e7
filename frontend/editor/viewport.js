/**
 * Which part of the picture is on the stage, and the one pair of conversions between the two.
 *
 * @typedef {{ left: number, top: number }} StagePoint CSS pixels from the stage's corner.
 * @typedef {[x: number, y: number]} ImagePoint Picture pixels; the first spans 0 to 1.
 * @typedef {[number, number, number, number]} Turn The steps right and down on the screen that the
 *   picture's x makes, and then its y. Each is 1, 0 or -1.
 * @typedef {object} View What the renderer needs, in device pixels, and before any turn.
 * @property {number} width
 * @property {number} height
 * @property {number} scale Device pixels to a picture pixel's width.
 * @property {number} scaleY And to its height.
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

/** @param {number} scale */
const stepped = (scale) =>
  scale < SCALE_STEP ? scale : Math.floor(scale / SCALE_STEP + 1e-6) * SCALE_STEP;

/**
 * Fires "change" whenever the view does. The canvases are drawn with the picture's rows across them,
 * and `facing` lays them on the stage; all that is private here is in their coordinates.
 */
export class Viewport extends EventTarget {
  #stage = { width: 1, height: 1, ratio: 1 };
  #x = 0;
  #y = 0;
  /** Unrounded, so that many small turns of a wheel add up. */
  #wantedScale = 1;
  /** A fitted picture follows the window's size until the person moves it. */
  #fitted = true;
  #turn;
  #margin;
  /** A pixel's height over its width. */
  aspect = 1;

  /**
   * @param {{ width: number, height: number }} picture
   * @param {Turn} turn
   * @param {typeof MARGIN} [margin]
   */
  constructor(picture, turn, margin = MARGIN) {
    super();
    this.picture = picture;
    this.#turn = turn;
    this.#margin = margin;
  }

  /** @returns {View} */
  get view() {
    const [x, y] = [this.#x, this.#y].map(Math.round);
    return { ...this.#stage, scale: this.#scale, scaleY: this.#scaleY, x, y };
  }

  /** From the canvases to the stage, in CSS pixels. */
  get facing() {
    const [a, b, c, d] = this.#turn;
    const [width, height] = [this.#stage.width, this.#stage.height].map(
      (n) => n / this.#stage.ratio,
    );
    const left = -Math.min(a * width + c * height, 0);
    const top = -Math.min(b * width + d * height, 0);
    return new DOMMatrix([a, b, c, d, left, top]);
  }

  /** From the picture to the stage. */
  get matrix() {
    const { x, y, scale, scaleY, ratio } = this.view;
    return this.facing.multiply(new DOMMatrix([scale, 0, 0, scaleY, x, y].map((n) => n / ratio)));
  }

  /** CSS pixels to a picture pixel's width. */
  get zoom() {
    return this.#scale / this.#stage.ratio;
  }

  /** @returns {StagePoint} */
  get centre() {
    const { width, height, ratio } = this.#stage;
    const { x, y } = this.facing.transformPoint({ x: width / ratio / 2, y: height / ratio / 2 });
    return { left: x, top: y };
  }

  get #scale() {
    return stepped(this.#wantedScale);
  }

  get #scaleY() {
    return stepped(this.#wantedScale * this.aspect);
  }

  get #fittingScale() {
    const { width, height, ratio } = this.#stage;
    const across = Math.max(width - 2 * this.#margin.x * ratio, width / 2) / this.picture.width;
    const down = Math.max(height - 2 * this.#margin.y * ratio, height / 2) / this.picture.height;
    return Math.min(across, down / this.aspect, LARGEST_ZOOM * ratio);
  }

  /**
   * @param {StagePoint} point
   * @returns {ImagePoint}
   */
  toImage(point) {
    const { x, y, scale, scaleY } = this.view;
    const [across, down] = this.#onCanvas(point);
    return [(across - x) / scale, (down - y) / scaleY];
  }

  /**
   * @param {ImagePoint} point
   * @returns {StagePoint}
   */
  toStage([column, row]) {
    const { x, y } = this.matrix.transformPoint({ x: column, y: row });
    return { left: x, top: y };
  }

  /**
   * How far apart two points look, in CSS pixels.
   * @param {ImagePoint} from
   * @param {ImagePoint} to
   */
  distance(from, to) {
    return Math.hypot(from[0] - to[0], (from[1] - to[1]) * this.aspect) * this.zoom;
  }

  /** @param {number} aspect */
  setAspect(aspect) {
    if (aspect === this.aspect) return;
    this.aspect = aspect;
    this.fit();
  }

  /** @param {{ width: number, height: number, ratio: number }} stage In device pixels. */
  resize(stage) {
    const middle = this.toImage(this.centre);
    this.#wantedScale *= stage.ratio / this.#stage.ratio;
    this.#stage = this.#turn[0] ? stage : { ...stage, width: stage.height, height: stage.width };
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
    const [across, down] = this.#onCanvas(anchor);
    /** @type {ImagePoint} */
    const point = [(across - this.#x) / this.#scale, (down - this.#y) / this.#scaleY];
    const smallest = Math.min(this.#fittingScale / 2, ratio);
    this.#wantedScale = clamp(this.#wantedScale * factor, smallest, LARGEST_ZOOM * ratio);
    this.#fitted = false;
    this.#pin(point, anchor);
  }

  /** The factor that would zoom to 100%. */
  get toActualSize() {
    return this.#stage.ratio / this.#wantedScale;
  }

  /**
   * @param {number} right CSS pixels.
   * @param {number} down
   */
  panBy(right, down) {
    this.#fitted = false;
    const [a, b, c, d] = this.#turn.map((step) => step * this.#stage.ratio);
    this.#place(this.#x + a * right + b * down, this.#y + c * right + d * down);
  }

  /**
   * Pan no further than it takes to have the point well inside the stage.
   * @param {ImagePoint} point
   */
  reveal(point) {
    const { left, top } = this.toStage(point);
    const { x, y } = this.#margin;
    const right = clamp(left, x, 2 * this.centre.left - x) - left;
    const down = clamp(top, y, 2 * this.centre.top - y) - top;
    if (!this.#fitted && Math.hypot(right, down) > 1) this.panBy(right, down);
  }

  /**
   * In device pixels.
   * @param {StagePoint} point
   */
  #onCanvas({ left, top }) {
    const { x, y } = this.facing.inverse().transformPoint({ x: left, y: top });
    return [x * this.#stage.ratio, y * this.#stage.ratio];
  }

  /**
   * @param {ImagePoint} point
   * @param {StagePoint} place
   */
  #pin([column, row], place) {
    const [across, down] = this.#onCanvas(place);
    this.#place(across - column * this.#scale, down - row * this.#scaleY);
  }

  /**
   * @param {number} x
   * @param {number} y
   */
  #place(x, y) {
    const { width, height, ratio } = this.#stage;
    const kept = KEPT_IN_SIGHT * ratio;
    this.#x = clamp(x, kept - this.picture.width * this.#scale, width - kept);
    this.#y = clamp(y, kept - this.picture.height * this.#scaleY, height - kept);
    this.dispatchEvent(new Event("change"));
  }
}
