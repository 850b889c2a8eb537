/** What the page calls each state. The command line and docs/glossary.md use the same words. */

import { type Job, JobState, LeftReason, RobotCondition, WeedLeftReason } from "../gen/weedpack/v1/operator_pb";
import { Correction, Doubt } from "../gen/weedpack/v1/pictures_pb";
import { area, count, deadline, number } from "./format";

export type Tone = "good" | "quiet" | "warn" | "bad";

export interface Label {
  text: string;
  tone: Tone;
}

const JOB_STATES: Record<JobState, Label> = {
  [JobState.UNSPECIFIED]: { text: "Unknown", tone: "quiet" },
  [JobState.RUNNING]: { text: "Running", tone: "good" },
  [JobState.PAUSED]: { text: "Paused", tone: "warn" },
  [JobState.WAITING]: { text: "Waiting", tone: "warn" },
  [JobState.DONE]: { text: "Done", tone: "good" },
  [JobState.CANCELLED]: { text: "Cancelled", tone: "quiet" },
};

export function passState({ state, queuedBehind }: Job): Label {
  return state === JobState.RUNNING && queuedBehind !== undefined
    ? { text: "Queued", tone: "quiet" }
    : JOB_STATES[state];
}

/** A field between two visits. */
export const IN_SEASON: Label = { text: "In season", tone: "good" };

export const passName = ({ pass, partial }: Job): string => `Pass ${pass}${partial ? " (partial)" : ""}`;

/** When it will end or has ended, if that is known. */
export function passTime({ endsUnixS, endedUnixS }: Job): string[] {
  if (endedUnixS !== undefined) return [`ended ${deadline(endedUnixS)}`];
  return endsUnixS === undefined ? [] : [`ends ${deadline(endsUnixS)}`];
}

/** The weeds that a pass saw on each m², beside those of the pass before. */
export function densityInWords(job: Job, before: Job | undefined): string {
  const density = ({ weedsSeen, surveyedM2 }: Job) => Number(weedsSeen) / surveyedM2;
  if (!job.surveyedM2) return "No ground is covered yet.";
  const now = `The robots saw ${number(density(job), 1)} weeds per m²`;
  if (!before?.surveyedM2) return `${now}. There is no earlier pass to compare with.`;
  const then = `pass ${before.pass} (${number(density(before), 1)} per m², on ${area(before.surveyedM2)})`;
  if (job.partial || before.partial) return `${now}. That is on other ground than ${then}, so the two do not compare.`;
  if (density(before) === 0) return `${now}, and none in ${then}.`;
  const percent = Math.round(100 * (density(job) / density(before) - 1));
  const change = percent === 0 ? "as many as" : `${Math.abs(percent)}% ${percent < 0 ? "fewer" : "more"} than`;
  return `${now}: ${change} in ${then}.`;
}

export function notWeedsInWords({ notWeeds }: Job): string {
  return `${count(notWeeds, "thing")} outlasted the cuts, like stones or straw, and did not count as weeds`;
}

export const ROBOT_STATES: Record<RobotCondition, Label> = {
  [RobotCondition.UNSPECIFIED]: { text: "Unknown", tone: "quiet" },
  [RobotCondition.IDLE]: { text: "Idle", tone: "quiet" },
  [RobotCondition.TRAVELLING]: { text: "Travelling", tone: "good" },
  [RobotCondition.WEEDING]: { text: "Weeding", tone: "good" },
  [RobotCondition.NEEDS_BATTERY]: { text: "Needs battery", tone: "warn" },
  [RobotCondition.SWAPPING]: { text: "Swapping", tone: "warn" },
  [RobotCondition.CHARGING]: { text: "Charging", tone: "quiet" },
  [RobotCondition.PARKED]: { text: "Parked", tone: "quiet" },
  [RobotCondition.PAUSED]: { text: "Paused", tone: "quiet" },
  [RobotCondition.STOPPING]: { text: "Stopping, not confirmed", tone: "bad" },
  [RobotCondition.STOPPED]: { text: "Stopped", tone: "warn" },
  [RobotCondition.RETIRED]: { text: "Retired", tone: "quiet" },
  [RobotCondition.CARRIED_OFF]: { text: "Carried off", tone: "quiet" },
  [RobotCondition.NOT_CONNECTED]: { text: "Not connected", tone: "bad" },
  [RobotCondition.NOT_LOCATED]: { text: "Not located", tone: "bad" },
  [RobotCondition.NOT_PROGRESSING]: { text: "Not progressing", tone: "bad" },
  [RobotCondition.FALLEN]: { text: "Fallen", tone: "bad" },
  [RobotCondition.FLAT_BATTERY]: { text: "Flat battery", tone: "bad" },
  [RobotCondition.FAULTED]: { text: "Faulted", tone: "bad" },
  [RobotCondition.YIELDING]: { text: "Yielding", tone: "warn" },
  [RobotCondition.SWITCHED_OFF]: { text: "Switched off", tone: "quiet" },
};

/** The API counts kept-out ground as blocked, and says apart how much of it there is. */
export const KEPT_OUT = "kept out";
export type WhyLeft = LeftReason | typeof KEPT_OUT;

export const LEFT_REASONS: Record<WhyLeft, { text: string; why: string }> = {
  [KEPT_OUT]: { text: "Kept out", why: "a keep-out closes it" },
  [LeftReason.UNSPECIFIED]: { text: "Left", why: "for a reason that this page does not know" },
  [LeftReason.BLOCKED]: { text: "Blocked", why: "something is in the way" },
  [LeftReason.UNREACHABLE]: { text: "Unreachable", why: "no robot can walk there" },
  [LeftReason.NO_ROBOTS]: { text: "No robots", why: "no robot can work just now" },
  [LeftReason.TOO_TIGHT]: { text: "Rows too tight", why: "they fold there, or bend more than a robot can follow" },
  [LeftReason.BY_OPERATOR]: { text: "Left by the operator", why: "the pass was finished without it" },
};

/** Each reads on from "3 weeds". */
export const WEED_LEFT_REASONS: Record<WeedLeftReason, string> = {
  [WeedLeftReason.UNSPECIFIED]: "left for a reason that this page does not know",
  [WeedLeftReason.NEAR_CROP]: "spared near crop",
  [WeedLeftReason.OUT_OF_REACH]: "left out of the tool's reach",
  [WeedLeftReason.NOT_REMOVED]: "still standing after every try",
  [WeedLeftReason.UNCONFIRMED]: "not seen well enough to cut",
  [WeedLeftReason.INTERRUPTED]: "left when the work was broken off",
  [WeedLeftReason.UNFAMILIAR]: "spared as unlike any plant that the model knows",
  [WeedLeftReason.NOT_A_WEED]: "that outlasted their cuts and seem to be stones or straw",
  [WeedLeftReason.TOO_SMALL]: "left as too late and small to do much harm",
  [WeedLeftReason.TOO_TALL]: "too tall for the bit",
};

export const DOUBTS: Record<Doubt, string> = {
  [Doubt.UNSPECIFIED]: "In doubt",
  [Doubt.NEAR_CROP]: "Near crop",
  [Doubt.LOW_SCORE]: "Low score",
  [Doubt.NOT_REMOVED]: "Not removed",
};

export const CORRECTIONS = [
  { correction: Correction.CROP, text: "This was crop" },
  { correction: Correction.NOT_A_WEED, text: "This was not a weed" },
  { correction: Correction.WEED, text: "This was a weed" },
];

/** The one or two characters on a robot's marker. */
export function initials(robot: string): string {
  return /\d{1,3}$/.exec(robot)?.[0] ?? robot.slice(0, 2);
}
