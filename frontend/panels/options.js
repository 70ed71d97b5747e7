/** A control for each option, made from the server's descriptions, so a new option needs no code. */

/**
 * @import { Option } from "../api.js"
 * @import { Editor } from "../editor/editor.js"
 * @typedef {Option["default"]} Value
 * @typedef {{ element: HTMLElement, show: (value: Value) => void }} Control
 * @typedef {(option: Option, set: (value: Value) => void) => Control} Maker
 */

import { create, find, setText } from "../shell/elements.js";

/** These change how the optimum is reached, not what it is, so they sit beside the plot. */
const SOLVER_OPTIONS = ["method", "tolerance", "max_iterations"];
/** These are for comparing with the literature, and are offered there too. */
const SPECIALIST_CHOICES = ["density"];
/** A model decides this for itself. */
const OVERRULED_OPTION = "mode";
const TWO_CLASS_OPTIONS = ["regions"];
const SLIDER_STEPS = 100;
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
    if (SPECIALIST_CHOICES.some((choice) => option.choices?.[choice])) {
      place(editor, "#solver-options", option, menu);
    }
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
    session.edit({ type: "options", options: { [option.name]: value } });
  });
  find(root, panel, HTMLElement).append(element);
  editor.follow([session], () => {
    // With a background, the choice says what a mark on the model's result means.
    const isModelled = session.project.model !== null && !editor.tools.background;
    const overruled = option.name === OVERRULED_OPTION && isModelled;
    const isIdle = session.project.depth || (isModelled && !editor.set);
    element.hidden = overruled || (option.name === "features" && Boolean(isIdle));
    // A number that is half typed must not be overwritten.
    if (element.querySelector("[type=number]:focus")) return;
    show(session.project.options[option.name]);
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
  const element = create("fieldset", { className: "segments", ariaLabel: title });
  const radios = Object.entries(choices ?? {}).map(([value, text]) => {
    const radio = create("input", { type: "radio", name, value, onchange: () => set(value) });
    element.append(create("label", {}, radio, text));
    return radio;
  });
  const note = create("p", { className: "note" });
  return {
    element: create("div", { className: "stack" }, element, note),
    show(value) {
      for (const radio of radios) {
        radio.checked = radio.value === value;
        const tucked = !radio.checked && SPECIALIST_CHOICES.includes(radio.value);
        radio.parentElement?.toggleAttribute("hidden", tucked);
      }
      // Where the help has a sentence for each choice, that of the chosen one is enough.
      const chosen = choices?.[String(value)] ?? "";
      const own = help.split(/(?<=[.;]) /).find((part) => part.startsWith(chosen));
      setText(note, own?.replace(/;$/, ".") ?? help);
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
      if (select.value !== value) select.value = String(value);
    },
  };
}

/** @type {Maker} */
function slider({ title, help, limits, default: usual }, set) {
  const [low, high] = limits ?? [0, 1];
  // A power curve puts the default in the middle, however lopsided the limits are.
  const middle = (Number(usual) - low) / (high - low);
  const power = middle > 0 && middle < 1 ? Math.log(middle) / Math.log(0.5) : 1;
  /** @param {number} step */
  const valueAt = (step) =>
    Number((low + (high - low) * (step / SLIDER_STEPS) ** power).toPrecision(3));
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
        input.valueAsNumber = ((Number(value) - low) / (high - low)) ** (1 / power) * SLIDER_STEPS;
      input.ariaValueText = value === 0 ? "Off" : Number(value).toFixed(2);
      setText(output, input.ariaValueText);
    },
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
