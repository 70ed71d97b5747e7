/** One view to paint in: of a picture, or of a volume's slices across one of its axes. */

/**
 * @import { Project } from "../api.js"
 * @import { Editor } from "./editor.js"
 * @import { ImagePoint } from "./viewport.js"
 */

import { Renderer } from "../render/renderer.js";
import { find, instantiate } from "../shell/elements.js";
import { Frames } from "../stream/frames.js";
import { axesWithin, orient } from "../volume/orientation.js";
import { Viewport } from "./viewport.js";

/** CSS pixels around a fitted plane. Only a picture has the tools floating over it. */
const VOLUME_MARGIN = { x: 20, y: 20 };

export class Pane {
  element = instantiate("pane");
  surface = find(this.element, ".surface", HTMLElement);
  /** The width of one of its pixels, in those of the file's own slices. */
  pixelWidth = 1;
  #slices;

  /**
   * @param {number} axis
   * @param {Project} project
   * @param {Pick<Editor, "slices" | "scan" | "signal">} editor
   * @param {(sequence: number) => void} onApplied
   */
  constructor(axis, project, { slices, scan, signal }, onApplied) {
    this.axis = axis;
    this.#slices = slices;
    this.orientation = orient(scan?.facts.directions ?? null, axis);
    const [height, width] = axesWithin(axis).map((other) => slices.shape[other]);
    const size = { width, height };
    this.surface.id = axis ? `surface-${axis}` : "surface";
    this.viewport = new Viewport(size, this.orientation.turn, scan ? VOLUME_MARGIN : undefined);
    this.renderer = new Renderer(this.surface, { id: project.id, axis, size }, onApplied, signal);
    this.frames = new Frames(this.renderer);
    this.viewport.addEventListener("change", () => {
      this.renderer.send({ type: "view", view: this.viewport.view });
    });
  }

  /** The slice on show. */
  get slice() {
    return this.#slices.depth ? this.#slices.voxel[this.axis] : null;
  }

  /** @returns {ImagePoint} */
  get crosshair() {
    const [row, column] = axesWithin(this.axis).map((other) => this.#slices.voxel[other]);
    return [column + 0.5, row + 0.5];
  }

  /**
   * The slice, row and column at a point, which may lie outside.
   * @param {ImagePoint} point
   */
  voxelAt([x, y]) {
    return [Math.floor(y), Math.floor(x)].toSpliced(this.axis, 0, this.slice ?? 0);
  }

  /** @param {number[] | null} spacing Between slices, rows and columns. */
  setSpacing(spacing) {
    if (!spacing) return;
    const [height, width] = axesWithin(this.axis).map((other) => spacing[other]);
    this.pixelWidth = width / spacing[2];
    this.viewport.setAspect(height / width);
  }

  /**
   * Keep one pixel of each canvas on one pixel of the device.
   * @param {AbortSignal} signal
   */
  trackSize(signal) {
    const { surface, viewport } = this;
    const measure = () => {
      const box = surface.getBoundingClientRect();
      const ratio = devicePixelRatio;
      // While another view is enlarged, this one keeps its place.
      if (!box.width && viewport.view.width > 1) return;
      const [width, height] = [box.width, box.height].map((side) => Math.ceil(side * ratio) || 1);
      viewport.resize({ width, height, ratio });
      const { view, facing } = viewport;
      for (const { style } of surface.querySelectorAll("canvas")) {
        style.width = `${view.width / ratio}px`;
        style.height = `${view.height / ratio}px`;
        style.transform = facing.isIdentity ? "" : String(facing);
      }
    };
    // Moving the window to another monitor changes the ratio but no size.
    const followRatio = () => {
      measure();
      const query = matchMedia(`(resolution: ${devicePixelRatio}dppx)`);
      query.addEventListener("change", followRatio, { once: true, signal });
    };
    const observer = new ResizeObserver(measure);
    observer.observe(surface);
    signal.addEventListener("abort", () => observer.disconnect());
    followRatio();
  }
}
