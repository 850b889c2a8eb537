/** The coordinator's warnings and refusals, with each setting called by the name of its control. */

import { Code, ConnectError, decodeBinaryHeader } from "@connectrpc/connect";

import { type Notice, NoticeSchema, type TextPart } from "../gen/weedpack/v1/operator_pb";
import { controlName } from "./controls";

/** Settings that the page cannot change, with where they are found. */
const ELSEWHERE = new Map([
  ["crop-file", "a “crop-file”, which only the command line takes"],
  ["weather", "the coordinator's “weather” setting"],
]);

const settingInWords = (setting: string) => ELSEWHERE.get(setting) ?? `“${controlName(setting)}”`;

export function inWords(parts: TextPart[]): string {
  return parts.map(({ part }) => (part.case === "setting" ? settingInWords(part.value) : part.value)).join("");
}

export function namesSetting({ text }: Notice, setting: string): boolean {
  return text.some(({ part }) => part.case === "setting" && part.value === setting);
}

/** Only a call that the coordinator refused has one. */
export function noticeOf(error: unknown): Notice | undefined {
  const encoded = ConnectError.from(error).metadata.get("refusal-bin");
  return encoded === null ? undefined : decodeBinaryHeader(encoded, NoticeSchema);
}

/** The coordinator's own words, where it answered. */
export function messageOf(error: unknown): string {
  const { code, rawMessage, cause } = ConnectError.from(error);
  if (code === Code.DeadlineExceeded || cause instanceof TypeError) return "The coordinator did not answer.";
  const notice = noticeOf(error);
  return notice ? inWords(notice.text) : rawMessage;
}
