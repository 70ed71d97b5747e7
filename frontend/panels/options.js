/** A control for each option, made from the server's descriptions, so a new option needs no code. */

/**
 * @import { Option } from "../api.js"
 * @import { Editor } from "../editor/editor.js"
 * @typedef {Option["default"]} Value
 * @typedef {{ element: HTMLElement, show: (value: Value) => void }} Control
 * @typedef {(option: Option, set: (value: Value) => void) => Control} Maker
 */

import { create, find, setText } from "../shell/elements.js";

/** These change how the optimum is reached, not what it is, so they have a panel of their own. */
const SOLVER_OPTIONS = ["method", "tolerance", "max_iterations"];
/** A model decides this for itself. */
const OVERRULED_OPTION = "mode";
const PICTURE_OPTIONS = ["connectivity"];
const TWO_CLASS_OPTIONS = ["regions"];
const SLIDER_STEPS = 90;
/** The characters that fit across the panel. */
const SEGMENTS_ROOM = 34;
/** Those that fit beside a slider. */
const TITLE_ROOM = 11;

/** @param {Editor} editor */
export function showOptions(editor) {
  for (const option of editor.server.options) {
    if (SOLVER_OPTIONS.includes(option.name)) {
      place(editor, "#solver-options", option, makerFor(option));
      continue;
    }
    const element = place(editor, "#model-options", option, makerFor(option));
    if (TWO_CLASS_OPTIONS.includes(option.name)) limitToTwoClasses(editor, element);
  }
}

/**
 * @param {Editor} editor
 * @param {string} panel
 * @param {Option} option
 * @param {Maker} make
 */
function place(editor, panel, option, make) {
  const { root, session } = editor;
  const { element, show } = make(option, (value) => {
    const typed = value === null || option.kind === "str" ? value : Number(value);
    session.edit({ type: "options", options: { [option.name]: typed } });
  });
  find(root, panel, HTMLElement).append(element);
  editor.follow([session], () => {
    // With a background, the choice says what a mark on the model's result means.
    const isModelled = session.project.model !== null && !editor.tools.background;
    const overruled = option.name === OVERRULED_OPTION && isModelled;
    const { depth, options } = session.project;
    const isIdle = depth || ((isModelled || options.mode === "density") && !editor.set);
    element.hidden = overruled || (option.name === "features" && Boolean(isIdle));
    element.hidden ||= Boolean(depth) && PICTURE_OPTIONS.includes(option.name);
    // A number that is half typed must not be overwritten.
    if (element.querySelector("[type=number]:focus")) return;
    show(options[option.name]);
  });
  return element;
}

/**
 * @param {Editor} editor
 * @param {HTMLElement} control
 */
function limitToTwoClasses(editor, control) {
  const { session, renderer } = editor;
  const note = create("small", { className: "note" }, " · for two classes only");
  find(control, "span", HTMLElement).append(note);
  editor.follow([session, renderer], () => {
    const painted = editor.paintedClasses.map(({ id }) => id);
    const tooMany = new Set([...painted, ...(session.project.model?.classes ?? [])]).size > 2;
    find(control, "input", HTMLInputElement).disabled = tooMany;
    note.hidden = !tooMany;
  });
}

/** @param {Option} option */
function makerFor({ choices, limits, kind, default: usual }) {
  if (choices) return Object.values(choices).join("").length <= SEGMENTS_ROOM ? segments : menu;
  return kind === "float" && usual !== null && limits ? slider : numberField;
}

/** @type {Maker} */
function segments({ name, title, help, choices }, set) {
  /** @param {string} choice Where the help has a sentence for each, its own is enough. */
  const helpOn = (choice) =>
    help
      .split(/(?<=[.;]) /)
      .find((part) => part.startsWith(choice))
      ?.replace(/;$/, ".") ?? help;
  const element = create("fieldset", { className: "segments", ariaLabel: title });
  const radios = Object.entries(choices ?? {}).map(([value, text]) => {
    const radio = create("input", { type: "radio", name, value, onchange: () => set(value) });
    element.append(create("label", { title: helpOn(text) }, radio, text));
    return radio;
  });
  const note = create("p", { className: "note" });
  return {
    element: create("div", { className: "stack" }, element, note),
    show(value) {
      for (const radio of radios) radio.checked = radio.value === String(value);
      setText(note, helpOn(choices?.[String(value)] ?? ""));
    },
  };
}

/** @type {Maker} */
function menu({ title, help, choices }, set) {
  const entries = Object.entries(choices ?? {}).map(([value, text]) =>
    create("option", { value }, text),
  );
  const select = create(
    "select",
    { ariaLabel: title, onchange: () => set(select.value) },
    ...entries,
  );
  return {
    element: create("label", { className: "field menu", title: help }, title, select),
    show(value) {
      if (select.value !== String(value)) select.value = String(value);
    },
  };
}

/** @type {Maker} */
function slider({ title, help, limits, default: usual }, set) {
  const [low, high] = limits ?? [0, 1];
  const { shareAt, placeOf } = taper((Number(usual) - low) / (high - low));
  /** @param {number} step */
  const valueAt = (step) =>
    Number((low + (high - low) * shareAt(step / SLIDER_STEPS)).toPrecision(2));
  const output = create("span", { className: "value", ariaHidden: "true" });
  const input = create("input", {
    type: "range",
    max: String(SLIDER_STEPS),
    oninput: () => set(valueAt(input.valueAsNumber)),
    ondblclick: () => set(usual),
  });
  const name = create("span", { className: title.length > TITLE_ROOM ? "whole" : "" }, title);
  return {
    element: create("label", { className: "field", title: help }, name, input, output),
    show(value) {
      if (valueAt(input.valueAsNumber) !== value)
        input.valueAsNumber = placeOf((Number(value) - low) / (high - low)) * SLIDER_STEPS;
      input.ariaValueText = value === 0 ? "Off" : Number(value).toFixed(Number(value) < 10 ? 2 : 0);
      setText(output, input.ariaValueText);
    },
  };
}

/**
 * Between a place on a slider and a share of its range, both from 0 to 1. Above a default that is
 * low in the range, equal moves multiply the value about equally.
 * @param {number} usual The default's share, which is then put a third of the way along.
 * @returns {Record<"shareAt" | "placeOf", (value: number) => number>}
 */
function taper(usual) {
  if (usual <= 0 || usual >= 1 / 3) return { shareAt: (place) => place, placeOf: (share) => share };
  const growth = 3 * Math.log((Math.sqrt(4 / usual - 3) - 1) / 2);
  return {
    shareAt: (place) => Math.expm1(growth * place) / Math.expm1(growth),
    placeOf: (share) => Math.log1p(share * Math.expm1(growth)) / growth,
  };
}

/** @type {Maker} */
function numberField({ title, help, kind, limits, default: usual }, set) {
  const input = create("input", {
    type: "number",
    step: kind === "int" ? "1" : "any",
    min: String(limits?.[0] ?? ""),
    max: String(limits?.[1] ?? ""),
    placeholder: String(usual ?? "Automatic"),
    onchange: () => input.reportValidity() && set(input.value ? input.valueAsNumber : null),
  });
  return {
    element: create("label", { className: "field", title: help }, title, input),
    show(value) {
      input.value = String(value ?? "");
    },
  };
}
