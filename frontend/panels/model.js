/** Saving what the strokes have taught, and applying it to other pictures. */

/**
 * @import { PictureSet, Project } from "../api.js"
 * @import { Editor } from "../editor/editor.js"
 */

import { address, applyModel, fetchFile, removeModel, startLearning } from "../api.js";
import { find, labelButton, onClick, setText } from "../shell/elements.js";
import { checkSize, filePicker, save } from "../shell/files.js";
import { announce } from "../shell/toasts.js";

const APPLIED = "The model labels every picture without marks. Undo takes that back.";

/** @param {Editor} editor */
export function showModel(editor) {
  const { root, set, session, owner } = editor;
  const panel = find(root, "#model-panel", HTMLDetailsElement);
  const applied = find(panel, "#applied-model", HTMLElement);
  const learn = onClick(panel, "#learn-model", () => set && labelTheRest(editor, set));
  const load = onClick(
    panel,
    "#load-model",
    filePicker(panel, ([file]) => useModel(editor, file)),
  );
  onClick(panel, "#save-model", async () => {
    const file = await editor.onceSaved("Learning", "Could not make a model.", (transfer) =>
      fetchFile(address(...owner, "model"), transfer),
    );
    if (file) save(file);
  });
  const remove = onClick(panel, "#remove-model", async () => {
    const removed = await editor.onceSaved("Removing", "Could not remove the model.", (transfer) =>
      removeModel(owner, session.project.id, transfer),
    );
    if (!removed) return;
    adopt(editor, removed);
    load.focus();
  });
  learn.textContent = "Apply my strokes to the whole set";
  panel.open = Boolean(set || session.project.model);

  editor.follow([session, editor, editor.renderer], () => {
    const { model } = set ?? session.project;
    const { depth, done } = session.project;
    const others = set ? "the rest of the set" : `other ${depth ? "volumes" : "pictures"}`;
    const marked = set && editor.paintedClasses.length > 0;
    const source = set?.learning ? "The model learns from all your marks. It" : "The model";
    const effect =
      done || marked
        ? `This picture ${done ? "is done" : "has marks"}, so no new model changes it.`
        : `${source} gives a result without paint, and marks correct it.`;
    const offer = `A model carries the look of each painted class to ${others}.`;
    setText(find(panel, ".note", HTMLElement), model ? effect : offer);
    learn.hidden = !set || set.learning;
    applied.hidden = !model;
    if (!model) return;
    setText(find(applied, "span", HTMLElement), model.name);
    labelButton(remove, `Stop using ${model.name}`);
  });
}

/**
 * @param {Editor} editor
 * @param {File} file
 */
export async function useModel(editor, file) {
  const { root, set, server, session, owner } = editor;
  const [text, failure] = [`Applying ${file.name}`, `Could not apply ${file.name}.`];
  const applied = await editor.onceSaved(text, failure, (transfer) => {
    checkSize([file], server);
    return applyModel(owner, session.project.id, file, transfer);
  });
  if (!applied) return;
  adopt(editor, applied);
  find(root, "#model-panel", HTMLDetailsElement).open = true;
  if (set) announce(APPLIED);
}

/**
 * Learn from the set's marks, and go on doing so.
 * @param {Editor} editor
 * @param {PictureSet} set
 */
export async function labelTheRest(editor, set) {
  const applied = await editor.onceSaved("Learning", "Could not make a model.", (transfer) =>
    startLearning(set.id, editor.session.project.id, transfer),
  );
  if (!applied) return;
  adopt(editor, applied);
  // The button that had the focus has gone.
  editor.surface.focus({ preventScroll: true });
  announce(APPLIED);
}

/**
 * @param {Editor} editor
 * @param {Project | PictureSet} owner As the server has it after a change of the model.
 */
function adopt(editor, owner) {
  if (editor.set && "members" in owner) Object.assign(editor.set, owner);
  editor.dispatchEvent(new Event("change"));
}
