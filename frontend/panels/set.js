/** The strip below a picture of a set: its neighbours, the done mark, adding and removing. */

/**
 * @import { Member, PictureSet } from "../api.js"
 * @import { Editor } from "../editor/editor.js"
 */

import { address, erase } from "../api.js";
import { membersOf, placeInSet, toggleDone, visitMember } from "../editor/members.js";
import { askAbout } from "../shell/dialogs.js";
import { find, instantiate, labelButton, onClick, setText } from "../shell/elements.js";
import { filePicker, navigate } from "../shell/files.js";
import { addToSet } from "../shell/opening.js";
import { showPager } from "./pager.js";

/** The thumbnails each side of the open picture. A set may have thousands. */
const NEIGHBOURS = 24;

/** @param {Editor} editor */
export function showSet(editor) {
  const { root, set, session, renderer } = editor;
  if (!set) return;
  const strip = find(root, "#set", HTMLElement);
  const film = find(strip, "ul", HTMLElement);
  const here = placeInSet(editor);
  /** @param {number} place */
  const visit = (place) => visitMember(editor, place);
  showPager(strip, "picture", set.members.length, visit)(here);
  const done = onClick(strip, "#done", () => toggleDone(editor));
  onClick(
    strip,
    "#add-pictures",
    filePicker(strip, (files) => addPictures(editor, set, files)),
  );
  onClick(strip, "#remove-picture", () => removePicture(editor, set));
  const crumb = find(root, "#set-name", HTMLElement);
  crumb.textContent = crumb.title = set.name;
  crumb.hidden = strip.hidden = false;

  const first = Math.max(here - NEIGHBOURS, 0);
  const frames = set.members.slice(first, here + NEIGHBOURS + 1).map((member, index) => {
    const frame = instantiate("thumbnail");
    find(frame, "img", HTMLImageElement).src = address("projects", member.id, "thumbnail").href;
    onClick(frame, "button", () => visit(first + index));
    mark(frame, member);
    return frame;
  });
  const open = frames[here - first];
  find(open, "button", HTMLElement).ariaCurrent = "true";
  film.append(...frames);
  film.addEventListener("wheel", ({ deltaY }) => film.scrollBy(deltaY, 0), { passive: true });

  editor.follow([session, renderer], () => {
    const members = membersOf(editor);
    mark(open, members[here]);
    done.ariaPressed = String(members[here].done);
    const finished = members.filter((member) => member.done).length;
    setText(find(strip, "#tally", HTMLElement), `${finished} done`);
  });
  film.scrollLeft = open.offsetLeft - (film.clientWidth - open.clientWidth) / 2;
}

/**
 * @param {HTMLElement} frame
 * @param {Member} member
 */
function mark(frame, { name, done, painted }) {
  const state = done ? "done" : painted ? "painted" : "";
  if (frame.dataset.state !== state) frame.dataset.state = state;
  const button = find(frame, "button", HTMLElement);
  labelButton(button, state ? `${name}, ${state}` : name, done ? "done" : "brush");
}

/**
 * @param {Editor} editor
 * @param {PictureSet} set
 * @param {File[]} files
 */
export async function addPictures(editor, set, files) {
  const [first] = await addToSet(set.id, files, editor.server);
  if (first) await editor.leaveFor(first.id);
}

/**
 * @param {Editor} editor
 * @param {PictureSet} set
 */
async function removePicture(editor, set) {
  const { id, name } = editor.session.project;
  if (!(await askAbout("delete-dialog", name))) return;
  const here = placeInSet(editor);
  const neighbour = set.members[here + 1] ?? set.members[here - 1];
  editor.successor = neighbour?.id ?? "";
  const deleted = await editor.onceSaved("Deleting", `Could not delete ${name}.`, () =>
    erase(neighbour ? ["projects", id] : ["sets", set.id]),
  );
  if (!deleted) editor.successor = id;
  else if (!editor.signal.aborted) navigate(editor.successor);
}
