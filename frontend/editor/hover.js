/** Asks what a click would select whenever the cursor comes to rest, and shows the answer. */

/** @import { Editor } from "./editor.js" */

/** Milliseconds for which the cursor must rest. */
const REST = 140;
/** CSS pixels: a preview stays while the cursor is this near to where it was asked for. */
const REACH = 24;

/** @param {Editor} editor */
export function previewClicks(editor) {
  const { tools, session, frames, renderer, viewport, signal } = editor;
  let timer = 0;
  /** Where the cursor was at the last click. Its result needs no preview. */
  let clicked = "";
  let shown = false;

  function isWanted() {
    // Other features say too little from one click to be worth the flicker.
    const deep = session.project.options.features === "deep" && editor.suitsDeepFeatures;
    const resting = tools.tool === "brush" && !tools.shape && !tools.panning;
    const adding = tools.background && !tools.removing && !tools.activeClass?.locked;
    return Boolean(deep && resting && adding && frames.current?.final);
  }

  function ask() {
    const { cursor: point, activeClass, size } = tools;
    if (signal.aborted || !point || !activeClass || !isWanted()) return;
    session.hover({ class: activeClass.id, size, point });
  }

  function show() {
    const { cursor } = tools;
    const { point, revision } = frames.hover ?? {};
    const away = point && cursor ? Math.hypot(point[0] - cursor[0], point[1] - cursor[1]) : NaN;
    const due = away * viewport.zoom < REACH && revision === session.project.revision && isWanted();
    if (due !== shown) renderer.send({ type: "hover", shown: due });
    shown = due;
  }

  tools.addEventListener("move", () => {
    clearTimeout(timer);
    if (tools.shape) clicked = String(tools.cursor);
    else if (clicked !== String(tools.cursor) && isWanted()) timer = setTimeout(ask, REST);
    show();
  });
  frames.addEventListener("change", show);
}
