/** What lies on top of the map: the operator's sketch and position, the spot asked about, and a replay's events. */

import type Feature from "ol/Feature";
import { LineString, Point, Polygon } from "ol/geom";
import { Circle, Fill, RegularShape, Stroke, Style } from "ol/style";

import { EventKind, type LonLat } from "../api";
import { place } from "../format";
import { draft } from "../state/draft";
import { inspected, replayUnixS } from "../state/job";
import { eventsSoFar } from "../state/replay";
import { sketch } from "../state/sketch";
import { ownPosition, soughtPosition, visited } from "../state/whereabouts";
import { caption, feature, ring, toMap } from "./drawing";
import { palette } from "./palette";

/** The disc of a position's error is an image, which must stay small enough to draw. */
const MAX_DOUBT_PX = 400;
/** A line with more comes from a file, and its points would hide it. */
const MAX_MARKED_POINTS = 50;

export function drawNotes(): Feature[] {
  return [
    ...(replayUnixS.value === undefined ? [] : drawFailures()),
    ...drawVisited(),
    ...drawOwnPosition(),
    ...drawPoints(draft.value?.request.strips?.abLine?.points ?? []),
    ...drawPoints(sketch.value?.points ?? [], sketch.value?.shape === "area"),
    ...drawPoints(inspected.value ? [inspected.value] : []),
  ];
}

function drawPoints(points: LonLat[], isArea = false): Feature[] {
  const { sketch: color, halo } = palette.value;
  const stroke = new Stroke({ color, width: 2.5 });
  const corner = new Style({ image: new Circle({ radius: 5, fill: new Fill({ color: halo }), stroke }) });
  const shape = isArea && points.length > 2 ? new Polygon([ring(points)]) : new LineString(points.map(toMap));
  return [
    ...(points.length > 1 ? [feature(shape, new Style({ stroke, fill: new Fill({ color: `${color}28` }) }))] : []),
    ...(isArea || points.length <= MAX_MARKED_POINTS ? points : []).map((at) => feature(new Point(toMap(at)), corner)),
  ];
}

/** Without a background, it is all there is to draw around. */
function drawVisited(): Feature[] {
  if (!visited.value || !draft.value || draft.value.shape) return [];
  const stroke = new Stroke({ color: palette.value.ink, width: 1.5 });
  const image = new RegularShape({ points: 4, radius: 9, radius2: 0, stroke });
  const text = caption(place(visited.value), { offsetY: 22 });
  return [feature(new Point(toMap(visited.value)), new Style({ image, text }))];
}

function drawOwnPosition(): Feature[] {
  if (!ownPosition.value) return [];
  const { sketch: color, halo } = palette.value;
  const here = toMap(ownPosition.value);
  const goal = soughtPosition.value;
  const { accuracyM } = ownPosition.value;
  const dot = new Circle({ radius: 7, fill: new Fill({ color }), stroke: new Stroke({ color: halo, width: 2.5 }) });
  const way = new Style({ stroke: new Stroke({ color, width: 3, lineDash: [1, 8] }) });
  const doubt = (scale: number) =>
    new Circle({ radius: Math.min(accuracyM * scale, MAX_DOUBT_PX), fill: new Fill({ color: `${color}20` }) });
  return [
    ...(goal ? [feature(new LineString([here, toMap(goal)]), way)] : []),
    feature(new Point(here), (scale) => [
      new Style({ image: doubt(scale) }),
      new Style({ image: dot, text: caption("You", { offsetY: -18 }) }),
    ]),
  ];
}

function drawFailures(): Feature[] {
  const stroke = new Stroke({ color: palette.value.danger, width: 3 });
  const cross = new Style({
    image: new RegularShape({ points: 4, radius: 8, radius2: 0, angle: Math.PI / 4, stroke }),
  });
  return eventsSoFar.value.flatMap(({ kind, position }) =>
    kind === EventKind.FAILED && position ? [feature(new Point(toMap(position)), cross)] : [],
  );
}
