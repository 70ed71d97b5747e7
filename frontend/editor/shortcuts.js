/** The keys that work anywhere in the editor. The help dialog in index.html lists them. */

/** @import { Editor } from "./editor.js" */

import { ask } from "../shell/dialogs.js";
import { find, takesText } from "../shell/elements.js";
import { enlarge } from "../volume/views.js";
import { placeInSet, toggleDone, visitMember } from "./members.js";
import { nextPainted } from "./slices.js";

export const ZOOM_STEP = Math.SQRT2;
const SIZE_STEP = 1.25;

/** @param {Editor} editor */
export function listenToShortcuts(editor) {
  const { session, tools, view, slices, panes, signal } = editor;
  /** @param {1 | -1} direction */
  const turn = (direction) =>
    slices.depth
      ? slices.step(direction, tools.pane.axis)
      : visitMember(editor, placeInSet(editor) + direction);
  /** @type {Record<string, () => void>} */
  const actions = {
    b: () => tools.choose("brush"),
    e: () => tools.choose("eraser"),
    l: () => tools.choose("lasso"),
    p: () => tools.choose("polygon"),
    x: () => tools.choose("box"),
    m: () => tools.choose("pan"),
    t: () => tools.choose("crosshair"),
    w: () => tools.choose("window"),
    a: () => tools.nextObject(),
    i: () => tools.choose("split"),
    j: () => tools.choose("merge"),
    r: () => tools.choose("delete"),
    g: () => find(editor.root, "#count button", HTMLElement).click(),
    f: () => enlarge(editor),
    c: () => tools.nextCandidate(),
    k: () => find(editor.root, "#cut-out", HTMLElement).click(),
    "[": () => tools.resize(Math.min(tools.size / SIZE_STEP, tools.size - 1)),
    "]": () => tools.resize(Math.max(tools.size * SIZE_STEP, tools.size + 1)),
    h: () => view.toggle("overlay"),
    o: () => view.toggle("outlines"),
    s: () => view.toggle("strokes"),
    u: () => view.toggle("doubt"),
    n: () => view.toggle("hint"),
    "+": () => editor.zoomBy(ZOOM_STEP),
    "=": () => editor.zoomBy(ZOOM_STEP),
    "-": () => editor.zoomBy(1 / ZOOM_STEP),
    0: () => editor.fit(),
    ",": () => turn(-1),
    ".": () => turn(1),
    "<": () => slices.go(nextPainted(editor, -1)),
    ">": () => slices.go(nextPainted(editor, 1)),
    "?": () => ask("help-dialog"),
    escape: () => tools.cancel(),
    backspace: () => tools.retract(),
  };
  for (let place = 1; place <= 9; place++) {
    actions[place] = () => {
      const entry = session.project.classes.at(place - 1);
      if (entry) tools.chooseClass(entry.id);
    };
  }

  /** Someone who reached a control with Tab means Space, Enter and the page keys for that control. */
  let tabbing = false;
  /** @param {KeyboardEvent} event */
  const meantForStage = ({ target }) =>
    !tabbing || target === document.body || panes.some(({ surface }) => surface === target);

  /** @param {KeyboardEvent} event */
  function actionFor(event) {
    const key = keyName(event);
    // AltGr, with which many layouts type brackets, reports both Ctrl and Alt.
    if ((event.ctrlKey && !event.altKey) || event.metaKey) {
      if (key === "y" || (key === "z" && event.shiftKey)) return () => tools.redo();
      return key === "z" ? () => tools.undo() : undefined;
    }
    if (key === " " && meantForStage(event)) return () => tools.holdSpace(true);
    if (key === "enter" && tools.shape && meantForStage(event)) return () => tools.finish();
    if (key === "pageup" && meantForStage(event)) return actions[event.shiftKey ? "<" : ","];
    if (key === "pagedown" && meantForStage(event)) return actions[event.shiftKey ? ">" : "."];
    // Held down, these would fill the history, and mark pictures that nobody has seen.
    if (key === "a" && event.repeat) return undefined;
    if (key === "d" && !event.altKey && !event.repeat) return () => toggleDone(editor);
    return event.altKey && /^\w$/.test(key) ? undefined : actions[key];
  }

  /** @param {KeyboardEvent} event */
  function press(event) {
    if (event.key === "Tab") tabbing = true;
    if (event.key === "Alt") tools.holdAlt(true);
    if (event.defaultPrevented || takesText(event.target) || document.querySelector("dialog"))
      return;
    const action = actionFor(event);
    if (!action) return;
    event.preventDefault();
    action();
  }

  /** @param {KeyboardEvent} event */
  function lift(event) {
    if (event.key === "Alt") {
      tools.holdAlt(false);
      // Some browsers would go to their menu after each Alt-click.
      if (tools.background && tools.cursor) event.preventDefault();
    }
    if (event.key !== " ") return;
    if (!takesText(event.target) && meantForStage(event) && !document.querySelector("dialog")) {
      event.preventDefault();
    }
    tools.holdSpace(false);
  }

  const usePointer = () => {
    tabbing = false;
  };
  addEventListener("keydown", press, { signal });
  addEventListener("keyup", lift, { signal });
  addEventListener("blur", () => tools.holdSpace(false), { signal });
  addEventListener("blur", () => tools.holdAlt(false), { signal });
  addEventListener("pointerdown", usePointer, { signal });
  for (const { surface } of panes) surface.addEventListener("pointermove", usePointer);
}

/**
 * The character typed; on a layout without Latin letters, that of the key in the same place.
 * @param {KeyboardEvent} event
 */
function keyName({ key = "", code }) {
  if (/^[ -~]+$/.test(key)) return key.toLowerCase();
  /** @type {Record<string, string>} */
  const signs = { BracketLeft: "[", BracketRight: "]", Comma: ",", Period: "." };
  return signs[code] ?? code?.replace(/^(Key|Digit)/, "").toLowerCase();
}
