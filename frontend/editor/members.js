/** Going through the pictures of a set. */

/**
 * @import { Member } from "../api.js"
 * @import { Editor } from "./editor.js"
 */

import { announce } from "../shell/toasts.js";

/**
 * The set's pictures, with the open one as it is now.
 * @param {Editor} editor
 * @returns {Member[]}
 */
export function membersOf(editor) {
  const { id, name, done } = editor.session.project;
  const open = { id, name, done, painted: editor.paintedClasses.length > 0 };
  return editor.set?.members.map((member) => (member.id === id ? open : member)) ?? [];
}

/** @param {Editor} editor */
export function placeInSet({ set, session }) {
  return set?.members.findIndex(({ id }) => id === session.project.id) ?? 0;
}

/**
 * @param {Editor} editor
 * @param {number} place Nothing happens if no picture is there.
 */
export function visitMember(editor, place) {
  const member = editor.set?.members[place];
  if (member && place !== placeInSet(editor)) editor.leaveFor(member.id);
}

/**
 * Mark the picture and go on to the next that is not done, or take the mark off.
 * @param {Editor} editor
 */
export function toggleDone(editor) {
  const { set, session, tools } = editor;
  if (!set) return;
  const done = !session.project.done;
  tools.finish();
  session.edit({ type: "done", done });
  if (!done) return;
  const open = membersOf(editor).flatMap((member, place) => (member.done ? [] : [place]));
  const here = placeInSet(editor);
  if (open.length) visitMember(editor, open.find((place) => place > here) ?? open[0]);
  else announce("Every picture is done. Export set gives them all in one file.");
}

/**
 * From one picture of a set to the next, the tools, the panels and the focus stay as they were.
 * @param {Editor} from Still on the screen.
 * @param {Editor} to
 * @returns {() => void} To be called once `to` is on the screen.
 */
export function carryOver(from, to) {
  const { scrollTop, hidden } = from.sidebar;
  const focused = document.activeElement?.id;
  return () => {
    to.tools.adopt(from.tools);
    const { overlay, strokes, doubt } = from.view;
    to.view.set({ overlay, strokes, doubt });
    const panels = from.sidebar.querySelectorAll("details");
    for (const [index, panel] of to.sidebar.querySelectorAll("details").entries()) {
      panel.open = panels[index].open;
    }
    to.showSidebar(!hidden);
    to.sidebar.scrollTop = scrollTop;
    if (focused) document.getElementById(focused)?.focus();
  };
}
