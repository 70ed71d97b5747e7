/** The line above a set's strip: what to do next, and how far the background work is. */

/**
 * @import { Member, PictureSet } from "../api.js"
 * @import { Editor } from "../editor/editor.js"
 */

import { getSet, prepareProject, Refusal } from "../api.js";
import { isWorstFirst, membersOf, placeInSet, setWorstFirst } from "../editor/members.js";
import { count, create, setAttributes, setText } from "../shell/elements.js";
import { sentence } from "../shell/toasts.js";
import { labelTheRest } from "./model.js";

/** Milliseconds between looks at a set that has work under way, and more for each picture. */
const POLL_DELAY = 700;
const POLL_DELAY_PER_PICTURE = 3;
/** So many marked pictures usually teach a model what it needs. */
const ENOUGH_MARKED = 3;

/**
 * @param {Editor} editor
 * @param {PictureSet} set
 * @param {HTMLElement} strip
 */
export function showSetProgress(editor, set, strip) {
  const text = create("p", { className: "spacer truncated" });
  const apply = create("button", { id: "label-rest", type: "button" }, "Label the rest");
  apply.title = "Learn from your marks, and label every picture that has none";
  apply.addEventListener("click", () => labelTheRest(editor, set));
  const order = create("button", { id: "worst-first", type: "button" }, "Worst first");
  order.className = "outlined";
  order.title = "Order the pictures still to check by the model's uncertainty";
  order.addEventListener("click", () => setWorstFirst(editor, !isWorstFirst(set)));
  const line = create("div", { id: "set-progress" }, text, apply, order);
  strip.prepend(line);

  editor.follow([editor, editor.session, editor.renderer], () => {
    const members = membersOf(editor);
    const marked = members.filter(({ painted }) => painted).length;
    const [state, advice] = describe(set, members, members[placeInSet(editor)]);
    setAttributes(line, { "data-state": state });
    setText(text, advice);
    setAttributes(text, { title: advice });
    apply.hidden = Boolean(set.model) || marked === members.length;
    apply.disabled = !marked;
    setAttributes(apply, { class: marked >= ENOUGH_MARKED ? "primary" : "outlined" });
    order.hidden = !set.model;
    setAttributes(order, { "aria-pressed": isWorstFirst(set) });
  });
  trackSet(editor, set);
  prepareNext(editor);
}

/**
 * @param {PictureSet} set
 * @param {Member[]} members
 * @param {Member} open
 * @returns {["idle" | "working" | "warning", string]}
 */
function describe(set, members, open) {
  /** @param {(member: Member) => unknown} test */
  const number = (test) => members.filter(test).length;
  if (!set.model) {
    const marked = number(({ painted }) => painted);
    const few = "Mark two or three pictures, and a model labels the rest.";
    const next = marked >= ENOUGH_MARKED ? "That is usually enough to label the rest." : few;
    return ["idle", marked ? `${count(marked, "picture")} marked. ${next}` : few];
  }
  if (set.failure) return ["warning", `Could not learn again. ${sentence(set.failure)}`];
  if (set.relearning) return ["working", "Learning from your marks. You can go on."];
  const pending = number((member) => member.pending);
  if (pending) return ["working", `Labelling: ${count(pending, "picture")} to go. You can go on.`];
  if (open.unlike) return ["warning", "This picture is unlike the marked ones. Check it closely."];
  const failed = number(({ failure }) => failure);
  if (failed) return ["warning", `${count(failed, "picture")} could not be labelled.`];
  const unlike = number((member) => member.unlike);
  if (unlike) return ["warning", `Check the ${count(unlike, "picture")} unlike the marked ones.`];
  const lesson = set.learning ? "Correct any, and the others improve." : "Marks correct them.";
  return ["idle", `All pictures are labelled. ${lesson}`];
}

/**
 * Keep `editor.set` as the server has it: after each edit, and for as long as work is under way.
 * @param {Editor} editor
 * @param {PictureSet} set
 */
function trackSet(editor, set) {
  const { session, tools, signal } = editor;
  const delay = POLL_DELAY + POLL_DELAY_PER_PICTURE * set.members.length;
  let timer = 0;
  let asked = 0;
  let known = "";
  /** @param {number} wait */
  const schedule = (wait) => {
    clearTimeout(timer);
    timer = setTimeout(look, wait);
  };

  async function look() {
    if (signal.aborted) return;
    // The time in each frame belongs to the ink.
    if (tools.shape) return schedule(delay);
    const request = ++asked;
    try {
      const fresh = await getSet(set.id);
      if (signal.aborted || request !== asked) return;
      // A picture that was deleted elsewhere is about to be left.
      if (!fresh.members.some(({ id }) => id === session.project.id)) return;
      Object.assign(set, fresh);
      editor.dispatchEvent(new Event("change"));
      if (set.relearning || set.members.some(({ pending }) => pending)) schedule(delay);
    } catch (error) {
      // The status line says that the server is away, and the next connection looks again.
      if (!(error instanceof Refusal)) throw error;
    }
  }

  editor.follow([session, editor], () => {
    const { revision, done, can_redo } = session.project;
    const present = JSON.stringify([session.link, revision, done, can_redo, set.model]);
    if (present === known || session.unsaved.length || session.link !== "open") return;
    known = present;
    schedule(0);
  });
}

/**
 * Have the server get the picture ready that the person is likely to turn to.
 * @param {Editor} editor
 */
function prepareNext(editor) {
  const { session } = editor;
  let asked = "";
  editor.follow([session, editor], () => {
    const next = membersOf(editor)
      .slice(placeInSet(editor) + 1)
      .find(({ done }) => !done);
    const isAtRest = session.link === "open" && ["settled", "empty"].includes(session.status.state);
    if (!next || next.id === asked || !isAtRest) return;
    asked = next.id;
    prepareProject(next.id).catch((error) => {
      if (!(error instanceof Refusal)) throw error;
    });
  });
}
