/** The table of the objects. Only the rows in view exist, so thousands cost no more than ten. */

/**
 * @import { Editor } from "../editor/editor.js"
 * @typedef {{ unit: string, columns: Record<string, (number | null)[]>, places: number[][],
 *   shades: number[] }} Measured
 * @typedef {{ name: string, title: string, unit: string }} Column
 */

import { download } from "../panels/exports.js";
import { colorOfShade } from "../render/hues.js";
import { create, find, onClick, setAttributes, setText } from "../shell/elements.js";
import { sentence } from "../shell/toasts.js";
import { Enquiry, readRoute } from "../volume/scan.js";
import { figure } from "../volume/units.js";
import { finder } from "./finder.js";
import { drawHistogram } from "./histogram.js";

/** CSS pixels, as in objects.css. */
const ROW_HEIGHT = 26;
const SPARE_ROWS = 6;
/** @type {Measured} */
const NOTHING = { unit: "px", columns: {}, places: [], shades: [] };
/** @type {[name: string, title: string, power?: string][]} With the power of its unit, if any. */
const SHAPE_COLUMNS = [
  ["area", "Area", "²"],
  ["volume", "Volume", "³"],
  ["perimeter", "Perimeter", ""],
  ["surface", "Surface", "²"],
  ["equivalent_diameter", "Diameter", ""],
  ["circularity", "Circularity"],
  ["sphericity", "Sphericity"],
  ["solidity", "Solidity"],
  ["eccentricity", "Eccentricity"],
];

/** @param {Editor} editor */
export function showObjectTable(editor) {
  const { root, session, frames, signal } = editor;
  const drawer = find(root, "#objects", HTMLElement);
  const scroller = find(drawer, ".rows", HTMLElement);
  const table = find(drawer, "table", HTMLTableElement);
  const [head, body] = ["thead tr", "tbody"].map((part) => find(table, part, HTMLElement));
  const point = finder(editor);
  /** @type {Enquiry<string, Measured>} */
  const enquiry = new Enquiry(async () => {
    const isEmpty = !Object.values(frames.objects?.counts ?? {}).some(Boolean);
    return isEmpty ? NOTHING : readRoute(session.project.id, "objects", signal);
  }, signal);
  let measured = NOTHING;
  /** @type {Column[]} */
  let columns = [];
  /** @type {number[]} The objects' indices, from the top row down. */
  let order = [];
  let [sortedBy, direction, chosen, firstRow] = ["id", 1, -1, -1];
  let isOpen = false;

  const toggle = onClick(root, "#count button", () => open(!isOpen));
  onClick(drawer, "#close-objects", () => open(false));
  onClick(drawer, "#save-objects", () => download(editor, "picture", "objects-csv"));
  scroller.addEventListener("scroll", () => drawRows());

  /** @param {boolean} wanted */
  function open(wanted) {
    isOpen = wanted;
    toggle.ariaExpanded = String(wanted);
    if (!wanted) choose(-1);
    refresh();
  }

  /** @param {number} index */
  function choose(index) {
    chosen = index;
    point(measured, index);
    for (const row of body.children) {
      row.ariaCurrent = String(row.getAttribute("data-index") === String(index));
    }
  }

  /** @param {Column} column */
  function heading({ name, title, unit }) {
    const onclick = () => {
      direction = name === sortedBy ? -direction : name === "id" ? 1 : -1;
      sortedBy = name;
      scroller.scrollTop = 0;
      sort();
    };
    const note = create("span", { className: "muted" }, unit);
    const button = create("button", { type: "button", onclick }, title, note);
    return create("th", { scope: "col" }, button);
  }

  function sort() {
    const values = measured.columns[sortedBy] ?? [];
    order = [...measured.places.keys()];
    order.sort((a, b) => direction * ((values[a] ?? 0) - (values[b] ?? 0)));
    for (const [place, { name }] of columns.entries()) {
      const way = direction > 0 ? "ascending" : "descending";
      head.children[place].ariaSort = name === sortedBy ? way : null;
    }
    const charted = columns.find(({ name }) => name === sortedBy && !name.endsWith("id"));
    const column = charted ?? columns.find(({ unit }) => unit);
    const known = (measured.columns[column?.name ?? ""] ?? []).filter((value) => value !== null);
    drawHistogram(find(drawer, "figure", HTMLElement), known, column);
    firstRow = -1;
    drawRows();
  }

  /**
   * @param {number} index
   * @param {number} place
   */
  function row(index, place) {
    const [number, ...values] = columns.map(({ name }) => {
      const value = measured.columns[name][index];
      if (name === "class_id") return session.project.classes.find((c) => c.id === value)?.name;
      return value === null ? "–" : name === "id" ? String(value) : figure(value);
    });
    const label = create("span", { className: "chip" }, String(number));
    label.style.setProperty("--color", colorOfShade(measured.shades[index]));
    const button = create("button", { type: "button", title: `Find object ${number}` }, label);
    const element = create(
      "tr",
      { onclick: () => choose(index), ariaCurrent: String(index === chosen) },
      create("th", { scope: "row" }, button),
      ...values.map((text) => create("td", {}, text ?? "")),
    );
    setAttributes(element, { "data-index": index, "aria-rowindex": place + 2 });
    return element;
  }

  function drawRows() {
    const first = Math.max(Math.floor(scroller.scrollTop / ROW_HEIGHT) - SPARE_ROWS, 0);
    if (first === firstRow) return;
    firstRow = first;
    const inView = Math.ceil(scroller.clientHeight / ROW_HEIGHT);
    const shown = order.slice(first, first + inView + 2 * SPARE_ROWS);
    const focused = document.activeElement?.closest("tr")?.dataset.index;
    body.replaceChildren(...shown.map((index, place) => row(index, first + place)));
    const below = Math.max(order.length - first - shown.length, 0);
    table.style.margin = `${first * ROW_HEIGHT}px 0 ${below * ROW_HEIGHT}px`;
    const button = focused && body.querySelector(`[data-index="${focused}"] button`);
    if (button instanceof HTMLElement) button.focus({ preventScroll: true });
  }

  const refresh = editor.follow([session, frames, enquiry], () => {
    const { classes, pixel_size, unit } = session.project;
    drawer.hidden = !isOpen || !classes.some(({ objects }) => objects);
    const isDue = !drawer.hidden && editor.census;
    enquiry.ask(isDue ? JSON.stringify([editor.census, pixel_size, unit]) : undefined);
    setAttributes(drawer, { "aria-busy": !drawer.hidden && !enquiry.isCurrent });
    const empty = enquiry.answer?.places.length === 0 ? "No objects yet." : "";
    const failure = enquiry.failure && `Could not measure. ${sentence(enquiry.failure)}`;
    setText(find(drawer, ".rows p", HTMLElement), failure || empty);
    if (drawer.hidden || !enquiry.answer || enquiry.answer === measured) return;
    measured = enquiry.answer;
    columns = columnsOf(measured);
    head.replaceChildren(...columns.map(heading));
    table.ariaRowCount = String(measured.places.length + 1);
    choose(-1);
    sort();
  });
}

/**
 * @param {Measured} measured
 * @returns {Column[]}
 */
function columnsOf({ columns, unit }) {
  const means = Object.keys(columns).filter((name) => name.startsWith("mean_"));
  /** @type {typeof SHAPE_COLUMNS} */
  const all = [["id", "Object"], ...SHAPE_COLUMNS];
  if (new Set(columns.class_id).size > 1) all.splice(1, 0, ["class_id", "Class"]);
  for (const name of means) all.push([name, name.replace("mean_", "Mean ")]);
  return all
    .filter(([name]) => name in columns)
    .map(([name, title, power]) => ({
      name,
      title,
      unit: power === undefined ? "" : unit + power,
    }));
}
