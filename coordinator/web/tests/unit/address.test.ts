import { expect, test } from "vitest";

import { addressOf, type View, viewAt } from "../../src/address";

test.each<[string, View]>([
  ["", { kind: "home" }],
  ["#/farm", { kind: "farm" }],
  ["#/new", { kind: "editor" }],
  ["#/field/3", { kind: "field", field: 3 }],
  ["#/field/3/edit", { kind: "editor", field: 3 }],
  ["#/field/3/season", { kind: "field", field: 3, review: "season" }],
  ["#/field/3/pass/12", { kind: "field", field: 3, pass: 12 }],
  ["#/field/3/pass/12/report", { kind: "field", field: 3, pass: 12, review: "report" }],
  ["#/field/3/pass/12/gallery", { kind: "field", field: 3, pass: 12, review: "gallery" }],
])("%j is the address of its view", (address, view) => {
  expect(viewAt(address)).toEqual(view);
  expect(addressOf(view)).toBe(address);
});

test.each(["#", "#/field/", "#/field/x", "#/field/99999999999", "#/field/3/report"])("%j leads home", (address) => {
  expect(viewAt(address)).toEqual({ kind: "home" });
});
