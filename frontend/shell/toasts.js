/** Messages at the foot of the window: news, refusals, and progress with a way to cancel. */

/** @import { Transfer } from "../api.js" */

import { Refusal } from "../api.js";
import { create, find, instantiate, onClick } from "./elements.js";

/** Milliseconds that news stays, and more for each character. */
const NEWS_LIFETIME = 3000;
const READING_PACE = 50;
const MOST_SHOWN = 4;
const shelf = find(document, "#toasts", HTMLElement);

/** @param {string} text */
export function announce(text) {
  const toast = show(text, "status");
  setTimeout(() => toast.remove(), NEWS_LIFETIME + READING_PACE * text.length);
}

/**
 * Stays until it is dismissed or the person tries something else, since it may take some reading.
 * @param {string} text
 */
export function complain(text) {
  show(text, "alert");
}

export function dismissComplaints() {
  for (const toast of shelf.querySelectorAll("[role=alert]")) toast.remove();
}

/**
 * Run a request while showing its progress.
 * @template T
 * @param {string} text What is being done.
 * @param {string} failure What to say before the server's reason, if it refuses.
 * @param {(transfer: Required<Transfer>) => Promise<T>} work
 * @returns {Promise<T | undefined>} Undefined if it was refused or cancelled.
 */
export async function attempt(text, failure, work) {
  const cancelling = new AbortController();
  const toast = show(text, "status");
  const bar = create("progress", { ariaLabel: text });
  const cancel = create("button", { type: "button", onclick: () => cancelling.abort() }, "Cancel");
  // Work that takes no transfer has no signal to heed.
  cancel.hidden = work.length === 0;
  find(toast, "div", HTMLElement).append(bar);
  find(toast, "button", HTMLElement).replaceWith(cancel);
  /** @param {number} fraction */
  const onProgress = (fraction) => {
    // When all is sent, the server still has work of unknown length.
    if (fraction < 1) bar.value = fraction;
    else bar.removeAttribute("value");
  };
  try {
    return await work({ signal: cancelling.signal, onProgress });
  } catch (error) {
    if (error instanceof Refusal) complain(`${failure} ${sentence(error.message)}`);
    else if (!cancelling.signal.aborted) throw error;
    return undefined;
  } finally {
    toast.remove();
  }
}

/** @param {string} text */
export function sentence(text) {
  // A first word with a dot or an underscore is the name of a file or a setting.
  const start = /^[a-z]+ /.test(text) ? text[0].toUpperCase() + text.slice(1) : text;
  return /[.!?]$/.test(text) ? start : `${start}.`;
}

/**
 * @param {string} text
 * @param {"status" | "alert"} role
 */
function show(text, role) {
  const earlier = [...shelf.querySelectorAll(".toast:not(:has(progress))")];
  for (const [index, toast] of earlier.reverse().entries()) {
    if (index >= MOST_SHOWN - 1 || toast.querySelector("p")?.textContent === text) toast.remove();
  }
  const toast = instantiate("toast");
  toast.role = role;
  find(toast, "p", HTMLElement).textContent = text;
  onClick(toast, "button", () => toast.remove());
  shelf.append(toast);
  return toast;
}
