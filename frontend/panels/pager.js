/** Previous, next and a number to type: how one goes through slices, and through pictures. */

import { clamp } from "../editor/viewport.js";
import { find, instantiate, onClick, setAttributes, syncText } from "../shell/elements.js";

/**
 * @param {HTMLElement} strip
 * @param {"slice" | "picture"} noun
 * @param {number} length
 * @param {(place: number) => void} go Places count from 0.
 * @returns {(place: number) => void} Shows the present place.
 */
export function showPager(strip, noun, length, go) {
  const pager = instantiate("pager");
  const number = find(pager, "input", HTMLInputElement);
  let present = 0;
  /** @param {number} place */
  const goNear = (place) => go(clamp(place, 0, length - 1));
  const previous = onClick(pager, ".previous", () => goNear(present - 1));
  const next = onClick(pager, ".next", () => goNear(present + 1));
  const showNumber = syncText(number, (text) => {
    number.value = String(present + 1);
    if (/^\d+$/.test(text)) goNear(Number(text) - 1);
  });
  number.addEventListener("focus", () => number.select());
  number.ariaLabel = `Go to ${noun}`;
  number.style.width = `${String(length).length + 3}ch`;
  for (const [button, name, key] of /** @type {const} */ ([
    [previous, "Previous", "comma or Page Up"],
    [next, "Next", "full stop or Page Down"],
  ])) {
    const label = `${name} ${noun}`;
    const id = `${name.toLowerCase()}-${noun}`;
    setAttributes(button, { id, "aria-label": label, title: `${label} (${key})` });
  }
  find(pager, ".muted", HTMLElement).textContent = `of ${length}`;
  strip.prepend(pager);

  return (place) => {
    present = place;
    showNumber(String(place + 1));
    previous.ariaDisabled = String(place === 0);
    next.ariaDisabled = String(place === length - 1);
  };
}
