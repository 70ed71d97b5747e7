/** Brightness and contrast, which change only what is seen, and the channels to segment by. */

/**
 * @import { Display } from "../api.js"
 * @import { Editor } from "../editor/editor.js"
 */

import { create, find, onClick, setText } from "../shell/elements.js";

/** @type {Display} */
const UNCHANGED = { brightness: 0, contrast: 0, channels: null, window: null };

/** @param {Editor} editor */
export function showDisplay(editor) {
  const { root, session, scan } = editor;
  const { channels: names, width, height, depth } = session.project;
  /** @param {Partial<Display>} changes */
  const set = (changes) => {
    session.edit({ type: "display", display: { ...session.project.display, ...changes } });
  };

  for (const name of /** @type {const} */ (["brightness", "contrast"])) {
    const slider = find(root, `#${name}`, HTMLInputElement);
    slider.addEventListener("input", () => set({ [name]: slider.valueAsNumber / 100 }));
    slider.addEventListener("dblclick", () => set({ [name]: 0 }));
    // A volume of one channel has its window instead.
    const { brightness, contrast } = session.project.display;
    const isSpare = Boolean(scan) && names.length === 1 && !brightness && !contrast;
    slider.parentElement?.toggleAttribute("hidden", isSpare);
    editor.follow([session], () => {
      slider.valueAsNumber = session.project.display[name] * 100;
      setText(find(root, `#${name} + .value`, HTMLElement), slider.value);
    });
  }

  const list = find(root, "#channels", HTMLElement);
  const boxes = names.map((name, index) => {
    const box = create("input", { type: "checkbox", onchange: chooseChannels });
    const text = create("span", { className: "truncated", title: name }, name);
    const ondblclick = () => set({ channels: [index] });
    list.append(create("label", { className: "check", ondblclick }, box, text));
    return box;
  });
  function chooseChannels() {
    const chosen = [...boxes.keys()].filter((index) => boxes[index].checked);
    if (chosen.length) set({ channels: chosen.length < boxes.length ? chosen : null });
    else refresh();
  }

  const reset = onClick(root, "#reset-display", () => {
    set(UNCHANGED);
    if (scan?.facts.spacing_corrected) session.edit({ type: "spacing", spacing: null });
  });
  list.hidden = find(root, "#channels + p", HTMLElement).hidden = names.length < 2;
  setText(
    find(root, "#dimensions", HTMLElement),
    depth ? `${width} × ${height} × ${depth} voxels` : `${width} × ${height} pixels`,
  );
  // Many channels mean microscopy, where these controls are the first that one needs.
  find(root, "#picture-panel", HTMLDetailsElement).open = names.length === 2 || names.length > 3;
  const refresh = editor.follow(scan ? [session, scan] : [session], () => {
    const { brightness, contrast, channels, window } = session.project.display;
    for (const [index, box] of boxes.entries()) box.checked = channels?.includes(index) ?? true;
    reset.disabled = !(
      brightness ||
      contrast ||
      channels ||
      window ||
      scan?.facts.spacing_corrected
    );
  });
}
