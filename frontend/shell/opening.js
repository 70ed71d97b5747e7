/** Making projects of files: one each, a set of them, or a volume with a slice from each. */

/**
 * @import { Project, Server } from "../api.js"
 * @import { Source } from "./sources.js"
 */

import { createSet, erase, Refusal } from "../api.js";
import { askAbout } from "./dialogs.js";
import { count, find } from "./elements.js";
import { navigate } from "./files.js";
import { Reader, start } from "./reader.js";
import { alone, dicomAmong, sourcesAmong, studyOf } from "./sources.js";
import { announce, attempt, complain, dismissComplaints, sentence } from "./toasts.js";

/** The refused files that one message names. */
const MOST_NAMED = 3;
const NOTES = /\.(txt|log|md|csv|json|xml|ya?ml|ini|pdf)$/i;

/**
 * @param {File[]} files
 * @param {Server} server
 * @param {AbortSignal} visit Aborted if the person has gone elsewhere meanwhile.
 * @param {{ folder?: string, add?: () => void }} [context] `add` puts the files in the open set.
 */
export async function openFiles(files, server, visit, { folder = "", add } = {}) {
  const dicom = await dicomAmong(files);
  const study = studyOf(dicom, files);
  const sources = study ? [study] : sourcesAmong(files);
  let use = "each";
  if (sources.length > 1 && !files.every(({ name }) => /\.chaincut$/i.test(name))) {
    const answer = await askAbout("several-dialog", count(sources.length, "file"), (form) => {
      if (add) find(form, "[value=add]", HTMLInputElement).checked = true;
      else find(form, "label:has([value=add])", HTMLElement).remove();
    });
    if (!answer) return;
    use = String(answer.get("use"));
  }
  if (use === "add") return add?.();
  // DICOM files, their zips and their folders are often named after the patient.
  const isPrivate = dicom.length || files.some(({ name }) => /\.zip$/i.test(name));
  const own = folder || `${sources[0].name.replace(/\.\w+$/, "")} and others`;
  const name = isPrivate ? "Pictures and scans" : own;
  let { opened, wantsSet } =
    use === "set"
      ? await openSet(name, sources, server)
      : await upload(use === "volume" ? [slicesAmong(files)] : sources, server);
  if (study && wantsSet) {
    if (add) return add();
    ({ opened } = await openSet(name, study.files.map(alone), server));
  }
  if (!opened.length || visit.aborted) return;
  const left = study ? files.length - dicom.length : 0;
  if (left) announce(`Skipped ${count(left, "file")} that ${left > 1 ? "are" : "is"} not DICOM.`);
  // Separate projects are listed on the home screen.
  navigate(use === "each" && sources.length > 1 ? undefined : opened[0].id);
}

/**
 * @param {string} set
 * @param {File[]} files
 * @param {Server} server
 */
export async function addToSet(set, files, server) {
  return (await upload(sourcesAmong(files), server, set)).opened;
}

/**
 * Scanners write notes beside their slices, and one of those would have the whole volume refused.
 * @param {File[]} files
 * @returns {Source}
 */
function slicesAmong(files) {
  const found = files.filter(({ name }) => !NOTES.test(name));
  const slices = found.length ? found : files;
  return slices.length > 1
    ? { name: `a volume of ${slices.length} slices`, files: slices }
    : alone(slices[0]);
}

/**
 * @param {string} name
 * @param {Source[]} sources
 * @param {Server} server
 */
async function openSet(name, sources, server) {
  const failure = `Could not open ${name}.`;
  const set = await attempt(`Opening ${name}`, failure, async () =>
    createSet(name.slice(0, 200), await start()),
  );
  if (!set) return { opened: [], wantsSet: false };
  const outcome = await upload(sources, server, set.id);
  if (!outcome.opened.length) await attempt("Tidying up", failure, () => erase(["sets", set.id]));
  return outcome;
}

/**
 * A file that is refused does not stop the others.
 * @param {Source[]} sources
 * @param {Server} server
 * @param {string} [set]
 */
async function upload(sources, server, set) {
  /** @type {Project[]} */
  const opened = [];
  /** @type {string[]} */
  const refused = [];
  let wantsSet = false;
  const reader = new Reader(server, set);
  const subject = sources.length > 1 ? count(sources.length, "file") : sources[0].name;
  dismissComplaints();
  await attempt(`Opening ${subject}`, `Could not open ${subject}.`, async (transfer) => {
    for (const [index, source] of sources.entries()) {
      /** @param {number} fraction */
      const onProgress = (fraction) => transfer.onProgress((index + fraction) / sources.length);
      try {
        const project = await reader.read(source, { ...transfer, onProgress });
        wantsSet ||= project === "set";
        if (!project || project === "set") continue;
        opened.push(project);
        const notes = project.notes.join(" ");
        const hint = / was opened/.test(notes) ? " Choose another under Picture." : "";
        if (notes) announce(`${source.name}: ${notes}${hint}`);
      } catch (error) {
        if (!(error instanceof Refusal) || error.status === 0) throw error;
        refused.push(`Could not open ${source.name}. ${sentence(error.message)}`);
      }
    }
  });
  const unnamed = refused.splice(MOST_NAMED).length;
  if (unnamed) refused.push(`${count(unnamed, "other file")} could not be opened either.`);
  if (refused.length) complain(refused.join("\n"));
  return { opened, wantsSet };
}
