/** The scrubber that replays the last solve, frame by frame. */

/** @import { Editor } from "../editor/editor.js" */

import { find, labelButton, onClick } from "../shell/elements.js";

/** Milliseconds: a replay lasts this long, unless it has too few frames to fill the time. */
const DURATION = 4000;
const LONGEST_FRAME = 350;

/** @param {Editor} editor */
export function showReplay(editor) {
  const { root, frames, signal } = editor;
  const scrubber = find(root, "#scrubber", HTMLInputElement);
  const position = () =>
    frames.replayed ? frames.history.indexOf(frames.replayed) : frames.history.length - 1;
  let timer = 0;

  function pause() {
    clearInterval(timer);
    timer = 0;
    refresh();
  }

  function play() {
    if (!frames.replayed) frames.replay(0);
    const interval = Math.min(DURATION / frames.history.length, LONGEST_FRAME);
    timer = setInterval(() => {
      if (frames.replayed) frames.replay(position() + 1);
      if (!frames.replayed) pause();
    }, interval);
    refresh();
  }

  const button = onClick(root, "#play", () => (timer ? pause() : play()));
  scrubber.addEventListener("input", () => {
    pause();
    frames.replay(scrubber.valueAsNumber);
  });
  signal.addEventListener("abort", pause);

  const refresh = editor.follow([frames], () => {
    const { history } = frames;
    if (frames.drafting) return;
    scrubber.disabled = button.disabled = !frames.replayable;
    scrubber.max = String(Math.max(history.length - 1, 1));
    scrubber.valueAsNumber = history.length < 2 ? 1 : position();
    scrubber.ariaValueText = `Iteration ${history[position()]?.iteration ?? 0}`;
    labelButton(button, timer ? "Pause" : "Replay the last solve", timer ? "pause" : "play");
  });
}
