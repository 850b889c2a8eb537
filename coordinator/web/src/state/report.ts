/** The figures of a pass's report. */

import { computed } from "@preact/signals";

import { type Event, EventKind, fetchExport, type Job, operator, WeedLeftReason } from "../api";
import { passesOf } from "./farm";
import { follow } from "./follow";
import { about, events, review } from "./job";

const REFRESH_MS = 30_000;
const MAX_EVENTS = 10_000;

const question = () => (review.value === "report" ? about(({ job }) => job) : undefined);

function asDataUrl(file: Blob): Promise<string> {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result as string);
    reader.onerror = () => reject(new Error("The map cannot be read."));
    reader.readAsDataURL(file);
  });
}

export const mapImage = follow(
  question,
  async (job) => asDataUrl(await fetchExport(job, "svg", "weeds-left")),
  REFRESH_MS,
);

const history = follow(
  question,
  (job) => {
    const kinds = [EventKind.FAILED, EventKind.RECOVERED, EventKind.BATTERY];
    return operator.listEvents({ job, kinds, limit: MAX_EVENTS });
  },
  REFRESH_MS,
);

export interface Stop {
  cause: string;
  robots: string[];
  times: number;
  /** Of those that have ended. */
  seconds: number;
  unended: number;
}

const withoutRobot = ({ text, robot = "" }: Event) => text.slice(robot.length).trim();

/** By cause, the commonest first. A failure lasts until its robot is back, or fails otherwise. */
export const stops = computed((): Stop[] | undefined => {
  const all = history.answer.value?.events;
  if (!all) return undefined;
  const byCause = new Map<string, Stop>();
  const tally = (cause: string, robot?: string) => {
    const stop = byCause.get(cause) ?? { cause, robots: [], times: 0, seconds: 0, unended: 0 };
    byCause.set(cause, stop);
    stop.times += 1;
    if (robot !== undefined && !stop.robots.includes(robot)) stop.robots.push(robot);
    return stop;
  };
  const open = new Map<string, { stop: Stop; since: number }>();
  for (const event of all) {
    const cause = withoutRobot(event);
    const key = `${event.robot} ${event.kind === EventKind.BATTERY}`;
    // Of this the robot only tells, and it walks on.
    if (cause.startsWith("met something")) {
      tally(cause, event.robot);
      continue;
    }
    const earlier = open.get(key);
    if (earlier) earlier.stop.seconds += event.unixS - earlier.since;
    open.delete(key);
    if (event.kind === EventKind.FAILED || cause.startsWith("needs")) {
      open.set(key, { stop: tally(cause, event.robot), since: event.unixS });
    }
  }
  for (const { stop } of open.values()) stop.unended += 1;
  for (const { kind, text, robot } of events.value) {
    if (kind === EventKind.OPERATOR && /^the operator (stopped|paused)/.test(text)) tally(text);
    else if (kind === EventKind.OPERATOR && text === `${robot} was stopped`) tally("the operator stopped it", robot);
  }
  return [...byCause.values()].sort((a, b) => b.times - a.times);
});

export const weedsLeft = (job: Job): number => job.weedsLeft.reduce((sum, { count }) => sum + Number(count), 0);

/** A weed that outlasted its cuts is among both those cut and those left, and is seen once. */
export function weedsSeen(job: Job): number {
  const notRemoved = job.weedsLeft.find(({ reason }) => reason === WeedLeftReason.NOT_REMOVED)?.count ?? 0;
  return Number(job.weeds) + weedsLeft(job) - Number(notRemoved);
}

/** The last one before it that covered any ground, and was as real or as simulated. */
export function passBefore(job: Job): Job | undefined {
  const isAlike = (other: Job) => other.coveredM2 > 0 && other.simulated === job.simulated;
  return passesOf(job.fieldId).find((other) => other.id < job.id && isAlike(other));
}
