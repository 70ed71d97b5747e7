/** Bringing scribbles, a mask, a model or more pictures into the open project. */

/** @import { Editor } from "../editor/editor.js" */

import { importScribbles } from "../api.js";
import { askAbout } from "../shell/dialogs.js";
import { count, find, onClick } from "../shell/elements.js";
import { acceptDropAndPaste, checkSize, filePicker } from "../shell/files.js";
import { openFiles } from "../shell/opening.js";
import { announce } from "../shell/toasts.js";
import { useModel } from "./model.js";
import { addPictures } from "./set.js";

/** A model and a COCO mask are both JSON, and a model says what it is in its first bytes. */
const MODEL_START = /"format"\s*:\s*"chaincut-model"/;
const STACK_SUFFIX = /\.(tiff?|nii|gz|np[yz])$/i;

/** @param {Editor} editor */
export function showImports(editor) {
  const { root, server, session, set, slices, signal } = editor;

  /** @param {File[]} files */
  async function importFiles(files) {
    const [file] = files;
    if (MODEL_START.test(await file.slice(0, 200).text())) return useModel(editor, file);
    const name = files.length > 1 ? count(files.length, "slice") : file.name;
    const answer = await askAbout("import-dialog", name, (form) => offerOneSlice(form, files));
    if (!answer) return;
    const [use, slice] = ["use", "slice"].map((field) => String(answer.get(field) ?? ""));
    const [refine, objects] = ["refine", "objects"].map((field) => (use === field ? "true" : ""));
    const failure = `Could not import ${name}.`;
    const project = await editor.onceSaved(`Importing ${name}`, failure, (transfer) => {
      checkSize(files, server);
      return importScribbles(session.project.id, { file: files, refine, objects, slice }, transfer);
    });
    if (project) announce([`Imported ${name}.`, ...project.notes].join(" "));
  }

  /**
   * @param {HTMLFormElement} form
   * @param {File[]} files
   */
  function offerOneSlice(form, files) {
    if (slices.current === null || files.length > 1) return;
    const label = find(form, ".check", HTMLElement);
    const box = find(label, "input", HTMLInputElement);
    label.hidden = false;
    box.value = String(slices.current);
    box.checked = !STACK_SUFFIX.test(files[0].name);
  }

  /**
   * A PNG may be either a picture or a mask, and only the person knows.
   * @param {File[]} files
   * @param {string} folder
   */
  async function receive(files, folder) {
    const [{ name }] = files;
    let use = "open";
    if (files.length === 1 && /\.(json|geojson|roi|txt|npy|npz)$/i.test(name)) use = "import";
    else if (files.length === 1 && !/\.chaincut$/i.test(name)) {
      const answer = await askAbout("drop-dialog", name, (form) => {
        find(form, "[value=add]", HTMLElement).hidden = !set;
      });
      use = String(answer?.get("use"));
    }
    const add = set ? () => addPictures(editor, set, files) : undefined;
    if (use === "open") openFiles(files, server, signal, { folder, add });
    if (use === "import") importFiles(files);
    if (use === "add") add?.();
  }

  find(root, "#import + input", HTMLInputElement).multiple = slices.depth !== null;
  onClick(root, "#import", filePicker(root, importFiles));
  acceptDropAndPaste(root, receive, signal);
}
