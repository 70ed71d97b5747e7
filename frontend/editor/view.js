/** How this browser likes to see the result. None of it is part of the project. */

import { recall, remember } from "../shell/storage.js";

/** Fires "change". */
export class ViewSettings extends EventTarget {
  overlay = true;
  opacity = 0.35;
  outlines = true;
  strokes = true;
  doubt = false;
  hint = false;
  crosshair = true;

  constructor() {
    super();
    Object.assign(this, recall("view.1", {}));
  }

  /** @param {Partial<Pick<ViewSettings, Switch | "opacity">>} changes */
  set(changes) {
    // Whoever adjusts the overlay wants to see it.
    Object.assign(this, { overlay: true }, changes);
    const { opacity, outlines, hint, crosshair } = this;
    remember("view.1", { opacity, outlines, hint, crosshair });
    this.dispatchEvent(new Event("change"));
  }

  /** @param {Switch} name */
  toggle(name) {
    this.set({ [name]: !this[name] });
  }
}

/** @typedef {"overlay" | "outlines" | "strokes" | "doubt" | "hint" | "crosshair"} Switch */
