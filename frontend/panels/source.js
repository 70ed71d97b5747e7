/** The file behind a project: how it was read, and the way to its other images and regions. */

/** @import { Editor } from "../editor/editor.js" */

import { listImages } from "../api.js";
import { choose } from "../shell/chooser.js";
import { find, onClick, setText } from "../shell/elements.js";
import { navigate } from "../shell/files.js";
import { Reader } from "../shell/reader.js";
import { announce } from "../shell/toasts.js";

/** @param {Editor} editor */
export function showSource(editor) {
  const { root, server, session, set, signal } = editor;
  const notes = find(root, "#source-notes", HTMLElement);
  editor.follow([session], () => {
    setText(notes, session.project.notes.join(" "));
    notes.hidden = !notes.textContent;
  });

  onClick(root, "#choose-image", async () => {
    const { id, filename: name, selection: start } = session.project;
    const failure = `Could not open ${name}.`;
    const project = await editor.onceSaved(`Opening ${name}`, failure, async (transfer) => {
      const images = await listImages(["projects", id], 0, transfer);
      const choice = await choose(["projects", id], { name, images, server, start }, transfer);
      if (!choice || choice === "set") return undefined;
      return new Reader(server, set?.id).create(name, { project: id, ...choice }, transfer);
    });
    if (!project || signal.aborted) return;
    if (project.notes.length) announce(`${name}: ${project.notes.join(" ")}`);
    navigate(project.id);
  });
}
