import { afterEach, expect, test } from "vitest";

import { area, areaUnit, count, distance, duration, place, sentence } from "../../src/format";

afterEach(() => {
  areaUnit.value = "";
});

test("an area takes the unit that suits its size", () => {
  expect([64.4, 30_000].map(area)).toEqual(["64 m²", "3 ha"]);
  areaUnit.value = "acres";
  expect([9.29, 8093.7].map(area)).toEqual(["100 sq ft", "2 acres"]);
});

test("a distance turns to kilometres at a thousand metres", () => {
  expect([999, 2000].map(distance)).toEqual(["999 m", "2 km"]);
});

test.each([
  [59.4, "59 s"],
  [59.5, "1 min"],
  [3590, "1 h 0 min"],
  [5400, "1 h 30 min"],
  [36_000, "10 h"],
  [259_200, "3 days"],
])("%d seconds are %s", (seconds, words) => {
  expect(duration(seconds)).toBe(words);
});

test("only one of a thing is singular", () => {
  expect([0, 1, 1n, 2].map((value) => count(value, "weed"))).toEqual(["0 weeds", "1 weed", "1 weed", "2 weeds"]);
});

test("a place has its latitude first, and letters in place of signs", () => {
  expect(place({ lon: -45.81, lat: 12.15 }, 2)).toBe("12.15° N, 45.81° W");
});

test("a sentence gets one full stop, and keeps its case", () => {
  expect(["spot-1 fell", "Is it?", "Done.", ""].map(sentence)).toEqual(["spot-1 fell.", "Is it?", "Done.", ""]);
});
