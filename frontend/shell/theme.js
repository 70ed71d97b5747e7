/** Light or dark: as the system says, until the person chooses the other. */

import { recall, remember } from "./storage.js";

const root = document.documentElement;

export function applyTheme() {
  root.dataset.theme = recall("theme", "");
}

export function toggleTheme() {
  const system = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  const next = (root.dataset.theme || system) === "dark" ? "light" : "dark";
  root.dataset.theme = next === system ? "" : next;
  remember("theme", root.dataset.theme);
}
