/** The one map: its layers, its view, and what a click on it does. */

import { computed, effect, untracked } from "@preact/signals";
import { ScaleLine } from "ol/control";
import type { Coordinate } from "ol/coordinate";
import * as extents from "ol/extent";
import { defaults as defaultInteractions } from "ol/interaction/defaults";
import OlMap from "ol/Map";
import View from "ol/View";

import type { LonLat } from "../api";
import { draft, parcels } from "../state/draft";
import { field as openField } from "../state/farm";
import { closeUpBounds, inspected, job, theme } from "../state/job";
import { addPoint, sketch } from "../state/sketch";
import { ownPosition, soughtPosition, visited } from "../state/whereabouts";
import { backgroundLayer } from "./background";
import { drawCrop, drawHoeLanes } from "./crop";
import { clipped, fromMap, liveLayer, pixelsPerMetre, toMap } from "./drawing";
import { drawExpected } from "./expected";
import { drawLabels, drawOutlines, outlineAt, outlines } from "./farm";
import { drawBlocks, drawLandmarks, drawSoil, drawStripes, field, shownGround } from "./field";
import { drawGround } from "./ground";
import { drawNotes } from "./notes";
import { drawRobots, markers } from "./robots";
import { drawChange, drawCuts, drawDensity } from "./weeds";

const CUTS_MIN_PX_PER_M = 70;
/** How much is shown around a robot or a point when there is no field. */
const SURROUNDINGS_M = 60;
/** Room for a marker, and under it for its label. */
const MIN_MARGIN_PX = 28;
const LABEL_PX = 14;

const view = new View({ center: [0, 0], zoom: 19, minZoom: 3, maxZoom: 27, enableRotation: false });
const workable = () => field.peek()?.workable;
const scaleLine = new ScaleLine({ minWidth: 44, maxWidth: 110 });

const map = new OlMap({
  view,
  controls: [],
  interactions: defaultInteractions({ onFocusOnly: false, doubleClickZoom: false }),
  layers: [
    backgroundLayer(),
    liveLayer(drawOutlines),
    liveLayer(drawSoil),
    ...[drawGround, drawStripes, drawDensity, drawChange, drawHoeLanes].map((draw) =>
      clipped(liveLayer(draw), workable),
    ),
    // A visit's workable ground is only a part of the field.
    clipped(liveLayer(drawExpected), () => field.peek()?.boundary),
    ...[drawBlocks, drawLabels].map((draw) => liveLayer(draw, { declutter: true })),
    ...[drawCrop, drawCuts, drawLandmarks, drawNotes, drawRobots].map((draw) => liveLayer(draw)),
  ],
});

const around = (places: LonLat[]) => extents.buffer(extents.boundingExtent(places.map(toMap)), SURROUNDINGS_M);
const joined = (some: extents.Extent[]) => some.reduce(extents.extend, extents.createEmpty());

/** What there is to look at, apart from robots. It does not change with every edit of a preview. */
const subject = computed((): extents.Extent | undefined => {
  if (ownPosition.value && soughtPosition.value) {
    return extents.buffer(extents.boundingExtent([ownPosition.value, soughtPosition.value].map(toMap)), 5);
  }
  if (field.value) return field.value.boundary.getExtent();
  const offered = outlines.value.filter(({ id }) => (id === undefined) === parcels.value.length > 0);
  if (draft.value && visited.value && parcels.value.length === 0) return around([visited.value]);
  return offered.length > 0 ? joined(offered.map(({ area }) => area.getExtent())) : undefined;
});

/** While the operator walks to a robot, the view follows only until they move it. */
const subjectKey = computed(() => {
  if (ownPosition.value && soughtPosition.value) return "way";
  return subject.value?.map(Math.round).join() ?? (markers.value.length > 0 ? "robots" : undefined);
});

/** The view as `showAll` left it. */
let fitted = "";
const viewKey = () => [view.getCenter(), view.getResolution()].join();

export function attach(target: HTMLElement): void {
  map.setTarget(target);
  map.on("click", ({ coordinate }) => choose(coordinate));
  map.on("moveend", noteBounds);
  // A phone's sheet takes room from the map, which must not push a robot out of sight.
  map.on("change:size", () => viewKey() === fitted && showAll());
  target.addEventListener("keydown", ({ key }) => {
    if (key === "Enter") choose(view.getCenter() ?? []);
  });
  subjectKey.subscribe(() => showAll());

  // For whoever measures how long the first picture takes.
  const stop = effect(() => {
    const isReady = openField.value ? job.value && field.value && shownGround.value : outlines.value.length > 0;
    if (!isReady) return;
    map.once("rendercomplete", () => performance.mark("ground drawn"));
    queueMicrotask(() => stop());
  });
}

export function attachScale(target: HTMLElement): void {
  scaleLine.setTarget(target);
  map.addControl(scaleLine);
}

function choose(coordinate: Coordinate): void {
  const isOnOwn = field.value?.boundary.intersectsCoordinate(coordinate);
  const other = isOnOwn ? undefined : outlineAt(coordinate, view.getResolution() ?? 0);
  if (sketch.value) addPoint(fromMap(coordinate));
  else if (other) other.choose?.();
  else if (shownGround.value || (theme.value === "expected" && !draft.value)) inspected.value = fromMap(coordinate);
}

function noteBounds(): void {
  const extent = view.calculateExtent();
  const close = pixelsPerMetre(view.getResolution() ?? Infinity, extent[1] ?? 0) >= CUTS_MIN_PX_PER_M;
  closeUpBounds.value = close
    ? { southWest: fromMap(extents.getBottomLeft(extent)), northEast: fromMap(extents.getTopRight(extent)) }
    : undefined;
}

export function showAll(): void {
  const extent = untracked(() => {
    const robots = markers.value.map(({ position }) => position);
    if (!subject.value) return robots.length > 0 ? around(robots) : undefined;
    const isFarm = !field.value && !draft.value && !soughtPosition.value;
    return isFarm ? joined([subject.value, extents.boundingExtent(robots.map(toMap))]) : subject.value;
  });
  if (!extent) return;
  const margin = Math.max(MIN_MARGIN_PX, Math.min(...(map.getSize() ?? [0])) * 0.08);
  view.fit(extent, { padding: [margin, margin, margin + LABEL_PX, margin] });
  fitted = viewKey();
}

export function zoomBy(steps: number): void {
  view.animate({ zoom: (view.getZoom() ?? 0) + steps, duration: 150 });
}

/** Moves the view only if `position` is out of it. */
export function bringIntoView(position: LonLat): void {
  const coordinate = toMap(position);
  if (!extents.containsCoordinate(view.calculateExtent(), coordinate)) view.setCenter(coordinate);
}

/** Widens the view until it holds `position` too. */
export function alsoShow(position: LonLat): void {
  const extent = view.calculateExtent();
  if (subjectKey.peek() === undefined) view.fit(around([position]));
  else if (!extents.containsCoordinate(extent, toMap(position))) {
    extents.extendCoordinate(extent, toMap(position));
    view.fit(extent, { padding: [MIN_MARGIN_PX, MIN_MARGIN_PX, MIN_MARGIN_PX, MIN_MARGIN_PX] });
  }
}
