/** What is written and drawn on each of a volume's planes: its name, sides, crosshair and value. */

/**
 * @import { Editor } from "../editor/editor.js"
 * @import { Pane } from "../editor/pane.js"
 * @import { Scan } from "./scan.js"
 */

import { find, instantiate, labelButton, setAttributes, setText } from "../shell/elements.js";
import { Enquiry, readRoute } from "./scan.js";
import { valuesText } from "./units.js";

/** CSS pixels. The lines stop short of the crosshair's voxel, so as not to hide it. */
const GAP = 10;
const FAR = 1e5;
/** Narrower than this, four views are too small to paint in. */
const NARROW = "(width < 600px)";

/**
 * @param {Editor} editor
 * @param {Scan} scan
 */
export function showViews(editor, scan) {
  const { root, panes, tools, slices } = editor;
  for (const pane of panes) annotate(editor, pane);
  showValue(editor, scan);
  for (const view of root.querySelectorAll(".pane")) {
    find(view, ".enlarge", HTMLElement).addEventListener("click", () => enlarge(editor, view));
  }
  labelEnlargers(editor);
  if (matchMedia(NARROW).matches) enlarge(editor, panes[0].element);

  editor.gestures.push((event, pane) => {
    if (tools.tool !== "crosshair" && !event.shiftKey) return undefined;
    return (at) => slices.goTo(pane.voxelAt(pane.viewport.toImage(at)));
  });
  // The other two views turn to what has just been painted.
  tools.addEventListener("painted", () => {
    const { points } = tools.painted ?? { points: [] };
    const voxel = tools.pane.voxelAt(points[Math.floor(points.length / 2)]);
    if (slices.contains(voxel)) slices.goTo(voxel);
  });
}

/**
 * Give one view the whole stage, or go back to all four.
 * @param {Editor} editor
 * @param {Element} [view] By default the one under the pointer, or else the one in use.
 */
export function enlarge(editor, view) {
  const { root, tools, panes, slices } = editor;
  if (!slices.depth) return;
  const pointed = root.querySelector(".pane:hover") ?? root.querySelector(".pane:focus-within");
  const chosen = view ?? root.querySelector(".enlarged") ?? pointed ?? tools.pane.element;
  chosen.classList.toggle("enlarged");
  tools.enter(panes.find(({ element }) => element === chosen) ?? tools.pane);
  labelEnlargers(editor);
}

/** @param {Editor} editor */
function labelEnlargers({ root }) {
  for (const view of root.querySelectorAll(".pane")) {
    const button = find(view, ".enlarge", HTMLElement);
    const isLarge = view.classList.contains("enlarged");
    const label = isLarge ? "Show all four views" : `Enlarge ${view.ariaLabel}`;
    labelButton(button, label, isLarge ? "views" : "enlarge");
    button.title += " (F)";
  }
}

/**
 * @param {Editor} editor
 * @param {Pane} pane
 */
function annotate(editor, pane) {
  const { slices, view, tools } = editor;
  const { element, viewport, axis, orientation } = pane;
  element.append(...instantiate("annotations").children);
  setAttributes(element, { role: "group", "aria-label": orientation.name });
  setText(find(element, ".title strong", HTMLElement), orientation.name);
  for (const [side, label] of element.querySelectorAll(".sides b").entries()) {
    setText(label, orientation.letters.charAt(side));
  }
  const lines = find(element, ".crosshair path", SVGPathElement);
  const place = find(element, ".title span", HTMLElement);

  function draw() {
    const { left, top } = viewport.toStage(pane.crosshair);
    const across = `M${left - GAP} ${top}h${-FAR}M${left + GAP} ${top}h${FAR}`;
    const down = `M${left} ${top - GAP}v${-FAR}M${left} ${top + GAP}v${FAR}`;
    setAttributes(lines, { d: view.crosshair ? across + down : "" });
    setText(place, `${Number(pane.slice) + 1} of ${slices.shape[axis]}`);
    element.classList.toggle("active", tools.pane === pane);
  }
  editor.follow([slices, viewport, view, tools], draw, { urgent: true });

  let last = String(pane.crosshair);
  slices.addEventListener("change", () => {
    if (last !== String(pane.crosshair) && tools.pane !== pane) viewport.reveal(pane.crosshair);
    last = String(pane.crosshair);
  });
}

/**
 * @param {Editor} editor
 * @param {Scan} scan
 */
function showValue(editor, scan) {
  const { session, panes, tools, slices, signal } = editor;
  /** @type {Enquiry<number[], (number | null)[]>} */
  const enquiry = new Enquiry(
    ([slice, row, column]) =>
      readRoute(session.project.id, "voxel", signal, { slice, row, column }),
    signal,
  );
  const refresh = editor.follow([enquiry, slices], () => {
    const voxel = tools.cursor && !tools.shape ? tools.pane.voxelAt(tools.cursor) : undefined;
    const isInside = voxel && slices.contains(voxel);
    enquiry.ask(isInside ? voxel : undefined);
    const values = isInside && !enquiry.failure && enquiry.answer;
    const { channels } = session.project.display;
    const text = values ? valuesText(values, channels, scan.facts.value_unit, 5) : "";
    for (const pane of panes) {
      const label = find(pane.element, ".voxel", HTMLElement);
      setText(label, pane === tools.pane ? text : "");
    }
  });
  tools.addEventListener("move", refresh);
}
