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
 * @typedef {{ name: string, title: string, suffix: string, keeps_background: boolean,
 *   specks: number | null }} Format
 *
 * @typedef {object} Server
 * @property {string} version
 * @property {boolean} ready
 * @property {Option[]} options
 * @property {Format[]} exports
 * @property {Format[]} set_exports
 * @property {{ name: string, title: string, credit: string }[]} samples
 * @property {string[]} colors
 * @property {Record<"max_upload_bytes" | "max_stroke_points" | "max_pixels", number>} limits
 *
 * @typedef {{ title: string, size: number, licence: string, ready: boolean,
 *   received: number | null, failure: string | null }} Weights
 * @typedef {{ background?: number, features?: string, connectivity?: number }} Start
 *   What a new picture or set opts in to.
 *
 * @typedef {{ split: boolean, min_size: number | null, drop_border: boolean }} ObjectRules
 * @typedef {{ id: number, name: string, color: string, objects: ObjectRules | null }
 *   & Record<"visible" | "locked" | "background", boolean>} Class
 * @typedef {{ brightness: number, contrast: number, channels: number[] | null,
 *   window: [black: number, white: number] | null }} Display
 * @typedef {{ name: string, classes: number[] }} Model
 * @typedef {{ series: number | string | null, time: number | null, level: number | null,
 *   region: number[] | null }} Selection What was opened of a file.
 * @typedef {{ name: string, levels: number[][], time_points: number, main: boolean,
 *   thumbnail: string | null }} Listed One of a file's images.
 * @typedef {{ id: string, name: string, modified: string }} Named
 * @typedef {Named & { width: number, height: number, depth: number | null }} Summary
 * @typedef {Summary & {
 *   channels: string[], classes: Class[], options: Record<string, number | string | null>,
 *   display: Display, revision: number, can_undo: boolean, can_redo: boolean, notes: string[],
 *   exports: string[], spacing: number[] | null, unit: string | null,
 *   painted: Record<string, number[]> | null, boxes: number[][], has_candidates: boolean,
 *   set: string | null, done: boolean, model: Model | null,
 *   filename: string, selection: Selection, spacing_source: string,
 *   object_revision: number,
 *   pixel_size: { height: number, width: number, unit: string } | null,
 * }} Project
 * @typedef {{ id: string, name: string, preview: number | null, uncertainty: number | null,
 *   failure: string | null } & Record<"done" | "painted" | "pending" | "unlike", boolean>} Member
 * @typedef {Named & { members: Member[], model: Model | null, exports: string[],
 *   learning: boolean, relearning: boolean, failure: string | null }} PictureSet
 * @typedef {["projects" | "sets", id: string]} Owner The start of a project's or a set's routes.
 * @typedef {{ method: string, iterations: number[], seconds: number[], gaps: number[] }} Run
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
   * @param {Record<string, string>} [choices] The ways to read a file that is ambiguous.
   * @param {number[][]} [levels] Of an image that is too large, but can be opened in part.
   */
  constructor(status, detail, choices, levels) {
    super(detail);
    this.status = status;
    this.choices = choices;
    this.levels = levels;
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

/** @type {() => Promise<Weights>} */
export const getWeights = () => json("GET", address("weights"));

/** @type {() => Promise<Weights>} */
export const downloadWeights = () => json("POST", address("weights"));

/** @type {() => Promise<Summary[]>} */
export const listProjects = () => json("GET", address("projects"));

/** @type {(id: string) => Promise<Project>} */
export const getProject = (id) => json("GET", address("projects", id));

/** @type {() => Promise<PictureSet[]>} */
export const listSets = () => json("GET", address("sets"));

/** @type {(id: string) => Promise<PictureSet>} */
export const getSet = (id) => json("GET", address("sets", id));

/** @type {(name: string, start: Start) => Promise<PictureSet>} */
export const createSet = (name, start) => json("POST", address("sets"), { name, ...start });

/** @type {(owner: Owner, name: string) => Promise<Named>} */
export const rename = (owner, name) => json("PATCH", address(...owner), { name });

/** @type {(owner: Owner | ["uploads", string]) => Promise<unknown>} */
export const erase = (owner) => request("DELETE", address(...owner));

/** @type {(name: string, transfer: Transfer) => Promise<Project>} */
export const openSample = (name, transfer) =>
  json("POST", address("samples", name), undefined, transfer);

/** @type {(file: File[], transfer: Transfer) => Promise<{ id: string }>} */
export const createUpload = (file, transfer) =>
  json("POST", address("uploads"), form({ file }), transfer);

/**
 * @param {["uploads" | "projects", id: string]} file
 * @param {number} thumbnail The longest side, or 0 for no thumbnails.
 * @param {Transfer} transfer
 * @returns {Promise<Listed[]>}
 */
export function listImages(file, thumbnail, { signal }) {
  const url = address(...file, "images");
  if (thumbnail) url.searchParams.set("thumbnail", String(thumbnail));
  return json("GET", url, undefined, { signal });
}

/** @type {(id: string, edit: object, transfer: Transfer) => Promise<Project>} */
export const editProject = (id, edit, transfer) => {
  const unique = crypto.getRandomValues(new Uint32Array(4)).join("-");
  return json("POST", address("projects", id, "edits"), { ...edit, id: unique }, transfer);
};

/** @type {(fields: Start & { file?: File[] } & Partial<Record<keyof Selection | "upload" | "project" | "axes" | "set", string>>, transfer: Transfer) => Promise<Project>} */
export const createProject = (fields, transfer) =>
  json("POST", address("projects"), form(fields), transfer);

/** @type {(id: string, fields: { file: File[], refine: string, objects: string, slice: string }, transfer: Transfer) => Promise<Project>} */
export const importScribbles = (id, fields, transfer) =>
  json("POST", address("projects", id, "scribbles"), form(fields), transfer);

/**
 * The address of a change of the model, which undo in the open picture then takes back.
 * @param {string[]} path
 * @param {string} project
 */
function undoable(path, project) {
  const url = address(...path);
  if (path[0] === "sets") url.searchParams.set("project", project);
  return url;
}

/** @type {(owner: Owner, open: string, file: File, transfer: Transfer) => Promise<Project | PictureSet>} */
export const applyModel = (owner, open, file, transfer) =>
  json("POST", undoable([...owner, "model"], open), form({ file }), transfer);

/** @type {(owner: Owner, open: string, transfer: Transfer) => Promise<Project | PictureSet>} */
export const removeModel = (owner, open, transfer) =>
  json("DELETE", undoable([...owner, "model"], open), undefined, transfer);

/** @type {(set: string, open: string, transfer: Transfer) => Promise<PictureSet>} */
export const startLearning = (set, open, transfer) =>
  json("POST", undoable(["sets", set, "learning"], open), undefined, transfer);

/** @type {(id: string) => Promise<unknown>} */
export const prepareProject = (id) => request("POST", address("projects", id, "preparation"));

/** @type {(id: string, methods: string[], transfer: Transfer) => Promise<{ runs: Run[] }>} */
export const compareSolvers = (id, methods, transfer) =>
  json("POST", address("projects", id, "comparison"), { methods }, transfer);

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

/** @param {Record<string, string | number | File | File[] | undefined>} fields Empty ones are left out. */
function form(fields) {
  const data = new FormData();
  for (const [name, values] of Object.entries(fields)) {
    for (const value of [values].flat()) {
      // A file from a folder would otherwise be named by its whole path.
      if (value instanceof File) data.append(name, value, value.name);
      else if (value) data.append(name, String(value));
    }
  }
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
  const abort = () => call.abort();
  signal?.addEventListener("abort", abort);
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
  signal?.removeEventListener("abort", abort);
  signal?.throwIfAborted();
  if (call.status >= 200 && call.status < 300) return call;
  // The server answers a page load without a valid cookie with its sign-in form.
  if (call.status === 401) location.reload();
  throw await refusalOf(call);
}

/** @param {XMLHttpRequest} call */
async function refusalOf({ status, response }) {
  try {
    const { detail, choices, levels } = JSON.parse(await response.text());
    if (typeof detail === "string") return new Refusal(status, detail, choices, levels);
  } catch {
    // There was no answer, or a proxy's own error page, which is not JSON.
  }
  return new Refusal(status, explain(status));
}

/** @param {number} status */
function explain(status) {
  if (status === 0) return "The server does not answer. Check that it is running, then try again.";
  if (status === 413) return "The file is larger than the proxy in front of the server allows.";
  return `The server, or a proxy in front of it, answered with status ${status}. Try again soon.`;
}
