/** The one map: its layers, its view, and what a click on it does. */

import { computed, effect, untracked } from "@preact/signals";
import { ScaleLine } from "ol/control";
import type { Coordinate } from "ol/coordinate";
import { boundingExtent, buffer, containsCoordinate, getBottomLeft, getTopRight } from "ol/extent";
import { defaults as defaultInteractions } from "ol/interaction/defaults";
import OlMap from "ol/Map";
import View from "ol/View";

import type { LonLat } from "../api";
import { draft } from "../state/draft";
import { closeView, inspected } from "../state/job";
import { addPoint, sketch } from "../state/sketch";
import { aerialLayer } from "./aerial";
import { clipped, fromMap, liveLayer, pixelsPerMetre, toMap } from "./drawing";
import { drawLandmarks, drawSoil, drawStripes, field, shownGround } from "./field";
import { drawGround } from "./ground";
import { drawNotes } from "./notes";
import { drawRobots, markers } from "./robots";
import { drawCuts, drawDensity } from "./weeds";

const CUTS_MIN_PX_PER_M = 70;
/** How much is shown around a robot or a point when there is no field. */
const SURROUNDINGS_M = 60;

const view = new View({ center: [0, 0], zoom: 19, minZoom: 3, maxZoom: 27, enableRotation: false });
const workable = () => field.peek()?.workable;

const map = new OlMap({
  view,
  controls: [new ScaleLine({ minWidth: 60 })],
  interactions: defaultInteractions({ onFocusOnly: false, doubleClickZoom: false }),
  layers: [
    aerialLayer(),
    liveLayer(drawSoil),
    ...[drawGround, drawStripes, drawDensity].map((draw) => clipped(liveLayer(draw), workable)),
    ...[drawCuts, drawLandmarks, drawNotes, drawRobots].map(liveLayer),
  ],
});

/** Changes when there is something else to look at, and not with every edit of a preview. */
const subject = computed(() => field.value?.boundary.getExtent().join() ?? (markers.value.length > 0 && "robots"));

export function attach(target: HTMLElement): void {
  map.setTarget(target);
  map.on("click", ({ coordinate }) => choose(coordinate));
  map.on("moveend", noteView);
  target.addEventListener("keydown", ({ key }) => {
    if (key === "Enter") choose(view.getCenter() ?? []);
  });

  let fitted: unknown;
  effect(() => {
    if (subject.value === fitted || (!field.value && (draft.value || fitted))) return;
    fitted = subject.value;
    untracked(showAll);
  });
  // For whoever measures how long the first picture takes.
  const stop = effect(() => {
    if (!field.value || !shownGround.value) return;
    map.once("rendercomplete", () => performance.mark("ground drawn"));
    queueMicrotask(() => stop());
  });
}

function choose(coordinate: Coordinate): void {
  if (sketch.value) addPoint(fromMap(coordinate));
  else if (shownGround.value) inspected.value = fromMap(coordinate);
}

function noteView(): void {
  const extent = view.calculateExtent();
  const close = pixelsPerMetre(view.getResolution() ?? Infinity, extent[1] ?? 0) >= CUTS_MIN_PX_PER_M;
  closeView.value = close
    ? { southWest: fromMap(getBottomLeft(extent)), northEast: fromMap(getTopRight(extent)) }
    : undefined;
}

export function showAll(): void {
  const places = markers.value.map(({ position }) => toMap(position));
  if (!field.value && places.length === 0) return;
  const extent = field.value?.boundary.getExtent() ?? buffer(boundingExtent(places), SURROUNDINGS_M);
  const margin = Math.min(...(map.getSize() ?? [0])) * 0.07;
  view.fit(extent, { padding: [margin + 24, margin, margin + 14, margin] });
}

export function zoomBy(steps: number): void {
  view.animate({ zoom: (view.getZoom() ?? 0) + steps, duration: 150 });
}

/** Moves the view only if `position` is out of it. */
export function bringIntoView(position: LonLat): void {
  const coordinate = toMap(position);
  if (!containsCoordinate(view.calculateExtent(), coordinate)) view.setCenter(coordinate);
}
