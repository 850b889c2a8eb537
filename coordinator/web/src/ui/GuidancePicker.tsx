/** Chooses which of a file's guidance lines the rows follow. */

import { equals } from "@bufbuild/protobuf";
import type { VNode } from "preact";

import { type Draft, withStrips } from "../editing";
import { LineSchema } from "../../gen/weedpack/v1/geometry_pb";
import { editRequest } from "../state/draft";

export function GuidancePicker({ draft }: { draft: Draft }): VNode | null {
  const lines = draft.shape?.guidanceLines ?? [];
  if (lines.length < 2) return null;
  const { abLine, headingDeg } = draft.request.strips ?? {};
  const usual = Math.max(
    0,
    lines.findIndex(({ kind }) => kind === "straight"),
  );
  const unmarked = headingDeg === undefined ? usual : -1;
  const chosen = abLine ? lines.findIndex(({ line }) => line && equals(LineSchema, line, abLine)) : unmarked;
  const choose = (index: number) =>
    editRequest((old) => withStrips(old, { abLine: lines[index]?.line, headingDeg: undefined }));
  return (
    <label class="field">
      Guidance line
      <select value={chosen} onChange={(event) => choose(Number(event.currentTarget.value))}>
        {chosen < 0 && <option value={-1}>None of these</option>}
        {lines.map(({ name, kind }, index) => (
          <option key={index} value={index}>
            {[index + 1, name, `(${kind})`].filter(Boolean).join(" ")}
          </option>
        ))}
      </select>
    </label>
  );
}
