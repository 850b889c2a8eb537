/** Points that the operator is placing on the map. */

import { signal } from "@preact/signals";

import type { LonLat } from "../api";
import { failure } from "./fleet";
import { inspected, replayUnixS } from "./job";

export const SHAPES = {
  area: { fewest: 3, most: Infinity, noun: "corner" },
  line: { fewest: 2, most: Infinity, noun: "point" },
  point: { fewest: 1, most: 1, noun: "point" },
};

export interface Sketch {
  shape: keyof typeof SHAPES;
  title: string;
  help: string;
  /** The label of the button that finishes it. */
  action: string;
  /** Answers whether it was taken. If not, the points stay to be mended. */
  finish: (points: LonLat[]) => boolean | Promise<boolean>;
  points: LonLat[];
}

export const sketch = signal<Sketch>();
export const isFinishing = signal(false);

addEventListener("beforeunload", (event) => {
  if (sketch.value?.points.length) event.preventDefault();
});

export function startSketch(purpose: Omit<Sketch, "points">): void {
  inspected.value = undefined;
  replayUnixS.value = undefined;
  sketch.value = { ...purpose, points: [] };
}

/** What a button does that asks for points which cannot be refused. */
export function drawing(
  purpose: Pick<Sketch, "shape" | "title" | "help">,
  take: (points: LonLat[]) => void,
): () => void {
  const finish = (points: LonLat[]) => {
    take(points);
    return true;
  };
  return () => startSketch({ ...purpose, action: "Done", finish });
}

/** A shape that is complete has its last point moved instead. */
export function addPoint({ lon, lat }: LonLat): void {
  if (!sketch.value) return;
  const kept = sketch.value.points.slice(0, SHAPES[sketch.value.shape].most - 1);
  sketch.value = { ...sketch.value, points: [...kept, { lon, lat }] };
}

export function undoPoint(): void {
  if (sketch.value) sketch.value = { ...sketch.value, points: sketch.value.points.slice(0, -1) };
}

export async function finishSketch(): Promise<void> {
  if (isFinishing.value) return;
  isFinishing.value = true;
  if (await sketch.value?.finish(sketch.value.points)) sketch.value = undefined;
  isFinishing.value = false;
}

/** A refusal of its points goes with them. */
export function cancelSketch(): void {
  if (sketch.value) sketch.value = failure.value = undefined;
}
