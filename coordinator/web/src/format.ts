/** Numbers and times as people read them. */

export function number(value: number | bigint, decimals = 0): string {
  return Number(value).toLocaleString(undefined, { maximumFractionDigits: decimals });
}

export function count(value: number | bigint, noun: string): string {
  return `${number(value)} ${noun}${Number(value) === 1 ? "" : "s"}`;
}

export function area(m2: number): string {
  return m2 >= 10_000 ? `${number(m2 / 10_000, 2)} ha` : `${number(m2, m2 < 10 ? 1 : 0)} m²`;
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

export const day = (unixS: number): string => DAY.format(unixS * 1000);
export const clock = (unixS: number): string => CLOCK.format(unixS * 1000);
export const dayAndClock = (unixS: number): string => `${day(unixS)}, ${clock(unixS)}`;

/** Ends a message of the coordinator's with a full stop. It may start with a name, so its case stays. */
export function sentence(text: string): string {
  return /[.!?]$|^$/.test(text) ? text : `${text}.`;
}
