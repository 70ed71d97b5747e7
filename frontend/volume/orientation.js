/**
 * How each plane of a volume lies on the screen. A patient is shown as radiologists look at one:
 * from the feet, from the front and from the left.
 *
 * @import { Turn } from "../editor/viewport.js"
 *
 * @typedef {object} Orientation
 * @property {string} name
 * @property {number} place Among the views, in reading order.
 * @property {Turn} turn
 * @property {string} letters The sides at the top, right, bottom and left. A stack has none.
 */

/** What the slices, rows and columns run towards in a stack that is not of a patient. */
const STACK = "ZYX";

/** @type {Record<string, string | undefined>} */
export const OPPOSITE = { L: "R", R: "L", A: "P", P: "A", S: "I", I: "S" };

/** Each view shares a direction with the first, which lies beside or above it. */
const VIEWS = [
  { across: "SI", name: "Axial", place: 0, right: "L", down: "P" },
  { across: "LR", name: "Sagittal", place: 1, right: "P", down: "I" },
  { across: "AP", name: "Coronal", place: 2, right: "L", down: "I" },
  { across: "Z", name: "XY", place: 0, right: "X", down: "Y" },
  { across: "X", name: "YZ", place: 1, right: "Z", down: "Y" },
  { across: "Y", name: "XZ", place: 2, right: "X", down: "Z" },
];

/**
 * The axes of a volume that are the rows and the columns of a plane across `axis`.
 * @param {number} axis
 */
export const axesWithin = (axis) => [0, 1, 2].filter((other) => other !== axis);

/**
 * @param {string | null} directions The sides that the slices, rows and columns run towards.
 * @param {number} axis
 * @returns {Orientation}
 */
export function orient(directions, axis) {
  const towards = directions ?? STACK;
  const view = VIEWS.find(({ across }) => across.includes(towards[axis]));
  if (!view) throw new Error(`Expected three sides of a patient, got ${directions}`);
  const { name, place, right, down } = view;
  const [rows, columns] = axesWithin(axis).map((other) => towards[other]);
  /** @type {(one: string, other: string) => number} */
  const cosine = (one, other) => Number(one === other) - Number(one === OPPOSITE[other]);
  return {
    name,
    place,
    turn: [cosine(columns, right), cosine(columns, down), cosine(rows, right), cosine(rows, down)],
    letters: directions ? `${OPPOSITE[down]}${right}${down}${OPPOSITE[right]}` : "",
  };
}
