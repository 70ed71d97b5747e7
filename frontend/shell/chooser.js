/**
 * Choosing one of a file's images, a time point, and a part of it.
 *
 * @import { Listed, Selection, Server, Transfer } from "../api.js"
 * @typedef {Partial<Record<keyof Selection, string>>} Choice As the fields of a form.
 */

import { listImages } from "../api.js";
import { askAbout } from "./dialogs.js";
import { count, create, find, setText } from "./elements.js";
import { Overview, pixelsIn, sizeText } from "./overview.js";

/** Each thumbnail also serves as an overview, but many large ones are slow to make and send. */
const FEW_IMAGES = 8;
const THUMBNAIL_SIDE = { few: 800, many: 320 };

/**
 * @param {["uploads" | "projects", id: string]} file
 * @param {object} question
 * @param {string} question.name
 * @param {Listed[]} question.images Without thumbnails.
 * @param {Server} question.server
 * @param {Partial<Selection>} [question.start]
 * @param {boolean} [question.offersSet] Whether all the images may be opened, as a set.
 * @param {Transfer} transfer
 * @returns {Promise<Choice | "set" | null>} Null if cancelled.
 */
export async function choose(file, { name, images, server, start = {}, offersSet }, transfer) {
  const side = THUMBNAIL_SIDE[images.length > FEW_IMAGES ? "many" : "few"];
  const listed = await listImages(file, side, transfer);
  const limit = server.limits.max_pixels;
  /** @type {Overview | undefined} */
  let overview;
  const answer = await askAbout("chooser-dialog", name, (form) => {
    const open = find(form, ".primary", HTMLButtonElement);
    const time = find(form, "[name=time]", HTMLInputElement);
    const part = new Overview(find(form, "#overview", HTMLElement), limit, (fits) => {
      open.disabled = !fits;
    });
    overview = part;
    /** @type {(image: Listed, start?: Partial<Selection>) => void} */
    const select = (image, start) => {
      const [full] = image.levels;
      const isTooLarge = pixelsIn(full) > limit;
      part.show(image, start);
      // A scan opens whole, so that its labels keep their place in the patient.
      part.root.hidden = full.length > 2 && image.levels.length < 2 && !isTooLarge;
      find(form, "#too-large", HTMLElement).hidden = !isTooLarge;
      time.parentElement?.toggleAttribute("hidden", image.time_points < 2);
      time.max = String(image.time_points);
      time.valueAsNumber = Math.min(start?.time ?? 0, image.time_points - 1) + 1;
      setText(find(form, "[name=time] + span", HTMLElement), `of ${image.time_points}`);
    };
    const first = indexOf(listed, start.series);
    const list = find(form, "#images", HTMLElement);
    list.append(...listed.map((image, n) => card(image, n, n === first, () => select(image))));
    list.hidden = listed.length < 2;
    find(form, "[value=set]", HTMLElement).hidden = !offersSet;
    select(listed[first], start);
  });
  if (!answer || !overview) return null;
  if (answer.get("use") === "set") return "set";
  const { level, region } = overview.selection;
  const time = Number(answer.get("time")) - 1;
  return {
    series: listed.length > 1 ? seriesOf(listed, Number(answer.get("series"))) : undefined,
    time: time ? String(time) : undefined,
    level: level ? String(level) : undefined,
    region: region?.join(),
  };
}

/**
 * By its name, which the project then bears, unless the server would take that for another image.
 * @param {Listed[]} images
 * @param {number} index
 */
function seriesOf(images, index) {
  const { name } = images[index];
  const isFirst = images.findIndex((image) => image.name === name) === index;
  return isFirst && /^(?!\d+$)[\p{L}\p{N}\p{P} ]{1,100}$/u.test(name) ? name : String(index);
}

/**
 * @param {Listed[]} images
 * @param {Selection["series"] | undefined} series
 */
function indexOf(images, series) {
  const found = images.findIndex(({ name }, index) => series === index || series === name);
  return found < 0 ? images.findIndex(({ main }) => main) : found;
}

/**
 * @param {Listed} image
 * @param {number} index
 * @param {boolean} checked
 * @param {() => void} onchange
 */
function card({ name, levels, time_points, thumbnail }, index, checked, onchange) {
  const times = time_points > 1 ? `, ${count(time_points, "time point")}` : "";
  return create(
    "label",
    { className: "choice" },
    thumbnail ? create("img", { src: thumbnail, alt: "" }) : create("i"),
    create("input", { type: "radio", name: "series", value: String(index), checked, onchange }),
    create("span", {}, name, create("small", {}, sizeText(levels[0]) + times)),
  );
}
