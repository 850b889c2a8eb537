/** The saved fields with their passes, and which of them is open. */

import { computed, signal } from "@preact/signals";

import { type Field, type Job, JobState, type NextPass, operator, type SavedField, type Urgency } from "../api";
import { commands, link, status } from "./fleet";
import { follow } from "./follow";

export interface FarmField {
  id: number;
  name: string;
  shape: Field;
  saved: SavedField;
}

export const isOpen = (job: Job): boolean => job.state !== JobState.DONE && job.state !== JobState.CANCELLED;

const isLocked = computed(() => link.value.state === "locked");
export const fieldList = follow(
  () =>
    status.value && !isLocked.value
      ? // Another coordinator at this address may have come to the same revision.
        { subject: "", request: {}, revision: `${status.value.fieldsRevision} ${link.value.state} ${commands.value}` }
      : undefined,
  (request) => operator.listFields(request),
);

/** By name, archived ones too. */
export const fields = computed<FarmField[]>(() =>
  (fieldList.answer.value?.fields ?? [])
    .flatMap((saved) => {
      const source = saved.settings?.source;
      return source?.case === "field" ? [{ id: saved.id, name: source.value.name, shape: source.value, saved }] : [];
    })
    .sort((a, b) => a.name.localeCompare(b.name, "en", { numeric: true })),
);
export const activeFields = computed(() => fields.value.filter(({ saved }) => !saved.archived));

/** Until something is chosen, a farm of one field shows that field. */
export const chosenField = signal<number | "farm">();

export const isFirstRun = computed(
  () => fieldList.answer.value?.fields.length === 0 && chosenField.value === undefined,
);

export const field = computed(() => {
  if (chosenField.value === undefined) return activeFields.value.length === 1 ? activeFields.value[0] : undefined;
  return fields.value.find(({ id }) => id === chosenField.value);
});

export const hasSeason = ({ saved }: FarmField): boolean => saved.settings?.sown !== undefined;
export const isSeasonOpen = computed(() => field.value !== undefined && hasSeason(field.value));

/** The status has only the open and the recent passes, so all of the open field's are fetched. */
export const passList = follow(
  () => {
    const id = field.value?.id;
    if (id === undefined) return undefined;
    const recent = status.value?.jobs.filter(({ fieldId }) => fieldId === id);
    const revision = recent?.map((job) => `${job.id} ${job.field} ${job.endedUnixS ?? ""}`).join();
    return { subject: String(id), request: { field: id }, revision };
  },
  (request) => operator.listJobs(request),
);

const passesByField = computed(() => {
  const freshestLast = [...(passList.answer.value?.jobs ?? []), ...(status.value?.jobs ?? [])];
  const jobs = new Map(freshestLast.map((job) => [job.id, job]));
  const passes = new Map<number, Job[]>();
  for (const job of [...jobs.values()].sort((a, b) => b.id - a.id)) {
    const own = passes.get(job.fieldId);
    if (own) own.push(job);
    else passes.set(job.fieldId, [job]);
  }
  return passes;
});

/** Newest first. */
export const passesOf = (fieldId: number): Job[] => passesByField.value.get(fieldId) ?? [];

export const openPassOf = (fieldId: number): Job | undefined => passesOf(fieldId).findLast(isOpen);

/** The one that robots work on, or else the newest. */
export function currentPass(fieldId: number): Job | undefined {
  return openPassOf(fieldId) ?? passesOf(fieldId)[0];
}

export function nextPassOf(field: number): NextPass | undefined {
  return status.value?.nextPasses.find(({ fieldId }) => fieldId === field);
}

/** Its last pass may be done, but its season is not. */
export function isBetweenVisits(field: FarmField): boolean {
  return hasSeason(field) && !openPassOf(field.id) && nextPassOf(field.id) !== undefined;
}

/** Of the most urgent alert about a field. */
export function urgencyOf(fieldId: number): Urgency | undefined {
  return status.value?.alerts.find(({ job }) => passesOf(fieldId).some(({ id }) => id === job))?.urgency;
}

export function percentCovered(job: Job): number {
  const share = job.workableM2 > 0 ? (100 * job.coveredM2) / job.workableM2 : 0;
  // Rounded down until the pass is over, so that 100% never stands beside work to do.
  return (isOpen(job) || job.left.length > 0 ? Math.floor : Math.round)(share);
}
