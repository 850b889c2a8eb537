import { create, fromBinary, toBinary } from "@bufbuild/protobuf";
import { expect, test } from "vitest";

import { FieldSchema, type JobRequest, JobRequestSchema, SavedFieldSchema } from "../../gen/weedpack/v1/operator_pb";
import { CONTROLS, facts, type InputControl, INPUTS } from "../../src/controls";
import {
  blankDraft,
  savedDraft,
  toRequest,
  withBlock,
  withDrawnOutline,
  withoutBlock,
  withShape,
  withStrips,
  wouldLoseDrawings,
} from "../../src/editing";
import { readDraft, writeDraft } from "../../src/storedDraft";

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

const record = create(SavedFieldSchema, { id: 3, revision: 5, settings: saved });

const sent = (request: JobRequest) => fromBinary(JobRequestSchema, toBinary(JobRequestSchema, request));
const firstLongitudes = (rings: { lon: number }[][]) => rings.map((points) => points[0]?.lon);

test("a saved field that is not changed is sent back whole", () => {
  expect(sent(toRequest(savedDraft(record)))).toEqual({ ...saved, replacesField: 3, replacesRevision: 5 });
});

test("a new field with another shape keeps its numbers, and loses what was drawn", () => {
  const { request, obstacles } = withShape({ ...blankDraft(), request: saved, obstacles: [ring(9).points] }, south);
  expect(request.strips).toMatchObject({ bandM: 0.2, abLine: undefined, blocks: [] });
  expect(request.depot).toMatchObject({ docks: 2, position: undefined });
  expect(firstLongitudes(obstacles)).toEqual([4, 6]);
});

test("a saved field with another shape keeps its name and what was drawn, and each obstacle once", () => {
  const draft = withShape(savedDraft(record), south);
  expect(toRequest(draft)).toMatchObject({
    strips: saved.strips,
    depot: saved.depot,
    source: { value: { name: "North" } },
  });
  expect(firstLongitudes(draft.obstacles)).toEqual([4, 6]);
});

test("a hole stays closed when the outline is drawn again", () => {
  const { shape, obstacles } = withDrawnOutline(savedDraft(record), ring(8).points);
  expect(shape).toMatchObject({ guidance: north.guidance, polygons: [{ outline: ring(8), holes: [] }] });
  expect(firstLongitudes(obstacles)).toEqual([4, 2]);
});

function filled(control: InputControl, request: JobRequest): JobRequest {
  if (control.kind === "text") return control.write(request, "a, b");
  return control.kind === "check" ? control.write(request, true) : control.write(request, 3);
}

test.each(INPUTS)("$setting reaches the coordinator, and changes no other input", (control) => {
  const before = sent(toRequest(savedDraft(record)));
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

test("a repetition of less than a day is not every 0 days", () => {
  const every = (everyS: number) => facts(create(JobRequestSchema, { everyS }));
  expect([60, 7200, 604_800].flatMap(every)).toEqual(["every 1 min", "every 2 h 0 min", "every 7 days"]);
});

test("obstacles do not pile up while a saved field is given one parcel after another", () => {
  const bare = create(FieldSchema, { polygons: [{ outline: ring(8) }] });
  const browsed = withShape(savedDraft(record), south);
  const drawnOn = { ...browsed, obstacles: [...browsed.obstacles, ring(9).points] };
  expect(firstLongitudes(withShape(drawnOn, bare).obstacles)).toEqual([4, 9]);
});

test("only what the operator drew on a new field counts as a loss", () => {
  const fresh = withShape(blankDraft(), south);
  expect(wouldLoseDrawings(fresh)).toBe(false);
  expect(wouldLoseDrawings({ ...fresh, obstacles: [...fresh.obstacles, ring(9).points] })).toBe(true);
  expect(wouldLoseDrawings({ ...fresh, request: saved })).toBe(true);
  expect(wouldLoseDrawings(savedDraft(record))).toBe(false);
});

test("a block takes over the marked row, and hands it back", () => {
  const marked = withStrips(saved, { blocks: [] });
  const blocked = withBlock(marked, ring(1).points);
  expect(blocked.strips).toMatchObject({ abLine: undefined, blocks: [{ abLine: ring(7), rowSpacingM: 0.5 }] });
  expect(sent(withoutBlock(blocked, 0))).toEqual(marked);
});

test("a request keeps its id until the outline changes", () => {
  const first = withShape(blankDraft(), north);
  const { requestId } = toRequest(first);
  expect(requestId).toBeTruthy();
  expect(toRequest({ ...first, name: "Other" }).requestId).toBe(requestId);
  expect(toRequest(withShape(first, south)).requestId).not.toBe(requestId);
  expect(toRequest(withDrawnOutline(first, ring(8).points)).requestId).not.toBe(requestId);
});

test("a name is the file's until one is typed", () => {
  const fresh = withShape(blankDraft(), north);
  const drafts = [fresh, { ...fresh, name: "Mine" }, savedDraft(record)];
  expect(drafts.map((draft) => toRequest(draft).nameIsFromFile)).toEqual([true, false, false]);
});

test("a stored draft makes the same request, and one of another version is dropped", () => {
  const draft = withShape(savedDraft(record), south);
  const text = writeDraft(draft);
  const read = readDraft(text) ?? blankDraft();
  expect(sent(toRequest(read))).toEqual(sent(toRequest(draft)));
  expect(firstLongitudes(read.brought)).toEqual([6]);
  for (const other of [text.replace('"version":1', '"version":2'), text.slice(0, -9), "", "null"]) {
    expect(readDraft(other)).toBeUndefined();
  }
});

test("a crop's own calendar outlasts an edit and a reload, but not a change of the crop", () => {
  const settings = create(JobRequestSchema, { crop: "beet", sown: "2027-04-10", cropCalendar: { baseC: 3 } });
  const draft = readDraft(writeDraft(savedDraft({ ...record, settings }))) ?? blankDraft();
  const calendarWith = (change: Partial<JobRequest>) =>
    sent(toRequest({ ...draft, request: { ...draft.request, ...change } })).cropCalendar;
  expect(calendarWith({ sown: "2027-04-12" })).toEqual(settings.cropCalendar);
  expect(calendarWith({ crop: "maize" })).toBeUndefined();
  expect(calendarWith({ crop: "beet" })).toEqual(settings.cropCalendar);
});
