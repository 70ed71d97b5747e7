/** All that the editor gains for a volume. */

/** @import { Editor } from "../editor/editor.js" */

import { showMeasurements } from "./measurements.js";
import { showSurfaces } from "./surfaces.js";
import { showViews } from "./views.js";
import { showWindow } from "./window.js";

/** @param {Editor} editor */
export function showVolume(editor) {
  const { root, scan } = editor;
  root.classList.toggle("volume", Boolean(scan));
  if (!scan) return;
  scan.follow(editor);
  for (const show of [showSurfaces, showViews, showWindow, showMeasurements]) show(editor, scan);
}
