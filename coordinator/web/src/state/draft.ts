/** The open draft, the fields of its file, and the coordinator's preview of it. */

import { batch, computed, effect, signal, untracked } from "@preact/signals";

import { type JobRequest, type LonLat, operator } from "../api";
import { blankDraft, type Draft, savedDraft, toRequest, withDrawnOutline, withShape } from "../editing";
import { chosenField, type FarmField } from "./farm";
import { command, failure } from "./fleet";
import { follow } from "./follow";
import { chosenJob, inspected, replayUnixS } from "./job";

export const draft = signal<Draft>();

// The questions below are compared as JSON, so they hold these counts in place of a file or an outline.
const changes = signal({ draft: 0, shape: 0 });
let uploads = 0;
let content = new Uint8Array();

const current = () => draft.peek() ?? blankDraft();

/** It opens a draft if there is none. */
export function edit(change: Partial<Draft>): void {
  const before = current();
  const after = { ...before, ...change };
  const counts = changes.peek();
  batch(() => {
    inspected.value = undefined;
    replayUnixS.value = undefined;
    draft.value = after;
    changes.value = { draft: counts.draft + 1, shape: counts.shape + Number(after.shape !== before.shape) };
  });
}

export function editRequest(change: (request: JobRequest) => JobRequest): void {
  edit({ request: change(current().request) });
}

export function editSaved({ id, saved }: FarmField): void {
  draft.value = undefined;
  if (saved.settings) edit(savedDraft(id, saved.settings));
}

export async function takeFile(chosen: File): Promise<void> {
  try {
    content = new Uint8Array(await chosen.arrayBuffer());
    const file = { name: chosen.name, upload: ++uploads };
    edit({ ...withShape(current(), undefined), file, crs: undefined, parcel: undefined });
  } catch {
    failure.value = `${chosen.name} could not be read. If it is a folder, put it in a zip file.`;
  }
}

export function takeOutline(points: LonLat[]): void {
  edit(withDrawnOutline(current(), points));
}

export const upload = follow(
  () => {
    const { file, crs } = draft.value ?? {};
    return file && { subject: JSON.stringify([file, crs]), request: { name: file.name, crs } };
  },
  (request) => operator.readFields({ ...request, content }),
);

/** The fields of the file. */
export const parcels = computed(() => upload.answer.value?.fields ?? []);

export function takeParcel(parcel: number | undefined): void {
  edit({ ...withShape(current(), parcel === undefined ? undefined : parcels.value[parcel]), parcel });
}

effect(() => {
  const found = upload.answer.value?.fields.length;
  untracked(() => draft.value?.file && takeParcel(found === 1 ? 0 : undefined));
});

const planning = follow(
  () => draft.value?.shape && { subject: String(changes.value.shape), request: changes.value.draft },
  () => operator.previewJob(toRequest(current())),
);

export const problem = computed(() => upload.problem.value ?? planning.problem.value);
export const problemCode = computed(() => upload.problemCode.value ?? planning.problemCode.value);
export const preview = computed(() => (problem.value ? undefined : planning.answer.value));

export async function saveDraft(andStart: boolean): Promise<void> {
  const request = toRequest(current());
  await command(andStart ? "The pass was not started." : "The field was not saved.", async () => {
    const added = andStart ? await operator.addJob(request) : undefined;
    const id = added?.fieldId ?? (await operator.saveField(request)).id;
    batch(() => {
      chosenField.value = id;
      chosenJob.value = added?.id;
      draft.value = undefined;
    });
  });
}
