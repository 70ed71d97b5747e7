/** Modal questions, each made from a template and gone once it is answered. */

import { find, instantiate } from "./elements.js";

/**
 * @param {string} template
 * @param {(form: HTMLFormElement) => void} [prepare] Fills the form in before it is shown.
 * @returns {Promise<FormData | null>} The fields, with the button pressed; null if cancelled.
 */
export function ask(template, prepare) {
  const dialog = /** @type {HTMLDialogElement} */ (instantiate(template));
  const form = find(dialog, "form", HTMLFormElement);
  prepare?.(form);
  form.querySelector(".cancel")?.addEventListener("click", () => dialog.close());
  dialog.addEventListener("pointerdown", ({ clientX, clientY, target }) => {
    const { left, right, top, bottom } = dialog.getBoundingClientRect();
    const outside = clientX < left || clientX > right || clientY < top || clientY > bottom;
    if (outside && target === dialog) dialog.close();
  });
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => {
    form.addEventListener("submit", (event) => resolve(new FormData(form, event.submitter)));
    dialog.addEventListener("close", () => {
      dialog.remove();
      resolve(null);
    });
  });
}

/**
 * Ask a question whose template has a place for the name of a file or project.
 * @param {string} template
 * @param {string} name
 * @param {(form: HTMLFormElement) => void} [prepare]
 */
export function askAbout(template, name, prepare) {
  return ask(template, (form) => {
    find(form, ".subject", HTMLElement).textContent = name;
    prepare?.(form);
  });
}
