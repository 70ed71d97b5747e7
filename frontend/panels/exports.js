/** Downloads: the labels at one click, and every other format, or a whole set, from a dialog. */

/**
 * @import { Class, Format } from "../api.js"
 * @import { Editor } from "../editor/editor.js"
 * @typedef {"picture" | "set" | "done"} Scope
 */

import { address, fetchFile } from "../api.js";
import { membersOf } from "../editor/members.js";
import { ask } from "../shell/dialogs.js";
import { count, create, find, onClick, setText } from "../shell/elements.js";
import { save } from "../shell/files.js";
import { recall, remember } from "../shell/storage.js";

/** @type {Format} */
const ARCHIVE = {
  name: "",
  title: "Whole project, to open again",
  suffix: ".chaincut",
  keeps_background: true,
  specks: null,
};
/** These formats hold a choice of classes. The others hold all, or all but the background. */
const OF_CHOSEN_CLASSES = ["cutout", "stl"];

/** @param {Editor} editor */
export function showExports(editor) {
  const { root, session } = editor;

  /** @param {Scope} scope That the dialog starts with. */
  async function choose(scope) {
    const answer = await ask("export-dialog", (form) => fill(form, editor, scope));
    if (!answer) return;
    const format = String(answer.get("format"));
    /** @type {Record<string, string>} */
    const query = OF_CHOSEN_CLASSES.includes(format)
      ? { classes: answer.getAll("class").join() }
      : { keep_background: String(answer.has("background")) };
    remember("export", format);
    if (answer.has("specks")) {
      remember("specks", Number(answer.get("specks")));
      query.specks = String(Number(answer.get("specks")) / 100);
    }
    download(editor, /** @type {Scope} */ (answer.get("scope")), format, query);
  }

  onClick(root, "#download", () => download(editor, "picture", session.project.exports[0]));
  onClick(root, "#export", () => choose("picture"));
  onClick(root, "#export-set", () => choose("set"));
}

/** @param {Class} entry */
export function classCheckbox({ id, name, color }) {
  const box = create("input", { type: "checkbox", name: "class", value: String(id) });
  const label = create("label", { className: "check" }, box);
  label.append(create("span", { className: "chip truncated" }, name));
  label.style.setProperty("--color", color);
  return label;
}

/**
 * @param {HTMLFormElement} form
 * @param {Editor} editor
 * @param {Scope} scope
 */
function fill(form, editor, scope) {
  const { server, session, set, tools } = editor;
  const list = find(form, "#formats", HTMLElement);
  const group = find(form, "#export-classes", HTMLFieldSetElement);
  group.append(...session.project.classes.map(classCheckbox));
  const boxes = [...group.querySelectorAll("input")];
  // A cut-out of every class would be the picture itself.
  const ground = boxes.length > 1 ? String(tools.outsideClass?.id) : "";
  for (const box of boxes) box.checked = box.value !== ground;
  group.addEventListener("change", validate);
  const keep = create("input", { type: "checkbox", name: "background" });
  const keeping = create("label", { className: "check" }, keep, "Include the background");
  const speckChoice = find(form, "#specks", HTMLElement);
  const percent = find(speckChoice, "input", HTMLInputElement);
  list.after(keeping);
  let wanted = recall("export", session.project.exports[0]);

  /** @param {Scope} scope */
  function listFormats(scope) {
    const whole = set && scope !== "picture";
    const names = whole ? set.exports : [...session.project.exports, ARCHIVE.name];
    const known = whole ? server.set_exports : [...server.exports, ARCHIVE];
    const formats = names.flatMap((name) => known.filter((format) => format.name === name));
    list.replaceChildren();
    const radios = formats.map((format) => {
      const { name, title, suffix } = format;
      const radio = create("input", { type: "radio", name: "format", value: name });
      const extension = create("span", { className: "muted" }, suffix.replace(/^[^.]*/, ""));
      list.append(
        create("label", { className: "choice" }, radio, create("span", {}, title), extension),
      );
      radio.addEventListener("change", () => {
        wanted = name;
        showChoices(format);
      });
      return radio;
    });
    const chosen = radios.find(({ value }) => value === wanted) ?? radios[0];
    chosen.checked = chosen.autofocus = true;
    showChoices(formats[radios.indexOf(chosen)]);
  }

  /** @param {Format} format */
  function showChoices({ name, keeps_background, specks }) {
    const hasClasses = OF_CHOSEN_CLASSES.includes(name);
    group.parentElement?.toggleAttribute("hidden", !hasClasses);
    keeping.hidden = hasClasses || name === ARCHIVE.name;
    keep.checked = keeps_background;
    // Separate objects are exported as they are shown.
    const hasRegions = session.project.classes.some((c) => !c.objects && !c.background);
    speckChoice.hidden = percent.disabled = specks === null || !hasRegions;
    if (specks !== null) percent.value ||= String(recall("specks", specks * 100));
    validate();
  }

  function validate() {
    const none = !group.parentElement?.hidden && !boxes.some(({ checked }) => checked);
    boxes.at(0)?.setCustomValidity(none ? "Choose at least one class." : "");
  }

  offerScopes(find(form, "#scopes", HTMLElement), editor, scope, listFormats);
  listFormats(scope);
}

/**
 * @param {HTMLElement} scopes
 * @param {Editor} editor
 * @param {Scope} first
 * @param {(scope: Scope) => void} onChoice
 */
function offerScopes(scopes, editor, first, onChoice) {
  const members = membersOf(editor);
  // As on the server, a picture with neither paint nor a model has nothing to export.
  const segmented = members.filter(({ painted }) => painted || editor.set?.model);
  const finished = segmented.filter(({ done }) => done).length;
  const all = segmented.length === members.length;
  const titles = {
    picture: "This picture",
    set: all
      ? `All ${count(members.length, "picture")}`
      : `The ${segmented.length} painted of ${members.length}`,
    done: finished ? `The ${finished} done` : "Those that are done: none yet",
  };
  for (const radio of scopes.querySelectorAll("input")) {
    const scope = /** @type {Scope} */ (radio.value);
    setText(find(scopes, `[value=${scope}] + span`, HTMLElement), titles[scope]);
    radio.checked = scope === first;
    radio.disabled = scope === "done" && !finished;
    radio.addEventListener("change", () => onChoice(scope));
  }
  scopes.hidden = !editor.set;
}

/**
 * @param {Editor} editor
 * @param {Scope} scope
 * @param {string} format
 * @param {Record<string, string>} [query]
 */
export async function download(editor, scope, format, query = {}) {
  const owner = scope === "picture" ? ["projects", editor.session.project.id] : editor.owner;
  const archive = format === ARCHIVE.name;
  const url = address(...owner, ...(archive ? ["archive"] : ["exports", format]));
  if (!archive) url.search = String(new URLSearchParams(query));
  if (scope === "done") url.searchParams.set("done", "true");
  const file = await editor.onceSaved("Preparing the download", "Could not export.", (transfer) =>
    fetchFile(url, transfer),
  );
  if (file) save(file);
}
