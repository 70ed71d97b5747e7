/**
 * Which files make one image between them: a Zarr, a header with its data, or a DICOM study.
 *
 * @typedef {object} Source The files of one upload.
 * @property {string} name For messages.
 * @property {File[]} files
 * @property {boolean} [isStudy]
 */

import { count } from "./elements.js";
import { pathOf } from "./files.js";

const ZARR_MARKER = /(^|\/)(zarr\.json|\.zgroup|\.zarray)$/;
const HEADER = /\.(mhd|nhdr)$/i;
const DATA = /(\.z?raw(\.gz|\.bz2)?|\.gz|\.bz2|\.img|\.txt)$/i;
const DICOM = /\.(dcm|dicom|ima)$/i;
const PICTURE =
  /\.(png|jpe?g|tiff?|bmp|gif|webp|heic|avif|jp2|jxl|svs|ndpi|lsm|czi|nd2|lif|mrc|h5|nii|gz|nrrd|mh[ad]|npy|zip|chaincut)$/i;
/** The SOP class of an image, by which a file without DICOM's marker is known. */
const STORAGE_CLASS = "1.2.840.10008.5.1.4.1.1.";

/** @type {(file: File) => Source} */
export const alone = (file) => ({ name: file.name, files: [file] });

/**
 * Each image's files, in their order. DICOM files stay apart.
 * @param {File[]} files
 * @returns {Source[]}
 */
export function sourcesAmong(files) {
  const roots = files
    .map(pathOf)
    .filter((path) => ZARR_MARKER.test(path))
    .map((path) => path.replace(ZARR_MARKER, "$1"))
    .sort((a, b) => a.length - b.length);
  const headers = new Set(files.map(pathOf).flatMap((path) => stemIf(HEADER, path) ?? []));
  /** @type {Map<string | File, Source>} */
  const sources = new Map();
  for (const file of files) {
    const path = pathOf(file);
    const stem = stemIf(HEADER, path) ?? stemIf(DATA, path) ?? "";
    const key = roots.find((root) => path.startsWith(root)) ?? (headers.has(stem) ? stem : null);
    if (key === null) {
      sources.set(file, alone(file));
      continue;
    }
    const name = key.split("/").findLast(Boolean) ?? "a Zarr";
    const source = sources.get(key) ?? { name, files: [] };
    source.files.push(withPath(file));
    sources.set(key, source);
  }
  return [...sources.values()];
}

/**
 * The DICOM files, with or without extensions.
 * @param {File[]} files
 */
export async function dicomAmong(files) {
  if (files.some((file) => ZARR_MARKER.test(pathOf(file)))) return [];
  const others = files.filter(({ name }) => !PICTURE.test(name));
  const marks = await Promise.all(others.map(isDicom));
  return others.filter((_, place) => marks[place]);
}

/**
 * The DICOM files as one source, unless they are strays among other pictures.
 * @param {File[]} dicom
 * @param {File[]} files All that came with them.
 * @returns {Source | undefined}
 */
export function studyOf(dicom, files) {
  const pictures = files.filter(({ name }) => PICTURE.test(name));
  if (files.length < 2 || pictures.length >= dicom.length) return undefined;
  return { name: count(dicom.length, "DICOM file"), files: dicom.map(withPath), isStudy: true };
}

/** @param {File} file */
async function isDicom(file) {
  // The ending counts too, so that a damaged slice is reported and not left out.
  if (DICOM.test(file.name)) return true;
  const start = await file
    .slice(0, 1024)
    .arrayBuffer()
    .catch(() => new ArrayBuffer(0));
  const head = String.fromCharCode(...new Uint8Array(start));
  return head.startsWith("DICM", 128) || (head.charCodeAt(0) <= 8 && head.includes(STORAGE_CLASS));
}

/**
 * The same file, which an upload will name by its whole path.
 * @param {File} file
 */
function withPath(file) {
  return new File([file], pathOf(file));
}

/**
 * @param {RegExp} ending
 * @param {string} path
 */
function stemIf(ending, path) {
  return ending.test(path) ? path.replace(ending, "") : undefined;
}
