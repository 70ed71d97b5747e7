/** The bar above the editor: the project's name, whether all is saved, undo and redo. */

/** @import { Editor } from "../editor/editor.js" */

import { rename } from "../api.js";
import { ask } from "../shell/dialogs.js";
import { find, onClick, setText, syncText } from "../shell/elements.js";
import { toggleTheme } from "../shell/theme.js";
import { attempt } from "../shell/toasts.js";

/** @param {Editor} editor */
export function showHeader(editor) {
  const { root, session, tools } = editor;
  const name = find(root, "#name", HTMLInputElement);
  const saving = find(root, "#saving", HTMLElement);
  const undo = onClick(root, "#undo", () => tools.undo());
  const redo = onClick(root, "#redo", () => tools.redo());
  onClick(root, "#toggle-sidebar", () => editor.showSidebar(Boolean(editor.sidebar.hidden)));
  onClick(root, "#theme", toggleTheme);
  onClick(root, "#help", () => ask("help-dialog"));
  const showName = syncText(name, async (text) => {
    const work = () => rename(["projects", session.project.id], text);
    if (!(await attempt("Renaming", "Could not rename the project.", work))) refresh();
  });

  const refresh = editor.follow([session], () => {
    const { project, unsaved } = session;
    const stuck = unsaved.length > 0 && (session.link !== "open" || session.obstacle !== "");
    document.title = `${project.name} · Chaincut`;
    setText(find(root, "h1", HTMLElement), project.name);
    showName(project.name);
    setText(saving, stuck ? `${unsaved.length} unsaved` : unsaved.length ? "Saving" : "Saved");
    saving.classList.toggle("stuck", stuck);
    undo.disabled = !project.can_undo;
    redo.disabled = !project.can_redo;
  });
}
