/** The list of classes: choose, name, recolour, hide, lock, and see each one's share of the area. */

/**
 * @import { Class } from "../api.js"
 * @import { Editor } from "../editor/editor.js"
 */

import { find, instantiate, labelButton, onClick, setText, syncText } from "../shell/elements.js";
import { announce } from "../shell/toasts.js";

/** @param {Editor} editor */
export function showClasses(editor) {
  const { root, session, tools, renderer, server } = editor;
  const list = find(root, "#classes", HTMLElement);
  /** @type {Map<number, ReturnType<typeof classRow>>} */
  const rows = new Map();
  let highestSeen = 0;

  const add = onClick(root, "#add-class", () => {
    const taken = new Set(session.project.classes.map(({ id }) => id));
    // Counting on keeps the number keys as they are, and a removed class's id free for its undo.
    let id = highestSeen + 1;
    if (id > server.colors.length) for (id = 1; taken.has(id); ) id++;
    session.edit({ type: "class", class: id, name: `Class ${id}`, color: server.colors[id - 1] });
    tools.chooseClass(id);
    update();
    rows.get(id)?.rename();
  });
  const rename = onClick(root, "#rename-class", () =>
    rows.get(tools.activeClass?.id ?? 0)?.rename(),
  );
  const clear = onClick(root, "#clear-class", () => {
    if (tools.activeClass) session.edit({ type: "clear", class: tools.activeClass.id });
  });
  const remove = onClick(root, "#remove-class", () => {
    const entry = tools.activeClass;
    if (!entry) return;
    session.edit({ type: "remove_class", class: entry.id });
    announce(`Removed ${entry.name}. Undo brings it back.`);
  });

  function update() {
    const { classes } = session.project;
    const { areas } = renderer.drawing;
    const total = areas ? areas.reduce((sum, area) => sum + area) - areas[0] : 0;
    for (const [id, { element }] of rows) {
      if (classes.some((entry) => entry.id === id)) continue;
      element.remove();
      rows.delete(id);
    }
    for (const [index, entry] of classes.entries()) {
      const row = rows.get(entry.id) ?? classRow(editor, entry);
      if (!rows.has(entry.id)) list.insertBefore(row.element, list.children[index] ?? null);
      rows.set(entry.id, row);
      highestSeen = Math.max(highestSeen, entry.id);
      row.update(entry, index, areas && total ? areas[entry.id] / total : undefined);
    }
    const active = tools.activeClass;
    add.disabled = classes.length >= server.colors.length;
    rename.disabled = !active;
    clear.disabled = !active || active.locked || !editor.paintedClasses.includes(active);
    remove.disabled = !active || active.locked || active.background;
    labelButton(rename, `Rename ${active?.name ?? "class"}`);
    labelButton(clear, `Erase all strokes of ${active?.name ?? "class"}`);
    labelButton(remove, `Remove ${active?.name ?? "class"}`);
  }

  editor.follow([session, tools, renderer], update);
}

/**
 * @param {Editor} editor
 * @param {Class} entry
 */
function classRow({ session, tools }, entry) {
  const { id } = entry;
  const element = instantiate("class-row");
  const whole = session.project.depth ? "this slice" : "the picture";
  const figure = find(element, ".share", HTMLElement);
  const portion = find(element, ".portion", HTMLElement);
  figure.title = `Share of ${whole}`;
  const color = find(element, "[type=color]", HTMLInputElement);
  const name = find(element, "[type=text]", HTMLInputElement);
  const choose = onClick(element, ".choose", () => tools.chooseClass(id));
  const eye = onClick(element, ".eye", () => {
    session.edit({ type: "class", class: id, visible: !entry.visible });
  });
  const lock = onClick(element, ".lock", () => {
    session.edit({ type: "lock", class: id, locked: !entry.locked });
  });
  const showName = syncText(name, (text) => session.edit({ type: "class", class: id, name: text }));
  color.addEventListener("input", () =>
    session.edit({ type: "class", class: id, color: color.value }),
  );
  choose.addEventListener("dblclick", rename);
  name.addEventListener("blur", () => {
    name.hidden = true;
    choose.hidden = false;
  });
  name.addEventListener("keydown", (event) => {
    if (!name.hidden) return;
    event.preventDefault();
    choose.focus();
  });

  function rename() {
    name.hidden = false;
    choose.hidden = true;
    name.focus();
    name.select();
  }

  let shown = "";
  /**
   * @param {Class} latest
   * @param {number} index
   * @param {number} [share]
   */
  function update(latest, index, share) {
    entry = latest;
    setText(figure, share === undefined ? "" : percent(share));
    // A custom property would have the browser restyle the whole row.
    portion.style.scale = `${(share ?? 0).toFixed(2)} 1`;
    const active = tools.activeClass?.id === id;
    const state = JSON.stringify([entry, index, active]);
    if (state === shown) return;
    shown = state;
    element.style.setProperty("--color", entry.color);
    element.classList.toggle("active", active);
    choose.ariaCurrent = String(active);
    choose.title = `${entry.name} (id ${id}). Double-click to rename.`;
    setText(find(choose, ".truncated", HTMLElement), entry.name);
    setText(find(element, "kbd", HTMLElement), index < 9 ? String(index + 1) : "");
    showName(entry.name);
    color.value = entry.color;
    color.ariaLabel = color.title = `Colour of ${entry.name}`;
    const { visible, locked } = entry;
    labelButton(eye, `${visible ? "Hide" : "Show"} ${entry.name}`, visible ? "shown" : "hidden");
    labelButton(
      lock,
      `${locked ? "Unlock" : "Lock"} ${entry.name}`,
      locked ? "locked" : "unlocked",
    );
    if (active && element.isConnected && index > 8) element.scrollIntoView({ block: "nearest" });
  }

  return { element, update, rename };
}

/** @param {number} share */
function percent(share) {
  if (share > 0 && share < 0.001) return "<0.1%";
  return `${(share * 100).toFixed(share === 0 || share === 1 ? 0 : 1)}%`;
}
