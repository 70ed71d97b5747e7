/** Shows the screen that the address names: the home screen, or a project at #/projects/ID. */

import { describeServer, getProject, getSet, listProjects, listSets, Refusal } from "./api.js";
import { showEditor } from "./editor/editor.js";
import { showHome } from "./home/home.js";
import { find, instantiate, onClick } from "./shell/elements.js";
import { applyTheme } from "./shell/theme.js";
import { readRoute } from "./volume/scan.js";

const RETRY_DELAY = 2000;
const screen = find(document, "#screen", HTMLElement);
let visit = new AbortController();

async function route() {
  visit.abort();
  visit = new AbortController();
  const { signal } = visit;
  for (const dialog of document.querySelectorAll("dialog")) dialog.close();
  const id = location.hash.match(/^#\/projects\/([\w-]+)/)?.[1];
  try {
    if (id) {
      const [server, project] = await Promise.all([describeServer(), getProject(id)]);
      const set = project.set ? await getSet(project.set) : null;
      const facts = project.depth ? await readRoute(id, "volume", signal) : null;
      if (!signal.aborted) showEditor(screen, server, project, set, facts, signal);
    } else {
      const [server, ...lists] = await Promise.all([describeServer(), listProjects(), listSets()]);
      if (!signal.aborted) showHome(screen, server, lists.flat(), signal);
    }
  } catch (error) {
    if (error === signal.reason) return;
    if (!(error instanceof Refusal)) throw error;
    if (!signal.aborted) showFailure(error, signal);
  }
}

/**
 * @param {Refusal} refusal
 * @param {AbortSignal} signal
 */
function showFailure({ status, message }, signal) {
  const notice = instantiate("failure");
  const gone = status === 404;
  document.title = "Chaincut";
  find(notice, "h1", HTMLElement).textContent = gone
    ? "This project is not here"
    : "Chaincut could not load this page";
  find(notice, "p", HTMLElement).textContent = gone
    ? "It has been deleted, or the link belongs to another server."
    : message;
  onClick(notice, "button", route).hidden = gone;
  screen.replaceChildren(notice);
  if (status === 0 || status > 500) setTimeout(() => signal.aborted || route(), RETRY_DELAY);
}

applyTheme();
addEventListener("hashchange", route);
route();
