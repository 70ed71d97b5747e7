/** The colours of separate objects, by their values in the `objects` layer: see docs/protocol.md. */

/** A pixel of such a class that is in no object. */
export const DROPPED = 1;
export const FIRST_HUE = 2;
export const HUES = 36;

/** @param {number} shade */
export function colorOfShade(shade) {
  const step = shade - FIRST_HUE;
  // Hues that lie side by side differ in lightness too.
  const lightness = step % 2 ? 0.66 : 0.52;
  const reach = 0.95 * Math.min(lightness, 1 - lightness);
  const channels = [0, 8, 4].map((start) => {
    const place = (start + (12 * step) / HUES) % 12;
    const value = lightness - reach * Math.max(Math.min(place - 3, 9 - place, 1), -1);
    return Math.round(value * 255);
  });
  return `#${channels.map((value) => value.toString(16).padStart(2, "0")).join("")}`;
}
