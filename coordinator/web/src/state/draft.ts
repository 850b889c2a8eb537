/** A field that is being added or edited, and the coordinator's preview of it. */

import { create, type MessageInitShape } from "@bufbuild/protobuf";
import { batch, computed, effect, signal, untracked } from "@preact/signals";

import { FieldSchema, type JobRequestSchema } from "../../gen/weedpack/v1/operator_pb";
import { type Block, type Field, type LonLat, operator } from "../api";
import { chosenField, type FarmField } from "./farm";
import { command, failure } from "./fleet";
import { follow } from "./follow";
import { chosenJob, inspected, replayUnixS } from "./job";

const DAY_S = 86_400;

export interface Draft {
  /** The saved field that it replaces. */
  editing?: number;
  /** `upload` tells files of one name apart. */
  file?: { name: string; upload: number };
  crs?: string;
  /** Its place among the file's fields. */
  parcel?: number;
  /** The outline, with the name and the guidance line that it came with. */
  shape?: Field;
  obstacles?: LonLat[][];
  blocks?: Block[];
  name?: string;
  row?: LonLat[];
  straddle?: boolean;
  depot?: LonLat;
  stripWidthM?: number;
  rowSpacingM?: number;
  bandM?: number;
  headingDeg?: number;
  nudgeM?: number;
  headlandM?: number;
  marginM?: number;
  bays?: number;
  docks?: number;
  everyDays?: number;
  hours?: string;
  crop?: string;
  /** Names, with commas between them. */
  robots?: string;
  simulated?: boolean;
}

export const draft = signal<Draft>();

// Kept out of the questions below, which are compared as JSON.
let content = new Uint8Array();
let serial = 0;

export function edit(change: Draft): void {
  batch(() => {
    inspected.value = undefined;
    replayUnixS.value = undefined;
    draft.value = { ...draft.value, ...change };
  });
}

export function editSaved({ id, name, shape, saved }: FarmField): void {
  const { strips, depot, everyS, crop, robots, simulated } = saved.settings ?? {};
  const { stripWidthM, rowSpacingM, bandM, headingDeg, nudgeM, headlandM, marginM, straddle, abLine } = strips ?? {};
  const { position, bays, docks, hours } = depot ?? {};
  draft.value = undefined;
  edit({
    ...{ editing: id, name, shape, obstacles: obstaclesOf(shape), crop, robots: robots?.join(", "), simulated },
    ...{ stripWidthM, rowSpacingM, bandM, headingDeg, nudgeM, headlandM, marginM, straddle, row: abLine?.points },
    blocks: strips?.blocks,
    ...{ depot: position, bays, docks, hours, everyDays: everyS === undefined ? undefined : everyS / DAY_S },
  });
}

const obstaclesOf = (shape: Field | undefined) => shape?.obstacles.map(({ points }) => points) ?? [];

/** What was drawn for another place must not come along. A saved field stays where it is, and keeps it. */
function withShape(shape: Field | undefined): Draft {
  const { editing, obstacles = [] } = draft.value ?? {};
  if (editing === undefined)
    return { shape, obstacles: obstaclesOf(shape), row: undefined, depot: undefined, blocks: undefined };
  const known = new Set(obstacles.map((points) => JSON.stringify(points)));
  const added = obstaclesOf(shape).filter((points) => !known.has(JSON.stringify(points)));
  return { shape, obstacles: [...obstacles, ...added] };
}

export async function takeFile(file: File): Promise<void> {
  try {
    content = new Uint8Array(await file.arrayBuffer());
    edit({ ...withShape(undefined), file: { name: file.name, upload: ++serial }, crs: undefined, parcel: undefined });
  } catch {
    failure.value = `${file.name} could not be read. If it is a folder, put it in a zip file.`;
  }
}

export function takeOutline(points: LonLat[]): void {
  const { name = "Drawn field", guidance } = draft.value?.shape ?? {};
  const polygons = [{ outline: { points } }];
  // A pond stays closed to robots when the edge around it is drawn again.
  const holes = draft.value?.shape?.polygons.flatMap((polygon) => polygon.holes.map((hole) => hole.points)) ?? [];
  const obstacles = [...(draft.value?.obstacles ?? []), ...holes];
  edit({ shape: create(FieldSchema, { name, guidance, polygons }), obstacles, file: undefined, parcel: undefined });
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
  edit({ ...withShape(parcel === undefined ? undefined : parcels.value[parcel]), parcel });
}

effect(() => {
  const found = upload.answer.value?.fields.length;
  untracked(() => draft.value?.file && takeParcel(found === 1 ? 0 : undefined));
});

const shape = computed(() => draft.value?.shape);
const shapeNumber = computed(() => shape.value && ++serial);
const editNumber = computed(() => draft.value && ++serial);

const planning = follow(
  () => (shapeNumber.value ? { subject: String(shapeNumber.value), request: editNumber.value } : undefined),
  () => operator.previewJob(toRequest(draft.peek() ?? {})),
);

export const problem = computed(() => upload.problem.value ?? planning.problem.value);
export const preview = computed(() => (problem.value ? undefined : planning.answer.value));

export async function saveDraft(andStart: boolean): Promise<void> {
  const request = toRequest(draft.value ?? {});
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

function toRequest(draft: Draft): MessageInitShape<typeof JobRequestSchema> {
  const { shape, stripWidthM, rowSpacingM, bandM, headingDeg, nudgeM, headlandM, marginM, straddle, row } = draft;
  const obstacles = draft.obstacles?.map((points) => ({ points }));
  const field = { name: draft.name ?? shape?.name, polygons: shape?.polygons, guidance: shape?.guidance, obstacles };
  return {
    source: { case: "field", value: field },
    strips: {
      stripWidthM,
      rowSpacingM,
      bandM,
      headingDeg,
      nudgeM,
      headlandM,
      marginM,
      straddle,
      blocks: draft.blocks,
      abLine: row && { points: row },
    },
    depot: { position: draft.depot, bays: draft.bays, docks: draft.docks, hours: draft.hours },
    everyS: draft.everyDays === undefined ? undefined : draft.everyDays * DAY_S,
    crop: draft.crop,
    robots: draft.robots?.split(/[\s,]+/).filter(Boolean),
    simulated: draft.simulated,
    replacesField: draft.editing,
  };
}
