/** Coordinates as people type them, or paste them from a map. */

import type { LonLat } from "./api";

/** Web Mercator ends there. */
const MAX_LATITUDE = 85;
const PAIR = /^(.+\.\d+\s*°?\s*[NS]?)[\s,;]+(\S*\d\.\d.*)$/i;

/** A pair in the first box is latitude and longitude, as map sites copy it. */
export function readPlace(latitude: string, longitude: string): LonLat | undefined {
  const [, north = latitude, east = longitude] = (longitude.trim() === "" && PAIR.exec(latitude.trim())) || [];
  const lat = readDegrees(north, "N", "S");
  const lon = readDegrees(east, "E", "W");
  return Math.abs(lat) <= MAX_LATITUDE && Math.abs(lon) <= 180 ? { lon, lat } : undefined;
}

function readDegrees(text: string, positive: string, negative: string): number {
  const [, minus, digits = "", side = ""] =
    /^([-−]?)(\d+(?:[.,]\d+)?)\s*°?\s*([A-Z]?)$/.exec(text.trim().toUpperCase()) ?? [];
  if (digits === "" || (side !== "" && (minus || ![positive, negative].includes(side)))) return NaN;
  return (minus || side === negative ? -1 : 1) * Number(digits.replace(",", "."));
}
