/** The open draft, the fields of its file, and the coordinator's preview of it. */

import { batch, computed, effect, signal, untracked } from "@preact/signals";

import { type JobRequest, type LonLat, operator, type SavedField } from "../api";
import {
  blankDraft,
  type Draft,
  savedDraft,
  toRequest,
  withDrawnOutline,
  withShape,
  wouldLoseDrawings,
} from "../editing";
import { chosenField, field, passesOf } from "./farm";
import { command, failure, mayControl } from "./fleet";
import { follow } from "./follow";
import { chosenPass, inspected, replayUnixS, review } from "./job";
import { dropDraft, keepDraft, keptDraft } from "./keptDrafts";

export const draft = signal<Draft>();
/** Counts the drafts that were opened, since the form's inputs keep what was typed into the one before. */
export const draftsOpened = signal(0);
/** The draft as it was before another parcel took away what was drawn. */
export const displaced = signal<Draft>();

// The questions below are compared as JSON, so they hold these counts in place of a file or an outline.
const changes = signal({ draft: 0, shape: 0 });
let uploads = 0;
let content = new Uint8Array();

const current = () => draft.peek() ?? keptDraft(undefined) ?? blankDraft();

function show(shown: Draft): void {
  const counts = changes.peek();
  const isReshaped = shown.shape !== draft.peek()?.shape;
  batch(() => {
    inspected.value = replayUnixS.value = review.value = undefined;
    draft.value = shown;
    changes.value = { draft: counts.draft + 1, shape: counts.shape + Number(isReshaped) };
  });
}

/** It opens a new field's draft if none is open. */
export function edit(change: Partial<Draft>): void {
  const changed = { ...current(), ...change };
  keepDraft(changed);
  show(changed);
}

export function editRequest(change: (request: JobRequest) => JobRequest): void {
  edit({ request: change(current().request) });
}

function open(opened: Draft): void {
  batch(() => {
    displaced.value = undefined;
    draftsOpened.value = draftsOpened.peek() + 1;
    show(opened);
  });
}

/** Of a saved field, or else of a new one. It goes on where the operator left off. */
export function openDraft(saved?: SavedField): void {
  if (draft.peek() && current().request.replacesField === saved?.id) return;
  open(keptDraft(saved?.id) ?? (saved ? savedDraft(saved) : blankDraft()));
}

export function startAgainFrom(saved: SavedField): void {
  dropDraft(saved.id);
  failure.value = undefined;
  open(savedDraft(saved));
}

export function discardDraft(): void {
  dropDraft(current().request.replacesField);
  draft.value = displaced.value = failure.value = undefined;
}

/** The outline stays until the file has been read, so a wrong file costs nothing. */
export async function takeFile(chosen: File): Promise<void> {
  try {
    content = new Uint8Array(await chosen.arrayBuffer());
    edit({ file: { name: chosen.name, upload: ++uploads }, crs: undefined, parcel: undefined });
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
  if (wouldLoseDrawings(current())) displaced.value = current();
  edit({ ...withShape(current(), parcel === undefined ? undefined : parcels.value[parcel]), parcel });
}

export function restoreDisplaced(): void {
  const earlier = displaced.value;
  if (!earlier) return;
  const { file, crs } = current();
  // Only the newest file is at hand.
  const isFileAtHand = earlier.parcel !== undefined && earlier.file === file && earlier.crs === crs;
  keepDraft(earlier);
  open(isFileAtHand ? earlier : { ...earlier, file: undefined, crs: undefined, parcel: undefined });
}

effect(() => {
  const found = upload.answer.value?.fields.length;
  if (found !== undefined) untracked(() => takeParcel(found === 1 ? 0 : undefined));
});

const planning = follow(
  () => draft.value?.shape && { subject: String(changes.value.shape), request: changes.value.draft },
  () => operator.previewJob(toRequest(current())),
);

export const { problem, problemCode } = planning;
export const preview = computed(() => (problem.value ? undefined : planning.answer.value));

/** The strips and the estimate of an open field that has no pass to show. */
export const savedPreview = follow(
  () => {
    const saved = field.value?.saved;
    if (!saved || saved.archived || passesOf(saved.id).length > 0 || !mayControl.value) return undefined;
    return { subject: `${saved.id} ${saved.revision}`, request: {} };
  },
  async () => {
    const saved = field.peek()?.saved;
    return saved && operator.previewJob(toRequest(savedDraft(saved)));
  },
);

/** A season is only saved, since its scheduler starts the passes. */
export async function saveDraft(wantsPass: boolean): Promise<void> {
  const request = toRequest(current());
  const andStart = wantsPass && request.sown === undefined;
  await command(andStart ? "The pass was not started." : "The field was not saved.", async () => {
    const added = andStart ? await operator.addJob(request) : undefined;
    const id = added?.fieldId ?? (await operator.saveField(request)).id;
    batch(() => {
      dropDraft(request.replacesField);
      chosenField.value = id;
      chosenPass.value = added?.pass;
      draft.value = displaced.value = undefined;
    });
  });
}
