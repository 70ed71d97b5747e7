/** Making projects of files: one each, a set of them, or a volume with a slice from each. */

/** @import { Project, Server, Start, Transfer } from "../api.js" */

import { createProject, createSet, erase, getWeights, Refusal } from "../api.js";
import { askAbout } from "./dialogs.js";
import { count, create, find } from "./elements.js";
import { checkSize, navigate } from "./files.js";
import { announce, attempt, complain, dismissComplaints, sentence } from "./toasts.js";

/** The refused files that one message names. */
const MOST_NAMED = 3;
const BACKGROUND = 2;
const NOTES = /\.(txt|log|md|csv|json|xml|ya?ml|ini|pdf)$/i;

/**
 * @param {File[]} files
 * @param {Server} server
 * @param {AbortSignal} visit Aborted if the person has gone elsewhere meanwhile.
 * @param {{ folder?: string, add?: () => void }} [context] `add` puts the files in the open set.
 */
export async function openFiles(files, server, visit, { folder = "", add } = {}) {
  let use = "each";
  if (files.length > 1 && !files.every(({ name }) => /\.chaincut$/i.test(name))) {
    const answer = await askAbout("several-dialog", count(files.length, "file"), (form) => {
      if (add) find(form, "[value=add]", HTMLInputElement).checked = true;
      else find(form, "label:has([value=add])", HTMLElement).remove();
    });
    if (!answer) return;
    use = String(answer.get("use"));
  }
  if (use === "add") return add?.();
  const sources = use === "volume" ? [slicesAmong(files)] : files.map((file) => [file]);
  const opened =
    use === "set" ? await openSet(folder, files, server) : await upload(sources, server);
  if (!opened.length || visit.aborted) return;
  // Separate projects are listed on the home screen.
  navigate(use === "each" && files.length > 1 ? undefined : opened[0].id);
}

/**
 * @param {string} set
 * @param {File[]} files
 * @param {Server} server
 */
export function addToSet(set, files, server) {
  return upload(
    files.map((file) => [file]),
    server,
    set,
  );
}

/** @returns {Promise<Start>} */
async function start() {
  return { background: BACKGROUND, features: (await getWeights()).ready ? "deep" : undefined };
}

/**
 * Scanners write notes beside their slices, and one of those would have the whole volume refused.
 * @param {File[]} files
 */
function slicesAmong(files) {
  const slices = files.filter(({ name }) => !NOTES.test(name));
  return slices.length ? slices : files;
}

/**
 * @param {string} folder
 * @param {File[]} files
 * @param {Server} server
 */
async function openSet(folder, files, server) {
  const name = folder || `${files[0].name.replace(/\.\w+$/, "")} and others`;
  const failure = `Could not open ${name}.`;
  const set = await attempt(`Opening ${name}`, failure, async () =>
    createSet(name.slice(0, 200), await start()),
  );
  if (!set) return [];
  const members = await addToSet(set.id, files, server);
  if (!members.length) await attempt("Tidying up", failure, () => erase(["sets", set.id]));
  return members;
}

/**
 * A file that is refused does not stop the others.
 * @param {File[][]} sources The files of each project.
 * @param {Server} server
 * @param {string} [set]
 */
async function upload(sources, server, set) {
  /** @type {Project[]} */
  const opened = [];
  /** @type {string[]} */
  const refused = [];
  const reader = new Reader(server, set);
  const subject = sources.length > 1 ? count(sources.length, "file") : nameOf(sources[0]);
  dismissComplaints();
  await attempt(`Opening ${subject}`, `Could not open ${subject}.`, async (transfer) => {
    for (const [index, files] of sources.entries()) {
      /** @param {number} fraction */
      const onProgress = (fraction) => transfer.onProgress((index + fraction) / sources.length);
      try {
        const project = await reader.read(files, { ...transfer, onProgress });
        if (project) opened.push(project);
        if (project?.notes.length) announce(`${nameOf(files)}: ${project.notes.join(" ")}`);
      } catch (error) {
        if (!(error instanceof Refusal) || error.status === 0) throw error;
        refused.push(`Could not open ${nameOf(files)}. ${sentence(error.message)}`);
      }
    }
  });
  const unnamed = refused.splice(MOST_NAMED).length;
  if (unnamed) refused.push(`${count(unnamed, "other file")} could not be opened either.`);
  if (refused.length) complain(refused.join("\n"));
  return opened;
}

/** @param {File[]} files */
function nameOf(files) {
  return files.length > 1 ? `a volume of ${files.length} slices` : files[0].name;
}

/** Sends files, and asks how to read one that is ambiguous. The answer holds for those like it. */
class Reader {
  /** @type {Map<string, string | undefined>} By the readings on offer. */
  #answers = new Map();
  #server;
  #set;

  /**
   * @param {Server} server
   * @param {string} [set]
   */
  constructor(server, set) {
    this.#server = server;
    this.#set = set;
  }

  /**
   * @param {File[]} files
   * @param {Transfer} transfer
   * @returns {Promise<Project | undefined>} Undefined if the question was cancelled.
   */
  async read(files, transfer) {
    checkSize(files, this.#server);
    const fields = { file: files, ...(this.#set ? { set: this.#set } : await start()) };
    try {
      return await createProject(fields, transfer);
    } catch (error) {
      if (!(error instanceof Refusal && error.choices)) throw error;
      const key = Object.keys(error.choices).join();
      if (!this.#answers.has(key)) this.#answers.set(key, await askAxes(files, error.choices));
      const axes = this.#answers.get(key);
      return axes ? createProject({ ...fields, axes }, transfer) : undefined;
    }
  }
}

/**
 * @param {File[]} files
 * @param {Record<string, string>} choices
 */
async function askAxes(files, choices) {
  const answer = await askAbout("axes-dialog", nameOf(files), (form) => {
    for (const [index, [value, title]] of Object.entries(choices).entries()) {
      const radio = create("input", { type: "radio", name: "axes", value, checked: index === 0 });
      const choice = create("label", { className: "choice" }, radio, create("span", {}, title));
      find(form, ".choices", HTMLElement).append(choice);
    }
  });
  return answer ? String(answer.get("axes")) : undefined;
}
