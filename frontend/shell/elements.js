/** Finding and making elements. Text goes in as text, so nothing a person types becomes markup. */

/**
 * The first match, checked against the type that the caller expects.
 * @template {Element} T
 * @param {ParentNode} root
 * @param {string} selector
 * @param {new () => T} type
 * @returns {T}
 */
export function find(root, selector, type) {
  const element = root.querySelector(selector);
  if (!(element instanceof type)) throw new Error(`Expected a ${type.name} at ${selector}`);
  return element;
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} [properties]
 * @param {(Node | string)[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function create(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/**
 * @template {keyof SVGElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string | number>} attributes
 * @returns {SVGElementTagNameMap[Tag]}
 */
export function createSvg(tag, attributes) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  setAttributes(element, attributes);
  return element;
}

/**
 * Leaves equal values alone, since even those make the browser paint again.
 * @param {Element} element
 * @param {Record<string, string | number | boolean>} attributes
 */
export function setAttributes(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) {
    if (element.getAttribute(name) !== String(value)) element.setAttribute(name, String(value));
  }
}

/**
 * A fresh copy of a template in index.html.
 * @param {string} id
 */
export function instantiate(id) {
  const { content } = find(document, `#${id}`, HTMLTemplateElement);
  return find(document.importNode(content, true), "*", HTMLElement);
}

/**
 * Name a button that shows only an icon, for screen readers and as a tooltip.
 * @param {HTMLElement} button
 * @param {string} label
 * @param {string} [icon] A symbol in icons.svg.
 */
export function labelButton(button, label, icon) {
  setAttributes(button, { "aria-label": label, title: label });
  if (icon) setAttributes(find(button, "use", SVGElement), { href: `icons.svg#${icon}` });
}

/**
 * @param {ParentNode} root
 * @param {string} selector
 * @param {() => void} action
 */
export function onClick(root, selector, action) {
  const button = find(root, selector, HTMLButtonElement);
  button.addEventListener("click", action);
  return button;
}

/**
 * Whether keys pressed in this element belong to it, not to the shortcuts.
 * @param {EventTarget | null} target
 */
export function takesText(target) {
  if (target instanceof HTMLInputElement) {
    return ["text", "number", "password", "search"].includes(target.type);
  }
  return false;
}

/**
 * Leaves equal text alone, which a screen reader would otherwise announce again.
 * @param {Element} element
 * @param {string} text
 */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/**
 * Such as "1 picture" or "1,200 pictures".
 * @param {number} number
 * @param {string} noun
 */
export function count(number, noun) {
  return `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;
}

/**
 * Make a name editable in place: Enter or leaving it commits, and Escape or a blank reverts.
 * @param {HTMLInputElement} input
 * @param {(text: string) => void} commit
 * @returns {(text: string) => void} Shows the present name, unless it is being edited.
 */
export function syncText(input, commit) {
  let present = "";
  let typing = false;
  input.addEventListener("input", () => {
    typing = true;
  });
  input.addEventListener("keydown", ({ key, isComposing }) => {
    if (isComposing) return;
    if (key === "Escape") input.value = present;
    if (key === "Escape" || key === "Enter") input.blur();
  });
  input.addEventListener("blur", () => {
    typing = false;
    input.value = input.value.trim() || present;
    if (input.value !== present) commit(input.value);
  });
  return (text) => {
    present = text;
    if (!typing && input.value !== text) input.value = text;
  };
}
