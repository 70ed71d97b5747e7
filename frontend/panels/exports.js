/** Downloads: the label PNG at one click, and every other format from a dialog. */

/** @import { Editor } from "../editor/editor.js" */

import { address, fetchFile } from "../api.js";
import { ask } from "../shell/dialogs.js";
import { create, find, onClick } from "../shell/elements.js";
import { save } from "../shell/files.js";
import { recall, remember } from "../shell/storage.js";
import { attempt, dismissComplaints } from "../shell/toasts.js";

const ARCHIVE = { name: "", title: "Whole project, to open again", suffix: ".chaincut" };
const CUT_OUT = "cutout";

/** @param {Editor} editor */
export function showExports(editor) {
  const { root, server, session } = editor;
  onClick(root, "#download", () => download(editor, server.exports[0].name));
  onClick(root, "#export", async () => {
    const answer = await ask("export-dialog", (form) => fill(form, editor));
    if (!answer) return;
    const format = String(answer.get("format"));
    const classes = answer.getAll("class");
    remember("export", format);
    download(editor, format, classes.length < session.project.classes.length ? classes.join() : "");
  });
}

/**
 * @param {HTMLFormElement} form
 * @param {Editor} editor
 */
function fill(form, { server, session, tools }) {
  const formats = [...server.exports, ARCHIVE];
  const last = recall("export", formats[0].name);
  const radios = formats.map(({ name, title, suffix }) => {
    const radio = create("input", { type: "radio", name: "format", value: name });
    const extension = create("span", { className: "muted" }, suffix.replace(/^[^.]*/, ""));
    find(form, "#formats", HTMLElement).append(
      create("label", { className: "choice" }, radio, create("span", {}, title), extension),
    );
    radio.addEventListener("change", () => suggestClasses(name));
    return radio;
  });
  const group = find(form, "#export-classes", HTMLFieldSetElement);
  const boxes = session.project.classes.map(({ id, name, color }) => {
    const box = create("input", { type: "checkbox", name: "class", value: String(id) });
    const label = create("label", { className: "check" }, box);
    label.append(create("span", { className: "chip truncated" }, name));
    label.style.setProperty("--color", color);
    group.append(label);
    return box;
  });
  let touched = false;
  group.addEventListener("change", () => {
    touched = true;
    validate();
  });

  /** @param {string} format A cut-out of every class would be the picture itself. */
  function suggestClasses(format) {
    const ground = format === CUT_OUT && boxes.length > 1 ? String(tools.outsideClass?.id) : "";
    if (!touched) for (const box of boxes) box.checked = box.value !== ground;
    group.disabled = format === ARCHIVE.name;
    validate();
  }

  function validate() {
    const none = !boxes.some(({ checked }) => checked);
    boxes.at(0)?.setCustomValidity(none ? "Choose at least one class." : "");
  }

  const chosen = radios.find(({ value }) => value === last) ?? radios[0];
  chosen.checked = chosen.autofocus = true;
  suggestClasses(chosen.value);
}

/**
 * @param {Editor} editor
 * @param {string} format
 * @param {string} [classes] Ids with commas between; all if empty.
 */
async function download({ session }, format, classes = "") {
  const { id } = session.project;
  const archive = format === ARCHIVE.name;
  const url = address("projects", id, ...(archive ? ["archive"] : ["exports", format]));
  if (classes && !archive) url.searchParams.set("classes", classes);
  dismissComplaints();
  const file = await attempt("Preparing the download", "Could not export.", async (transfer) => {
    await session.drain(transfer.signal);
    return fetchFile(url, transfer);
  });
  if (file) save(file);
}
