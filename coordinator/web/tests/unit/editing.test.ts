import { create, fromBinary, toBinary } from "@bufbuild/protobuf";
import { expect, test } from "vitest";

import { FieldSchema, type JobRequest, JobRequestSchema } from "../../gen/weedpack/v1/operator_pb";
import { CONTROLS, facts, type InputControl, INPUTS } from "../../src/controls";
import { blankDraft, savedDraft, toRequest, withDrawnOutline, withShape } from "../../src/editing";

const ring = (lon: number) => ({
  points: [
    { lon, lat: 52 },
    { lon: lon + 1, lat: 52 },
    { lon, lat: 53 },
  ],
});

const north = create(FieldSchema, {
  name: "North",
  polygons: [{ outline: ring(1), holes: [ring(2)] }],
  guidance: ring(3),
  obstacles: [ring(4)],
});
const south = create(FieldSchema, { name: "South", polygons: [{ outline: ring(5) }], obstacles: [ring(4), ring(6)] });

const saved = create(JobRequestSchema, {
  source: { case: "field", value: north },
  strips: { bandM: 0.2, rowSpacingM: 0.5, abLine: ring(7), blocks: [{ crop: "bean" }] },
  depot: { position: { lon: 1, lat: 52 }, docks: 2, hours: "06:00-21:00" },
  robots: ["spot-1", "spot-2"],
  everyS: 100_000,
});

const sent = (request: JobRequest) => fromBinary(JobRequestSchema, toBinary(JobRequestSchema, request));
const firstLongitudes = (rings: { lon: number }[][]) => rings.map((points) => points[0]?.lon);

test("a saved field that is not changed is sent back whole", () => {
  expect(sent(toRequest(savedDraft(3, saved)))).toEqual({ ...saved, replacesField: 3 });
});

test("a new field with another shape keeps its numbers, and loses what was drawn", () => {
  const { request, obstacles } = withShape({ ...blankDraft(), request: saved, obstacles: [ring(9).points] }, south);
  expect(request.strips).toMatchObject({ bandM: 0.2, abLine: undefined, blocks: [] });
  expect(request.depot).toMatchObject({ docks: 2, position: undefined });
  expect(firstLongitudes(obstacles)).toEqual([4, 6]);
});

test("a saved field with another shape keeps its name and what was drawn, and each obstacle once", () => {
  const draft = withShape(savedDraft(3, saved), south);
  expect(toRequest(draft)).toMatchObject({
    strips: saved.strips,
    depot: saved.depot,
    source: { value: { name: "North" } },
  });
  expect(firstLongitudes(draft.obstacles)).toEqual([4, 6]);
});

test("a hole stays closed when the outline is drawn again", () => {
  const { shape, obstacles } = withDrawnOutline(savedDraft(3, saved), ring(8).points);
  expect(shape).toMatchObject({ guidance: north.guidance, polygons: [{ outline: ring(8), holes: [] }] });
  expect(firstLongitudes(obstacles)).toEqual([4, 2]);
});

function filled(control: InputControl, request: JobRequest): JobRequest {
  if (control.kind === "text") return control.write(request, "a, b");
  return control.kind === "check" ? control.write(request, true) : control.write(request, 3);
}

test.each(INPUTS)("$setting reaches the coordinator, and changes no other input", (control) => {
  const before = sent(toRequest(savedDraft(3, saved)));
  const after = sent(filled(control, before));
  expect(["a, b", true, 3]).toContain(control.read(after));
  expect(INPUTS.filter((other) => other.read(after) !== other.read(before))).toEqual([control]);
});

test("days and names are typed, and seconds and a list are sent", () => {
  const typed = INPUTS.filter((control) => control === CONTROLS.everyS || control === CONTROLS.robots);
  const request = typed.reduce((old, control) => filled(control, old), blankDraft().request);
  expect(request).toMatchObject({ everyS: 259_200, robots: ["a", "b"] });
});

test("an input that is emptied leaves its setting to the coordinator", () => {
  const typed = INPUTS.filter(({ kind }) => kind !== "check");
  const { strips, depot, robots, everyS } = sent(typed.reduce((old, control) => control.write(old, undefined), saved));
  expect([strips?.bandM, depot?.hours, everyS]).toEqual([undefined, undefined, undefined]);
  expect([depot?.docks, robots]).toEqual([0, []]);
});

test("a field's summary has only the settings that are given", () => {
  expect(facts(blankDraft().request)).toEqual([]);
  expect(facts(saved)).toHaveLength(4);
  expect(facts(saved)).toContain("06:00-21:00");
});
