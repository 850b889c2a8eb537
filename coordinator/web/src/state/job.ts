/** The pass on the map, and what the coordinator has sent of it. */

import { computed, effect, signal } from "@preact/signals";

import type { Review } from "../address";
import { type Event, EventKind, LeftReason, type LonLat, mapService, operator, type Piece } from "../api";
import { KEPT_OUT, type WhyLeft } from "../words";
import { currentPass, field, isSeasonOpen, passesOf, passList } from "./farm";
import { commands, robots, status } from "./fleet";
import { follow, type Question } from "./follow";

/** What another operator changes need not show in the status, so everything is fetched again this often. */
const REFETCH_S = 20;
/** The coordinator's answers are cached apart, so the ground may lag the status by this much. */
const SETTLE_MS = 600;

export type Theme = "robots" | "weeds" | "change" | "crop" | "expected";

/** By its number in the open field. Without one, the current pass is shown. */
export const chosenPass = signal<number>();
/** The time that is replayed. Without one the map is live. */
export const replayUnixS = signal<number>();
export const chosenTheme = signal<Theme>("robots");
/** The robot whose ground stands out. */
export const highlighted = signal<string>();
/** The corners of the view, while it is close enough for single cuts. */
export const closeUpBounds = signal<{ southWest: LonLat; northEast: LonLat }>();
export const inspected = signal<LonLat>();
/** What takes the place of the map. */
export const review = signal<Review>();

export const job = computed(() => {
  if (!field.value) return undefined;
  const chosen = passesOf(field.value.id).find(({ pass }) => pass === chosenPass.value);
  const mayYetCome = chosenPass.value !== undefined && !passList.answer.value;
  return chosen ?? (mayYetCome ? undefined : currentPass(field.value.id));
});

/** Only a season has expected weeds, and until its first pass it has nothing else. They are not replayed. */
export const theme = computed((): Theme => {
  const mayExpect = isSeasonOpen.value && replayUnixS.value === undefined;
  if (mayExpect && field.value && passesOf(field.value.id).length === 0) return "expected";
  return chosenTheme.value === "expected" && !mayExpect ? "robots" : chosenTheme.value;
});

export function chooseTheme(chosen: Theme): void {
  chosenTheme.value = chosen;
  if (chosen === "expected") replayUnixS.value = undefined;
}

/** Differs between jobs that have the same number on different coordinators. */
export const jobKey = computed(() => job.value && `${job.value.id}@${job.value.addedUnixS}`);

const fingerprint = computed(() =>
  JSON.stringify([
    job.value && [job.value.state, job.value.coveredM2, Number(job.value.cuts), job.value.left],
    robots.value.map(({ state, strip }) => [state, strip]),
    commands.value,
  ]),
);
const settled = signal("");
effect(() => {
  const now = fingerprint.value;
  const timer = setTimeout(() => (settled.value = now), SETTLE_MS);
  return () => clearTimeout(timer);
});
const revision = computed(
  () => `${fingerprint.value}${settled.value}${Math.floor((status.value?.unixS ?? 0) / REFETCH_S)}`,
);

/** A question about the job at the moment that is shown. */
export function about<Request>(
  request: (moment: { job: number; unixS?: number }) => Request,
): Question<Request> | undefined {
  if (!job.value || !jobKey.value) return undefined;
  const unixS = replayUnixS.value;
  return {
    subject: jobKey.value,
    request: request({ job: job.value.id, unixS }),
    revision: unixS === undefined ? revision.value : "",
  };
}

export const layout = follow(
  () => {
    if (!job.value || !jobKey.value) return undefined;
    // An obstacle changes the workable ground, and an edit or a keep-out may move the depot.
    const revision = `${job.value.workableM2} ${status.value?.fieldsRevision ?? ""}`;
    return { subject: jobKey.value, request: { id: job.value.id }, revision };
  },
  (request) => mapService.getLayout(request),
);

export const ground = follow(
  () => about((moment) => moment),
  (request) => mapService.getGround(request),
  500,
);

/** Ground that only lacks a robot is still to do, and is not marked. */
export const leftGround = computed(() =>
  (ground.answer.value?.left ?? [])
    .filter(({ reason }) => reason !== LeftReason.NO_ROBOTS)
    .flatMap(({ reason, pieces, keptOut }): { why: WhyLeft; pieces: Piece[] }[] => {
      const closed = new Set(keptOut);
      return [
        { why: KEPT_OUT, pieces: pieces.filter((_, index) => closed.has(index)) },
        { why: reason, pieces: pieces.filter((_, index) => !closed.has(index)) },
      ];
    })
    .filter(({ pieces }) => pieces.length > 0),
);

export const density = follow(
  () => (theme.value === "weeds" ? about((moment) => moment) : undefined),
  (request) => mapService.getWeedDensity(request),
  3000,
);

/** It has no past, so a replay shows none. */
export const change = follow(
  () => (theme.value === "change" && replayUnixS.value === undefined ? about(({ job }) => ({ id: job })) : undefined),
  (request) => mapService.getWeedChange(request),
  5000,
);

export const stand = follow(
  () => (theme.value === "crop" ? about((moment) => moment) : undefined),
  (request) => mapService.getStand(request),
  5000,
);

export const cuts = follow(
  () => closeUpBounds.value && about((moment) => ({ moment, ...closeUpBounds.value })),
  (request) => mapService.getCuts(request),
  2000,
);

export const spot = follow(
  () => {
    const position = inspected.value;
    const question = position && about((moment) => ({ moment, position }));
    return question && { ...question, subject: JSON.stringify([question.subject, position]) };
  },
  (request) => mapService.getSpot(request),
  2000,
);

const NOTABLE = [EventKind.JOB, EventKind.OPERATOR, EventKind.FAILED, EventKind.RECOVERED, EventKind.REASSIGNED];

/** The robot is no longer in the field. */
export const isDeparture = ({ code }: Event): boolean => code === "robot_carried_off" || code === "robot_moved";

const eventList = follow(
  () => about(({ job }) => job),
  async (job) => {
    const own = await operator.listEvents({ job, kinds: NOTABLE, limit: 1000 });
    // A stop of all robots belongs to no job, nor may a robot's departure, but they explain much in each.
    const commanded = await operator.listEvents({ kinds: [EventKind.OPERATOR], limit: 100 });
    return {
      own: own.events,
      fleetWide: commanded.events.filter(
        (event) => event.job === undefined && (event.robot === undefined || isDeparture(event)),
      ),
    };
  },
  2000,
);

/** Oldest first. */
export const events = computed(() => {
  const { own = [], fleetWide = [] } = eventList.answer.value ?? {};
  const from = job.value?.addedUnixS ?? 0;
  const to = job.value?.endedUnixS ?? Infinity;
  const meanwhile = fleetWide.filter(({ unixS }) => unixS >= from && unixS <= to);
  return [...own, ...meanwhile].sort((a, b) => Number(a.id - b.id));
});

jobKey.subscribe(() => {
  replayUnixS.value = undefined;
  inspected.value = undefined;
});
