/** A field that is being added or edited, and the request that it makes. */

import { create } from "@bufbuild/protobuf";

import {
  BlockSchema,
  type DepotOptions,
  DepotOptionsSchema,
  type ExpectedWeeds,
  ExpectedWeedsSchema,
  type Field,
  FieldSchema,
  type JobRequest,
  JobRequestSchema,
  type SavedField,
  type StripOptions,
  StripOptionsSchema,
} from "../gen/weedpack/v1/operator_pb";
import type { LonLat } from "./api";

const USUAL_SPACING_M = 0.75;

export interface Draft {
  /** Every setting. Its `source` is not used: `toRequest` makes that from the members below. */
  request: JobRequest;
  /** `upload` tells files of one name apart. */
  file?: { name: string; upload: number };
  crs?: string;
  /** Its place among the file's fields. */
  parcel?: number;
  /** The outline, with the name and the guidance line that it came with. */
  shape?: Field;
  /** They take the place of the shape's own. */
  obstacles: LonLat[][];
  /** Those of the obstacles that came with a parcel, and so go with it. */
  brought: LonLat[][];
  name?: string;
  /** The crop that the request's `cropCalendar` is for. */
  calendarCrop?: string;
}

export const blankDraft = (): Draft => ({ request: create(JobRequestSchema), obstacles: [], brought: [] });

export function savedDraft({ id, revision, settings = create(JobRequestSchema) }: SavedField): Draft {
  const shape = settings.source.case === "field" ? settings.source.value : undefined;
  const request = { ...settings, replacesField: id, replacesRevision: revision };
  return { request, shape, name: shape?.name, obstacles: obstaclesOf(shape), brought: [], calendarCrop: settings.crop };
}

export function toRequest({ request, shape, name, obstacles, calendarCrop }: Draft): JobRequest {
  const field = create(FieldSchema, {
    name: name ?? shape?.name,
    polygons: shape?.polygons,
    guidance: shape?.guidance,
    guidanceLines: shape?.guidanceLines,
    obstacles: obstacles.map((points) => ({ points })),
  });
  const nameIsFromFile = name === undefined && request.replacesField === undefined;
  const cropCalendar = request.crop === calendarCrop ? request.cropCalendar : undefined;
  return { ...request, nameIsFromFile, cropCalendar, source: { case: "field", value: field } };
}

export function withStrips(request: JobRequest, change: Partial<StripOptions>): JobRequest {
  return { ...request, strips: { ...(request.strips ?? create(StripOptionsSchema)), ...change } };
}

export function withDepot(request: JobRequest, change: Partial<DepotOptions>): JobRequest {
  return { ...request, depot: { ...(request.depot ?? create(DepotOptionsSchema)), ...change } };
}

export function withWeeds(request: JobRequest, change: Partial<ExpectedWeeds>): JobRequest {
  return { ...request, expectedWeeds: { ...(request.expectedWeeds ?? create(ExpectedWeedsSchema)), ...change } };
}

/** A new field may now lie elsewhere, so it loses what was drawn. A saved field stays where it is, and keeps that. */
export function withShape(draft: Draft, shape: Field | undefined): Draft {
  if (draft.request.replacesField === undefined) {
    const request = withDepot(withStrips(draft.request, { abLine: undefined, blocks: [] }), { position: undefined });
    const obstacles = obstaclesOf(shape);
    return { ...draft, request: withNewId(request), shape, obstacles, brought: obstacles };
  }
  const kept = without(draft.obstacles, draft.brought);
  const brought = without(obstaclesOf(shape), kept);
  return { ...draft, shape, obstacles: [...kept, ...brought], brought };
}

/** Whether `withShape` would take away something that the operator drew. */
export function wouldLoseDrawings({ request, obstacles, brought }: Draft): boolean {
  const { replacesField, strips, depot } = request;
  const drawn = [strips?.abLine, strips?.blocks[0], depot?.position, without(obstacles, brought)[0]];
  return replacesField === undefined && drawn.some(Boolean);
}

/** The coordinator refuses rows for the whole field beside blocks, so the first block takes them over. */
export function withBlock(request: JobRequest, points: LonLat[]): JobRequest {
  const { abLine, rowSpacingM = USUAL_SPACING_M, blocks = [] } = request.strips ?? {};
  const block = create(BlockSchema, { crop: request.crop, rowSpacingM, abLine, polygons: [{ outline: { points } }] });
  const noRows = { abLine: undefined, rowSpacingM: undefined, headingDeg: undefined, outerRowsM: undefined };
  return withStrips(request, { ...noRows, blocks: [...blocks, block] });
}

/** The last block hands its rows back to the field, if one of them is marked. */
export function withoutBlock(request: JobRequest, index: number): JobRequest {
  const blocks = request.strips?.blocks ?? [];
  const { abLine, rowSpacingM } = blocks[index] ?? {};
  const rows = blocks.length === 1 && abLine ? { abLine, rowSpacingM } : {};
  return withStrips(request, { ...rows, blocks: blocks.toSpliced(index, 1) });
}

/** The old outline's holes become obstacles, so that a pond stays closed to robots. */
export function withDrawnOutline(draft: Draft, points: LonLat[]): Draft {
  const { name = "Drawn field", guidance, guidanceLines, polygons = [] } = draft.shape ?? {};
  const holes = polygons.flatMap((polygon) => polygon.holes.map((hole) => hole.points));
  const shape = create(FieldSchema, { name, guidance, guidanceLines, polygons: [{ outline: { points } }] });
  const obstacles = [...draft.obstacles, ...holes];
  return { ...draft, request: withNewId(draft.request), shape, obstacles, file: undefined, parcel: undefined };
}

/** Each outline starts one pass, however often it is sent. `randomUUID` is missing on a page without https. */
function withNewId(request: JobRequest): JobRequest {
  return { ...request, requestId: crypto.getRandomValues(new Uint32Array(4)).join("-") };
}

function without(rings: LonLat[][], others: LonLat[][]): LonLat[][] {
  const unwanted = new Set(others.map((points) => JSON.stringify(points)));
  return rings.filter((points) => !unwanted.has(JSON.stringify(points)));
}

const obstaclesOf = (shape: Field | undefined) => shape?.obstacles.map(({ points }) => points) ?? [];
