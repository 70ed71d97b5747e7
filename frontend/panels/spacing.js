/** The size of a volume's voxels, for files that give none or a wrong one. */

/** @import { Editor } from "../editor/editor.js" */

import { find, setText } from "../shell/elements.js";

/** @param {Editor} editor */
export function showSpacing(editor) {
  const { root, session } = editor;
  const group = find(root, "#spacing", HTMLElement);
  if (!session.project.depth) return;
  group.hidden = false;
  // The page names the sides in the order of its dimensions, and the server starts with the depth.
  const sides = [...group.querySelectorAll("input")].reverse();
  group.addEventListener("change", () => {
    if (!sides.every((side) => side.reportValidity())) return;
    const spacing = sides.every(({ value }) => value) ? sides.map((s) => s.valueAsNumber) : null;
    session.edit({ type: "spacing", spacing });
  });
  const refresh = editor.follow([session], () => {
    setText(find(group, "span", HTMLElement), `Voxel, ${session.project.unit}`);
    for (const [axis, side] of sides.entries()) {
      if (side !== document.activeElement) side.value = String(session.project.spacing?.[axis]);
    }
  });
  group.addEventListener("focusout", refresh);
}
