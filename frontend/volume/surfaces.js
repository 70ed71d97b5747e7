/** The fourth view of a volume: the surfaces of its classes, to turn and to download as STL. */

/**
 * @import { Editor } from "../editor/editor.js"
 * @import { Mesh, Meshes } from "./meshes.js"
 * @import { Scan } from "./scan.js"
 */

import { address, fetchFile } from "../api.js";
import { clamp } from "../editor/viewport.js";
import { create, find, instantiate, onClick, setAttributes, setText } from "../shell/elements.js";
import { save } from "../shell/files.js";
import { sentence } from "../shell/toasts.js";
import { OPPOSITE } from "./orientation.js";
import { Enquiry, fetchRoute, settledResult } from "./scan.js";

/** Degrees for a CSS pixel of dragging, and the pixels that an arrow key stands for. */
const TURNING = 0.6;
const KEY_STEP = 25;
/** @type {Record<string, [number, number] | undefined>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
/** Where x, y and z point. A patient is first seen from the front, and a stack as its XY view is. */
const PATIENT = { axes: "LPS", tilt: -90 };
const STACK = { axes: "XYZ", tilt: 180 };
/** A side's letter is left out when its axis is nearer than this to the line of sight. */
const LEAST_SINE = 0.35;

/**
 * @param {Editor} editor
 * @param {Scan} scan
 */
export function showSurfaces(editor, scan) {
  const { root, session, frames, tools, signal } = editor;
  const element = instantiate("surfaces");
  const canvas = find(element, "canvas", HTMLCanvasElement);
  find(root, "#panes", HTMLElement).append(element);
  const { axes, tilt } = scan.facts.affine ? PATIENT : STACK;
  const camera = new Camera(canvas, tilt);
  const letters = [...axes].flatMap((letter, axis) =>
    [letter, OPPOSITE[letter]].flatMap((side, isOpposite) => {
      const direction = [0, 1, 2].map((other) => (other === axis ? 1 - 2 * isOpposite : 0));
      return side ? [{ label: create("b", {}, side), point: new DOMPoint(...direction) }] : [];
    }),
  );
  find(element, ".compass", HTMLElement).append(...letters.map(({ label }) => label));

  /** @type {Meshes | null | undefined} Null if the browser has no WebGL. */
  let meshes;
  /** @type {Enquiry<string, Mesh[]>} */
  const enquiry = new Enquiry(async () => {
    const file = await fetchRoute(session.project.id, "surfaces", signal);
    const found = readMeshes(await file.arrayBuffer());
    if (found.length && meshes === undefined) {
      const { Meshes } = await import("./meshes.js");
      const gl = canvas.getContext("webgl2");
      meshes = gl && new Meshes(canvas, gl);
    }
    return found;
  }, signal);

  /** In a project whose background is painted, that would hide all the rest. */
  function classesShown() {
    const { classes } = session.project;
    const ground = classes.length > 1 ? tools.outsideClass : undefined;
    const isMeshed = (/** @type {number} */ id) => enquiry.answer?.some((mesh) => mesh.id === id);
    return classes.filter((entry) => entry.visible && entry !== ground && isMeshed(entry.id));
  }

  const download = onClick(element, "#download-stl", async () => {
    const url = address("projects", session.project.id, "exports", "stl");
    url.searchParams.set("classes", String(classesShown().map(({ id }) => id)));
    const file = await editor.onceSaved("Preparing the download", "Could not export.", (transfer) =>
      fetchFile(url, transfer),
    );
    if (file) save(file);
  });

  function note() {
    if (enquiry.failure) return sentence(enquiry.failure);
    if (meshes === null) return "This view needs WebGL, which the browser does not offer.";
    return classesShown().length ? "" : "What you select shows here in 3-D.";
  }

  /** @type {{ meshes?: Mesh[], affine?: string, scene?: string }} */
  let drawn = {};
  function draw() {
    const isInView = canvas.clientWidth > 0;
    enquiry.ask(isInView ? settledResult(editor) : undefined);
    setAttributes(element, { "aria-busy": isInView && !enquiry.isCurrent });
    setText(find(element, "p", HTMLElement), note());
    const colors = new Map(classesShown().map(({ id, color }) => [id, color]));
    download.hidden = !colors.size || !session.project.exports.includes("stl");
    const affine = scan.facts.affine ?? stackAffine(session.project.spacing ?? [1, 1, 1]);
    if (meshes && (drawn.meshes !== enquiry.answer || drawn.affine !== String(affine))) {
      meshes.load(enquiry.answer ?? [], affine);
      drawn = { meshes: enquiry.answer, affine: String(affine) };
    }
    const { turn, zoom } = camera;
    const scene = String([...colors, turn, zoom, canvas.clientWidth, canvas.clientHeight]);
    if (scene === drawn.scene || !isInView) return;
    drawn.scene = scene;
    meshes?.draw(colors, turn.toFloat32Array(), zoom);
    for (const { label, point } of letters) {
      const { x, y } = turn.transformPoint(point);
      label.hidden = !colors.size || Math.hypot(x, y) < LEAST_SINE;
      label.style.translate = `calc(${50 * x}cqmin - 50%) calc(${-50 * y}cqmin - 50%)`;
    }
  }

  const refresh = editor.follow([session, frames, enquiry, scan, camera], draw);
  const observer = new ResizeObserver(refresh);
  observer.observe(canvas);
  canvas.addEventListener("webglcontextlost", (event) => event.preventDefault());
  canvas.addEventListener("webglcontextrestored", async () => {
    const { Meshes } = await import("./meshes.js");
    const gl = canvas.getContext("webgl2");
    [meshes, drawn] = [gl && new Meshes(canvas, gl), {}];
    refresh();
  });
  signal.addEventListener("abort", () => {
    observer.disconnect();
    // A browser keeps only a few contexts, and does not wait for this one to be collected.
    if (meshes) canvas.getContext("webgl2")?.getExtension("WEBGL_lose_context")?.loseContext();
  });
}

/** A trackball, moved by dragging, the arrow keys and the wheel. Fires "change". */
class Camera extends EventTarget {
  zoom = 1;

  /**
   * @param {HTMLElement} canvas
   * @param {number} tilt About x, in degrees.
   */
  constructor(canvas, tilt) {
    super();
    const home = new DOMMatrix().rotateAxisAngle(1, 0, 0, tilt);
    /** From x, y and z to right, up and towards the viewer. */
    this.turn = home;
    let last = { x: 0, y: 0 };
    canvas.addEventListener("pointerdown", (event) => {
      if (event.isPrimary) canvas.setPointerCapture(event.pointerId);
      if (event.isPrimary) last = event;
    });
    canvas.addEventListener("pointermove", (event) => {
      if (!event.isPrimary || !canvas.hasPointerCapture(event.pointerId)) return;
      this.#roll(event.x - last.x, event.y - last.y);
      last = event;
    });
    canvas.addEventListener("keydown", (event) => {
      const [right, down] = ARROWS[event.key] ?? [0, 0];
      if (!right && !down) return;
      event.preventDefault();
      this.#roll(right * KEY_STEP, down * KEY_STEP);
    });
    canvas.addEventListener("dblclick", () => this.#set(home, 1));
    const zoom = (/** @type {WheelEvent} */ event) => {
      event.preventDefault();
      this.#set(this.turn, clamp(this.zoom * 1.1 ** -Math.sign(event.deltaY), 0.5, 16));
    };
    canvas.addEventListener("wheel", zoom, { passive: false });
  }

  /**
   * @param {number} right CSS pixels.
   * @param {number} down
   */
  #roll(right, down) {
    const step = new DOMMatrix().rotateAxisAngle(down, right, 0, TURNING * Math.hypot(right, down));
    this.#set(step.multiply(this.turn), this.zoom);
  }

  /**
   * @param {DOMMatrix} turn
   * @param {number} zoom
   */
  #set(turn, zoom) {
    Object.assign(this, { turn, zoom });
    this.dispatchEvent(new Event("change"));
  }
}

/** @param {number[]} spacing */
function stackAffine([slices, rows, columns]) {
  return [
    [0, 0, columns],
    [0, rows, 0],
    [slices, 0, 0],
  ];
}

/**
 * @param {ArrayBuffer} content
 * @returns {Mesh[]}
 */
function readMeshes(content) {
  let at = 4 + new DataView(content).getUint32(0, true);
  /** @type {{ id: number, vertices: number, faces: number }[]} */
  const entries = JSON.parse(new TextDecoder().decode(content.slice(4, at)));
  return entries.map(({ id, vertices, faces: triangles }) => {
    const voxels = new Float32Array(content, at, 3 * vertices);
    const faces = new Uint32Array(content, at + voxels.byteLength, 3 * triangles);
    at += voxels.byteLength + faces.byteLength;
    return { id, voxels, faces };
  });
}
