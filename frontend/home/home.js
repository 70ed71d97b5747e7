/** The first screen: open a picture, go back to a project, or try a sample. */

/** @import { PictureSet, Server, Summary } from "../api.js" */

import { address, openSample } from "../api.js";
import { find, instantiate, onClick } from "../shell/elements.js";
import { acceptDropAndPaste, filePicker, navigate } from "../shell/files.js";
import { openFiles } from "../shell/opening.js";
import { toggleTheme } from "../shell/theme.js";
import { attempt } from "../shell/toasts.js";
import { showProjects } from "./projects.js";

/**
 * @param {HTMLElement} screen
 * @param {Server} server
 * @param {(Summary | PictureSet)[]} projects
 * @param {AbortSignal} signal
 */
export function showHome(screen, server, projects, signal) {
  const home = instantiate("home");
  /** @type {(files: File[], folder: string) => void} */
  const open = (files, folder) => openFiles(files, server, signal, { folder });
  onClick(home, "#open", filePicker(home, open));
  onClick(home, "#open-folder", filePicker(home, open, "[webkitdirectory]"));
  onClick(home, "#theme", toggleTheme);
  acceptDropAndPaste(home, open, signal);
  showProjects(find(home, "#projects", HTMLElement), projects);
  find(home, "#samples .cards", HTMLElement).append(...server.samples.map(sampleCard));
  find(home, "#version", HTMLElement).textContent = server.version;
  document.title = "Chaincut";
  screen.replaceChildren(home);
}

/** @param {Server["samples"][number]} sample */
function sampleCard({ name, title, credit }) {
  const card = instantiate("sample-card");
  find(card, "img", HTMLImageElement).src = address("samples", name, "thumbnail").href;
  find(card, ".muted", HTMLElement).textContent = credit;
  const button = onClick(card, ".open", async () => {
    button.disabled = true;
    const project = await attempt(`Opening ${title}`, `Could not open ${title}.`, (transfer) =>
      openSample(name, transfer),
    );
    if (project) navigate(project.id);
    else button.disabled = false;
  });
  button.textContent = title;
  return card;
}
