import { create } from "@bufbuild/protobuf";
import { expect, test } from "vitest";

import { JobSchema, JobState } from "../../gen/weedpack/v1/operator_pb";
import { densityInWords, initials, passState } from "../../src/words";

const pass = (weedsSeen: bigint, surveyedM2: number) => create(JobSchema, { weedsSeen, surveyedM2 });

test("passes are compared by their weeds on each m², and not by their totals", () => {
  expect(densityInWords(pass(300n, 100), pass(200n, 50))).toContain("25% fewer");
  expect(densityInWords(pass(300n, 50), pass(400n, 100))).toContain("50% more");
  expect(densityInWords(pass(300n, 100), pass(150n, 50))).not.toContain("%");
});

test("nothing is divided by no ground or by no weeds", () => {
  expect(densityInWords(pass(0n, 0), undefined)).not.toMatch(/NaN|∞|\d/);
  expect(densityInWords(pass(300n, 100), pass(0n, 50))).not.toMatch(/NaN|Infinity|%/);
});

test("only a running pass is shown as queued", () => {
  const label = (state: JobState, queuedBehind?: number) => passState(create(JobSchema, { state, queuedBehind }));
  expect(label(JobState.RUNNING, 1)).not.toEqual(label(JobState.RUNNING));
  expect(label(JobState.PAUSED, 1)).toEqual(label(JobState.PAUSED));
});

test("a marker shows a robot's number, or else the start of its name", () => {
  expect(["spot-12", "spot-1234", "bella"].map(initials)).toEqual(["12", "234", "be"]);
});

test("ground that is being redone still counts for the density", () => {
  expect(densityInWords({ ...pass(300n, 100), coveredM2: 10 }, undefined)).toContain("saw 3 weeds");
});

test("a partial pass is not said to have more or fewer weeds than a whole one", () => {
  expect(densityInWords({ ...pass(300n, 10), partial: true }, pass(300n, 100))).not.toContain("%");
});
