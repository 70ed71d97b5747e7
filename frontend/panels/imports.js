/** Bringing scribbles or a mask into the open project. */

/** @import { Editor } from "../editor/editor.js" */

import { importScribbles } from "../api.js";
import { askAbout } from "../shell/dialogs.js";
import { onClick } from "../shell/elements.js";
import { acceptDropAndPaste, checkSize, filePicker, openFiles } from "../shell/files.js";
import { announce, attempt, dismissComplaints } from "../shell/toasts.js";

/** @param {Editor} editor */
export function showImports({ root, server, session, signal }) {
  /** @param {File[]} files */
  async function importMask([file]) {
    const answer = await askAbout("import-dialog", file.name);
    if (!answer) return;
    dismissComplaints();
    const failure = `Could not import ${file.name}.`;
    const project = await attempt(`Importing ${file.name}`, failure, async (transfer) => {
      checkSize(file, server);
      await session.drain(transfer.signal);
      return importScribbles(session.project.id, file, String(answer.get("refine")), transfer);
    });
    if (project) announce([`Imported ${file.name}.`, ...project.notes].join(" "));
  }

  /** @param {File[]} files A PNG may be either a picture or a mask, and only the person knows. */
  async function receive(files) {
    const [{ name }] = files;
    let use = "open";
    if (files.length === 1 && /\.(json|npy|npz)$/i.test(name)) use = "import";
    else if (files.length === 1 && !/\.chaincut$/i.test(name)) {
      use = String((await askAbout("drop-dialog", name))?.get("use"));
    }
    if (use === "open") openFiles(files, server, signal);
    if (use === "import") importMask(files);
  }

  onClick(root, "#import", filePicker(root, importMask));
  acceptDropAndPaste(root, receive, signal);
}
