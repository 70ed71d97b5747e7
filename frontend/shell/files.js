/** Files coming in by picker, drop or paste, and going out as downloads. */

/** @import { Server } from "../api.js" */

import { createProject, Refusal } from "../api.js";
import { create, find, takesText } from "./elements.js";
import { announce, attempt, dismissComplaints } from "./toasts.js";

const DOWNLOAD_LIFETIME = 60_000;

/**
 * Any file may be picked: the server goes by content, and an extension is often wrong.
 * @param {ParentNode} root Holds a hidden file input.
 * @param {(files: File[]) => void} receive
 * @returns {() => void} Opens the picker.
 */
export function filePicker(root, receive) {
  const input = find(root, "input[type=file]", HTMLInputElement);
  input.addEventListener("change", () => {
    const files = [...(input.files ?? [])];
    input.value = "";
    if (files.length) receive(files);
  });
  return () => input.click();
}

/**
 * @param {HTMLElement} screen
 * @param {(files: File[]) => void} receive
 * @param {AbortSignal} signal
 */
export function acceptDropAndPaste(screen, receive, signal) {
  /** @type {EventTarget | null} */
  let entered = null;
  /** @param {DragEvent} event */
  const follow = (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    if (event.type === "dragenter") entered = event.target;
    const left = event.type === "drop" || (event.type === "dragleave" && event.target === entered);
    screen.classList.toggle("dropping", !left);
    if (event.type === "drop") offer(event.dataTransfer);
  };
  /** @param {DataTransfer | null} data */
  const offer = (data) => {
    if (data?.files.length && !document.querySelector("dialog")) receive([...data.files]);
  };
  for (const type of /** @type {const} */ (["dragenter", "dragover", "dragleave", "drop"])) {
    addEventListener(type, follow, { signal });
  }
  addEventListener("paste", (event) => takesText(event.target) || offer(event.clipboardData), {
    signal,
  });
}

/**
 * Refuse at once what the server would refuse only after a long upload.
 * @param {File} file
 * @param {Server} server
 */
export function checkSize(file, { limits }) {
  if (file.size <= limits.max_upload_bytes) return;
  /** @param {number} bytes */
  const spell = (bytes) =>
    bytes < 1e6 ? `${bytes.toLocaleString()} bytes` : `${(bytes / 1e6).toFixed(1)} MB`;
  throw new Refusal(
    413,
    `It has ${spell(file.size)}, and this server takes ${spell(limits.max_upload_bytes)} at most ` +
      "(max_upload_bytes).",
  );
}

/**
 * Make a project of each file. One is then opened; several are listed on the home screen.
 * @param {File[]} files
 * @param {Server} server
 * @param {AbortSignal} visit Aborted if the person has gone elsewhere meanwhile.
 */
export async function openFiles(files, server, visit) {
  dismissComplaints();
  for (const [index, file] of files.entries()) {
    const count = files.length > 1 ? ` (${index + 1} of ${files.length})` : "";
    let cancelled = false;
    const project = await attempt(
      `Opening ${file.name}${count}`,
      `Could not open ${file.name}.`,
      (transfer) => {
        transfer.signal.addEventListener("abort", () => {
          cancelled = true;
        });
        checkSize(file, server);
        return createProject(file, transfer);
      },
    );
    if (cancelled) break;
    if (project?.notes.length) announce(`${file.name}: ${project.notes.join(" ")}`);
    if (project && files.length === 1 && !visit.aborted) navigate(project.id);
  }
  if (files.length > 1 && !visit.aborted) navigate();
}

/** @param {string} [id] A project; the home screen if unset. */
export function navigate(id) {
  const hash = id ? `#/projects/${id}` : "#/";
  if (location.hash === hash) dispatchEvent(new HashChangeEvent("hashchange"));
  else location.hash = hash;
}

/** @param {File} file */
export function save(file) {
  const href = URL.createObjectURL(file);
  create("a", { href, download: file.name }).click();
  setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_LIFETIME);
}
