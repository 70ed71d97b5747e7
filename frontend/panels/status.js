/** The line at the foot of the stage: what the solver is doing, or what to do next. */

/**
 * @import { Editor } from "../editor/editor.js"
 * @typedef {{ state: string, title: string, detail?: string }} Status
 */

import { isCorrection } from "../editor/tools.js";
import { find, onClick, setAttributes, setText } from "../shell/elements.js";
import { sentence } from "../shell/toasts.js";

/** @param {Editor} editor */
export function showStatus(editor) {
  const { root, session, frames, renderer, view, slices, tools } = editor;
  const line = find(root, "#status", HTMLElement);
  const stop = onClick(line, "#stop", () => session.command("stop"));
  const resume = onClick(line, "#resume", () => session.command("resume"));
  const candidate = onClick(line, "#candidate", () => tools.nextCandidate());
  const goToHint = find(line, "#go-to-hint", HTMLElement);

  editor.follow([session, frames, renderer, view, slices, tools], () => {
    const { state, title, detail = "" } = trouble(editor) ?? advice(editor) ?? progress(editor);
    setAttributes(line, { "data-state": state });
    setText(find(line, "strong", HTMLElement), title);
    setText(find(line, ".muted", HTMLElement), detail);
    stop.hidden = Boolean(tools.shape) || !["solving", "preview", "polishing"].includes(state);
    resume.hidden = state !== "stopped" && state !== "failed";
    candidate.hidden = !session.project.has_candidates || Boolean(tools.shape) || !resume.hidden;
    const hinted = (state === "settled" && view.hint ? frames.hint?.slice : null) ?? slices.current;
    goToHint.hidden = hinted === slices.current;
    if (!goToHint.hidden) setText(goToHint, `Paint next on slice ${Number(hinted) + 1}`);
  });
}

/**
 * @param {Editor} editor
 * @returns {Status | undefined}
 */
function trouble({ session: { link, obstacle, status } }) {
  if (link === "connecting") return { state: "preparing", title: "Connecting" };
  if (link === "lost") {
    const detail = "Keep painting: your strokes are sent when the server is back.";
    return {
      state: "offline",
      title: "Reconnecting",
      detail: obstacle ? sentence(obstacle) : detail,
    };
  }
  if (obstacle) {
    const detail = `${sentence(obstacle)} Your edits are kept here and sent again.`;
    return { state: "offline", title: "Not saved yet", detail };
  }
  if (status.state === "failed") return { ...status, title: "Could not segment" };
  if (status.state === "compiling") return { ...status, title: "Getting ready" };
  return undefined;
}

/**
 * @param {Editor} editor
 * @returns {Status | undefined}
 */
function advice({ session, paintedClasses, tools, frames }) {
  const { classes, model, depth, options } = session.project;
  const painted = classes.filter((entry) => entry.locked || paintedClasses.includes(entry));
  const { state } = session.status;
  if (session.resultPending || frames.current?.draft) return undefined;
  if (tools.background) {
    const unmarked = state === "settled" && !model && painted.every(({ background }) => background);
    if (state !== "empty" && !unmarked) return undefined;
    const [title, detail] = depth
      ? ["Paint a stroke in the structure", "The wheel turns the slices."]
      : options.mode === "materials"
        ? ["Stroke what you want to find", "Then stroke the background."]
        : ["Click the object", "Or drag a box around it (X)."];
    return { state: unmarked ? "one-class" : state, title, detail };
  }
  if (state === "empty") {
    const title = depth ? "Paint on any slice" : "Paint on the picture";
    const detail = depth ? "The wheel turns the slices." : "Start with a stroke on your object.";
    return { state, title: classes.length ? title : "Add a class", detail };
  }
  if (state !== "settled" || model || painted.length !== 1) return undefined;
  const others = classes.filter((entry) => entry !== painted[0]);
  const next = others.find((entry) => entry === tools.activeClass) ?? others.at(0);
  if (!next)
    return { state: "one-class", title: "Add a second class", detail: "Then paint with it." };
  const key = classes.indexOf(next) + 1;
  const choose = key <= 9 ? `Press ${key} or pick it in the list, then add` : "Pick it, then add";
  const chosen = next === tools.activeClass && tools.tool !== "box";
  const detail = `${chosen ? "Add" : choose} a stroke or two.`;
  return { state: "one-class", title: `Now paint ${next.name}`, detail };
}

/**
 * @param {Editor} editor
 * @returns {Status}
 */
function progress({ session, frames, view, tools, paintedClasses }) {
  const mark = session.project.depth ? "A stroke adds; with Alt it" : "Click adds, Alt-click";
  const { current, replayed, shown } = frames;
  const { state } = session.status;
  const coarse = shown && shown.scale > 1 ? `at 1/${shown.scale} resolution` : "";
  const preview = coarse && `Preview ${coarse}`;
  if (replayed) {
    return {
      state: "replay",
      title: "Replay",
      detail: preview || `Iteration ${replayed.iteration}`,
    };
  }
  if (state === "stopped") {
    return { state, title: "Stopped", detail: preview || "This is not the final result." };
  }
  if (shown?.provisional) {
    const detail = "Still studying the picture. You can go on.";
    return { state: "preparing", title: "Provisional", detail };
  }
  if (state === "preparing") return { state, title: "Reading the picture" };
  if (state === "polishing") return { state, title: "Polishing" };
  if (coarse) return { state: "preview", title: "Preview", detail: coarse };
  if (!current?.final || current.draft || state !== "settled") {
    return {
      state: "solving",
      title: "Solving",
      detail: current && `Iteration ${current.iteration}`,
    };
  }
  if (!current.converged && !current.certificate) {
    const detail = "Raise it under Solver to let the result settle.";
    return { state: "unsettled", title: "Iteration limit reached", detail };
  }
  const { background } = tools;
  const { options, model } = session.project;
  const adding = background && tools.activeClass !== background && !isCorrection(tools.tool);
  const isGuessing =
    options.mode === "materials" && !model && background && !paintedClasses.includes(background);
  const notes = [
    !view.overlay && "The overlay is hidden; H shows it.",
    current.certificate?.summary,
    session.status.detail.includes("weights") && "Stored result. To go on, download the weights.",
    view.hint && frames.hint === null && "No doubtful region is left.",
    tools.isBetweenObjects && "The next mark begins a new object.",
    isGuessing && "Stroke the background too, with Remove.",
    adding && matchMedia("(hover: hover)").matches && `${mark} removes.`,
  ];
  const title = current.certificate ? "Polished" : "Settled";
  return { state, title, detail: notes.find(Boolean) || "" };
}
