/** Going through the pictures of a set. */

/**
 * @import { Member, PictureSet } from "../api.js"
 * @import { Editor } from "./editor.js"
 */

import { find } from "../shell/elements.js";
import { recall, remember } from "../shell/storage.js";
import { announce } from "../shell/toasts.js";

/**
 * By set, the pictures that were opened in the order by uncertainty. They stay behind the open one,
 * or else turning on from the two worst would only ever lead from one to the other.
 * @type {Map<string, Set<string>>}
 */
const visits = new Map();

/** @param {PictureSet} set */
export function isWorstFirst(set) {
  return Boolean(set.model) && recall(`worst-first.${set.id}`, false);
}

/**
 * @param {Editor} editor
 * @param {boolean} wanted
 */
export function setWorstFirst(editor, wanted) {
  if (!editor.set) return;
  remember(`worst-first.${editor.set.id}`, wanted || undefined);
  visits.delete(editor.set.id);
  editor.dispatchEvent(new Event("change"));
}

/**
 * The set's pictures in the order on show, with the open one as it is now.
 * @param {Editor} editor
 * @returns {Member[]}
 */
export function membersOf({ set, session, paintedClasses }) {
  if (!set) return [];
  const { id, name, done } = session.project;
  const painted = paintedClasses.length > 0 || session.project.boxes.length > 0;
  const members = set.members.map((member) =>
    member.id === id ? { ...member, name, done, painted } : member,
  );
  if (!isWorstFirst(set)) return members;
  const visited = visits.get(set.id) ?? new Set();
  visits.set(set.id, visited.add(id));
  const others = members.filter((member) => !visited.has(member.id));
  return [
    ...others.filter((member) => member.done || member.painted),
    ...[...visited].flatMap((each) => members.filter((member) => member.id === each)),
    ...others
      .filter((member) => !member.done && !member.painted)
      .sort((a, b) => urgency(b) - urgency(a)),
  ];
}

/**
 * A model can be sure of a picture that it knows nothing about, so there its doubt counts twice.
 * @param {Member} member
 */
function urgency({ failure, unlike, uncertainty }) {
  return failure ? 3 : (unlike ? 2 : 1) * (uncertainty ?? -1);
}

/** @param {Editor} editor */
export function placeInSet(editor) {
  return membersOf(editor).findIndex(({ id }) => id === editor.session.project.id);
}

/**
 * @param {Editor} editor
 * @param {number} place Nothing happens if no picture is there.
 */
export function visitMember(editor, place) {
  const member = membersOf(editor)[place];
  if (member && member.id !== editor.session.project.id) editor.leaveFor(member.id);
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
    if (from.root.querySelector("#count [aria-expanded=true]")) {
      find(to.root, "#count button", HTMLElement).click();
    }
    to.sidebar.scrollTop = scrollTop;
    if (focused) document.getElementById(focused)?.focus();
  };
}
