/** Cutting out: a preview that follows the marks, and the full cut-out as a file or a copy. */

/**
 * @import { Transfer } from "../api.js"
 * @import { Editor } from "../editor/editor.js"
 */

import { address, fetchFile, Refusal } from "../api.js";
import { find, onClick, setText } from "../shell/elements.js";
import { save } from "../shell/files.js";
import { recall, remember } from "../shell/storage.js";
import { announce, complain, sentence } from "../shell/toasts.js";
import { classCheckbox } from "./exports.js";

/** Device pixels. Larger previews would be slow to follow the marks. */
const LARGEST_PREVIEW = 1000;

/** @param {Editor} editor */
export function showCutout(editor) {
  const { root, session, frames, tools, signal } = editor;
  const panel = find(root, "#cutout", HTMLElement);
  const frame = find(panel, ".backdrop", HTMLElement);
  const image = find(frame, "img", HTMLImageElement);
  const crop = find(panel, "#crop", HTMLInputElement);
  const solid = find(panel, "[name=ground][value=color]", HTMLInputElement);
  const color = find(panel, "[type=color]", HTMLInputElement);
  const list = find(panel, "#cutout-classes", HTMLElement);
  /** @type {Map<number, boolean>} The classes that the person has ticked or unticked. */
  const ticked = new Map();
  let loading = new AbortController();
  let [previewed, listed] = ["", ""];

  const opener = onClick(root, "#cut-out", () => toggle(Boolean(panel.hidden)));
  opener.hidden = !session.project.exports.includes("cutout");
  onClick(panel, "#close-cutout", () => {
    toggle(false);
    opener.focus();
  });
  onClick(root, "#toggle-sidebar", () => {
    if (panel.hidden) return;
    toggle(false);
    editor.showSidebar(true);
  });
  const download = onClick(panel, "#save-cutout", async () => {
    const file = await produce();
    if (file) save(file);
  });
  const copy = onClick(panel, "#copy-cutout", () => copyToClipboard(produce));

  const liked = recall("cutout.1", { crop: true, solid: false, color: "#ffffff" });
  [crop.checked, solid.checked, color.value] = [liked.crop, liked.solid, liked.color];
  panel.addEventListener("input", ({ target }) => {
    if (target === color) solid.checked = true;
    if (target instanceof HTMLInputElement && target.name === "class") {
      ticked.set(Number(target.value), target.checked);
    }
    remember("cutout.1", { crop: crop.checked, solid: solid.checked, color: color.value });
    update();
  });

  /** @param {boolean} shown */
  function toggle(shown) {
    panel.hidden = !shown;
    opener.ariaExpanded = String(shown);
    update();
  }

  function keptClasses() {
    const { classes } = session.project;
    const ground = tools.background ?? (classes.length > 1 ? tools.outsideClass : undefined);
    return classes.map(({ id }) => id).filter((id) => ticked.get(id) ?? id !== ground?.id);
  }

  function url() {
    const url = address("projects", session.project.id, "exports", "cutout");
    url.search = `classes=${keptClasses()}&crop=${crop.checked}`;
    return url;
  }

  function produce() {
    return editor.onceSaved("Cutting out", "Could not cut out.", async (transfer) => {
      const file = await fetchFile(url(), transfer);
      return solid.checked ? onColor(file, color.value) : file;
    });
  }

  /** @param {string} text Shown in place of the preview, unless it is empty. */
  function explain(text) {
    setText(find(frame, "p", HTMLElement), text);
    image.hidden = Boolean(text);
    frame.ariaBusy = "false";
  }

  /** @param {Required<Pick<Transfer, "signal">>} transfer */
  async function preview(transfer) {
    const small = url();
    const side = Math.max(frame.clientWidth, frame.clientHeight, 1) * devicePixelRatio;
    small.searchParams.set("max_side", String(Math.min(Math.ceil(side), LARGEST_PREVIEW)));
    try {
      const file = await fetchFile(small, transfer);
      URL.revokeObjectURL(image.src);
      image.src = URL.createObjectURL(file);
      if (!transfer.signal.aborted) explain("");
    } catch (error) {
      if (error instanceof Refusal) explain(sentence(error.message));
      else if (!transfer.signal.aborted) throw error;
    }
  }

  function listClasses() {
    const { classes } = session.project;
    if (listed === JSON.stringify(classes)) return;
    listed = JSON.stringify(classes);
    list.hidden = classes.length <= 2 && Boolean(tools.background) && ticked.size === 0;
    list.replaceChildren(...classes.map(classCheckbox));
    for (const box of list.querySelectorAll("input")) {
      box.checked = keptClasses().includes(Number(box.value));
    }
  }

  const update = editor.follow([session, frames, editor.renderer], () => {
    if (panel.hidden) return;
    listClasses();
    frame.style.background = solid.checked ? color.value : "";
    const { areas } = editor.renderer.drawing;
    const nothing = !keptClasses().some((id) => areas?.[id]);
    download.disabled = copy.disabled = nothing;
    const { final, draft, revision, certificate } = frames.current ?? {};
    const wanted = final && !draft ? `${url()} ${revision} ${Boolean(certificate)} ${nothing}` : "";
    if (wanted === previewed) return;
    previewed = wanted;
    loading.abort();
    loading = new AbortController();
    frame.ariaBusy = "true";
    if (wanted && nothing) explain("Nothing is selected yet.");
    else if (wanted) preview(loading);
  });
  signal.addEventListener("abort", () => {
    loading.abort();
    URL.revokeObjectURL(image.src);
  });
}

/**
 * @param {File} file A PNG with transparency.
 * @param {string} color
 */
async function onColor(file, color) {
  const bitmap = await createImageBitmap(file);
  const canvas = new OffscreenCanvas(bitmap.width, bitmap.height);
  const context = canvas.getContext("2d");
  if (!context) throw new Refusal(0, "It is too large for this browser. Choose Transparent.");
  context.fillStyle = color;
  context.fillRect(0, 0, canvas.width, canvas.height);
  context.drawImage(bitmap, 0, 0);
  return new File([await canvas.convertToBlob()], file.name, { type: "image/png" });
}

/** @param {() => Promise<File | undefined>} produce Gives nothing if it failed, and says why. */
async function copyToClipboard(produce) {
  if (!navigator.clipboard?.write) {
    return complain("Browsers copy pictures only on localhost or over HTTPS. Download it instead.");
  }
  const made = produce();
  // Safari wants the write to start within the click, long before the picture is there.
  const picture = made.then((file) => file ?? Promise.reject(new Error("No cut-out")));
  try {
    await navigator.clipboard.write([new ClipboardItem({ "image/png": picture })]);
    announce("Copied the cut-out.");
  } catch {
    if (await made) complain("The browser did not allow the copy. Download it instead.");
  }
}
