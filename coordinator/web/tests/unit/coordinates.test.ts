import { expect, test } from "vitest";

import { readPlace } from "../../src/coordinates";

test.each([
  ["52.26", "5.57", 52.26, 5.57],
  [" 52,26 ", "5,57", 52.26, 5.57],
  ["12.15° S", "45.81 w", -12.15, -45.81],
  ["−12.15", "-45.81", -12.15, -45.81],
  ["52.26, 5.57", "", 52.26, 5.57],
  ["52.0° N, 6.001° E", " ", 52, 6.001],
  ["-12.15 -45.81", "", -12.15, -45.81],
])("%j and %j are a place", (latitude, longitude, lat, lon) => {
  expect(readPlace(latitude, longitude)).toEqual({ lat, lon });
});

test.each([
  ["", ""],
  ["north", "5.57"],
  ["52.26", ""],
  ["52,26", ""],
  ["5.57 E", "52.26 N"],
  ["-12.15 S", "45.81"],
  ["86", "5.57"],
  ["52.26", "181"],
])("%j and %j are no place", (latitude, longitude) => {
  expect(readPlace(latitude, longitude)).toBeUndefined();
});
