import { create } from "@bufbuild/protobuf";
import { Code, ConnectError, encodeBinaryHeader } from "@connectrpc/connect";
import { expect, test } from "vitest";

import { NoticeSchema } from "../../gen/weedpack/v1/operator_pb";
import { CONTROLS } from "../../src/controls";
import { inWords, messageOf, namesSetting, noticeOf } from "../../src/notices";

const notice = (words: string, setting: string) =>
  create(NoticeSchema, {
    code: "example",
    text: [{ part: { case: "words", value: words } }, { part: { case: "setting", value: setting } }],
  });

test("a setting goes by its control's name, or else by its own", () => {
  expect(inWords(notice("give ", "margin").text)).toBe(`give “${CONTROLS.marginM.name}”`);
  expect(inWords(notice("give ", "slope").text)).toBe("give “slope”");
});

test("a user's own words stay as they are, even if they look like a flag", () => {
  const named = notice("the field --crs needs ", "band");
  expect(inWords(named.text)).toContain("the field --crs needs ");
  expect(["crs", "band"].map((setting) => namesSetting(named, setting))).toEqual([false, true]);
});

test("a refusal is told from its notice, and not from its message", () => {
  const refused = notice("give ", "hours");
  const metadata = { "refusal-bin": encodeBinaryHeader(refused, NoticeSchema) };
  const error = new ConnectError("give --hours", Code.InvalidArgument, metadata);
  expect(noticeOf(error)).toEqual(refused);
  expect(messageOf(error)).toBe(inWords(refused.text));
});

test("another failure keeps its message, unless no answer came", () => {
  const failed = new ConnectError("disk full", Code.Internal);
  expect(noticeOf(failed)).toBeUndefined();
  expect(messageOf(failed)).toBe("disk full");
  const late = messageOf(new ConnectError("timed out", Code.DeadlineExceeded));
  expect(late).not.toContain("timed out");
  expect(messageOf(new TypeError("Failed to fetch"))).toBe(late);
});

test("a setting that the page cannot change is told with where it is found", () => {
  expect(inWords(notice("it needs ", "crop-file").text)).toContain("command line");
  expect(inWords(notice("check ", "weather").text)).toContain("coordinator");
});
