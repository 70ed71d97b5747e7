/**
 * The first class is orange, which does not show on wood, skin or sand.
 *
 * @import { Project, Server, Transfer } from "../api.js"
 */

import { address, editProject, fetchFile } from "../api.js";

const ON_WARM = "#00c8ff";
const WARM_SHARE = 1 / 3;
const SIDE = 32;

/**
 * Gives a new picture's object a colour that shows on it. Failing that, it stays orange.
 * @param {Project} project
 * @param {Server} server
 * @param {Transfer} transfer
 */
export async function tintToShow(project, server, { signal }) {
  const orange = project.classes.find(({ color }) => color === server.colors[0]);
  // A project file that was worked on keeps its colours.
  const isNew = !(project.can_undo || project.can_redo || project.model);
  if (!orange || !isNew || project.set || project.depth) return project;
  try {
    const thumbnail = await fetchFile(address("projects", project.id, "thumbnail"), { signal });
    if ((await warmShare(thumbnail)) < WARM_SHARE) return project;
    const edit = { type: "class", class: orange.id, color: ON_WARM };
    return await editProject(project.id, edit, { signal });
  } catch {
    return project;
  }
}

/**
 * The share of pixels that are plainly red, orange, yellow or brown.
 * @param {Blob} picture
 */
async function warmShare(picture) {
  const context = new OffscreenCanvas(SIDE, SIDE).getContext("2d");
  if (!context) return 0;
  context.drawImage(await createImageBitmap(picture), 0, 0, SIDE, SIDE);
  const { data } = context.getImageData(0, 0, SIDE, SIDE);
  let warm = 0;
  for (let start = 0; start < data.length; start += 4) {
    const [red, green, blue] = data.subarray(start);
    if (red >= green && red > blue + 50) warm++;
  }
  return warm / SIDE ** 2;
}
