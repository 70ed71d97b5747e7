/**
 * The REST routes that the page uses, as docs/api.md describes them.
 *
 * @typedef {object} Option
 * @property {string} name
 * @property {string} title
 * @property {string} help
 * @property {"float" | "int" | "str"} kind
 * @property {number | string | null} default
 * @property {[number, number] | null} limits
 * @property {Record<string, string> | null} choices
 *
 * @typedef {object} Server
 * @property {string} version
 * @property {boolean} ready
 * @property {Option[]} options
 * @property {{ name: string, title: string, suffix: string }[]} exports
 * @property {{ name: string, title: string, credit: string }[]} samples
 * @property {string[]} colors
 * @property {{ max_upload_bytes: number, max_stroke_points: number }} limits
 *
 * @typedef {{ id: number, name: string, color: string, visible: boolean, locked: boolean }} Class
 * @typedef {{ brightness: number, contrast: number, channels: number[] | null }} Display
 * @typedef {{ id: string, name: string, width: number, height: number, modified: string }} Summary
 * @typedef {Summary & {
 *   channels: string[], classes: Class[], options: Record<string, number | string | null>,
 *   display: Display, revision: number, can_undo: boolean, can_redo: boolean, notes: string[],
 * }} Project
 *
 * @typedef {object} Transfer How a slow request is watched and cancelled.
 * @property {AbortSignal} [signal]
 * @property {(fraction: number) => void} [onProgress]
 */

/** A request that the server turned down, or that never reached it (status 0). */
export class Refusal extends Error {
  /**
   * @param {number} status
   * @param {string} detail
   */
  constructor(status, detail) {
    super(detail);
    this.status = status;
  }
}

/**
 * Relative to the page, so that everything works behind a proxy under a sub-path.
 * @param {string[]} path
 */
export function address(...path) {
  return new URL(`api/v1/${path.map(encodeURIComponent).join("/")}`, document.baseURI);
}

/** @type {() => Promise<Server>} */
export const describeServer = () => json("GET", address("server"));

/** @type {() => Promise<Summary[]>} */
export const listProjects = () => json("GET", address("projects"));

/** @type {(id: string) => Promise<Project>} */
export const getProject = (id) => json("GET", address("projects", id));

/** @type {(id: string, name: string) => Promise<Project>} */
export const renameProject = (id, name) => json("PATCH", address("projects", id), { name });

/** @type {(id: string) => Promise<unknown>} */
export const deleteProject = (id) => request("DELETE", address("projects", id));

/** @type {(name: string, transfer: Transfer) => Promise<Project>} */
export const openSample = (name, transfer) =>
  json("POST", address("samples", name), undefined, transfer);

/** @type {(file: File, transfer: Transfer) => Promise<Project>} */
export const createProject = (file, transfer) =>
  json("POST", address("projects"), form({ file }), transfer);

/** @type {(id: string, file: File, refine: string, transfer: Transfer) => Promise<Project>} */
export const importScribbles = (id, file, refine, transfer) =>
  json("POST", address("projects", id, "scribbles"), form({ file, refine }), transfer);

/**
 * Fetch a file whole, so that a refusal is a message on the page, not a broken download.
 * @param {URL} url
 * @param {Transfer} transfer
 * @returns {Promise<File>}
 */
export async function fetchFile(url, transfer) {
  const answer = await request("GET", url, undefined, transfer);
  const disposition = answer.getResponseHeader("Content-Disposition") ?? "";
  const encoded = disposition.match(/filename\*=utf-8''([^;]+)/i)?.[1];
  const plain = disposition.match(/filename="([^"]+)"/)?.[1];
  const name = encoded ? decodeURIComponent(encoded) : (plain ?? "export");
  return new File([answer.response], name, { type: answer.response.type });
}

/** @param {Record<string, string | File>} fields Empty ones are left out. */
function form(fields) {
  const data = new FormData();
  for (const [name, value] of Object.entries(fields)) if (value) data.append(name, value);
  return data;
}

/** @param {Parameters<typeof request>} parameters */
async function json(...parameters) {
  return JSON.parse(await (await request(...parameters)).response.text());
}

/**
 * XMLHttpRequest, because fetch cannot report how far an upload has come.
 * @param {string} method
 * @param {URL} url
 * @param {FormData | object} [body]
 * @param {Transfer} [transfer]
 */
async function request(method, url, body, { signal, onProgress } = {}) {
  signal?.throwIfAborted();
  const call = new XMLHttpRequest();
  call.open(method, url);
  call.responseType = "blob";
  signal?.addEventListener("abort", () => call.abort());
  (body ? call.upload : call).onprogress = ({ loaded, total }) => {
    if (total) onProgress?.(loaded / total);
  };
  if (body && !(body instanceof FormData)) {
    call.setRequestHeader("Content-Type", "application/json");
    call.send(JSON.stringify(body));
  } else {
    call.send(body);
  }
  await new Promise((resolve) => call.addEventListener("loadend", resolve));
  signal?.throwIfAborted();
  if (call.status >= 200 && call.status < 300) return call;
  // The server answers a page load without a valid cookie with its sign-in form.
  if (call.status === 401) location.reload();
  throw new Refusal(call.status, await explain(call));
}

/** @param {XMLHttpRequest} call */
async function explain({ status, response }) {
  if (status === 0) return "The server does not answer. Check that it is running, then try again.";
  try {
    const { detail } = JSON.parse(await response.text());
    if (typeof detail === "string") return detail;
  } catch {
    // A proxy's own error page is not JSON.
  }
  if (status === 413) return "The file is larger than the proxy in front of the server allows.";
  return `The server, or a proxy in front of it, answered with status ${status}. Try again soon.`;
}
