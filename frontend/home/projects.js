/** The list of projects and sets, to open, search, rename and delete. */

/**
 * @import { Owner, PictureSet, Summary } from "../api.js"
 * @typedef {Summary | PictureSet} Entry
 */

import { address, erase, rename } from "../api.js";
import { ask, askAbout } from "../shell/dialogs.js";
import { count, find, instantiate, labelButton, onClick } from "../shell/elements.js";
import { announce, attempt } from "../shell/toasts.js";
import { Outbox } from "../stream/outbox.js";

const SEARCH_FROM = 9;

/** @type {(entry: Entry) => Owner} */
const ownerOf = (entry) => ["members" in entry ? "sets" : "projects", entry.id];
/** @type {(entry: Entry) => { id: string, done?: boolean }[]} */
const picturesOf = (entry) => ("members" in entry ? entry.members : [entry]);

/**
 * @param {HTMLElement} shelf
 * @param {Entry[]} projects
 */
export function showProjects(shelf, projects) {
  const list = find(shelf, ".cards", HTMLElement);
  const search = find(shelf, "input", HTMLInputElement);
  const newest = projects.toSorted((a, b) => Date.parse(b.modified) - Date.parse(a.modified));
  const cards = new Map(newest.map((project) => [project, projectCard(project, remove)]));

  function update() {
    const wanted = search.value.trim().toLowerCase();
    for (const [{ name }, card] of cards) card.hidden = !name.toLowerCase().includes(wanted);
    find(shelf, "#no-match", HTMLElement).hidden = [...cards.values()].some((card) => !card.hidden);
    shelf.hidden = cards.size === 0;
  }

  /** @param {Entry} project */
  async function remove(project) {
    const whole =
      "members" in project ? ` and its ${count(project.members.length, "picture")}` : "";
    if (!(await askAbout("delete-dialog", project.name + whole))) return;
    const failure = `Could not delete ${project.name}.`;
    if (!(await attempt("Deleting", failure, () => erase(ownerOf(project))))) return;
    for (const { id } of picturesOf(project)) new Outbox(id).clear();
    cards.get(project)?.remove();
    cards.delete(project);
    update();
    find(document, cards.size ? "#projects h2" : "#open", HTMLElement).focus();
    announce(`Deleted ${project.name}.`);
  }

  search.hidden = projects.length < SEARCH_FROM;
  search.addEventListener("input", update);
  list.append(...cards.values());
  update();
}

/**
 * @param {Entry} project
 * @param {(project: Entry) => void} remove
 */
function projectCard(project, remove) {
  const card = instantiate("project-card");
  const link = find(card, "a", HTMLAnchorElement);
  const pictures = picturesOf(project);
  const next = pictures.find(({ done }) => !done) ?? pictures.at(0);
  if (next) {
    link.href = `#/projects/${next.id}`;
    find(card, "img", HTMLImageElement).src = address("projects", next.id, "thumbnail").href;
  }
  find(card, ".muted", HTMLElement).textContent =
    `${extent(project)} · ${ago(new Date(project.modified))}`;
  const deleter = onClick(card, ".delete", () => remove(project));
  const renamer = onClick(card, ".rename", async () => {
    const answer = await ask("rename-dialog", (form) => {
      const input = find(form, "input", HTMLInputElement);
      input.value = project.name;
      input.select();
    });
    if (!answer) return;
    const renamed = await attempt("Renaming", "Could not rename the project.", () =>
      rename(ownerOf(project), String(answer.get("name")).trim()),
    );
    project.name = renamed?.name ?? project.name;
    showName();
  });

  function showName() {
    link.textContent = link.title = project.name;
    labelButton(renamer, `Rename ${project.name}`);
    labelButton(deleter, `Delete ${project.name}`);
  }

  showName();
  return card;
}

/** @param {Entry} entry */
function extent(entry) {
  if (!("members" in entry))
    return [entry.width, entry.height, entry.depth ?? []].flat().join(" × ");
  const finished = entry.members.filter(({ done }) => done).length;
  return `${count(entry.members.length, "picture")}, ${finished} done`;
}

/** @param {Date} date */
function ago(date) {
  const minutes = Math.floor((Date.now() - date.getTime()) / 60_000);
  const words = new Intl.RelativeTimeFormat("en");
  if (minutes < 1) return "just now";
  if (minutes < 60) return words.format(-minutes, "minute");
  if (minutes < 24 * 60) return words.format(-Math.floor(minutes / 60), "hour");
  return date.toLocaleDateString(undefined, { dateStyle: "medium" });
}
