/** A field that is being added or edited, and the request that it makes. */

import { create } from "@bufbuild/protobuf";

import {
  type DepotOptions,
  DepotOptionsSchema,
  type ExpectedWeeds,
  ExpectedWeedsSchema,
  type Field,
  FieldSchema,
  type JobRequest,
  JobRequestSchema,
  type StripOptions,
  StripOptionsSchema,
} from "../gen/weedpack/v1/operator_pb";
import type { LonLat } from "./api";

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
  name?: string;
}

export const blankDraft = (): Draft => ({ request: create(JobRequestSchema), obstacles: [] });

export function savedDraft(id: number, settings: JobRequest): Draft {
  const shape = settings.source.case === "field" ? settings.source.value : undefined;
  return { request: { ...settings, replacesField: id }, shape, name: shape?.name, obstacles: obstaclesOf(shape) };
}

export function toRequest({ request, shape, name, obstacles }: Draft): JobRequest {
  const field = create(FieldSchema, {
    name: name ?? shape?.name,
    polygons: shape?.polygons,
    guidance: shape?.guidance,
    obstacles: obstacles.map((points) => ({ points })),
  });
  return { ...request, source: { case: "field", value: field } };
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
    return { ...draft, request, shape, obstacles: obstaclesOf(shape) };
  }
  const known = new Set(draft.obstacles.map((points) => JSON.stringify(points)));
  const added = obstaclesOf(shape).filter((points) => !known.has(JSON.stringify(points)));
  return { ...draft, shape, obstacles: [...draft.obstacles, ...added] };
}

/** The old outline's holes become obstacles, so that a pond stays closed to robots. */
export function withDrawnOutline(draft: Draft, points: LonLat[]): Draft {
  const { name = "Drawn field", guidance, polygons = [] } = draft.shape ?? {};
  const holes = polygons.flatMap((polygon) => polygon.holes.map((hole) => hole.points));
  const shape = create(FieldSchema, { name, guidance, polygons: [{ outline: { points } }] });
  return { ...draft, shape, obstacles: [...draft.obstacles, ...holes], file: undefined, parcel: undefined };
}

const obstaclesOf = (shape: Field | undefined) => shape?.obstacles.map(({ points }) => points) ?? [];
