/**
 * What the server knows of a volume besides its project: see docs/protocol.md.
 *
 * @import { Editor } from "../editor/editor.js"
 *
 * @typedef {[black: number, white: number]} Range
 * @typedef {{ directions: string | null, affine: number[][] | null, modality: string,
 *   value_unit: string, ranges: Range[], window: Range | null, spacing_corrected: boolean }} Facts
 */

import { address, fetchFile, Refusal } from "../api.js";

/**
 * @param {string} project
 * @param {string} route
 * @param {AbortSignal} signal
 * @param {Record<string, number>} [query]
 */
export function fetchRoute(project, route, signal, query = {}) {
  const url = address("projects", project, route);
  for (const [name, value] of Object.entries(query)) url.searchParams.set(name, String(value));
  return fetchFile(url, { signal });
}

/** @param {Parameters<typeof fetchRoute>} parameters */
export async function readRoute(...parameters) {
  return JSON.parse(await (await fetchRoute(...parameters)).text());
}

/** Milliseconds. */
const RETRY_DELAY = 2000;

/**
 * An answer of the server's that is asked for again whenever the question changes. One request is
 * under way at a time, so a quick run of changes skips some. Fires "change".
 * @template Question, Answer
 */
export class Enquiry extends EventTarget {
  /** @type {Answer | undefined} The newest, which may be to an earlier question. */
  answer;
  /** Why the last request failed. */
  failure = "";
  /** @type {Question | undefined} */
  #question;
  #answered = "";
  #isBusy = false;
  #request;
  #signal;

  /**
   * @param {(question: Question) => Promise<Answer>} request
   * @param {AbortSignal} signal
   */
  constructor(request, signal) {
    super();
    this.#request = request;
    this.#signal = signal;
  }

  get isCurrent() {
    return this.#answered === JSON.stringify(this.#question);
  }

  /** @param {Question | undefined} question Undefined while there is none to ask. */
  async ask(question) {
    const wasCurrent = this.isCurrent;
    this.#question = question;
    if (wasCurrent !== this.isCurrent) this.dispatchEvent(new Event("change"));
    if (question === undefined || this.isCurrent || this.#isBusy || this.#signal.aborted) return;
    this.#isBusy = true;
    try {
      this.answer = await this.#request(question);
      [this.#answered, this.failure] = [JSON.stringify(question), ""];
    } catch (error) {
      if (this.#signal.aborted) return;
      if (!(error instanceof Refusal)) throw error;
      this.failure = error.message;
    }
    this.dispatchEvent(new Event("change"));
    if (this.failure) await new Promise((resolve) => setTimeout(resolve, RETRY_DELAY));
    this.#isBusy = false;
    this.ask(this.#question);
  }
}

/** A volume's facts, kept up to date with its voxel size. Fires "change". */
export class Scan extends EventTarget {
  /** @param {Facts} facts */
  constructor(facts) {
    super();
    this.facts = facts;
  }

  /** @param {Editor} editor */
  follow({ session, signal }) {
    const { id } = session.project;
    const size = () => `${session.project.spacing} ${session.project.unit}`;
    const enquiry = new Enquiry(async () => {
      this.facts = await readRoute(id, "volume", signal);
      this.dispatchEvent(new Event("change"));
    }, signal);
    let asked = size();
    session.addEventListener("change", () => {
      if (session.resultPending || size() === asked) return;
      asked = size();
      enquiry.ask(asked);
    });
  }
}

/**
 * What tells one settled result from another, or undefined while none is on show.
 * @param {Editor} editor
 */
export function settledResult({ frames: { current }, session }) {
  if (!current?.final || current.draft || session.link !== "open") return undefined;
  return `${current.revision} ${Boolean(current.certificate)}`;
}
