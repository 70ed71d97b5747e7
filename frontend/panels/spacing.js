/** The size of a volume's voxels, for files that give none or a wrong one. */

/** @import { Editor } from "../editor/editor.js" */

import { create, find } from "../shell/elements.js";

/** @param {Editor} editor */
export function showSpacing(editor) {
  const { root, session } = editor;
  const group = find(root, "#spacing", HTMLElement);
  if (!session.project.depth) return;
  group.hidden = false;
  // The page names the sides in the order of its dimensions, and the server starts with the depth.
  const sides = [...group.querySelectorAll("input")].reverse();
  const units = find(group, "select", HTMLSelectElement);
  group.addEventListener("change", () => {
    if (!sides.every((side) => side.reportValidity())) return;
    const spacing = sides.every(({ value }) => value) ? sides.map((s) => s.valueAsNumber) : null;
    session.edit({ type: "spacing", spacing, ...(spacing && { unit: units.value }) });
  });
  const refresh = editor.follow([session], () => {
    const unit = String(session.project.unit);
    const isListed = [...units.options].some(({ value }) => value === unit);
    if (!isListed) units.append(create("option", {}, unit));
    units.value = unit;
    for (const [axis, side] of sides.entries()) {
      if (side !== document.activeElement) side.value = String(session.project.spacing?.[axis]);
    }
  });
  group.addEventListener("focusout", refresh);
}
