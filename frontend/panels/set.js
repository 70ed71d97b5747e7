/** The strip below a picture of a set: its neighbours' results, the done mark, adding and removing. */

/**
 * @import { Member, PictureSet } from "../api.js"
 * @import { Editor } from "../editor/editor.js"
 */

import { address, erase } from "../api.js";
import { membersOf, placeInSet, toggleDone, visitMember } from "../editor/members.js";
import { askAbout } from "../shell/dialogs.js";
import {
  create,
  find,
  instantiate,
  labelButton,
  onClick,
  setAttributes,
  setText,
} from "../shell/elements.js";
import { filePicker, navigate } from "../shell/files.js";
import { addToSet } from "../shell/opening.js";
import { showPager } from "./pager.js";
import { showSetProgress } from "./set-progress.js";

/** The thumbnails each side of the open picture. A set may have thousands. */
const NEIGHBOURS = 24;

/** @param {Editor} editor */
export function showSet(editor) {
  const { root, set, session, renderer } = editor;
  if (!set) return;
  const strip = find(root, "#set", HTMLElement);
  const film = find(strip, "ul", HTMLElement);
  const showPlace = showPager(strip, "picture", set.members.length, (place) =>
    visitMember(editor, place),
  );
  showSetProgress(editor, set, strip);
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

  film.addEventListener("wheel", ({ deltaY }) => film.scrollBy(deltaY, 0), { passive: true });

  /** @type {Map<string, HTMLElement>} */
  let frames = new Map();
  let centred = -1;
  editor.follow([session, renderer, editor], () => {
    const [members, here] = [membersOf(editor), placeInSet(editor)];
    const shown = members.slice(Math.max(here - NEIGHBOURS, 0), here + NEIGHBOURS + 1);
    const highest = Math.max(...members.map(({ uncertainty }) => uncertainty ?? 0));
    const look = session.project.classes.map(({ color, visible }) => visible && color).join();
    frames = new Map(shown.map(({ id }) => [id, frames.get(id) ?? makeFrame(editor, id)]));
    const wanted = [...frames.values()];
    for (const [index, frame] of wanted.entries()) {
      mark(frame, shown[index], highest);
      showPreview(frame, shown[index], look);
      if (film.children[index] !== frame) film.insertBefore(frame, film.children[index] ?? null);
    }
    while (film.children.length > wanted.length) film.lastElementChild?.remove();

    showPlace(here);
    done.ariaPressed = String(members[here].done);
    const finished = members.filter((member) => member.done).length;
    setText(find(strip, "#tally", HTMLElement), `${finished} done`);
    const open = frames.get(session.project.id);
    if (!open || centred === here) return;
    centred = here;
    film.scrollLeft = open.offsetLeft - (film.clientWidth - open.clientWidth) / 2;
  });
}

/**
 * @param {Editor} editor
 * @param {string} id
 */
function makeFrame(editor, id) {
  const frame = instantiate("thumbnail");
  const picture = find(frame, "img", HTMLImageElement);
  picture.src = address("projects", id, "thumbnail").href;
  const result = create("img", { className: "result", alt: "", loading: "lazy", hidden: true });
  picture.after(result, create("i", { className: "uncertainty" }), create("b", {}, "!"));
  const isOpen = id === editor.session.project.id;
  const button = onClick(frame, "button", () => isOpen || editor.leaveFor(id));
  if (isOpen) button.ariaCurrent = "true";
  return frame;
}

/**
 * @param {HTMLElement} frame
 * @param {Member} member
 * @param {number} highest The uncertainty that fills the bar.
 */
function mark(frame, { name, done, painted, pending, uncertainty, unlike, failure }, highest) {
  const state = done ? "done" : painted ? "painted" : "";
  const warning = failure ?? (unlike && !state ? "unlike the marked pictures" : "");
  const judged = state ? null : uncertainty;
  const doubt = judged === null ? "" : `${(100 * judged).toFixed(1)}% uncertain`;
  setAttributes(frame, { "data-state": state, "data-pending": pending });
  find(frame, "b", HTMLElement).hidden = !warning;
  find(frame, "i", HTMLElement).style.width = `${judged ? (100 * judged) / highest : 0}%`;
  const label = [name, state, doubt, warning].filter(Boolean).join(", ");
  labelButton(find(frame, "button", HTMLElement), label, done ? "done" : "brush");
}

/**
 * @param {HTMLElement} frame
 * @param {Member} member
 * @param {string} look Changes with the colours, which the server draws the preview in.
 */
function showPreview(frame, { id, preview }, look) {
  const result = find(frame, ".result", HTMLImageElement);
  result.hidden = preview === null;
  if (preview === null) return;
  const url = address("projects", id, "preview");
  url.searchParams.set("version", `${preview},${look}`);
  setAttributes(result, { src: url.href });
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
  const members = membersOf(editor);
  const neighbour = members[here + 1] ?? members[here - 1];
  editor.successor = neighbour?.id ?? "";
  const deleted = await editor.onceSaved("Deleting", `Could not delete ${name}.`, () =>
    erase(neighbour ? ["projects", id] : ["sets", set.id]),
  );
  if (!deleted) editor.successor = id;
  else if (!editor.signal.aborted) navigate(editor.successor);
}
