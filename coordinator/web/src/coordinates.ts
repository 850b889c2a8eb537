/** Coordinates as people type them, or paste them from a map. */

import type { LonLat } from "./api";

/** Web Mercator ends there. */
const MAX_LATITUDE = 85;
const NUMBER = String.raw`(\d+(?:[.,]\d+)?)`;
const MINUTES = String.raw`${NUMBER}\s*['′’]\s*(?:${NUMBER}\s*(?:["″”]|''))?`;
const ANGLE = new RegExp(String.raw`^([-−+A-Z]?)\s*${NUMBER}\s*(?:[°º]\s*(?:${MINUTES})?)?\s*([A-Z]?)$`);

/** A pair in the first box is latitude and longitude, as map sites copy it. */
export function readPlace(latitude: string, longitude: string): LonLat | undefined {
  const readings = longitude.trim() === "" ? splits(latitude) : [[latitude, longitude]];
  return readings
    .map(([north = "", east = ""]) => ({ lon: readDegrees(east, "E", "W"), lat: readDegrees(north, "N", "S") }))
    .find(({ lon, lat }) => Math.abs(lat) <= MAX_LATITUDE && Math.abs(lon) <= 180);
}

/** Each way to cut a text in two. Bare digits are no half, since "52,26" is one number. */
function splits(text: string): string[][] {
  return [...text.matchAll(/[\s,;]+/g)]
    .map(({ index, 0: gap }) => [text.slice(0, index), text.slice(index + gap.length)])
    .filter((halves) => halves.every((half) => /[.°ºA-Z]/i.test(half)));
}

function readDegrees(text: string, positive: string, negative: string): number {
  const [, before = "", degrees, minutes = "0", seconds = "0", after = ""] =
    ANGLE.exec(text.trim().toUpperCase()) ?? [];
  const side = before + after;
  const sign = ["", "+", positive].includes(side) ? 1 : ["-", "−", negative].includes(side) ? -1 : NaN;
  const read = (digits: string) => Number(digits.replace(",", "."));
  if (degrees === undefined || read(minutes) >= 60 || read(seconds) >= 60) return NaN;
  return sign * (read(degrees) + read(minutes) / 60 + read(seconds) / 3600);
}
