/** Sends the stroke in hand to the solver, as often as the solver can usefully answer. */

/** @import { Editor } from "./editor.js" */

/**
 * Milliseconds between drafts. Each restarts the solve from its coarsest preview, so the next one
 * waits for a frame that looks sharp on this screen, though not for long.
 */
const SHORTEST_WAIT = 40;
const LONGEST_WAIT = 300;
/** CSS pixels: a preview whose cells are no larger looks sharp. */
const SHARP_CELL = 2;

/** @param {Editor} editor */
export function sendDrafts({ tools, session, frames, viewport, signal }) {
  // A structure is found in 3-D or not at all, and a draft would hold up its own stroke.
  const isFlat = () =>
    !session.project.depth || !tools.background || session.project.options.mode !== "objects";
  let timer = 0;
  let last = { at: 0, solve: 0 };

  function consider() {
    timer = 0;
    if (signal.aborted || tools.shape?.type !== "brush") return;
    const frame = frames.history.at(-1);
    const sharp = frame && (frame.scale === 1 || frame.scale * viewport.zoom <= SHARP_CELL);
    const answered = sharp && frame.solve !== last.solve;
    const due = answered || performance.now() - last.at > LONGEST_WAIT;
    if (due && session.draft(tools.shape))
      last = { at: performance.now(), solve: frame?.solve ?? 0 };
    schedule();
  }

  function schedule() {
    if (tools.shape && !tools.shape.axis && isFlat() && !timer)
      timer = setTimeout(consider, SHORTEST_WAIT);
  }

  tools.addEventListener("move", schedule);
}
