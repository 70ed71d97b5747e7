/** Each class's volume, in the strip that is always in view, and the table with its other figures. */

/**
 * @import { Class } from "../api.js"
 * @import { Editor } from "../editor/editor.js"
 * @import { Scan } from "./scan.js"
 * @typedef {{ id: number, voxels: number, volume: number, means: (number | null)[],
 *   diameter: number, centre: number[] }} Measurement
 */

import { create, find, setAttributes, setText } from "../shell/elements.js";
import { sentence } from "../shell/toasts.js";
import { Enquiry, readRoute, settledResult } from "./scan.js";
import { figure, valuesText, volumeText } from "./units.js";

const NOTHING = { volume: 0, voxels: 0 };

/**
 * @param {Editor} editor
 * @param {Scan} scan
 */
export function showMeasurements(editor, scan) {
  const { root, session, frames, slices, signal } = editor;
  const chips = find(root, "#volumes", HTMLElement);
  const panel = find(root, "#measurements", HTMLElement);
  const body = find(panel, "tbody", HTMLElement);
  /** @type {Enquiry<string, { unit: string | null, found: Measurement[] }>} */
  const enquiry = new Enquiry(async () => {
    const { id, unit } = session.project;
    return { unit, found: await readRoute(id, "measurements", signal) };
  }, signal);
  panel.hidden = false;

  /**
   * @param {Class} entry
   */
  function chip({ name, color }) {
    const element = create("span", { className: "chip truncated", title: name }, name);
    element.style.setProperty("--color", color);
    return element;
  }

  /**
   * @param {Class} entry
   * @param {Measurement} found
   * @param {string | null} unit
   */
  function row(entry, found, unit) {
    const onclick = () => slices.goTo(found.centre);
    const title = `Go to the middle of ${entry.name}`;
    const name = create("button", { type: "button", title, onclick }, chip(entry));
    const cells = [
      volumeText(found, unit),
      valuesText(found.means, session.project.display.channels, scan.facts.value_unit),
      `${figure(found.diameter)} ${unit}`,
    ].map((text) => create("td", {}, text));
    return create("tr", {}, create("th", { scope: "row" }, name), ...cells);
  }

  function note() {
    if (enquiry.failure) return `Could not measure. ${sentence(enquiry.failure)}`;
    return session.project.unit === "px" ? "For mL or µm³, give the voxel size under Picture." : "";
  }

  let shown = "";
  editor.follow([session, frames, enquiry], () => {
    enquiry.ask(settledResult(editor));
    for (const part of [chips, body]) setAttributes(part, { "aria-busy": !enquiry.isCurrent });
    setText(find(panel, ".note", HTMLElement), note());
    const { classes, display } = session.project;
    const state = JSON.stringify([classes, display.channels, enquiry.answer]);
    if (state === shown || !enquiry.answer) return;
    shown = state;
    const { unit, found } = enquiry.answer;
    chips.replaceChildren();
    body.replaceChildren();
    for (const entry of classes.filter(({ background }) => !background)) {
      const own = found.find(({ id }) => id === entry.id);
      const volume = create("strong", {}, volumeText(own ?? NOTHING, unit));
      chips.append(create("li", {}, chip(entry), volume));
      if (own) body.append(row(entry, own, unit));
    }
  });
}
