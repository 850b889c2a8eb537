import { create } from "@bufbuild/protobuf";
import { expect, test } from "vitest";

import { JobSchema, JobState, PassReportSchema } from "../../gen/weedpack/v1/operator_pb";
import { densityInWords, initials, passState } from "../../src/words";

const report = (weedsSeen: bigint, coveredM2: number) => create(PassReportSchema, { weedsSeen, job: { coveredM2 } });

test("passes are compared by their weeds on each m², and not by their totals", () => {
  expect(densityInWords(report(300n, 100), report(200n, 50))).toContain("25% fewer");
  expect(densityInWords(report(300n, 50), report(400n, 100))).toContain("50% more");
  expect(densityInWords(report(300n, 100), report(150n, 50))).not.toContain("%");
});

test("nothing is divided by no ground or by no weeds", () => {
  expect(densityInWords(report(0n, 0), undefined)).not.toMatch(/NaN|∞|\d/);
  expect(densityInWords(report(300n, 100), report(0n, 50))).not.toMatch(/NaN|Infinity|%/);
});

test("only a running pass is shown as queued", () => {
  const label = (state: JobState, queuedBehind?: number) => passState(create(JobSchema, { state, queuedBehind }));
  expect(label(JobState.RUNNING, 1)).not.toEqual(label(JobState.RUNNING));
  expect(label(JobState.PAUSED, 1)).toEqual(label(JobState.PAUSED));
});

test("a marker shows a robot's number, or else the start of its name", () => {
  expect(["spot-12", "spot-1234", "bella"].map(initials)).toEqual(["12", "234", "be"]);
});
