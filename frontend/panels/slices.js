/** The strip below a volume: the slider through its slices, with a mark for each painted one. */

/** @import { Editor } from "../editor/editor.js" */

import { nextPainted } from "../editor/slices.js";
import { create, find, onClick } from "../shell/elements.js";
import { showPager } from "./pager.js";

/** @param {Editor} editor */
export function showSlices(editor) {
  const { root, session, slices } = editor;
  const { depth } = slices;
  if (!depth) return;
  const strip = find(root, "#slices", HTMLElement);
  const slider = find(strip, "[type=range]", HTMLInputElement);
  const marks = find(strip, ".marks", HTMLElement);
  const showPlace = showPager(strip, "slice", depth, (slice) => slices.go(slice));
  const back = onClick(strip, "#previous-painted", () => slices.go(nextPainted(editor, -1)));
  const on = onClick(strip, "#next-painted", () => slices.go(nextPainted(editor, 1)));
  strip.hidden = false;
  slider.max = String(depth);
  slider.addEventListener("input", () => slices.go(slider.valueAsNumber - 1));

  /** @param {[string, number[]]} entry A slice, and the classes painted on it. */
  const mark = ([key, ids]) => {
    const slice = Number(key);
    const title = `Slice ${slice + 1} is painted`;
    const element = create("i", { title, onclick: () => slices.go(slice) });
    const colors = session.project.classes.filter(({ id }) => ids.includes(id)).map((c) => c.color);
    const share = 100 / colors.length;
    const bands = colors.map((color, index) => `${color} 0 ${share * (index + 1)}%`);
    element.style.background = `linear-gradient(${bands})`;
    element.style.left = `${(100 * slice) / Math.max(depth - 1, 1)}%`;
    return element;
  };

  let marked = "";
  editor.follow([slices, session], () => {
    const { painted, classes } = session.project;
    const slice = Number(slices.current);
    showPlace(slice);
    slider.valueAsNumber = slice + 1;
    slider.ariaValueText = `${slice + 1} of ${depth}${painted?.[slice] ? ", painted" : ""}`;
    back.ariaDisabled = String(nextPainted(editor, -1) === null);
    on.ariaDisabled = String(nextPainted(editor, 1) === null);
    const state = JSON.stringify([painted, classes]);
    if (state !== marked) marks.replaceChildren(...Object.entries(painted ?? {}).map(mark));
    marked = state;
  });
}
