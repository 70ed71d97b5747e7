/** Draws the surfaces of classes with WebGL. It is loaded only once there is one to draw. */

/**
 * @import { BufferInfo, Matrix } from "../vendor/twgl/twgl-full.module.js"
 * @typedef {{ id: number, voxels: Float32Array, faces: Uint32Array }} Mesh Its vertices are
 *   (slice, row, column).
 * @typedef {{ buffers: BufferInfo, low: number[], high: number[] }} Solid
 */

import * as twgl from "../vendor/twgl/twgl-full.module.js";

const { m4, v3 } = twgl;

const VERTEX_SHADER = `#version 300 es
uniform mat4 camera, turn;
in vec4 position;
in vec3 normal;
out vec3 facing;
void main() {
  gl_Position = camera * position;
  facing = mat3(turn) * normal;
}`;

/** A mirroring affine turns the normals inwards, so each is taken to face the viewer. */
const FRAGMENT_SHADER = `#version 300 es
precision highp float;
uniform vec3 color;
in vec3 facing;
out vec4 pixel;
void main() {
  vec3 normal = normalize(facing.z < 0.0 ? -facing : facing);
  float light = max(dot(normal, normalize(vec3(-0.35, 0.45, 1.0))), 0.0);
  pixel = vec4(color * (0.25 + 0.8 * light) + 0.2 * pow(light, 24.0), 1.0);
}`;

export class Meshes {
  /** @type {Map<number, Solid>} By class. */
  #solids = new Map();
  #gl;
  #canvas;
  #program;

  /**
   * @param {HTMLCanvasElement} canvas
   * @param {WebGL2RenderingContext} gl
   */
  constructor(canvas, gl) {
    this.#canvas = canvas;
    this.#gl = gl;
    this.#program = twgl.createProgramInfo(gl, [VERTEX_SHADER, FRAGMENT_SHADER]);
  }

  /**
   * @param {Mesh[]} meshes
   * @param {number[][]} affine From a voxel's indices to x, y and z.
   */
  load(meshes, affine) {
    for (const { buffers } of this.#solids.values()) {
      for (const { buffer } of Object.values(buffers.attribs)) this.#gl.deleteBuffer(buffer);
      this.#gl.deleteBuffer(buffers.indices);
    }
    this.#solids = new Map(meshes.map((mesh) => [mesh.id, this.#solid(mesh, affine)]));
  }

  /**
   * In parallel projection, fitted to the classes on show.
   * @param {Map<number, string>} colors Of those classes.
   * @param {Matrix} turn From x, y and z to right, up and towards the viewer.
   * @param {number} zoom
   */
  draw(colors, turn, zoom) {
    const gl = this.#gl;
    twgl.resizeCanvasToDisplaySize(this.#canvas, devicePixelRatio);
    const { width, height } = this.#canvas;
    gl.viewport(0, 0, width, height);
    gl.enable(gl.DEPTH_TEST);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
    const shown = [...this.#solids].filter(([id]) => colors.has(id));
    if (!shown.length) return;
    const low = [0, 1, 2].map((axis) => Math.min(...shown.map(([, { low }]) => low[axis])));
    const high = [0, 1, 2].map((axis) => Math.max(...shown.map(([, { high }]) => high[axis])));
    const radius = Math.hypot(...v3.subtract(high, low)) / 2;
    const [x, y] = [width, height].map((side) => (radius * side) / Math.min(width, height) / zoom);
    const centred = m4.translate(
      turn,
      low.map((start, axis) => -(start + high[axis]) / 2),
    );
    const camera = m4.multiply(m4.ortho(-x, x, -y, y, -2 * radius, 2 * radius), centred);
    gl.useProgram(this.#program.program);
    for (const [id, { buffers }] of shown) {
      const bytes = colors.get(id)?.match(/\w\w/g) ?? [];
      const color = bytes.map((byte) => Number.parseInt(byte, 16) / 255);
      twgl.setBuffersAndAttributes(gl, this.#program, buffers);
      twgl.setUniforms(this.#program, { camera, turn, color });
      twgl.drawBufferInfo(gl, buffers);
    }
  }

  /**
   * @param {Mesh} mesh
   * @param {number[][]} affine
   * @returns {Solid}
   */
  #solid({ voxels, faces }, affine) {
    const position = new Float32Array(voxels.length);
    const [low, high] = [Array(3).fill(Infinity), Array(3).fill(-Infinity)];
    for (let at = 0; at < voxels.length; at += 3) {
      for (let axis = 0; axis < 3; axis++) {
        const row = affine[axis];
        const value = row[0] * voxels[at] + row[1] * voxels[at + 1] + row[2] * voxels[at + 2];
        position[at + axis] = value;
        low[axis] = Math.min(low[axis], value);
        high[axis] = Math.max(high[axis], value);
      }
    }
    const arrays = { position, normal: normalsOf(position, faces), indices: faces };
    return { buffers: twgl.createBufferInfoFromArrays(this.#gl, arrays), low, high };
  }
}

/**
 * At each vertex, the mean of its triangles' normals, weighted by their areas.
 * @param {Float32Array} position
 * @param {Uint32Array} faces
 */
function normalsOf(position, faces) {
  const sums = new Float32Array(position.length);
  /** @param {number} corner */
  const point = (corner) => position.subarray(3 * faces[corner], 3 * faces[corner] + 3);
  for (let first = 0; first < faces.length; first += 3) {
    const origin = point(first);
    const [u, v] = [v3.subtract(point(first + 1), origin), v3.subtract(point(first + 2), origin)];
    const normal = v3.cross(u, v);
    for (let corner = first; corner < first + 3; corner++) {
      for (let axis = 0; axis < 3; axis++) sums[3 * faces[corner] + axis] += normal[axis];
    }
  }
  for (let at = 0; at < sums.length; at += 3) {
    const length = Math.hypot(sums[at], sums[at + 1], sums[at + 2]) || 1;
    for (let axis = 0; axis < 3; axis++) sums[at + axis] /= length;
  }
  return sums;
}
