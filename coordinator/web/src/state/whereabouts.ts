/** Where the farm and the operator are. The operator's position never leaves the browser. */

import { computed, signal } from "@preact/signals";

import type { LonLat } from "../api";
import { fields } from "./farm";
import { failure, robots } from "./fleet";

export interface OwnPosition extends LonLat {
  accuracyM: number;
}

export const ownPosition = signal<OwnPosition>();
/** The place that the operator last went to, in order to draw there. */
export const visited = signal<LonLat>();
/** The robot that the operator is walking to. */
export const sought = signal<string>();

/** Until then the map is nowhere, and a drawing would land in the ocean. */
export const isLocated = computed(
  () => visited.value !== undefined || fields.value.length > 0 || robots.value.some(({ position }) => position),
);

let watch: number | undefined;

/** Answers with the position, and keeps `ownPosition` fresh from then on. */
export function locateMe(): Promise<OwnPosition | undefined> {
  if (watch !== undefined) navigator.geolocation.clearWatch(watch);
  return new Promise((resolve) => {
    const found = ({ coords }: GeolocationPosition) => {
      ownPosition.value = { lon: coords.longitude, lat: coords.latitude, accuracyM: coords.accuracy };
      resolve(ownPosition.value);
    };
    const lost = (error: GeolocationPositionError) => {
      // An old position would send the operator the wrong way.
      ownPosition.value = undefined;
      failure.value = `Your position is not known. ${causeOf(error)}`;
      resolve(undefined);
    };
    watch = navigator.geolocation.watchPosition(found, lost, { enableHighAccuracy: true, maximumAge: 5000 });
  });
}

function causeOf(error: GeolocationPositionError): string {
  if (!isSecureContext) return "Browsers give it only to pages whose address starts with https.";
  return error.code === error.PERMISSION_DENIED ? "Allow this page to use your location." : "This device has no fix.";
}

export function seek(robot: string): void {
  sought.value = robot;
  if (!ownPosition.value) void locateMe();
}

export const soughtPosition = computed(() => robots.value.find(({ name }) => name === sought.value)?.position);
