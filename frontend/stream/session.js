/** One open project: edits go out in order and once each, and the server's state comes back. */

/**
 * @import { Project } from "../api.js"
 * @import { Brush, Change, Edit, Region, Reply, Slice, State } from "./messages.js"
 */

import { Connection } from "./connection.js";
import { newId } from "./messages.js";
import { Outbox } from "./outbox.js";

const MESSAGE_TOO_LARGE = 1009;
const RESEND_DELAY = 1500;
const ON_OBJECTS = ["separate", "next_object", "split", "merge", "delete"];
const KEEPING_THE_RESULT = ["class", "display", "done", ...ON_OBJECTS];

/**
 * @typedef {object} Listener
 * @property {() => void} opened A new socket, on which every raster starts from zero.
 * @property {(patch: ArrayBuffer) => void} patched
 * @property {(detail: string) => void} refused
 * @property {(region: Region) => void} stepped An undo or a redo has repainted this part of a volume.
 * @property {() => void} gone
 */

/** Fires "change" when the project, the unsaved edits, the status or the connection changes. */
export class Session extends EventTarget {
  /** @type {{ state: State, detail: string }} */
  status = { state: "preparing", detail: "" };
  /** @type {"connecting" | "open" | "lost"} */
  link = "connecting";
  /** Why the server cannot take the connection or the next edit for now. */
  obstacle = "";
  /** The edit on the wire. One at a time, so that one which must be sent again keeps its place. */
  #sent = "";
  #draft = { id: "", points: 0 };
  #watching = false;
  /** @type {Map<number, Slice>} By axis. */
  #slices = new Map();
  #saved;
  #outbox;
  #connection;
  #listener;

  /**
   * @param {Project} project
   * @param {Listener} listener
   * @param {AbortSignal} signal
   */
  constructor(project, listener, signal) {
    super();
    this.#saved = project;
    this.#listener = listener;
    this.#outbox = new Outbox(project.id);
    /** The project as it will be once the unsaved edits are in, so that no control jumps back. */
    this.project = this.unsaved.reduce(foresee, project);
    this.#connection = new Connection(
      project.id,
      {
        opened: () => this.#opened(),
        lost: (code, reason) => this.#lost(code, reason),
        replied: (reply) => this.#replied(reply),
        patched: listener.patched,
        gone: listener.gone,
      },
      signal,
    );
    addEventListener("beforeunload", (event) => this.#outbox.atRisk && event.preventDefault(), {
      signal,
    });
  }

  get unsaved() {
    return this.#outbox.edits;
  }

  /** Whether an edit that changes the result awaits its answer, so that frames are out of date. */
  get resultPending() {
    return this.unsaved.some(({ type }) => !KEEPING_THE_RESULT.includes(type));
  }

  /** Whether an edit that changes the separate objects awaits its answer. */
  get objectsPending() {
    return this.resultPending || this.unsaved.some(({ type }) => ON_OBJECTS.includes(type));
  }

  /**
   * @param {Change} change
   * @param {string} [id] That of the draft which this completes.
   */
  edit(change, id = newId()) {
    const last = this.unsaved.at(-1);
    if (last && last.id !== this.#sent && overrides(change, last)) this.#outbox.remove(last.id);
    this.#outbox.add({ ...change, id });
    this.#advance();
  }

  /**
   * @param {Brush & { id: string }} stroke All of it so far.
   * @returns {boolean} Whether anything was sent.
   */
  draft(stroke) {
    if (this.resultPending || !this.#connection.open) return false;
    const known = this.#draft.id === stroke.id ? this.#draft.points : 0;
    if (known === stroke.points.length) return false;
    this.#connection.send({ ...stroke, type: "draft", points: stroke.points.slice(known) });
    this.#draft = { id: stroke.id, points: stroke.points.length };
    return true;
  }

  /** @param {{ class: number, size: number, point: number[] }} click One that may be made next. */
  hover(click) {
    this.#connection.send({ type: "hover", ...click });
  }

  /** @param {"discard" | "stop" | "resume" | "polish"} type */
  command(type) {
    this.#connection.send({ type });
  }

  /** @param {number} sequence */
  acknowledge(sequence) {
    this.#connection.send({ type: "ack", sequence });
  }

  /** @param {boolean} doubt */
  watch(doubt) {
    if (doubt !== this.#watching) this.#connection.send({ type: "watch", doubt });
    this.#watching = doubt;
  }

  /**
   * @param {number} axis
   * @param {Slice} slice The one across it to be sent from now on.
   */
  view(axis, slice) {
    this.#slices.set(axis, slice);
    if (slice !== null) this.#connection.send({ type: "view", slice, axis });
  }

  /**
   * Wait until every edit so far is answered.
   * @param {AbortSignal} signal
   */
  async drain(signal) {
    while (this.unsaved.length) {
      await new Promise((resolve) => {
        this.addEventListener("change", resolve, { once: true });
        signal.addEventListener("abort", resolve);
      });
      signal.throwIfAborted();
    }
  }

  #opened() {
    this.link = "open";
    this.obstacle = this.#sent = this.#draft.id = "";
    this.#listener.opened();
    for (const [axis, slice] of this.#slices) this.view(axis, slice);
    if (this.#watching) this.#connection.send({ type: "watch", doubt: true });
    this.#advance();
  }

  /**
   * @param {number} code
   * @param {string} reason
   */
  #lost(code, reason) {
    this.link = "lost";
    this.obstacle = reason;
    if (code === MESSAGE_TOO_LARGE) {
      this.#outbox.remove(this.#sent);
      this.#listener.refused("That stroke is too long for this server. Paint it in parts.");
    }
    this.#advance();
  }

  /** @param {Reply} reply */
  #replied(reply) {
    if (reply.type === "project") this.#saved = reply.project;
    else if (reply.type === "status") this.status = reply;
    else if (reply.type === "saved") this.#accepted(reply);
    else if (reply.type === "error") this.#refused(reply);
    this.#advance();
  }

  /** @param {Reply & { type: "saved" }} reply */
  #accepted({ id, region }) {
    const type = this.unsaved.find((edit) => edit.id === id)?.type;
    this.#answered(id);
    if (region && (type === "undo" || type === "redo")) this.#listener.stepped(region);
  }

  /** @param {Reply & { type: "error" }} reply */
  #refused({ id, error, detail }) {
    if (id === this.#sent && (error === "busy" || error === "storage")) {
      this.obstacle = detail;
      setTimeout(() => {
        if (this.#sent === id) this.#sent = "";
        this.#advance();
      }, RESEND_DELAY);
      return;
    }
    if (id) this.#answered(id);
    this.#listener.refused(detail);
  }

  /** @param {string} id */
  #answered(id) {
    if (id !== this.#sent) return;
    this.#outbox.remove(id);
    this.obstacle = this.#sent = "";
  }

  #advance() {
    const [next] = this.unsaved;
    if (next && !this.#sent && this.#connection.open) {
      this.#sent = next.id;
      this.#connection.send(next);
    }
    this.project = this.unsaved.reduce(foresee, this.#saved);
    this.dispatchEvent(new Event("change"));
  }
}

/**
 * Whether a change sets all that an earlier one did, as the steps of a dragged slider do.
 * @param {Change} change
 * @param {Edit} earlier
 */
function overrides(change, earlier) {
  if (change.type === "options" && earlier.type === "options") {
    return Object.keys(earlier.options).every((name) => name in change.options);
  }
  if (change.type === "class" && earlier.type === "class" && change.class === earlier.class) {
    return Object.keys(earlier).every((field) => field === "id" || field in change);
  }
  return change.type === "display" && earlier.type === "display";
}

/**
 * @param {Project} project
 * @param {Edit} edit
 * @returns {Project}
 */
function foresee(project, edit) {
  switch (edit.type) {
    case "options":
      return { ...project, options: { ...project.options, ...edit.options } };
    case "display":
      return { ...project, display: edit.display };
    case "spacing":
      if (!project.depth) {
        const [height, width] = edit.spacing ?? [];
        const pixel_size = edit.unit ? { height, width, unit: edit.unit } : project.pixel_size;
        return { ...project, pixel_size };
      }
      return {
        ...project,
        spacing: edit.spacing ?? project.spacing,
        unit: edit.unit ?? project.unit,
      };
    case "done":
      return { ...project, done: edit.done };
    case "class":
    case "separate":
    case "lock": {
      const { type: _type, id: _id, class: id, ...fields } = edit;
      const fresh = {
        id,
        name: `Class ${id}`,
        color: "#808080",
        visible: true,
        locked: false,
        background: false,
        objects: null,
      };
      const others = project.classes.filter((entry) => entry.id !== id);
      const changed = { ...(project.classes.find((entry) => entry.id === id) ?? fresh), ...fields };
      return { ...project, classes: [...others, changed].sort((a, b) => a.id - b.id) };
    }
    case "undo":
      return { ...project, can_redo: true };
    case "redo":
      return { ...project, can_undo: true };
    default:
      return { ...project, can_undo: true, can_redo: false };
  }
}
