/**
 * Sending one image's files, and asking what the server cannot know: which image, and how to read it.
 *
 * @import { Listed, Project, Server, Start, Transfer } from "../api.js"
 * @import { Choice } from "./chooser.js"
 * @import { Source } from "./sources.js"
 */

import { createProject, createUpload, erase, getWeights, listImages, Refusal } from "../api.js";
import { choose } from "./chooser.js";
import { askAbout } from "./dialogs.js";
import { create, find } from "./elements.js";
import { checkSize } from "./files.js";
import { tintToShow } from "./tint.js";

const BACKGROUND = 2;
/** A larger file is kept on the server, so that no question has it sent twice. */
const RESENT_BYTES = 8_000_000;

/** @returns {Promise<Start>} */
export async function start() {
  return { background: BACKGROUND, features: (await getWeights()).ready ? "deep" : undefined };
}

/** An answer about a file's axes holds for the files like it. */
export class Reader {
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
   * @param {Source} source
   * @param {Transfer} transfer
   * @returns {Promise<Project | "set" | undefined>} Undefined if a question was cancelled, and "set"
   *   if each file of a study should be opened by itself.
   */
  async read({ name, files, isStudy }, transfer) {
    checkSize(files, this.#server);
    let upload = "";
    const keep = async () => {
      upload ||= (await createUpload(files, transfer)).id;
      return /** @type {["uploads", string]} */ (["uploads", upload]);
    };
    /** @type {(images: Listed[]) => ReturnType<typeof choose>} */
    const ask = async (images) => {
      const offersSet = isStudy && images.every(({ levels }) => levels[0].length === 2);
      return choose(await keep(), { name, images, server: this.#server, offersSet }, transfer);
    };
    /** @type {(choice: Choice | "set" | null) => Promise<Project | "set" | undefined>} */
    const open = async (choice) => {
      if (!choice || choice === "set") return choice ?? undefined;
      return this.create(name, { ...(upload ? { upload } : { file: files }), ...choice }, transfer);
    };
    try {
      if (files.reduce((sum, { size }) => sum + size, 0) > RESENT_BYTES) await keep();
      if (isStudy || (files.length === 1 && /\.zip$/i.test(name))) {
        // Whatever is wrong with the file, opening it says so.
        const images = await listImages(await keep(), 0, transfer).catch(() => []);
        if (images.length > 1) return await open(await ask(images));
      }
      return await open({}).catch(async (error) => {
        if (!(error instanceof Refusal && error.levels)) throw error;
        return open(await ask(await listImages(await keep(), 0, transfer)));
      });
    } finally {
      // One that cannot be dropped now expires.
      if (upload) erase(["uploads", upload]).catch(() => {});
    }
  }

  /**
   * @param {string} name
   * @param {Parameters<typeof createProject>[0]} source
   * @param {Transfer} transfer
   */
  async create(name, source, transfer) {
    // Sets keep four neighbours: their models find materials, which eight slow down for no gain.
    const place = this.#set ? { set: this.#set } : { ...(await start()), connectivity: 8 };
    /** @param {string} [axes] */
    const send = async (axes) => {
      const project = await createProject({ ...source, ...place, axes }, transfer);
      return tintToShow(project, this.#server, transfer);
    };
    try {
      return await send();
    } catch (error) {
      if (!(error instanceof Refusal && error.choices)) throw error;
      const key = Object.keys(error.choices).join();
      if (!this.#answers.has(key)) this.#answers.set(key, await askAxes(name, error.choices));
      const axes = this.#answers.get(key);
      return axes ? send(axes) : undefined;
    }
  }
}

/**
 * @param {string} name
 * @param {Record<string, string>} choices
 */
async function askAxes(name, choices) {
  const answer = await askAbout("axes-dialog", name, (form) => {
    for (const [index, [value, title]] of Object.entries(choices).entries()) {
      const radio = create("input", { type: "radio", name: "axes", value, checked: index === 0 });
      const choice = create("label", { className: "choice" }, radio, create("span", {}, title));
      find(form, ".choices", HTMLElement).append(choice);
    }
  });
  return answer ? String(answer.get("axes")) : undefined;
}
