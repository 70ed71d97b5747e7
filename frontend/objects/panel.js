/** Separate objects: a class's rules, the tools that correct them, and the count on the stage. */

/**
 * @import { ObjectRules, Project } from "../api.js"
 * @import { Editor } from "../editor/editor.js"
 * @import { Tool } from "../editor/tools.js"
 */

import { count, find, onClick, setAttributes, setText } from "../shell/elements.js";
import { showObjectTable } from "./table.js";

/** @type {ObjectRules} */
const AUTOMATIC = { split: true, min_size: null, drop_border: false };

/** @param {Editor} editor */
export function showObjects(editor) {
  showRules(editor);
  showCount(editor);
  showObjectTable(editor);
}

/** @param {Editor} editor */
function showRules(editor) {
  const { root, session, tools } = editor;
  const panel = find(root, "#objects-panel", HTMLElement);
  const [separate, split, border, size] = ["separate", "split", "drop-border", "min-size"].map(
    (id) => find(panel, `#${id}`, HTMLInputElement),
  );
  const buttons = [...find(panel, "#object-tools", HTMLElement).querySelectorAll("button")];

  /** @param {Partial<ObjectRules> | null} changes */
  function change(changes) {
    const entry = tools.objectClass;
    const objects = changes && { ...AUTOMATIC, ...entry?.objects, ...changes };
    if (entry) session.edit({ type: "separate", class: entry.id, objects });
  }

  separate.addEventListener("change", () => change(separate.checked ? {} : null));
  split.addEventListener("change", () => change({ split: split.checked }));
  border.addEventListener("change", () => change({ drop_border: border.checked }));
  size.addEventListener("change", () => {
    if (!size.reportValidity()) return;
    const [each] = sizeOfPixel(session.project);
    change({ min_size: size.value ? size.valueAsNumber / each : null });
    // The shortcuts, undo among them, are the field's while it has the focus.
    size.blur();
  });
  size.addEventListener("blur", () => refresh());
  for (const button of buttons) {
    const tool = /** @type {Tool} */ (button.value);
    button.addEventListener("click", () => tools.choose(tools.tool === tool ? "brush" : tool));
  }
  const next = onClick(panel, "#next-object", () => tools.nextObject());

  const refresh = editor.follow([session, tools], () => {
    const entry = tools.objectClass;
    const rules = entry?.objects;
    const [each, unit] = sizeOfPixel(session.project);
    setText(find(panel, "summary .note", HTMLElement), entry?.name ?? "");
    setText(find(panel, "#size-unit", HTMLElement), unit);
    separate.disabled = next.disabled = !entry;
    separate.checked = Boolean(rules);
    find(panel, "#object-rules", HTMLElement).hidden = !rules;
    split.checked = Boolean(rules?.split);
    border.checked = Boolean(rules?.drop_border);
    if (size !== document.activeElement) {
      const least = rules?.min_size ?? null;
      size.value = least === null ? "" : String(Number((least * each).toPrecision(6)));
    }
    for (const button of buttons) button.ariaPressed = String(button.value === tools.tool);
    if (!tools.offers(tools.tool)) tools.choose("brush");
  });
}

/**
 * The area of a pixel or the volume of a voxel, and its unit.
 * @param {Project} project
 * @returns {[number, string]}
 */
function sizeOfPixel({ spacing, unit, pixel_size: pixel }) {
  if (pixel) return [pixel.width * pixel.height, `${pixel.unit}²`];
  if (!spacing) return [1, "px"];
  return unit === "px" ? [1, "voxels"] : [spacing.reduce((a, b) => a * b), `${unit}³`];
}

/** @param {Editor} editor */
function showCount(editor) {
  const { root, session, frames } = editor;
  const holder = find(root, "#count", HTMLElement);
  const text = find(holder, "span", HTMLElement);

  function wording() {
    const counts = frames.objects?.counts;
    if (!counts) return counts === null ? "Could not count" : "Counting";
    const counted = session.project.classes.filter(({ id, objects }) => objects && id in counts);
    if (counted.length === 1) return count(counts[counted[0].id], "object");
    const parts = counted.map(({ id, name }) => `${counts[id].toLocaleString("en")} ${name}`);
    return parts.join(" · ") || "Counting";
  }

  editor.follow([session, frames], () => {
    holder.hidden = !session.project.classes.some(({ objects }) => objects);
    setAttributes(holder, { "aria-busy": !holder.hidden && !editor.census });
    setText(text, wording());
  });
}
