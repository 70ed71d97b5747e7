/** Edits that the server has not answered yet, kept in the browser so that a reload loses none. */

/** @import { Edit } from "./messages.js" */

import { recall, remember, rememberedKeys } from "../shell/storage.js";

const FORMAT = 1;

export class Outbox {
  /** @type {{ key: string, edit: Edit, kept: boolean }[]} */
  #entries = [];
  #prefix;
  #clock = 0;

  /**
   * Takes over what any tab left for this project. If that tab is still sending it too, the
   * server knows the id and applies it once.
   * @param {string} project
   */
  constructor(project) {
    this.#prefix = `outbox.${FORMAT}.${project}.`;
    for (const key of rememberedKeys(this.#prefix)) {
      const edit = recall(key, /** @type {Edit | null} */ (null));
      if (edit) this.#entries.push({ key, edit, kept: true });
    }
  }

  /** Oldest first. */
  get edits() {
    return this.#entries.map(({ edit }) => edit);
  }

  /** Whether closing the page now would lose something. */
  get atRisk() {
    return this.#entries.some(({ kept }) => !kept);
  }

  /** @param {Edit} edit */
  add(edit) {
    // A key for each edit, so that two tabs never overwrite each other's.
    this.#clock = Math.max(this.#clock + 1, Date.now());
    const key = `${this.#prefix}${this.#clock}.${edit.id}`;
    this.#entries.push({ key, edit, kept: remember(key, edit) });
  }

  /** @param {string} id */
  remove(id) {
    const index = this.#entries.findIndex(({ edit }) => edit.id === id);
    if (index >= 0) remember(this.#entries.splice(index, 1)[0].key, undefined);
  }

  clear() {
    for (const { id } of this.edits) this.remove(id);
  }
}
