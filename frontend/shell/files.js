/** Files coming in by picker, drop or paste, and going out as downloads. */

/**
 * @import { Server } from "../api.js"
 * @typedef {(files: File[], folder: string) => void} Receiver `folder` is its name, if one was given.
 */

import { Refusal } from "../api.js";
import { create, find, takesText } from "./elements.js";
import { complain } from "./toasts.js";

const DOWNLOAD_LIFETIME = 60_000;
/** What file managers and archivers leave in a folder, unseen. Zarr's metadata only looks so. */
const HIDDEN = /\/(\.(?!z(attrs|group|array)$)|__MACOSX\/|Thumbs\.db$|desktop\.ini$)/i;
const NATURAL_ORDER = new Intl.Collator("en", { numeric: true });
/** @type {WeakMap<File, string>} */
const paths = new WeakMap();

/**
 * A file's name, after those of its folders if it came in one.
 * @param {File} file
 */
export function pathOf(file) {
  return paths.get(file) ?? file.name;
}

/**
 * Hand files on in the order of their names, with 2 before 10.
 * @param {[path: string, file: File][]} found
 * @param {string} folder
 * @param {Receiver} receive
 */
function deliver(found, folder, receive) {
  const seen = found.filter(([path]) => !HIDDEN.test(path));
  seen.sort(([a], [b]) => NATURAL_ORDER.compare(a, b));
  for (const [path, file] of seen) paths.set(file, path);
  if (seen.length)
    receive(
      seen.map(([, file]) => file),
      folder,
    );
  else if (folder) complain(`The folder ${folder} has no files in it.`);
}

/**
 * Every file at or below an entry.
 * @param {FileSystemEntry} entry
 * @returns {Promise<[path: string, file: File][]>}
 */
async function readEntry(entry) {
  if (entry.isFile) {
    const source = /** @type {FileSystemFileEntry} */ (entry);
    return [[entry.fullPath.slice(1), await new Promise((yes, no) => source.file(yes, no))]];
  }
  const reader = /** @type {FileSystemDirectoryEntry} */ (entry).createReader();
  const found = [];
  for (;;) {
    // Each call gives only the next hundred or so.
    /** @type {FileSystemEntry[]} */
    const entries = await new Promise((yes, no) => reader.readEntries(yes, no));
    if (!entries.length) return found.flat();
    found.push(...(await Promise.all(entries.map(readEntry))));
  }
}

/**
 * Any file may be picked: the server goes by content, and an extension is often wrong.
 * @param {ParentNode} root Holds a hidden file input.
 * @param {Receiver} receive
 * @param {string} [selector] Of the input, if it is not the first.
 * @returns {() => void} Opens the picker.
 */
export function filePicker(root, receive, selector = "input[type=file]") {
  const input = find(root, selector, HTMLInputElement);
  input.addEventListener("change", () => {
    const files = [...(input.files ?? [])];
    input.value = "";
    const folder = files.at(0)?.webkitRelativePath.split("/")[0] ?? "";
    deliver(
      files.map((file) => [file.webkitRelativePath || file.name, file]),
      folder,
      receive,
    );
  });
  return () => input.click();
}

/**
 * @param {HTMLElement} screen
 * @param {Receiver} receive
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
  const offer = async (data) => {
    if (!data?.files.length || document.querySelector("dialog")) return;
    const entries = [...data.items].flatMap((item) => item.webkitGetAsEntry() ?? []);
    const folder = entries.find(({ isDirectory }) => isDirectory)?.name;
    if (!folder)
      return deliver(
        [...data.files].map((file) => [file.name, file]),
        "",
        receive,
      );
    await Promise.all(entries.map(readEntry)).then(
      (found) => deliver(found.flat(), folder, receive),
      () => complain(`The folder ${folder} could not be read. Try Open a folder.`),
    );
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
 * @param {File[]} files Those of one upload.
 * @param {Server} server
 */
export function checkSize(files, { limits }) {
  const size = files.reduce((sum, file) => sum + file.size, 0);
  if (size <= limits.max_upload_bytes) return;
  /** @param {number} bytes */
  const spell = (bytes) =>
    bytes < 1e6 ? `${bytes.toLocaleString()} bytes` : `${(bytes / 1e6).toFixed(1)} MB`;
  throw new Refusal(
    413,
    `It has ${spell(size)}, and this server takes ${spell(limits.max_upload_bytes)} at most ` +
      "(max_upload_bytes).",
  );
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
