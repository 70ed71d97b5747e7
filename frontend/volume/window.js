/** Window and level: the span of values between black and white, and its middle. */

/**
 * @import { Display } from "../api.js"
 * @import { Editor } from "../editor/editor.js"
 * @import { Facts, Range, Scan } from "./scan.js"
 */

import { create, find, setText } from "../shell/elements.js";

/** @type {(width: number, level: number) => Range} */
const rangeOf = (width, level) => [level - width / 2, level + width / 2];

/** In Hounsfield units. */
const CT_PRESETS = {
  "Soft tissue": rangeOf(400, 40),
  Liver: rangeOf(150, 60),
  Lung: rangeOf(1500, -600),
  Bone: rangeOf(1800, 400),
  Brain: rangeOf(80, 40),
  Angiography: rangeOf(600, 300),
};

/** The CSS pixels of a drag that double the width, or move the level by one width. */
const DOUBLING = 150;
const SHIFTING = 300;
const MOST_DOUBLINGS = 6;

/**
 * The window to draw with. Without one, each channel is stretched over its own range.
 * @param {Display} display
 * @param {Facts} facts
 * @returns {Range | null}
 */
export function windowOf({ window, brightness, contrast }, facts) {
  // Those two adjust the channels' ranges, and may come from before there were windows.
  if (window || brightness || contrast) return window;
  return facts.window ?? (facts.value_unit === "HU" ? CT_PRESETS["Soft tissue"] : null);
}

/**
 * @param {Editor} editor
 * @param {Scan} scan
 */
export function showWindow(editor, scan) {
  const { root, session, tools } = editor;
  const panel = find(root, "#window-panel", HTMLElement);
  const width = find(panel, "#window-width", HTMLInputElement);
  const level = find(panel, "#window-level", HTMLInputElement);
  const preset = find(panel, "select", HTMLSelectElement);
  const { value_unit: unit, ranges } = scan.facts;
  const presets = Object.entries(unit === "HU" ? CT_PRESETS : {});
  const fileIsKnown = scan.facts.window || !presets.length;
  panel.hidden = false;
  setText(find(panel, "summary .note", HTMLElement), unit);
  preset.append(
    ...(fileIsKnown ? [create("option", { value: "default" }, "As opened")] : []),
    ...presets.map(([name]) => create("option", { value: name }, name)),
    create("option", { value: "custom", hidden: true }, "Custom"),
  );

  function present() {
    const { display } = session.project;
    const own = display.channels?.map((channel) => ranges[channel]) ?? ranges;
    const [black, white] = windowOf(display, scan.facts) ?? [
      Math.min(...own.map(([low]) => low)),
      Math.max(...own.map(([, high]) => high)),
    ];
    return { width: white - black || 1, level: (black + white) / 2 };
  }

  /** @param {Range | null} window */
  function set(window) {
    if (window && !(window[0] < window[1])) return;
    const display = { ...session.project.display, window, brightness: 0, contrast: 0 };
    session.edit({ type: "display", display });
  }

  for (const field of [width, level]) {
    field.addEventListener("change", () => {
      field.setCustomValidity(width.valueAsNumber <= 0 ? "The window must be above zero." : "");
      if (field.reportValidity()) set(rangeOf(width.valueAsNumber, level.valueAsNumber));
    });
    field.addEventListener("blur", () => {
      field.setCustomValidity("");
      refresh();
    });
  }
  preset.addEventListener("change", () => {
    set(presets.find(([name]) => name === preset.value)?.[1] ?? null);
  });

  editor.gestures.push((event, _, start) => {
    if (tools.tool !== "window" && !event.ctrlKey && !event.metaKey) return undefined;
    const before = present();
    return ({ left, top }) => {
      if (left === start.left && top === start.top) return;
      const doublings = Math.min(Math.abs(left - start.left) / DOUBLING, MOST_DOUBLINGS);
      const span = before.width * 2 ** (Math.sign(left - start.left) * doublings);
      const middle = before.level + (before.width * (top - start.top)) / SHIFTING;
      // Round numbers are easier to note down.
      const step = 10 ** Math.floor(Math.log10(span / 50));
      set(rangeOf(Math.round(span / step) * step, Math.round(middle / step) * step));
    };
  });

  const refresh = editor.follow([session], () => {
    const { display } = session.project;
    const now = present();
    if (width !== document.activeElement) width.value = String(Number(now.width.toPrecision(6)));
    if (level !== document.activeElement) level.value = String(Number(now.level.toPrecision(6)));
    const shown = String(windowOf(display, scan.facts));
    const [name] = presets.find(([, range]) => String(range) === shown) ?? ["custom"];
    preset.value = fileIsKnown && !display.window ? "default" : name;
  });
}
