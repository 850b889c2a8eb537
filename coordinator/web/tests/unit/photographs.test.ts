import { expect, test } from "vitest";

import { isSame, isWhole } from "../../src/photographs";

const END = [0xff, 0xd9];
const THUMBNAIL = [0xff, 0xe1, 0, 6, 0xff, 0xd8, ...END];
const cutOff = [0xff, 0xd8, ...THUMBNAIL, 0xff, 0xda, 0, 2, 7, 0xff, 0, 7];

test("a JPEG is whole only with an end of its own, whatever follows that", () => {
  const files = [cutOff, [...cutOff, ...END], [...cutOff, ...END, 1, 2, 3], []];
  expect(files.map((bytes) => isWhole(Uint8Array.from(bytes)))).toEqual([false, true, true, false]);
});

test("photographs of one size are told apart", () => {
  expect(isSame(Uint8Array.of(1, 2), Uint8Array.of(1, 2))).toBe(true);
  expect(isSame(Uint8Array.of(1, 2), Uint8Array.of(1, 3))).toBe(false);
});
