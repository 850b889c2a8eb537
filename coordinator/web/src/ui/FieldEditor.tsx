/** Adding or editing a field: its outline, its settings, and a preview. */

import { create } from "@bufbuild/protobuf";
import { useSignal } from "@preact/signals";
import type { VNode } from "preact";

import { LineSchema, PositionSchema } from "../../gen/weedpack/v1/geometry_pb";
import type { JobPreview, LonLat } from "../api";
import { CONTROLS, hasBlocks, type InputControl, INPUTS, WEED_INPUTS } from "../controls";
import { type Draft, withDepot, withStrips } from "../editing";
import { area, count, duration, number, place } from "../format";
import { draft as current, edit, editRequest, preview, problem, problemCode, saveDraft } from "../state/draft";
import { drawing } from "../state/sketch";
import { Blocks, drawBlock } from "./Blocks";
import { SettingInput, TextInput } from "./DraftInputs";
import { FieldSource } from "./FieldSource";
import { takeFocus } from "./focus";
import { Stat, Warning } from "./parts";

/** A file may mark thousands, so only the newest get a button. Those are the ones that were drawn here. */
const MAX_OBSTACLES = 12;

export function FieldEditor({ draft }: { draft: Draft }): VNode {
  const saving = useSignal(false);
  const save = (andStart: boolean) => () => {
    saving.value = true;
    void saveDraft(andStart).then(() => (saving.value = false));
  };
  const isNew = draft.request.replacesField === undefined;
  const isReady = preview.value && !saving.value;
  const title = isNew ? "Add a field" : "Edit the field";
  return (
    <section aria-label={title}>
      <h2 class="title" tabIndex={-1} ref={takeFocus}>
        {title}
      </h2>
      <FieldSource draft={draft} />
      {draft.shape && <FieldSettings draft={draft} />}
      <div class="stack" role="status">
        {draft.shape && problem.value && (
          <p class="problem" data-code={problemCode.value}>
            {problem.value}
          </p>
        )}
        {preview.value && <Estimate {...preview.value} />}
      </div>
      <div class="buttons">
        {isNew && draft.shape && (
          <button class="primary" disabled={!isReady} onClick={save(true)}>
            Start weeding
          </button>
        )}
        {draft.shape && (
          <button class={isNew ? "" : "primary"} disabled={!isReady} onClick={save(false)}>
            {isNew ? "Save for later" : "Save"}
          </button>
        )}
        <button onClick={() => (current.value = undefined)}>Cancel</button>
      </div>
    </section>
  );
}

const drawRow = drawing(
  { shape: "line", title: CONTROLS.abLine.name, help: "Two points on one row, far apart. The strips follow it." },
  (points) => editRequest((old) => withStrips(old, { abLine: create(LineSchema, { points }), headingDeg: undefined })),
);
const drawDepot = drawing(
  { shape: "point", title: CONTROLS.position.name, help: "Robots park and get fresh batteries there." },
  ([point]) => editRequest((old) => withDepot(old, { position: create(PositionSchema, point) })),
);
const drawObstacle = drawing(
  { shape: "area", title: "Draw an obstacle", help: "Robots keep a headland's width from it, in every pass." },
  (points) => edit({ obstacles: [...(current.value?.obstacles ?? []), points] }),
);

const forgetRow = () => editRequest((old) => withStrips(old, { abLine: undefined }));

function FieldSettings({ draft }: { draft: Draft }): VNode {
  const { request } = draft;
  const inputs = (isWanted: (control: InputControl) => boolean) =>
    INPUTS.filter(isWanted).map((control) => (
      <SettingInput key={control.setting} control={control} request={request} />
    ));
  return (
    <>
      <div class="options">
        <TextInput label="Name" hint={draft.shape?.name} value={draft.name} take={(name) => edit({ name })} />
        {inputs(({ isMain = false }) => isMain)}
      </div>
      <div class="buttons">
        {!hasBlocks(request) && <button onClick={drawRow}>{CONTROLS.abLine.name}</button>}
        {request.strips?.abLine && <button onClick={forgetRow}>Forget the row</button>}
        <button onClick={drawDepot}>{CONTROLS.position.name}</button>
        <button onClick={drawObstacle}>Draw an obstacle</button>
        <button onClick={drawBlock}>{CONTROLS.blocks.name}</button>
      </div>
      <Blocks />
      <Obstacles obstacles={draft.obstacles} />
      <details>
        <summary>More settings</summary>
        <div class="options">{inputs(({ isMain, kind }) => !isMain && kind !== "check")}</div>
        {inputs(({ isMain, kind }) => !isMain && kind === "check")}
      </details>
      <details>
        <summary>Weeds, for the estimate</summary>
        {WEED_INPUTS.map((control) => (
          <SettingInput key={control.setting} control={control} request={request} />
        ))}
      </details>
    </>
  );
}

function Obstacles({ obstacles }: { obstacles: LonLat[][] }): VNode | null {
  if (obstacles.length === 0) return null;
  return (
    <div class="buttons" role="group" aria-label="Obstacles">
      {[...obstacles.keys()].slice(-MAX_OBSTACLES).map((index) => (
        <button class="small" key={index} onClick={() => edit({ obstacles: obstacles.toSpliced(index, 1) })}>
          Remove obstacle {index + 1}
        </button>
      ))}
    </div>
  );
}

function Estimate(planned: JobPreview): VNode {
  const { field, workableM2, stripNumbers, stripWidthsM, hours, robots, expectedWeeds, warningNotices } = planned;
  return (
    <>
      <h3>{field?.name}</h3>
      {field?.centre && <p class="note">At {place(field.centre, 4)}</p>}
      <dl class="stats">
        <Stat name="to weed" value={area(workableM2)} />
        <Stat
          name={`strips of ${[...new Set(stripWidthsM)].map((widthM) => number(widthM, 2)).join(", ")} m`}
          value={number(new Set(stripNumbers).size)}
        />
        <Stat name={`with ${count(robots, "robot")}`} value={duration(hours * 3600)} />
      </dl>
      {expectedWeeds && (
        <p class="note">
          The time is simulated, for {expectedWeeds.overgrown ? "overgrown" : "young"} weeds at {number(expectedWeeds.perM2 ?? 0, 2)} a m².
        </p>
      )}
      {warningNotices.map((warning, index) => (
        <Warning key={index} notice={warning} capitalised />
      ))}
    </>
  );
}
