/** Sizes and values as people read them. */

/** @type {Record<string, [factor: number, unit: string] | undefined>} From a length's cube. */
const VOLUME_UNITS = {
  m: [1e6, "mL"],
  cm: [1, "mL"],
  mm: [1e-3, "mL"],
  nm: [1e-9, "µm³"],
};

/**
 * With every digit before the point, and at least `digits` in all.
 * @param {number} value
 * @param {number} [digits]
 */
export function figure(value, digits = 3) {
  const isLarge = Math.abs(value) >= 10 ** (digits - 1);
  const precision = isLarge ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: digits };
  return value.toLocaleString("en", precision).replace("-", "−");
}

/**
 * @param {{ volume: number, voxels: number }} size
 * @param {string | null} length The project's unit, which is "px" if the file gives none.
 */
export function volumeText({ volume, voxels }, length) {
  if (length === "px") return `${voxels.toLocaleString("en")} voxels`;
  const [factor, unit] = VOLUME_UNITS[String(length)] ?? [1, `${length}³`];
  return `${figure(volume * factor)} ${unit}`;
}

/**
 * @param {(number | null)[]} values Of each channel.
 * @param {number[] | null} channels Those on show.
 * @param {string} unit
 * @param {number} [digits]
 */
export function valuesText(values, channels, unit, digits) {
  const shown = channels?.map((channel) => values[channel]) ?? values;
  if (shown.every((value) => value === null)) return "No value";
  const figures = shown.map((value) => (value === null ? "–" : figure(value, digits)));
  return `${figures.join(" · ")} ${unit}`.trim();
}
