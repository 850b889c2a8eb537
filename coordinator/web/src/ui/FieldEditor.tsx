/** Adding or editing a field: its outline, its settings, and a preview. */

import { useSignal } from "@preact/signals";
import type { VNode } from "preact";

import type { JobPreview, LonLat } from "../api";
import { withoutFlags } from "../flags";
import { area, count, duration, number, place, sentence } from "../format";
import { type Draft, draft as current, edit, preview, problem, saveDraft } from "../state/draft";
import { drawing } from "../state/sketch";
import { Blocks, drawBlock } from "./Blocks";
import { CheckInput, NumberInput, TextInput } from "./DraftInputs";
import { FieldSource } from "./FieldSource";
import { takeFocus } from "./focus";
import { Stat } from "./parts";

/** A file may mark thousands. The newest are those that were drawn here. */
const MOST_OBSTACLES = 12;

export function FieldEditor({ draft }: { draft: Draft }): VNode {
  const saving = useSignal(false);
  const save = (andStart: boolean) => () => {
    saving.value = true;
    void saveDraft(andStart).then(() => (saving.value = false));
  };
  const isNew = draft.editing === undefined;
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
        {draft.shape && problem.value && <p class="problem">{problem.value}</p>}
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
  { shape: "line", title: "Mark a crop row", help: "Two points on one row, far apart. The strips follow it." },
  (row) => edit({ row, headingDeg: undefined }),
);
const drawDepot = drawing(
  { shape: "point", title: "Place the depot", help: "Robots park and get fresh batteries there." },
  ([depot]) => edit({ depot }),
);
const drawObstacle = drawing(
  { shape: "area", title: "Draw an obstacle", help: "Robots keep a headland's width from it, in every pass." },
  (points) => edit({ obstacles: [...(current.value?.obstacles ?? []), points] }),
);

function FieldSettings({ draft }: { draft: Draft }): VNode {
  const hasBlocks = Boolean(draft.blocks?.length);
  return (
    <>
      <div class="options">
        <TextInput name="name" label="Name" hint={draft.shape?.name} />
        <TextInput name="crop" label="Crop" />
        {!hasBlocks && <NumberInput name="rowSpacingM" label="Row spacing (m)" />}
        <NumberInput name="bandM" label="Band along each row (m)" hint="weed everything" />
        <TextInput name="hours" label="Working hours" hint="00:00-24:00" />
      </div>
      <div class="buttons">
        {!hasBlocks && <button onClick={drawRow}>Mark a crop row</button>}
        {draft.row && <button onClick={() => edit({ row: undefined })}>Forget the row</button>}
        <button onClick={drawDepot}>Place the depot</button>
        <button onClick={drawObstacle}>Draw an obstacle</button>
        <button onClick={drawBlock}>Draw a block</button>
      </div>
      <Blocks />
      <Obstacles obstacles={draft.obstacles ?? []} />
      <details>
        <summary>More settings</summary>
        <div class="options">
          <NumberInput name="stripWidthM" label="Strip width (m)" hint="0.8" />
          <NumberInput name="headlandM" label="Headland (m)" hint="2" />
          <NumberInput name="marginM" label="Walkable margin (m)" hint="0" />
          <NumberInput name="nudgeM" label="Nudge (m)" hint="0" />
          {!draft.row && !hasBlocks && <NumberInput name="headingDeg" label="Heading (°)" hint="automatic" />}
          <NumberInput name="bays" label="Bays" hint="automatic" whole />
          <NumberInput name="docks" label="Charging docks" hint="0" whole />
          <NumberInput name="everyDays" label="Repeat every (days)" hint="never" />
          <TextInput name="robots" label="Robots, by name" hint="any" />
        </div>
        <CheckInput name="straddle" label="Rows under the robot" />
        <CheckInput name="simulated" label="For simulated robots only" />
      </details>
    </>
  );
}

function Obstacles({ obstacles }: { obstacles: LonLat[][] }): VNode | null {
  if (obstacles.length === 0) return null;
  return (
    <div class="buttons" role="group" aria-label="Obstacles">
      {[...obstacles.keys()].slice(-MOST_OBSTACLES).map((index) => (
        <button class="small" key={index} onClick={() => edit({ obstacles: obstacles.toSpliced(index, 1) })}>
          Remove obstacle {index + 1}
        </button>
      ))}
    </div>
  );
}

function Estimate({ field, workableM2, stripNumbers, stripWidthsM, hours, robots, warnings }: JobPreview): VNode {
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
      {warnings.map((warning) => (
        <p class="warning" key={warning}>
          {sentence(withoutFlags(warning.charAt(0).toUpperCase() + warning.slice(1)))}
        </p>
      ))}
    </>
  );
}
