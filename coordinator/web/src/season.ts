/** A season laid out along its days, and put into words. Days and times count in the field's zone. */

import { type Job, JobState, type Season, type SeasonDay, WeatherSource } from "../gen/weedpack/v1/operator_pb";
import { number, opening } from "./format";
import { inWords } from "./notices";

const DAY_MS = 86_400_000;
/** More dates than this run into each other on a phone. */
const MAX_TICKS = 6;

const DATE = new Intl.DateTimeFormat(undefined, { day: "numeric", month: "short", timeZone: "UTC" });
const MOMENT = new Intl.DateTimeFormat(undefined, {
  weekday: "short",
  day: "numeric",
  month: "short",
  hour: "2-digit",
  minute: "2-digit",
  hourCycle: "h23",
  timeZone: "UTC",
});

const DATED = new Intl.DateTimeFormat(undefined, {
  dateStyle: "medium",
  timeStyle: "short",
  hourCycle: "h23",
  timeZone: "UTC",
});

const clocks = new Map<string, Intl.DateTimeFormat>();

/** A zone that the browser does not know gives way to the browser's own. */
function clockOf(timeZone: string): Intl.DateTimeFormat {
  const numeric = "numeric" as const;
  const parts = { year: numeric, month: numeric, day: numeric, hour: numeric, minute: numeric };
  let clock = clocks.get(timeZone);
  try {
    clock ??= new Intl.DateTimeFormat("en", { ...parts, hourCycle: "h23", timeZone });
  } catch {
    clock = new Intl.DateTimeFormat("en", { ...parts, hourCycle: "h23" });
  }
  clocks.set(timeZone, clock);
  return clock;
}

/** What the zone's clocks show, as if that were UTC. Every day is then equally long. */
function wallMs(unixS: number, timeZone: string): number {
  const parts = clockOf(timeZone).formatToParts(unixS * 1000);
  const part = (wanted: string) => Number(parts.find(({ type }) => type === wanted)?.value);
  return Date.UTC(part("year"), part("month") - 1, part("day"), part("hour"), part("minute"));
}

/** Of a date such as "2027-05-01". */
export const dateInWords = (date: string): string => DATE.format(Date.parse(date));
export const dayIn = (unixS: number, timeZone: string): string => DATE.format(wallMs(unixS, timeZone));
export const momentIn = (unixS: number, timeZone: string): string => MOMENT.format(wallMs(unixS, timeZone));
/** With the year, for what is kept on paper. */
export const datedIn = (unixS: number, timeZone: string): string => DATED.format(wallMs(unixS, timeZone));

/** In days since the start of the day of sowing, which is how `days` is indexed. */
export function placeOf({ sown, timeZone }: Season, unixS: number): number {
  return (wallMs(unixS, timeZone) - Date.parse(sown)) / DAY_MS;
}

export interface Run<Value> {
  value: Value;
  from: number;
  /** The index after its last day. */
  to: number;
}

/** Neighbouring days that are alike. */
export function runsOf<Value>(days: SeasonDay[], valueOf: (day: SeasonDay) => Value): Run<Value>[] {
  const runs: Run<Value>[] = [];
  days.map(valueOf).forEach((value, index) => {
    const last = runs.at(-1);
    if (last && last.value === value) last.to = index + 1;
    else runs.push({ value, from: index, to: index + 1 });
  });
  return runs;
}

/** The crop's height, as a line for each run of days with one source of weather. Each begins where the last ended. */
export function cropLines(days: SeasonDay[]): { source: WeatherSource; points: [number, number][] }[] {
  const heightAt = (place: number) => (place === 0 ? 0 : days[place - 1]?.cropHeightM);
  return runsOf(days, ({ source }) => source)
    .map(({ value: source, from, to }) => {
      const places = Array.from({ length: to - from + 1 }, (_, index) => from + index);
      const points = places.flatMap((place): [number, number][] => {
        const heightM = heightAt(place);
        return heightM === undefined ? [] : [[place, heightM]];
      });
      return { source, points };
    })
    .filter(({ points }) => points.length > 1);
}

/** The days whose dates stand under the timeline. */
export function ticksOf(days: SeasonDay[]): { place: number; date: string }[] {
  const on = (daysOfMonth: RegExp) =>
    days.flatMap(({ date }, place) => (daysOfMonth.test(date) ? { place, date } : []));
  const halves = on(/-(01|15)$/);
  if (halves.length <= MAX_TICKS) return halves;
  const firsts = on(/-01$/);
  return firsts.filter((_, index) => index % Math.ceil(firsts.length / MAX_TICKS) === 0);
}

export interface Milestone {
  kind: "up" | "tall" | "closed";
  unixS: number;
  text: string;
}

/** A crop that closes while it is still low is never too tall. */
export function milestonesOf({ comesUpUnixS, workEndsUnixS, closesUnixS, unixS: now, timeZone }: Season): Milestone[] {
  const milestone = (kind: Milestone["kind"], unixS: number, past: string, ahead: string) => ({
    kind,
    unixS,
    text: `${unixS <= now ? past : ahead} ${dayIn(unixS, timeZone)}`,
  });
  return [
    milestone("up", comesUpUnixS, "Came up", "Comes up about"),
    ...(workEndsUnixS < closesUnixS ? [milestone("tall", workEndsUnixS, "Too tall from", "Too tall from about")] : []),
    milestone("closed", closesUnixS, "Closed", "Closes about"),
  ];
}

export const isOver = ({ unixS, workEndsUnixS }: Season): boolean => unixS >= workEndsUnixS;

/** Those that have kept robots out: up to today, and before the work ended. */
export function wetDaysOf(season: Season): number {
  const today = Math.floor(placeOf(season, season.unixS));
  const end = placeOf(season, season.workEndsUnixS);
  return season.days.filter(({ wet }, place) => wet && place <= today && place < end).length;
}

export const percent = (share: number): string => `${number(100 * share)}%`;

export const SOURCES: Record<WeatherSource, string> = {
  [WeatherSource.UNSPECIFIED]: "Unknown",
  [WeatherSource.MEASURED]: "Measured",
  [WeatherSource.FORECAST]: "Forecast",
  [WeatherSource.NORMAL]: "Normal",
};

export interface Outlook {
  headline: string;
  reason?: string;
  /** That of the notice which gave the reason. */
  code?: string;
}

/** What comes next, and why. `open` is from the status, which is newer than the season. */
export function outlookOf(season: Season, open: Job | undefined): Outlook {
  const { wait, nextVisitUnixS, scheduled, timeZone } = season;
  if (open) {
    const pause = open.standstill?.code === "wet" ? "waits out a wet day" : "is paused";
    const headline = `Pass ${open.pass} ${open.state === JobState.PAUSED ? pause : "is under way"}`;
    if (open.visitReason)
      return { headline, reason: opening(inWords(open.visitReason.text)), code: open.visitReason.code };
    return { headline, reason: "The scheduler did not start this one." };
  }
  const noun = scheduled ? "visit" : "pass";
  const why = wait && { reason: opening(inWords(wait.text)), code: wait.code };
  if (nextVisitUnixS === undefined) {
    if (isOver(season)) return { headline: "No more visits", ...why };
    // Without a reason to wait, the season dates from when the pass was still open.
    return { headline: wait ? `No ${noun} is planned` : "The pass has ended", ...why };
  }
  const when = nextVisitUnixS <= season.unixS ? "now" : momentIn(nextVisitUnixS, timeZone);
  return { headline: `Next ${noun}: ${when}`, ...why };
}
