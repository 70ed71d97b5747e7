/** The list of projects, to open, search, rename and delete. */

/** @import { Summary } from "../api.js" */

import { address, deleteProject, renameProject } from "../api.js";
import { ask, askAbout } from "../shell/dialogs.js";
import { find, instantiate, labelButton, onClick } from "../shell/elements.js";
import { announce, attempt } from "../shell/toasts.js";
import { Outbox } from "../stream/outbox.js";

const SEARCH_FROM = 9;

/**
 * @param {HTMLElement} shelf
 * @param {Summary[]} projects
 */
export function showProjects(shelf, projects) {
  const list = find(shelf, ".cards", HTMLElement);
  const search = find(shelf, "input", HTMLInputElement);
  const cards = new Map(projects.map((project) => [project, projectCard(project, remove)]));

  function update() {
    const wanted = search.value.trim().toLowerCase();
    for (const [{ name }, card] of cards) card.hidden = !name.toLowerCase().includes(wanted);
    find(shelf, "#no-match", HTMLElement).hidden = [...cards.values()].some((card) => !card.hidden);
    shelf.hidden = cards.size === 0;
  }

  /** @param {Summary} project */
  async function remove(project) {
    if (!(await askAbout("delete-dialog", project.name))) return;
    const failure = `Could not delete ${project.name}.`;
    if (!(await attempt("Deleting", failure, () => deleteProject(project.id)))) return;
    new Outbox(project.id).clear();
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
 * @param {Summary} project
 * @param {(project: Summary) => void} remove
 */
function projectCard(project, remove) {
  const card = instantiate("project-card");
  const link = find(card, "a", HTMLAnchorElement);
  link.href = `#/projects/${project.id}`;
  find(card, "img", HTMLImageElement).src = address("projects", project.id, "thumbnail").href;
  find(card, ".muted", HTMLElement).textContent =
    `${project.width} × ${project.height} · ${ago(new Date(project.modified))}`;
  const deleter = onClick(card, ".delete", () => remove(project));
  const renamer = onClick(card, ".rename", async () => {
    const answer = await ask("rename-dialog", (form) => {
      const input = find(form, "input", HTMLInputElement);
      input.value = project.name;
      input.select();
    });
    if (!answer) return;
    const renamed = await attempt("Renaming", "Could not rename the project.", () =>
      renameProject(project.id, String(answer.get("name")).trim()),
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

/** @param {Date} date */
function ago(date) {
  const minutes = Math.floor((Date.now() - date.getTime()) / 60_000);
  const words = new Intl.RelativeTimeFormat("en");
  if (minutes < 1) return "just now";
  if (minutes < 60) return words.format(-minutes, "minute");
  if (minutes < 24 * 60) return words.format(-Math.floor(minutes / 60), "hour");
  return date.toLocaleDateString(undefined, { dateStyle: "medium" });
}
