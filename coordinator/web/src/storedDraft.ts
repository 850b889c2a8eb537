/** A draft as text, to outlast a reload. Its file is left out, and the outline that came from it is kept. */

import { fromJson, type JsonValue, toJson } from "@bufbuild/protobuf";

import { FieldSchema, JobRequestSchema } from "../gen/weedpack/v1/operator_pb";
import type { Draft } from "./editing";

/** Raise it when an older `Stored` would be misread. A draft of another version is dropped. */
const VERSION = 1;

interface Stored extends Pick<Draft, "name" | "obstacles" | "brought" | "calendarCrop"> {
  version: number;
  request: JsonValue;
  shape?: JsonValue;
}

export function writeDraft({ request, shape, name, obstacles, brought, calendarCrop }: Draft): string {
  const stored: Stored = {
    version: VERSION,
    request: toJson(JobRequestSchema, { ...request, source: { case: undefined } }),
    shape: shape && toJson(FieldSchema, shape),
    name,
    obstacles,
    brought,
    calendarCrop,
  };
  return JSON.stringify(stored);
}

export function readDraft(text: string): Draft | undefined {
  try {
    const { version, request, shape, name, obstacles, brought, calendarCrop } = JSON.parse(text) as Stored;
    if (version !== VERSION) return undefined;
    return {
      request: fromJson(JobRequestSchema, request),
      shape: shape === undefined ? undefined : fromJson(FieldSchema, shape),
      name,
      obstacles,
      brought,
      calendarCrop,
    };
  } catch {
    return undefined;
  }
}
