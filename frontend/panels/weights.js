/** The offer to download the weights that deep features need, and the download's progress. */

/**
 * @import { Weights } from "../api.js"
 * @import { Editor } from "../editor/editor.js"
 */

import { downloadWeights, getWeights, Refusal } from "../api.js";
import { find, onClick, setText } from "../shell/elements.js";
import { announce, sentence } from "../shell/toasts.js";

/** Milliseconds between looks at a running download. */
const POLL_DELAY = 400;

/** @type {(bytes: number) => number} */
const megabytes = (bytes) => Math.round(bytes / 1e6);

/** @param {Editor} editor */
export function showWeights(editor) {
  const { root, session, signal } = editor;
  const offer = find(root, "#weights", HTMLElement);
  const bar = find(offer, "progress", HTMLProgressElement);
  const deep = find(root, "[name=features][value=deep]", HTMLInputElement);
  /** @type {Weights | undefined} */
  let weights;
  let asked = false;
  const button = onClick(offer, "button", () => {
    asked = true;
    track(downloadWeights);
  });

  /** @param {() => Promise<Weights>} request */
  async function track(request) {
    let answered = true;
    try {
      weights = await request();
    } catch (error) {
      // The status line says that the server is away.
      if (!(error instanceof Refusal)) throw error;
      answered = false;
    }
    if (signal.aborted) return;
    if (!answered || weights?.received !== null) {
      setTimeout(() => track(getWeights), answered ? POLL_DELAY : 5 * POLL_DELAY);
    } else if (asked && weights.ready) {
      session.edit({ type: "options", options: { features: "deep" } });
      announce(
        `Deep features are on, for this ${editor.set ? "set" : "picture"} and for new ones.`,
      );
    }
    update();
  }

  const update = editor.follow([session], () => {
    offer.hidden = !weights || weights.ready || Boolean(session.project.depth);
    deep.disabled = weights?.ready === false && session.project.options.features !== "deep";
    if (!weights) return;
    const { title, size, licence, received, failure } = weights;
    const total = `${megabytes(size)} MB`;
    bar.hidden = received === null;
    bar.value = (received ?? 0) / size;
    button.hidden = received !== null;
    setText(button, `${failure ? "Try again" : "Download"} (${total})`);
    const source = `The server fetches ${title} (${licence} licence) from Hugging Face, once.`;
    const progress = received !== null && `${megabytes(received)} of ${total}. You can go on.`;
    setText(find(offer, ".note", HTMLElement), progress || (failure ? sentence(failure) : source));
  });
  track(getWeights);
}
