/** The size of the pixels or voxels and where it came from, and correcting it. */

/** @import { Editor } from "../editor/editor.js" */

import { editProject, getSet } from "../api.js";
import { count, create, find, onClick, setText } from "../shell/elements.js";
import { announce } from "../shell/toasts.js";

/** @param {Editor} editor */
export function showSpacing(editor) {
  const { root, session } = editor;
  const group = find(root, "#spacing", HTMLElement);
  const units = find(group, "select", HTMLSelectElement);
  const isPicture = !session.project.depth;
  if (isPicture) {
    find(group, "input:last-of-type", HTMLElement).remove();
    group.firstElementChild?.replaceChildren("Pixel");
    group.title = "Width and height. Empty a field to go back to the file's.";
    for (const element of [group, ...group.children]) {
      element.ariaLabel &&= element.ariaLabel.replace("Voxel", "Pixel").replace("voxel", "pixel");
    }
    units.append(create("option", {}, "m"));
    units.value = "µm";
  }
  // The page names the sides in the order of its dimensions, and the server ends with the width.
  const sides = [...group.querySelectorAll("input")].reverse();
  const present = () => {
    const { spacing, unit, pixel_size: size } = session.project;
    return isPicture
      ? { spacing: size && [size.height, size.width], unit: size?.unit }
      : { spacing, unit };
  };

  group.addEventListener("change", ({ target }) => {
    const [height, width] = present().spacing ?? [];
    // Pixels that were square stay so when their width is corrected, and new ones start so.
    const follows = height === undefined || (height === width && target === sides[1]);
    if (isPicture && follows && target instanceof HTMLInputElement) {
      for (const side of sides) side.value = target.value;
    }
    if (!sides.every((side) => side.reportValidity())) return;
    const spacing = sides.every(({ value }) => value) ? sides.map((s) => s.valueAsNumber) : null;
    session.edit({ type: "spacing", spacing, ...(spacing && { unit: units.value }) });
  });
  const share = onClick(root, "#share-spacing", () => shareWithSet(editor));
  const refresh = editor.follow([session], () => {
    const { spacing, unit } = present();
    const isListed = [...units.options].some(({ value }) => value === unit);
    if (unit && !isListed) units.append(create("option", {}, unit));
    if (unit) units.value = unit;
    for (const [axis, side] of sides.entries()) {
      if (side !== document.activeElement) side.value = String(spacing?.[axis] ?? "");
    }
    const source = session.project.spacing_source;
    let origin = source ? `Size from: ${source}.` : "Size from the file.";
    if (source === "corrected") origin = "Corrected here. Empty a field to go back to the file's.";
    else if (!unit || unit === "px") origin = "The file gives no size: measurements are in pixels.";
    setText(find(root, "#spacing-source", HTMLElement), origin);
    share.hidden = !(editor.set && isPicture && source === "corrected");
  });
  group.addEventListener("focusout", refresh);
}

/** @param {Editor} editor */
async function shareWithSet({ onceSaved, session, set }) {
  const size = session.project.pixel_size;
  if (!set || !size) return;
  await onceSaved("Setting the pixel size", "Could not set the pixel size.", async (transfer) => {
    const { members } = await getSet(set.id);
    const edit = { type: "spacing", spacing: [size.height, size.width], unit: size.unit };
    for (const [index, { id }] of members.entries()) {
      await editProject(id, edit, { signal: transfer.signal });
      transfer.onProgress((index + 1) / members.length);
    }
    announce(`Set the pixel size of ${count(members.length, "picture")}.`);
  });
}
