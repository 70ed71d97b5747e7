/** Painting without a pointer: the arrow keys move the cursor, and Enter lowers and lifts it. */

/**
 * @import { Editor } from "./editor.js"
 * @import { Pane } from "./pane.js"
 * @import { ImagePoint } from "./viewport.js"
 */

import { clamp } from "./viewport.js";

/** CSS pixels. */
const STEP = 8;
const LONG_STEP = 48;
/** @type {Record<string, [number, number] | undefined>} */
const DIRECTIONS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

/**
 * @param {Editor} editor
 * @param {Pane} pane
 */
export function listenToKeyboardPen({ tools, slices }, pane) {
  const { surface, viewport } = pane;
  const { width, height } = viewport.picture;
  const position = () => tools.cursor ?? viewport.toImage(viewport.centre);
  /** @param {boolean} steering */
  const steer = (steering) => surface.classList.toggle("steered", steering);

  /**
   * @param {[number, number]} direction
   * @param {number} step
   */
  function move([right, down], step) {
    if (tools.panning) return viewport.panBy(-right * LONG_STEP, -down * LONG_STEP);
    const [x, y] = position();
    const { left, top } = viewport.toStage([x, y]);
    const [toX, toY] = viewport.toImage({ left: left + right * step, top: top + down * step });
    // However far in the view is zoomed, a step reaches the next pixel.
    const [dx, dy] = [toX - x, toY - y].map((way) =>
      Math.abs(way) < 1e-6 ? 0 : Math.sign(way) * Math.max(Math.abs(way), 1),
    );
    /** @type {ImagePoint} */
    const point = [clamp(x + dx, 0.5, width - 0.5), clamp(y + dy, 0.5, height - 0.5)];
    if (tools.tool !== "polygon") tools.drag([point]);
    tools.hover(point);
    viewport.reveal(point);
  }

  surface.addEventListener("keydown", (event) => {
    const direction = DIRECTIONS[event.key];
    if ((event.altKey && direction) || event.ctrlKey || event.metaKey) return;
    if (direction) {
      tools.enter(pane);
      steer(true);
      move(direction, event.shiftKey ? LONG_STEP : STEP);
    } else if (event.key === "Enter" && surface.classList.contains("steered")) {
      if (event.repeat) return event.preventDefault();
      if (tools.tool === "crosshair") slices.goTo(pane.voxelAt(position()));
      else if (tools.shape && tools.tool !== "polygon") tools.release();
      else tools.press(position(), { removing: event.altKey });
    } else {
      return;
    }
    event.preventDefault();
  });
  surface.addEventListener("keyup", ({ key }) => {
    if (key !== "Tab") return;
    tools.enter(pane);
    steer(true);
    tools.hover(position());
  });
  surface.addEventListener("pointermove", () => steer(false));
  surface.addEventListener("blur", () => {
    if (!surface.classList.contains("steered")) return;
    steer(false);
    tools.release();
    tools.hover(null);
  });
}
