/** Weed density, its change since the pass before, and single cuts. */

import { computed } from "@preact/signals";
import { asArray } from "ol/color";
import type { Coordinate } from "ol/coordinate";
import type Feature from "ol/Feature";
import { LineString, MultiPoint } from "ol/geom";
import { Circle, Fill, RegularShape, Stroke, Style } from "ol/style";

import type { WeedDensity } from "../api";
import { change, cuts, density, theme } from "../state/job";
import { feature, toMap } from "./drawing";
import { shownGround } from "./field";
import { palette } from "./palette";

/** The round figure at which the colours end. One odd cell must not wash out the rest. */
export function roundTop(values: number[]): number {
  const known = values.filter((value) => value >= 0).sort((a, b) => a - b);
  const high = Math.max(1, known[Math.floor(known.length * 0.98)] ?? 0);
  const step = 10 ** Math.floor(Math.log10(high));
  return Math.ceil(high / step) * step;
}

/** For each cell, in weeds per m². It is NaN unless both passes covered the cell. */
const differences = computed(() => {
  const { before, now } = change.answer.value ?? {};
  return (now?.weedsPerM2 ?? []).map((value, cell) => {
    const earlier = before?.weedsPerM2[cell] ?? -1;
    return value < 0 || earlier < 0 ? NaN : value - earlier;
  });
});

export const densityTop = computed(() => roundTop(density.answer.value?.weedsPerM2 ?? []));
export const changeTop = computed(() => roundTop(differences.value.map(Math.abs)));

export function drawDensity(): Feature[] {
  const cells = density.answer.value;
  const shares = cells?.weedsPerM2.map((value) => (value < 0 ? NaN : value / densityTop.value));
  return drawCells(cells, shares ?? [], palette.value.weeds);
}

export function drawChange(): Feature[] {
  const shares = differences.value.map((value) => 0.5 + value / (2 * changeTop.value));
  return drawCells(change.answer.value?.now, shares, palette.value.change);
}

/** `shares` says how far along the colours each cell is. A cell with NaN stays clear. */
function drawCells(cells: WeedDensity | undefined, shares: number[], colours: string[]): Feature[] {
  if (!shownGround.value || !cells?.origin || !cells.rowEnd || !cells.columnEnd || shares.length === 0) return [];
  const image = paint(cells.columns, shares, colours);
  const origin = toMap(cells.origin);
  const rowEnd = toMap(cells.rowEnd);
  const columnEnd = toMap(cells.columnEnd);
  const opposite = origin.map((value, axis) => (rowEnd[axis] ?? 0) + (columnEnd[axis] ?? 0) - value);
  const style = new Style({
    renderer(pixels, { context }) {
      const [[x = 0, y = 0] = [], [rowX = 0, rowY = 0] = [], [columnX = 0, columnY = 0] = []] = pixels as Coordinate[];
      context.save();
      context.transform(rowX - x, rowY - y, columnX - x, columnY - y, x, y);
      context.imageSmoothingEnabled = false;
      context.drawImage(image, 0, 0, 1, 1);
      context.restore();
    },
  });
  // Not a polygon, whose corners OpenLayers would put in an order of its own.
  return [feature(new LineString([origin, rowEnd, columnEnd, opposite]), style)];
}

/** Gives the red, green and blue at a share of the way along the colours. */
export function colourRamp(colours: string[]): (share: number) => number[] {
  const ramp = colours.map(asArray);
  return (share) => {
    const place = Math.min(Math.max(share, 0), 1) * (ramp.length - 1);
    const below = ramp[Math.floor(place)] ?? [];
    const above = ramp[Math.ceil(place)] ?? [];
    const channel = (index: number) => (below[index] ?? 0) * (1 - (place % 1)) + (above[index] ?? 0) * (place % 1);
    return [channel(0), channel(1), channel(2)];
  };
}

/** One pixel for each cell. */
function paint(columns: number, shares: number[], colours: string[]): OffscreenCanvas {
  const colourAt = colourRamp(colours);
  const image = new ImageData(columns, shares.length / columns);
  shares.forEach((share, cell) => {
    if (!Number.isNaN(share)) image.data.set([...colourAt(share), 255], cell * 4);
  });
  const canvas = new OffscreenCanvas(image.width, image.height);
  canvas.getContext("2d")?.putImageData(image, 0, 0);
  return canvas;
}

export function drawCuts(): Feature[] {
  if (!shownGround.value || !cuts.answer.value || theme.value === "crop" || theme.value === "expected") return [];
  const { ink, halo } = palette.value;
  const fill = new Fill({ color: halo });
  const stroke = new Stroke({ color: ink, width: 1.2 });
  const dot = (scale: number) => new Circle({ radius: Math.max(1.5, scale * 0.01), fill: new Fill({ color: ink }) });
  const triangle = new RegularShape({ points: 3, radius: 5, fill, stroke });
  const diamond = new RegularShape({
    points: 4,
    radius: 7,
    fill: new Fill({ color: ink }),
    stroke: new Stroke({ color: halo, width: 1.2 }),
  });
  return [
    feature(new MultiPoint(cuts.answer.value.cuts.map(toMap)), (scale) => new Style({ image: dot(scale) })),
    feature(new MultiPoint(cuts.answer.value.spared.map(toMap)), new Style({ image: triangle })),
    feature(new MultiPoint(cuts.answer.value.givenUp.map(toMap)), new Style({ image: diamond })),
  ];
}
