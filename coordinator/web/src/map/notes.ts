/** What lies on top of the map: the operator's sketch, the spot asked about, and a replay's events. */

import type Feature from "ol/Feature";
import { LineString, Point, Polygon } from "ol/geom";
import { Circle, Fill, RegularShape, Stroke, Style } from "ol/style";

import { EventKind, type LonLat } from "../api";
import { draft, preview } from "../state/draft";
import { inspected, replayUnixS } from "../state/job";
import { eventsSoFar } from "../state/replay";
import { sketch } from "../state/sketch";
import { feature, ring, toMap } from "./drawing";
import { palette } from "./palette";

export function drawNotes(): Feature[] {
  // An outline that the coordinator refuses has no preview, and the operator must see what to mend.
  const refused = preview.problem.value && !sketch.value ? draft.value?.outline : undefined;
  return [
    ...(replayUnixS.value === undefined ? [] : drawFailures()),
    ...drawPoints(refused ?? []),
    ...drawPoints(draft.value?.row ?? []),
    ...drawPoints(sketch.value?.points ?? []),
    ...drawPoints(inspected.value ? [inspected.value] : []),
  ];
}

function drawPoints(points: LonLat[]): Feature[] {
  const { sketch: color, halo } = palette.value;
  const stroke = new Stroke({ color, width: 2.5 });
  const corner = new Style({ image: new Circle({ radius: 5, fill: new Fill({ color: halo }), stroke }) });
  const shape = points.length > 2 ? new Polygon([ring(points)]) : new LineString(points.map(toMap));
  return [
    ...(points.length > 1 ? [feature(shape, new Style({ stroke, fill: new Fill({ color: `${color}28` }) }))] : []),
    ...points.map((point) => feature(new Point(toMap(point)), corner)),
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
