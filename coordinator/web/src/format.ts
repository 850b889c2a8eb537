/** Numbers and times as people read them. */

import type { LonLat } from "./api";
import { remembered } from "./storage";

const ACRE_M2 = 4046.856_422_4;
const SQUARE_FOOT_M2 = 0.092_903_04;

/** "acres", or nothing for hectares. */
export const areaUnit = remembered("area-unit");

export function number(value: number | bigint, decimals = 0): string {
  return Number(value).toLocaleString(undefined, { maximumFractionDigits: decimals });
}

export function count(value: number | bigint, noun: string): string {
  return `${number(value)} ${noun}${Number(value) === 1 ? "" : "s"}`;
}

export function area(m2: number): string {
  if (areaUnit.value === "acres") {
    return m2 >= ACRE_M2 / 10 ? `${number(m2 / ACRE_M2, 2)} acres` : `${number(m2 / SQUARE_FOOT_M2)} sq ft`;
  }
  return m2 >= 10_000 ? `${number(m2 / 10_000, 2)} ha` : `${number(m2, m2 < 10 ? 1 : 0)} m²`;
}

export function distance(metres: number): string {
  return metres >= 1000 ? `${number(metres / 1000, 1)} km` : `${number(metres)} m`;
}

export function place({ lon, lat }: LonLat, decimals = 5): string {
  const degrees = (value: number, sides: string) =>
    `${Math.abs(value).toFixed(decimals)}° ${sides.charAt(+(value < 0))}`;
  return `${degrees(lat, "NS")}, ${degrees(lon, "EW")}`;
}

export function duration(seconds: number): string {
  const minutes = Math.round(seconds / 60);
  const hours = Math.round(minutes / 60);
  if (seconds < 59.5) return `${Math.round(seconds)} s`;
  if (minutes < 60) return `${minutes} min`;
  if (hours < 10) return `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
  return hours < 48 ? `${hours} h` : `${number(hours / 24, 1)} days`;
}

const DAY = new Intl.DateTimeFormat(undefined, { day: "numeric", month: "short" });
const CLOCK = new Intl.DateTimeFormat(undefined, { timeStyle: "medium", hourCycle: "h23" });
const DEADLINE = new Intl.DateTimeFormat(undefined, {
  weekday: "short",
  day: "numeric",
  month: "short",
  hour: "2-digit",
  minute: "2-digit",
  hourCycle: "h23",
});

const DATED = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "short", hourCycle: "h23" });

/** With the year, for what is kept on paper. */
export const dated = (unixS: number): string => DATED.format(unixS * 1000);
export const deadline = (unixS: number): string => DEADLINE.format(unixS * 1000);
export const day = (unixS: number): string => DAY.format(unixS * 1000);
export const clock = (unixS: number): string => CLOCK.format(unixS * 1000);
export const dayAndClock = (unixS: number): string => `${day(unixS)}, ${clock(unixS)}`;

/** Ends a message of the coordinator's with a full stop. It may start with a name, so its case stays. */
export function sentence(text: string): string {
  return /[.!?]$|^$/.test(text) ? text : `${text}.`;
}

/** The same, for a message that is known to start with an ordinary word. */
export const opening = (text: string): string => sentence(text.charAt(0).toUpperCase() + text.slice(1));
