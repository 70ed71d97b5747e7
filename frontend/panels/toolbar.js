/** The controls that float over the stage: tools, the chosen tool's settings, and zoom. */

/**
 * @import { Editor } from "../editor/editor.js"
 * @import { Tool } from "../editor/tools.js"
 */

import { ZOOM_STEP } from "../editor/shortcuts.js";
import { create, find, onClick, setText } from "../shell/elements.js";

/** @param {Editor} editor */
export function showToolbar(editor) {
  const { root, session, tools, viewport } = editor;
  const buttons = [...find(root, "#tools", HTMLElement).querySelectorAll("button")];
  const settings = find(root, "#tool-settings", HTMLElement);
  const size = find(root, "#size", HTMLInputElement);
  const outside = find(root, "#outside", HTMLSelectElement);
  const chip = find(root, "#active-class", HTMLElement);

  for (const button of buttons) {
    const tool = /** @type {Tool} */ (button.value);
    button.hidden = !tools.offers(tool);
    button.addEventListener("click", () => tools.choose(tool));
  }
  // Each step of the slider is a size, and they lie closer at the fine end.
  const sizes = [1];
  for (let last = 1; last < tools.largestSize; sizes.push(last)) {
    last = Math.min(Math.max(Math.round(last * 1.1), last + 1), tools.largestSize);
  }
  size.max = String(sizes.length - 1);
  size.addEventListener("input", () => tools.resize(sizes[size.valueAsNumber]));
  outside.addEventListener("change", () => tools.chooseOutsideClass(Number(outside.value)));

  const add = onClick(settings, "#adding", () => tools.chooseRemoving(false));
  const remove = onClick(settings, "#removing", () => tools.chooseRemoving(true));

  let listed = "";
  editor.follow([tools, session], () => {
    for (const button of buttons) button.ariaPressed = String(button.value === tools.tool);
    const tool = tools.tool === "box" && tools.background ? "select" : tools.tool;
    for (const part of settings.querySelectorAll("[data-tools]")) {
      part.toggleAttribute("hidden", !part.getAttribute("data-tools")?.includes(tool));
    }
    add.hidden = remove.hidden = !tools.background;
    add.ariaPressed = String(!tools.removing);
    remove.ariaPressed = String(tools.removing);
    // With one object, Add and Remove say all that the class's name would.
    if (tools.background && session.project.classes.length <= 2) chip.hidden = true;
    size.valueAsNumber = sizes.findIndex((step) => step >= tools.size);
    size.ariaValueText = `${tools.size} px`;
    setText(find(root, "#size-value", HTMLElement), size.ariaValueText);
    setText(find(chip, "span", HTMLElement), tools.activeClass?.name ?? "No class");
    chip.style.setProperty("--color", tools.activeClass?.color ?? "transparent");

    const { classes } = session.project;
    if (listed !== JSON.stringify(classes)) {
      listed = JSON.stringify(classes);
      outside.replaceChildren(
        ...classes.map(({ id, name }) => create("option", { value: String(id) }, name)),
      );
    }
    outside.value = String(tools.outsideClass?.id);
  });

  onClick(root, "#zoom-in", () => editor.zoomBy(ZOOM_STEP));
  onClick(root, "#zoom-out", () => editor.zoomBy(1 / ZOOM_STEP));
  onClick(root, "#fit", () => editor.fit());
  const zoom = onClick(root, "#zoom", () => editor.zoomBy(viewport.toActualSize));
  editor.follow([viewport], () =>
    setText(zoom, `${Math.max(Math.round(viewport.zoom * 100), 1)}%`),
  );
}
