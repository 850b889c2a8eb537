/** Adding or editing a field: its outline, its settings, and a preview. */

import { create } from "@bufbuild/protobuf";
import { useSignal } from "@preact/signals";
import type { VNode } from "preact";

import { LineSchema, PositionSchema } from "../../gen/weedpack/v1/geometry_pb";
import type { JobRequest, LonLat } from "../api";
import { CONTROLS, hasBlocks, type InputControl, INPUTS, NAME, SEASON_HOURS, WEED_INPUTS } from "../controls";
import { type Draft, withDepot, withStrips } from "../editing";
import { place } from "../format";
import {
  discardDraft,
  draft as current,
  edit,
  editRequest,
  preview,
  problem,
  problemCode,
  saveDraft,
} from "../state/draft";
import { status } from "../state/fleet";
import { drawing } from "../state/sketch";
import { Blocks, drawBlock } from "./Blocks";
import { SettingInput, TextInput } from "./DraftInputs";
import { AlreadySaved, ChangedMeanwhile, Displaced } from "./DraftNotices";
import { Estimate } from "./Estimate";
import { FieldSource } from "./FieldSource";
import { takeFocus } from "./focus";
import { GuidancePicker } from "./GuidancePicker";

/** A file may mark thousands, so only the newest get a button. Those are the ones that were drawn here. */
const MAX_OBSTACLES = 12;

export function FieldEditor({ draft }: { draft: Draft }): VNode {
  const isNew = draft.request.replacesField === undefined;
  const title = isNew ? "Add a field" : "Edit the field";
  const planned = preview.value;
  const isSeason = draft.request.sown !== undefined;
  return (
    <section aria-label={title}>
      <h2 class="title" tabIndex={-1} ref={takeFocus}>
        {title}
      </h2>
      <Displaced />
      <FieldSource draft={draft} />
      <AlreadySaved draft={draft} />
      {draft.shape && <FieldSettings draft={draft} />}
      <div class="stack" role="status">
        {problem.value && (
          <p class="problem" data-code={problemCode.value}>
            {problem.value}
          </p>
        )}
        {planned && (
          <>
            <h3>{planned.field?.name}</h3>
            {planned.field?.centre && <p class="note">At {place(planned.field.centre, 4)}</p>}
            {isSeason && <p class="note">For one pass over the whole field:</p>}
            <Estimate preview={planned} />
          </>
        )}
        <ChangedMeanwhile request={draft.request} />
      </div>
      {/* An input that lost the focus on the press would bring a new preview, which moves the button before the click. */}
      <div class="buttons" onMouseDown={(event) => event.preventDefault()}>
        {draft.shape && <SaveButtons isNew={isNew} isSeason={isSeason} />}
        <button onClick={discardDraft}>Cancel</button>
      </div>
    </section>
  );
}

/** They work beside a refusal too, since the value may have been mended in an input that has not been left yet. */
function SaveButtons({ isNew, isSeason }: { isNew: boolean; isSeason: boolean }): VNode {
  const saving = useSignal(false);
  const save = (andStart: boolean) => () => {
    if (saving.value || !commitTyping()) return;
    saving.value = true;
    void saveDraft(andStart).then(() => (saving.value = false));
  };
  const isReady = (preview.value ?? problem.value) !== undefined && !saving.value;
  if (isNew && isSeason) {
    return (
      <button class="primary" disabled={!isReady} onClick={save(false)}>
        Save and start the season
      </button>
    );
  }
  return (
    <>
      {isNew && (
        <button class="primary" disabled={!isReady} onClick={save(true)}>
          Start weeding
        </button>
      )}
      <button class={isNew ? "" : "primary"} disabled={!isReady} onClick={save(false)}>
        {isNew ? "Save for later" : "Save"}
      </button>
    </>
  );
}

/** An input hands its value over when it is left. Answers whether the value is one that it takes. */
function commitTyping(): boolean {
  // Half a date reads as none, which would start a pass in place of a season.
  const input = document.querySelector('.panel input[type="date"]:invalid') ?? document.activeElement;
  if (!(input instanceof HTMLInputElement)) return true;
  input.blur();
  return input.reportValidity();
}

const drawRow = drawing(
  {
    shape: "line",
    title: CONTROLS.abLine.name,
    help: "Two points on one row, far apart, or more along a curved one. The strips follow it.",
  },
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

function sowingInWords({ sown, everyS, depot }: JobRequest): string {
  if (sown === undefined) {
    return "With a day of sowing, the field is kept clean for a season: a scheduler decides when and where robots go.";
  }
  return [
    everyS === undefined
      ? `The scheduler decides when and where robots go, unless you set “${CONTROLS.everyS.name}” under More settings.`
      : "The repetition takes the scheduler's place, and each pass covers the whole field.",
    "Robots wait out wet days, and stop when the crop is too tall.",
    depot?.hours === undefined ? `They work ${SEASON_HOURS} unless you give hours.` : "",
    "Maize and bean are built in.",
  ].join(" ");
}

function FieldSettings({ draft }: { draft: Draft }): VNode {
  const { request } = draft;
  const inputs = (isWanted: (control: InputControl) => boolean) =>
    INPUTS.filter(isWanted).map((control) => (
      <SettingInput key={control.setting} control={control} request={request} />
    ));
  return (
    <>
      <div class="options">
        <TextInput label={NAME.name} hint={draft.shape?.name} value={draft.name} take={(name) => edit({ name })} />
        {inputs(({ isMain = false }) => isMain)}
      </div>
      <p class="note">{sowingInWords(request)}</p>
      <p class="note">Hours and dates count in {request.depot?.timeZone ?? status.value?.timeZone}.</p>
      {!hasBlocks(request) && <GuidancePicker draft={draft} />}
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
