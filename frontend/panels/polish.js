/** The button that polishes the settled result, and what its certificate says. */

/**
 * @import { Editor } from "../editor/editor.js"
 * @import { Certificate } from "../stream/messages.js"
 */

import { count, find, onClick, setAttributes, setText } from "../shell/elements.js";

/** @param {Editor} editor */
export function showPolish(editor) {
  const { root, session, frames } = editor;
  const note = find(root, "#certificate", HTMLElement);
  // Not `disabled`, which would drop the keyboard's focus as soon as the button is pressed.
  const button = onClick(root, "#polish", () => {
    if (button.ariaDisabled !== "true") session.command("polish");
  });

  editor.follow([session, frames], () => {
    const { final, draft, certificate } = frames.current ?? {};
    const ready = session.link === "open" && session.status.state === "settled" && final && !draft;
    setAttributes(button, { "aria-disabled": !ready || Boolean(certificate) });
    note.hidden = !certificate;
    if (certificate)
      setText(note, describe(certificate, session.project.depth ? "voxel" : "pixel"));
  });
}

/**
 * @param {Certificate} certificate
 * @param {string} unit
 */
function describe({ summary, changed }, unit) {
  const change = changed ? count(changed, unit) : `No ${unit}`;
  return `${summary} ${change} changed. This rates the energy at each resolution, not whether the outline is true.`;
}
