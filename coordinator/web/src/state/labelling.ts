/** Photographs in which the user clicks the crop, for `weedpack train`. They never leave the browser. */

import { computed, signal } from "@preact/signals";
import { strToU8, zipSync } from "fflate";

import { isSame, isWhole } from "../photographs";
import { failure } from "./fleet";

/** In shares of the photograph's width and height. */
export interface Point {
  x: number;
  y: number;
}

export interface Photo {
  file: File;
  url: string;
  width: number;
  height: number;
  clicks: Point[];
  /** Crop without a click is learnt as a weed, so a photograph counts only once it has been looked at. */
  seen: boolean;
}

export const isLabelling = signal(false);
export const photos = signal<Photo[]>([]);
export const shown = signal(0);
export const seenPhotos = computed(() => photos.value.filter(({ seen }) => seen));
let isSaved = true;

addEventListener("beforeunload", (event) => {
  if (!isSaved) event.preventDefault();
});

const isReadable = (file: File) => file.type === "image/jpeg" || file.type === "image/png";
export const isPicture = (file: File): boolean => file.type.startsWith("image/");

export async function addPhotos(files: File[]): Promise<void> {
  isLabelling.value = true;
  const first = photos.value.length;
  const refused: string[] = [];
  const copies: string[] = [];
  // Neighbours show the same plants, and training sets them aside together.
  for (const file of [...files].sort((a, b) => a.name.localeCompare(b.name, "en", { numeric: true }))) {
    if (await isAdded(file)) {
      copies.push(file.name);
      continue;
    }
    const photo = isReadable(file) ? await open(file) : undefined;
    if (photo) photos.value = [...photos.value, photo];
    else refused.push(file.name);
  }
  const remarks = [
    refused.length > 0 && `These are no whole JPEG or PNG photographs, and were left out: ${refused.join(", ")}`,
    copies.length > 0 && `These are here already: ${copies.join(", ")}`,
  ].filter(Boolean);
  if (remarks.length > 0) failure.value = remarks.join(". ");
  if (photos.value.length > first) show(first);
}

/** None if the file has gone since it was chosen. */
const bytesOf = async (file: File) => new Uint8Array(await file.arrayBuffer().catch(() => new ArrayBuffer(0)));

/** A copy would have no marks, and so teach its crop as weed. */
async function isAdded(file: File): Promise<boolean> {
  for (const photo of photos.value.filter((photo) => photo.file.size === file.size)) {
    if (isSame(await bytesOf(photo.file), await bytesOf(file))) return true;
  }
  return false;
}

async function open(file: File): Promise<Photo | undefined> {
  if (!isWhole(await bytesOf(file))) return undefined;
  const image = new Image();
  image.src = URL.createObjectURL(file);
  try {
    await image.decode();
    return { file, url: image.src, width: image.naturalWidth, height: image.naturalHeight, clicks: [], seen: false };
  } catch {
    URL.revokeObjectURL(image.src);
    return undefined;
  }
}

export function show(index: number): void {
  shown.value = index;
  change(() => ({ seen: true }));
}

/** Marks a crop plant, or takes back the mark that `isOn` picks. */
export function toggleClick(point: Point, isOn: (click: Point) => boolean): void {
  isSaved = false;
  change(({ clicks }) => ({ clicks: clicks.some(isOn) ? clicks.filter((click) => !isOn(click)) : [...clicks, point] }));
}

export function removeShown(): void {
  URL.revokeObjectURL(photos.value[shown.value]?.url ?? "");
  photos.value = photos.value.filter((_, index) => index !== shown.value);
  show(Math.max(0, Math.min(shown.value, photos.value.length - 1)));
}

function change(update: (photo: Photo) => Partial<Photo>): void {
  photos.value = photos.value.map((photo, index) => (index === shown.value ? { ...photo, ...update(photo) } : photo));
}

/** A zip of `photos/images/` and `photos/stems.csv`. */
export async function folder(): Promise<Blob> {
  const files: Record<string, Uint8Array> = {};
  const rows = ["image,class,stem_x,stem_y"];
  for (const [index, { file, width, height, clicks }] of seenPhotos.value.entries()) {
    // The number keeps order and keeps names apart. What is left of the name is safe in a path and in a spreadsheet.
    const plain = file.name.replace(/\.[^.]*$/, "").replace(/[^\w-]+/g, "_");
    const name = `p${String(index + 1).padStart(3, "0")}-${plain.slice(0, 60)}`;
    files[`photos/images/${name}.${file.type === "image/png" ? "png" : "jpg"}`] = new Uint8Array(
      await file.arrayBuffer(),
    );
    const marks = clicks.map(({ x, y }) => `crop,${(x * width).toFixed(1)},${(y * height).toFixed(1)}`);
    rows.push(...(marks.length > 0 ? marks : [",,"]).map((mark) => `${name},${mark}`));
  }
  files["photos/stems.csv"] = strToU8(`${rows.join("\n")}\n`);
  isSaved = true;
  return new Blob([new Uint8Array(zipSync(files, { level: 0 }))], { type: "application/zip" });
}
