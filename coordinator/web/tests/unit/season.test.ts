import { create, type MessageInitShape } from "@bufbuild/protobuf";
import { expect, test } from "vitest";

import { JobSchema, JobState, SeasonDaySchema, SeasonSchema, WeatherSource } from "../../gen/weedpack/v1/operator_pb";
import { cropLines, milestonesOf, momentIn, outlookOf, placeOf, runsOf, ticksOf, wetDaysOf } from "../../src/season";

const { MEASURED, FORECAST, NORMAL } = WeatherSource;

const at = (time: string) => Date.parse(time) / 1000;
const notice = (code: string, words: string) => ({ code, text: [{ part: { case: "words" as const, value: words } }] });

function daysFrom(first: string, days: MessageInitShape<typeof SeasonDaySchema>[]) {
  const date = (index: number) => new Date(Date.parse(first) + index * 86_400_000).toISOString().slice(0, 10);
  return days.map((day, index) => ({ ...create(SeasonDaySchema, day), date: date(index) }));
}

const season = create(SeasonSchema, {
  sown: "2027-05-01",
  timeZone: "Europe/Amsterdam",
  unixS: at("2027-05-20T12:00+02:00"),
  comesUpUnixS: at("2027-05-12T12:00+02:00"),
  workEndsUnixS: at("2027-06-20T12:00+02:00"),
  closesUnixS: at("2027-07-10T12:00+02:00"),
  scheduled: true,
});

test("a time has its place by the field's clocks, also after they have changed", () => {
  expect(placeOf(season, at("2027-05-01T00:00+02:00"))).toBe(0);
  expect(placeOf({ ...season, timeZone: "Pacific/Auckland" }, at("2027-05-03T06:00+12:00"))).toBe(2.25);
  expect(placeOf({ ...season, sown: "2027-03-27" }, at("2027-03-29T12:00+02:00"))).toBe(2.5);
  expect(placeOf(season, at("2027-04-30T12:00+02:00"))).toBe(-0.5);
});

test("a zone that the browser does not know still gives a place, within a day", () => {
  expect(Math.abs(placeOf({ ...season, timeZone: "Mars/Olympus" }, season.unixS) - 19.5)).toBeLessThan(1);
});

test("a time is told in the field's zone", () => {
  expect(momentIn(at("2027-05-03T06:00+09:00"), "Asia/Tokyo")).toMatch(/06.00/);
});

test("neighbouring days that are alike make one run", () => {
  const days = daysFrom("2027-05-01", [{ wet: true }, { wet: true }, {}, { wet: true }]);
  expect(runsOf(days, ({ wet }) => wet)).toEqual([
    { value: true, from: 0, to: 2 },
    { value: false, from: 2, to: 3 },
    { value: true, from: 3, to: 4 },
  ]);
});

test("the crop's line changes its look with the weather's source, has no break, and ends when the crop is too tall", () => {
  const days = daysFrom("2027-05-01", [
    { source: MEASURED, cropHeightM: 0.1 },
    { source: FORECAST, cropHeightM: 0.3 },
    { source: FORECAST },
    { source: NORMAL },
  ]);
  expect(cropLines(days).map(({ source, points }) => [source, points.join(" ")])).toEqual([
    [MEASURED, "0,0 1,0.1"],
    [FORECAST, "1,0.1 2,0.3"],
  ]);
});

test.each([20, 75, 110, 200, 400])("a season of %i days has a few dates under it, each at its day", (length) => {
  const days = daysFrom(
    "2027-05-03",
    Array.from({ length }, () => ({})),
  );
  const ticks = ticksOf(days);
  expect(ticks.length).toBeGreaterThan(0);
  expect(ticks.length).toBeLessThanOrEqual(6);
  expect(ticks.map(({ place }) => days[place]?.date)).toEqual(ticks.map(({ date }) => date));
});

test("only dates that lie ahead of the coordinator's clock are called uncertain", () => {
  expect(milestonesOf(season).map(({ text }) => text.includes("about"))).toEqual([false, true, true]);
});

test("a crop that closes first is never too tall", () => {
  const low = { ...season, workEndsUnixS: season.closesUnixS };
  expect(milestonesOf(low).map(({ kind }) => kind)).toEqual(["up", "closed"]);
});

test("wet days count up to today, and not after the work has ended", () => {
  const days = daysFrom("2027-05-01", [{ wet: true }, {}, { wet: true }, { wet: true }, { wet: true }]);
  expect(wetDaysOf({ ...season, days, unixS: at("2027-05-03T00:30+02:00") })).toBe(2);
  expect(wetDaysOf({ ...season, days, workEndsUnixS: at("2027-05-05T00:00+02:00") })).toBe(3);
  expect(wetDaysOf({ ...season, days, unixS: at("2027-04-30T12:00+02:00") })).toBe(0);
});

const waiting = {
  ...season,
  wait: create(SeasonSchema, { wait: notice("wet", "the soil is too wet today") }).wait,
  nextVisitUnixS: at("2027-05-21T06:00+02:00"),
};

test("between visits, the next one is given with the reason for waiting", () => {
  const { headline, ...why } = outlookOf(waiting, undefined);
  expect(headline).toMatch(/^Next visit: .*21.*06.00/);
  expect(why).toEqual({ reason: "The soil is too wet today.", code: "wet" });
  expect(outlookOf({ ...waiting, scheduled: false }, undefined).headline).toMatch(/^Next pass/);
  expect(outlookOf({ ...waiting, nextVisitUnixS: waiting.unixS - 5 }, undefined).headline).toBe("Next visit: now");
});

test("a season without a next visit is over only once its work has ended", () => {
  expect(outlookOf({ ...waiting, nextVisitUnixS: undefined }, undefined).headline).toBe("No visit is planned");
  expect(outlookOf(season, undefined).headline).toBe("The pass has ended");
  expect(outlookOf({ ...season, unixS: season.workEndsUnixS }, undefined).headline).toBe("No more visits");
});

test("a pass under way goes before a reason to wait that is seconds old", () => {
  const visit = create(JobSchema, { pass: 4, visitReason: notice("first_visit", "most is gained here") });
  expect(outlookOf(waiting, visit)).toEqual({
    headline: "Pass 4 is under way",
    reason: "Most is gained here.",
    code: "first_visit",
  });
  const held = create(JobSchema, { pass: 5, state: JobState.PAUSED, standstill: notice("wet", "too wet") });
  expect(outlookOf(waiting, held).headline).toContain("wet day");
});
