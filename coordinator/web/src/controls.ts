/** The page's control for each setting of a job. The editor, a field's summary and messages all go by this table. */

import type { DepotOptions, JobRequest, StripOptions } from "./api";
import { withDepot, withStrips, withWeeds } from "./editing";
import { count, duration, number } from "./format";

export const DAY_S = 86_400;

/** The working hours of a season that is given none. */
export const SEASON_HOURS = "06:00-21:00";

interface Named {
  /** As notices name it. */
  setting: string;
  name: string;
}

interface Input<Kind, Value> extends Named {
  kind: Kind;
  /** Whether it stands outside "More settings". */
  isMain?: boolean;
  unit?: string;
  /** What an empty input means. */
  hint?: string;
  /** What it means in a season, if that differs. */
  seasonHint?: string;
  /** Whether a text is picked from a calendar. */
  isDate?: boolean;
  /** Whether a whole number may be below 0. */
  isSigned?: boolean;
  isHidden?: (request: JobRequest) => boolean;
  read: (request: JobRequest) => Value | undefined;
  write: (request: JobRequest, value: Value | undefined) => JobRequest;
  /** What a field's summary says of a value. */
  fact?: (value: Value) => string;
}

export type InputControl = Input<"number" | "whole", number> | Input<"text", string> | Input<"check", boolean>;

/** A setting that is drawn on the map has a button. */
type Control = InputControl | (Named & { kind: "button" });

/** So a member that is added to one of these messages fails to compile until it has a control. */
type Member = Exclude<
  keyof JobRequest | keyof StripOptions | keyof DepotOptions,
  | `$${string}`
  | "source"
  | "strips"
  | "depot"
  | "model"
  | "replacesField"
  | "replacesRevision"
  | "nameIsFromFile"
  | "requestId"
  | "expectedWeeds"
  | "cropCalendar"
>;

const ofStrips = <Key extends keyof StripOptions>(key: Key) => ({
  read: (request: JobRequest) => request.strips?.[key],
  write: (request: JobRequest, value: StripOptions[Key] | undefined) => withStrips(request, { [key]: value }),
});

const ofDepot = <Key extends keyof DepotOptions>(key: Key) => ({
  read: (request: JobRequest) => request.depot?.[key],
  write: (request: JobRequest, value: DepotOptions[Key] | undefined) => withDepot(request, { [key]: value }),
});

export const hasBlocks = (request: JobRequest): boolean => Boolean(request.strips?.blocks.length);

/** In the editor's order. */
export const CONTROLS: Record<Member, Control> = {
  crop: {
    kind: "text",
    setting: "crop",
    name: "Crop",
    isMain: true,
    read: ({ crop }) => crop,
    write: (request, crop) => ({ ...request, crop }),
  },
  sown: {
    kind: "text",
    setting: "sown",
    name: "Day of sowing",
    isMain: true,
    isDate: true,
    fact: (date) => `sown ${date}`,
    read: ({ sown }) => sown,
    write: (request, sown) => ({ ...request, sown }),
  },
  rowSpacingM: {
    kind: "number",
    setting: "row-spacing",
    name: "Row spacing",
    unit: "m",
    isMain: true,
    isHidden: hasBlocks,
    fact: (metres) => `rows ${number(metres, 3)} m apart`,
    ...ofStrips("rowSpacingM"),
  },
  bandM: {
    kind: "number",
    setting: "band",
    name: "Band along each row",
    unit: "m",
    hint: "weed everything",
    isMain: true,
    fact: (metres) => `a band of ${number(metres, 3)} m`,
    ...ofStrips("bandM"),
  },
  hours: {
    kind: "text",
    setting: "hours",
    name: "Working hours",
    hint: "00:00-24:00",
    seasonHint: SEASON_HOURS,
    isMain: true,
    fact: (hours) => hours,
    ...ofDepot("hours"),
  },
  abLine: { kind: "button", setting: "ab-line", name: "Mark a crop row" },
  position: { kind: "button", setting: "depot", name: "Place the depot" },
  blocks: { kind: "button", setting: "blocks", name: "Draw a block" },
  stripWidthM: {
    kind: "number",
    setting: "strip-width",
    name: "Strip width",
    unit: "m",
    hint: "0.8",
    ...ofStrips("stripWidthM"),
  },
  headlandM: { kind: "number", setting: "headland", name: "Headland", unit: "m", hint: "2", ...ofStrips("headlandM") },
  outerRowsM: {
    kind: "number",
    setting: "outer-rows",
    name: "Outer rows",
    unit: "m",
    hint: "none",
    isHidden: hasBlocks,
    ...ofStrips("outerRowsM"),
  },
  marginM: { kind: "number", setting: "margin", name: "Walkable margin", unit: "m", hint: "0", ...ofStrips("marginM") },
  nudgeM: { kind: "number", setting: "nudge", name: "Nudge", unit: "m", hint: "0", ...ofStrips("nudgeM") },
  headingDeg: {
    kind: "number",
    setting: "heading",
    name: "Heading",
    unit: "°",
    hint: "automatic",
    isHidden: (request) => request.strips?.abLine !== undefined || hasBlocks(request),
    ...ofStrips("headingDeg"),
  },
  bays: { kind: "whole", setting: "bays", name: "Bays", hint: "automatic", ...ofDepot("bays") },
  docks: {
    kind: "whole",
    setting: "docks",
    name: "Charging docks",
    hint: "0",
    read: ({ depot }) => (depot?.docks === 0 ? undefined : depot?.docks),
    write: (request, docks = 0) => withDepot(request, { docks }),
  },
  everyS: {
    kind: "number",
    setting: "every",
    name: "Repeat every",
    unit: "days",
    hint: "never",
    seasonHint: "the scheduler decides",
    fact: (days) => `every ${Number.isInteger(days) ? count(days, "day") : duration(days * DAY_S)}`,
    read: ({ everyS }) => (everyS === undefined ? undefined : everyS / DAY_S),
    write: (request, days) => ({ ...request, everyS: days === undefined ? undefined : days * DAY_S }),
  },
  until: {
    kind: "text",
    setting: "until",
    name: "Repeat until",
    hint: "YYYY-MM-DD",
    fact: (date) => `until ${date}`,
    read: ({ until }) => until,
    write: (request, until) => ({ ...request, until }),
  },
  timeZone: {
    kind: "text",
    setting: "time-zone",
    name: "Time zone",
    hint: "the coordinator's",
    ...ofDepot("timeZone"),
  },
  priority: {
    kind: "whole",
    setting: "priority",
    name: "Priority",
    hint: "0; higher goes first",
    isSigned: true,
    fact: (priority) => `priority ${priority}`,
    read: ({ priority }) => (priority === 0 ? undefined : priority),
    write: (request, priority = 0) => ({ ...request, priority }),
  },
  robots: {
    kind: "text",
    setting: "robot",
    name: "Robots, by name",
    hint: "any",
    read: ({ robots }) => robots.join(", "),
    write: (request, names = "") => ({ ...request, robots: names.split(/[\s,]+/).filter(Boolean) }),
  },
  straddle: { kind: "check", setting: "straddle", name: "Rows under the robot", ...ofStrips("straddle") },
  simulated: {
    kind: "check",
    setting: "simulated",
    name: "For simulated robots only",
    read: ({ simulated }) => simulated,
    write: (request, simulated = false) => ({ ...request, simulated }),
  },
};

/** They are for the estimate, and no part of the job. */
export const WEED_INPUTS: InputControl[] = [
  {
    kind: "number",
    setting: "weeds-per-m2",
    name: "Weeds on a m²",
    hint: "30.3",
    read: ({ expectedWeeds }) => expectedWeeds?.perM2,
    write: (request, perM2) => withWeeds(request, { perM2 }),
  },
  {
    kind: "check",
    setting: "weeds",
    name: "Overgrown: 4 to 10 cm tall",
    read: ({ expectedWeeds }) => expectedWeeds?.overgrown,
    write: (request, overgrown = false) => withWeeds(request, { overgrown }),
  },
];

/** It says how to read a file, and is no part of the job. */
export const CRS: Named = { setting: "crs", name: "Coordinate system" };

/** It belongs to the outline. */
export const NAME: Named = { setting: "name", name: "Name" };

export const INPUTS = Object.values(CONTROLS).filter((control) => control.kind !== "button");

/** A setting without a control, such as one of a newer coordinator, goes by its own name. */
export function controlName(setting: string): string {
  return (
    [...Object.values(CONTROLS), ...WEED_INPUTS, CRS, NAME].find((control) => control.setting === setting)?.name ??
    setting
  );
}

/** The settings that are worth a place in a field's summary. */
export function facts(request: JobRequest): string[] {
  const factOf = <Value>({ read, fact }: Input<string, Value>) => {
    const value = read(request);
    return value === undefined || !fact ? [] : [fact(value)];
  };
  return INPUTS.flatMap((input) => {
    if (input.kind === "check") return factOf<boolean>(input);
    return input.kind === "text" ? factOf<string>(input) : factOf<number>(input);
  });
}
