/** The switches for what is drawn over the picture. */

/** @import { Editor } from "../editor/editor.js" */

import { find, onClick, setText } from "../shell/elements.js";

const SWITCHES = /** @type {const} */ ([
  "overlay",
  "outlines",
  "strokes",
  "doubt",
  "hint",
  "crosshair",
]);

/** @param {Editor} editor */
export function showViewSettings(editor) {
  const { root, view, frames, viewport, slices } = editor;
  const opacity = find(root, "#opacity", HTMLInputElement);
  opacity.addEventListener("input", () => view.set({ opacity: opacity.valueAsNumber / 100 }));
  editor.follow([view], () => {
    opacity.valueAsNumber = view.opacity * 100;
    setText(find(root, "#opacity + .value", HTMLElement), `${opacity.value}%`);
    find(root, "#doubt-legend", HTMLElement).hidden = !view.doubt;
  });
  for (const name of SWITCHES) {
    const box = find(root, `#show-${name}`, HTMLInputElement);
    box.addEventListener("change", () => view.set({ [name]: box.checked }));
    view.addEventListener("change", () => {
      box.checked = view[name];
    });
    box.checked = view[name];
  }

  function goToHint() {
    if (!frames.hint) return;
    const { slice, x, y } = frames.hint;
    slices.goTo([slice ?? 0, y, x].map(Math.floor));
    viewport.reveal([x, y]);
  }
  onClick(root, "#go-to-hint", goToHint);

  // Only asking for the hint may move the view; the hints that follow each stroke never do.
  let revealed = true;
  editor.follow([view, frames], () => {
    if (view.hint && !revealed) goToHint();
    revealed = view.hint && (revealed || frames.hint !== undefined);
  });
}
