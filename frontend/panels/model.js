/** Saving what the strokes have taught, and applying it to other pictures. */

/** @import { Editor } from "../editor/editor.js" */

import { address, applyModel, fetchFile, removeModel } from "../api.js";
import { find, labelButton, onClick, setText } from "../shell/elements.js";
import { checkSize, filePicker, save } from "../shell/files.js";
import { announce } from "../shell/toasts.js";

/** @param {Editor} editor */
export function showModel(editor) {
  const { root, set, session, owner } = editor;
  const panel = find(root, "#model-panel", HTMLDetailsElement);
  const applied = find(panel, "#applied-model", HTMLElement);
  const learn = onClick(panel, "#learn-model", () => useModel(editor));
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
    const failure = "Could not remove the model.";
    if (!(await editor.onceSaved("Removing", failure, (transfer) => removeModel(owner, transfer))))
      return;
    editor.model = null;
    load.focus();
  });
  learn.hidden = !set;
  panel.open = Boolean(set || session.project.model);

  editor.follow([session, editor], () => {
    const { model } = editor;
    const { depth, done } = session.project;
    const others = set ? "the rest of the set" : `other ${depth ? "volumes" : "pictures"}`;
    const effect = done
      ? "This picture is done, so it keeps its result."
      : "The model gives a result without paint, and strokes correct it.";
    const offer = `A model carries the look of each painted class to ${others}.`;
    setText(find(panel, ".note", HTMLElement), model ? effect : offer);
    setText(learn, model ? "Learn again from all strokes" : "Apply my strokes to the whole set");
    applied.hidden = !model;
    if (!model) return;
    setText(find(applied, "span", HTMLElement), model.name);
    labelButton(remove, `Stop using ${model.name}`);
  });
}

/**
 * @param {Editor} editor
 * @param {File} [file] Without one, the model is learnt from the strokes.
 */
export async function useModel(editor, file) {
  const { root, set, server, owner } = editor;
  const [text, failure] = file
    ? [`Applying ${file.name}`, `Could not apply ${file.name}.`]
    : ["Learning", "Could not make a model."];
  const applied = await editor.onceSaved(text, failure, (transfer) => {
    if (file) checkSize([file], server);
    return applyModel(owner, file, transfer);
  });
  if (!applied) return;
  editor.model = applied.model;
  find(root, "#model-panel", HTMLDetailsElement).open = true;
  if (set) announce("The model now segments every picture that is not done.");
}
