/**
 * Choosing a region and a pyramid level on a small picture of the whole.
 *
 * @import { Listed, Selection } from "../api.js"
 */

import { find, setText } from "./elements.js";

/** Pixels. More may be allowed, but each stroke then takes seconds. */
const COMFORTABLE = 16_000_000;
/** CSS pixels. A shorter drag is a click, which moves the region there. */
const SHORTEST_DRAG = 4;

/** @type {(shape: number[]) => string} */
export const sizeText = (shape) =>
  shape
    .toReversed()
    .map((side) => side.toLocaleString("en"))
    .join(" × ");

/** @type {(shape: number[]) => number} */
export const pixelsIn = (shape) => shape.reduce((product, side) => product * side);

export class Overview {
  #levels = [[1, 1]];
  /** Top, left, bottom and right, in the pixels of level 0. */
  #region = [0, 0, 1, 1];
  /** Until the person chooses a level, it follows the region. */
  #isLevelChosen = false;
  #limit;
  #onChange;
  #frame;
  #level;
  /** Left, top, width and height. */
  #fields;

  /**
   * @param {HTMLElement} root
   * @param {number} limit The most pixels that the server opens.
   * @param {(fits: boolean) => void} onChange
   */
  constructor(root, limit, onChange) {
    this.root = root;
    this.#limit = limit;
    this.#onChange = onChange;
    this.#frame = find(root, ".frame", HTMLElement);
    this.#level = find(root, "select", HTMLSelectElement);
    this.#fields = [...root.querySelectorAll("input")];
    this.#level.addEventListener("change", () => {
      this.#isLevelChosen = true;
      this.#place(this.#region);
    });
    for (const field of this.#fields) {
      field.addEventListener("change", () => {
        const [left, top, width, height] = this.#fields.map((each) => each.valueAsNumber || 0);
        this.#place([top, left, top + height, left + width]);
      });
    }
    find(root, "button", HTMLElement).onclick = () => this.#place([0, 0, ...this.#plane]);
    this.#frame.addEventListener("pointerdown", (event) => this.#drag(event));
  }

  /** What is chosen, without what is the default. */
  get selection() {
    const isWhole = String(this.#region) === String([0, 0, ...this.#plane]);
    return { level: this.#level.selectedIndex || null, region: isWhole ? null : this.#region };
  }

  /**
   * @param {Listed} image
   * @param {Partial<Selection>} [start]
   */
  show({ levels, thumbnail }, { level, region } = {}) {
    this.#levels = levels;
    const [rows, columns] = this.#plane;
    const picture = find(this.#frame, "img", HTMLImageElement);
    picture.hidden = !thumbnail;
    if (thumbnail) picture.src = thumbnail;
    this.#frame.style.setProperty("--aspect", String(columns / rows));
    this.#level.replaceChildren(...levels.map(() => new Option()));
    this.#level.parentElement?.toggleAttribute("hidden", levels.length < 2);
    this.#level.selectedIndex = Math.min(level ?? 0, levels.length - 1);
    this.#isLevelChosen = false;
    this.#place(region ?? this.#firstRegion(), Boolean(region || level));
  }

  get #plane() {
    return this.#levels[0].slice(-2);
  }

  /** All, if any level of it can be opened. Otherwise a square in the middle that can. */
  #firstRegion() {
    const [rows, columns] = this.#plane;
    if (this.#levels.some((shape) => pixelsIn(shape) <= this.#limit)) return [0, 0, rows, columns];
    const slices = pixelsIn(this.#levels[0]) / (rows * columns);
    const side = Math.floor(Math.sqrt(Math.min(COMFORTABLE, this.#limit) / slices));
    const [top, left] = [rows, columns].map((all) => Math.max(Math.floor((all - side) / 2), 0));
    return [top, left, top + side, left + side];
  }

  /**
   * The shape of the region at a level, as the server rounds it.
   * @param {number[]} level
   */
  #shapeAt(level) {
    const sides = level.slice(-2).map((side, axis) => {
      const scale = side / this.#plane[axis];
      return (
        Math.ceil(this.#region[axis + 2] * scale - 1e-6) - Math.floor(this.#region[axis] * scale)
      );
    });
    return [...level.slice(0, -2), ...sides];
  }

  /**
   * @param {number[]} region It is cut to the image.
   * @param {boolean} [keepsLevel]
   */
  #place(region, keepsLevel = this.#isLevelChosen) {
    const [rows, columns] = this.#plane;
    const [top, left] = [within(region[0], 0, rows - 1), within(region[1], 0, columns - 1)];
    const [bottom, right] = [
      within(region[2], top + 1, rows),
      within(region[3], left + 1, columns),
    ];
    this.#region = [top, left, bottom, right];
    const shapes = this.#levels.map((level) => this.#shapeAt(level));
    if (!keepsLevel) {
      const most = Math.min(COMFORTABLE, this.#limit);
      const finest = shapes.findIndex((shape) => pixelsIn(shape) <= most);
      this.#level.selectedIndex = finest < 0 ? shapes.length - 1 : finest;
    }
    for (const [index, option] of [...this.#level.options].entries()) {
      const shrink = Number((columns / Number(this.#levels[index].at(-1))).toPrecision(3));
      option.text = `${index}: ${index ? `1/${shrink}` : "full"} size`;
    }
    for (const [index, value] of [left, top, right - left, bottom - top].entries()) {
      this.#fields[index].valueAsNumber = value;
    }
    const shares = [top / rows, 1 - right / columns, 1 - bottom / rows, left / columns];
    find(this.#frame, "i", HTMLElement).style.inset = shares.map((s) => `${100 * s}%`).join(" ");

    const shape = shapes[this.#level.selectedIndex];
    const fits = pixelsIn(shape) <= this.#limit;
    const size = `${sizeText(shape)} ${shape.length > 2 ? "voxels" : "pixels"}`;
    const verdict = find(this.root, "[role=status]", HTMLElement);
    const excess = `${size} is over this server's limit of ${this.#limit.toLocaleString("en")}.`;
    setText(verdict, fits ? `Opens as ${size}.` : `${excess} Choose less.`);
    verdict.classList.toggle("over", !fits);
    this.#onChange(fits);
  }

  /** @param {PointerEvent} down */
  #drag(down) {
    const box = this.#frame.getBoundingClientRect();
    const [rows, columns] = this.#plane;
    /** @param {PointerEvent} event */
    const at = ({ clientX, clientY }) => [
      ((clientY - box.top) / box.height) * rows,
      ((clientX - box.left) / box.width) * columns,
    ];
    const start = at(down);
    const dragging = new AbortController();
    let hasMoved = false;
    /** @param {PointerEvent} event */
    const follow = (event) => {
      hasMoved ||= Math.hypot(event.x - down.x, event.y - down.y) > SHORTEST_DRAG;
      const ends = at(event).map((end, axis) => [start[axis], end].sort((a, b) => a - b));
      if (hasMoved) this.#place([ends[0][0], ends[1][0], ends[0][1], ends[1][1]]);
    };
    const end = () => {
      dragging.abort();
      if (hasMoved) return;
      const sides = start.map((_, axis) => this.#region[axis + 2] - this.#region[axis]);
      const corner = sides.map((side, n) => within(start[n] - side / 2, 0, this.#plane[n] - side));
      this.#place([...corner, ...corner.map((from, axis) => from + sides[axis])]);
    };
    this.#frame.setPointerCapture(down.pointerId);
    this.#frame.addEventListener("pointermove", follow, { signal: dragging.signal });
    this.#frame.addEventListener("lostpointercapture", end, { signal: dragging.signal });
  }
}

/** @type {(value: number, low: number, high: number) => number} */
const within = (value, low, high) => Math.min(Math.max(Math.round(value), low), high);
