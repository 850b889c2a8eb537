/** One saved field: what lasts from pass to pass. */

import { useSignal } from "@preact/signals";
import type { VNode } from "preact";

import { type KeepOutArea, operator } from "../api";
import { facts } from "../controls";
import { area, count, day } from "../format";
import { savedPreview } from "../state/draft";
import { type FarmField, hasSeason, isOpen, nextPassOf, passesOf, percentCovered } from "../state/farm";
import { command, mayControl } from "../state/fleet";
import { job } from "../state/job";
import { hasKeptDraft } from "../state/keptDrafts";
import { goTo, show } from "../state/navigation";
import { startSketch } from "../state/sketch";
import { passName, passState } from "../words";
import { Estimate } from "./Estimate";
import { CarefulButton, Tag, Warning } from "./parts";

const FIRST_PASSES = 4;

export function FieldPanel({ field }: { field: FarmField }): VNode {
  const { name, shape, saved } = field;
  const { crop, strips, depot, everyS, sown } = saved.settings ?? {};
  const next = nextPassOf(field.id);
  const preview = savedPreview.answer.value;
  const summary = [
    area(shape.areaM2),
    strips?.blocks.length ? [...new Set(strips.blocks.map((block) => block.crop))].join(", ") : crop,
    ...(saved.settings ? facts(saved.settings) : []),
    (depot?.hours ?? everyS ?? sown) !== undefined && `times in ${saved.timeZone}`,
  ];
  return (
    <section aria-label="Field">
      <div class="heading">
        <div>
          <h2 class="title">{name}</h2>
          <p class="note">{summary.filter(Boolean).join(" · ")}</p>
        </div>
        {saved.archived && <Tag text="Archived" tone="quiet" />}
      </div>
      {everyS !== undefined && !hasSeason(field) && (
        <p>{next ? `Next pass: ${next.when}` : "No further pass is scheduled."}</p>
      )}
      {mayControl.value && <FieldButtons field={field} />}
      {hasSeason(field)
        ? preview?.warningNotices.map((warning, index) => <Warning key={index} notice={warning} capitalised />)
        : preview && <Estimate preview={preview} />}
    </section>
  );
}

function FieldButtons({ field }: { field: FarmField }): VNode {
  const { id, name, saved } = field;
  const starting = useSignal(false);
  const start = async () => {
    starting.value = true;
    await command("The pass was not started.", async () => show(id, (await operator.startPass({ id })).pass));
    starting.value = false;
  };
  const archive = async () => {
    if (await command("The field was not archived.", (options) => operator.archiveField({ id }, options))) show("farm");
  };
  const keepOut = () =>
    startSketch({
      shape: "area",
      title: "Keep robots out",
      help: "Robots stay out of the area, in every pass, until you lift it.",
      action: "Keep out",
      finish: (points) =>
        command("The keep-out is not in force.", (options) =>
          operator.keepOutOfField({ field: id, outline: { points } }, options),
        ),
    });
  const weedPart = () =>
    startSketch({
      shape: "area",
      title: "Weed a part",
      help: "A new pass covers only the ground inside it.",
      action: "Start weeding",
      finish: (points) =>
        command("The pass was not started.", async () => {
          const { pass } = await operator.startPartialPass({ field: id, areas: [{ points }] });
          show(id, hasSeason(field) ? undefined : pass);
        }),
    });
  if (saved.archived) {
    const unarchive = () =>
      command("The field is still archived.", (options) => operator.unarchiveField({ id }, options));
    return (
      <div class="buttons">
        <button onClick={() => void unarchive()}>Unarchive</button>
      </div>
    );
  }
  const isIdle = !passesOf(id).some(isOpen);
  return (
    <div class="buttons">
      <button onClick={() => goTo({ kind: "editor", field: id })}>{hasKeptDraft(id) ? "Go on editing" : "Edit"}</button>
      <button onClick={keepOut}>Keep out</button>
      {isIdle && (
        <>
          <CarefulButton
            question={`Archive ${name}? Its passes are kept${hasSeason(field) ? ", but its season ends and its season report goes" : ""}.`}
            onConfirm={() => void archive()}
          >
            Archive
          </CarefulButton>
          <button onClick={weedPart}>Weed a part</button>
          {!hasSeason(field) && (
            <button class="primary" disabled={starting.value} onClick={() => void start()}>
              {passesOf(id).length > 0 ? "Weed again" : "Start weeding"}
            </button>
          )}
        </>
      )}
    </div>
  );
}

export function KeepOuts({ areas }: { areas: KeepOutArea[] }): VNode | null {
  if (areas.length === 0) return null;
  const lift = (number: number) => () =>
    void command("The keep-out still stands.", (options) => operator.liftKeepOut({ number }, options));
  return (
    <section aria-label="Keep-outs">
      <h2>Keep-outs</h2>
      {areas.map(({ number, areaM2 }) => (
        <div class="heading wrapping" key={number}>
          <span>
            Keep-out {number}, {area(areaM2)}
          </span>
          {mayControl.value && (
            <CarefulButton
              label={`Lift keep-out ${number}`}
              question={`Let robots into keep-out ${number}?`}
              onConfirm={lift(number)}
            >
              Lift
            </CarefulButton>
          )}
        </div>
      ))}
    </section>
  );
}

export function Passes({ field }: { field: FarmField }): VNode | null {
  const all = useSignal(false);
  const passes = passesOf(field.id);
  if (passes.length < 2) return null;
  return (
    <section aria-label="Passes">
      <div class="heading">
        <h2>Passes</h2>
        {passes.length > FIRST_PASSES && (
          <button class="small" onClick={() => (all.value = !all.value)}>
            {all.value ? "Show fewer passes" : `Show ${passes.length} passes`}
          </button>
        )}
      </div>
      <ul class="rows">
        {passes.slice(0, all.value ? undefined : FIRST_PASSES).map((pass) => (
          <li key={pass.id}>
            <button class="entry" aria-current={pass.id === job.value?.id} onClick={() => show(field.id, pass.pass)}>
              <span class="lines">
                <strong>{passName(pass)}</strong>
                <span class="state">
                  {day(pass.addedUnixS)} · {percentCovered(pass)}% · {count(pass.weedsRemoved, "weed")} removed
                  {pass.simulated && " · simulated"}
                </span>
              </span>
              <Tag {...passState(pass)} />
            </button>
          </li>
        ))}
      </ul>
    </section>
  );
}
