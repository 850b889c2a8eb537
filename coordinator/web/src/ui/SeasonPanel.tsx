/** A season in the panel: what comes next and why, and the ways to overrule it. */

import { useSignal } from "@preact/signals";
import type { VNode } from "preact";

import { JobState, operator, type Season } from "../api";
import { DAY_S } from "../controls";
import { sentence } from "../format";
import { inWords } from "../notices";
import { isOver, momentIn, outlookOf } from "../season";
import { type FarmField, openPassOf } from "../state/farm";
import { command, mayControl } from "../state/fleet";
import { chosenPass } from "../state/job";
import { openSeason, show, showExpected } from "../state/navigation";
import { season, setRepetition } from "../state/season";
import { CarefulButton } from "./parts";
import { CancelPassButton, ResumePassButton } from "./Progress";
import { SeasonTimeline } from "./SeasonTimeline";

const USUAL_DAYS = 7;
const MAX_DAYS = 1000;

export function SeasonPanel({ field }: { field: FarmField }): VNode {
  const shown = season.answer.value;
  return (
    <section aria-label="Season">
      <div class="heading">
        <h2>Season</h2>
        <span class="buttons">
          <button class="small" onClick={showExpected}>
            Expected weeds
          </button>
          <button class="small" onClick={() => openSeason(field.id)}>
            Season report
          </button>
        </span>
      </div>
      {shown && <Outlook season={shown} />}
      <SeasonTrouble />
      <Overrule field={field} />
      {shown && <SeasonTimeline season={shown} />}
      {chosenPass.value !== undefined && (
        <div class="offer">
          <p class="note">The map stays on pass {chosenPass.value}.</p>
          <button class="small" onClick={() => show(field.id)}>
            Follow the newest
          </button>
        </div>
      )}
    </section>
  );
}

/** An answer that could not be renewed stays in view, and must not pass for a fresh one. */
export function SeasonTrouble(): VNode | null {
  const { answer, problem } = season;
  if (problem.value === undefined) return answer.value ? null : <p class="note">Fetching the season…</p>;
  return (
    <p class="problem">
      {answer.value ? "This may be out of date." : "Could not load the season."} {sentence(problem.value)}
    </p>
  );
}

export function Outlook({ season }: { season: Season }): VNode {
  const { fieldId, nextVisitUnixS, timeZone } = season;
  const open = openPassOf(fieldId);
  const { headline, reason, code } = outlookOf(season, open);
  return (
    <div class="outlook" data-code={code}>
      <h3>{headline}</h3>
      <p>{reason}</p>
      {open?.standstill && open.standstill.code !== "wet" && (
        <p class="held">Nothing moves: {inWords(open.standstill.text)}.</p>
      )}
      {open && !season.scheduled && nextVisitUnixS !== undefined && nextVisitUnixS > season.unixS && (
        <p>Next pass: {momentIn(nextVisitUnixS, timeZone)}</p>
      )}
    </div>
  );
}

export function Overrule({ field }: { field: FarmField }): VNode | null {
  if (!mayControl.value || field.saved.archived) return null;
  const open = openPassOf(field.id);
  const hasWorkLeft = !season.answer.value || !isOver(season.answer.value);
  const isHeld = open?.state === JobState.PAUSED && open.standstill?.code === "wet";
  return (
    <div class="buttons" role="group" aria-label="Overrule the scheduler">
      {!open && <StartButton field={field} />}
      {isHeld && <ResumePassButton key={`resume ${open.id}`} id={open.id} isWet />}
      {open && <CancelPassButton key={open.id} job={open} />}
      {hasWorkLeft && <RepetitionButton field={field} />}
    </div>
  );
}

function StartButton({ field: { id } }: { field: FarmField }): VNode {
  const cautions: Partial<Record<string, string>> = {
    wet: "The soil is too wet today, so it waits until you resume it.",
    crop_too_tall: "The crop is too tall for Spot, which may harm it.",
    not_sown_yet: "The crop is not sown yet.",
  };
  const caution = cautions[season.answer.value?.wait?.code ?? ""];
  const start = () =>
    command("The pass was not started.", async () => {
      await operator.startPass({ id });
      chosenPass.value = undefined;
    });
  return (
    <CarefulButton question={`Weed the whole field now? ${caution ?? ""}`.trim()} onConfirm={() => void start()}>
      Start a pass now
    </CarefulButton>
  );
}

function RepetitionButton({ field: { saved } }: { field: FarmField }): VNode {
  const days = useSignal(USUAL_DAYS);
  if (saved.settings?.everyS !== undefined) {
    return (
      <CarefulButton
        key="end"
        question="End the repetition, and let the scheduler decide when and where robots go?"
        onConfirm={() => void setRepetition(saved, undefined)}
      >
        Let the scheduler decide
      </CarefulButton>
    );
  }
  const choice = (
    <label class="field">
      Days between passes
      <input
        type="number"
        min={0}
        max={MAX_DAYS}
        step="any"
        defaultValue={String(USUAL_DAYS)}
        onInput={(event) => (days.value = event.currentTarget.valueAsNumber)}
      />
    </label>
  );
  return (
    <CarefulButton
      key="set"
      question="Weed the whole field at a fixed interval, in place of the scheduler's visits? The first pass may start at once."
      choice={choice}
      isIncomplete={!(days.value > 0 && days.value <= MAX_DAYS)}
      onAsk={() => (days.value = USUAL_DAYS)}
      onConfirm={() => void setRepetition(saved, days.value * DAY_S)}
    >
      Set a repetition
    </CarefulButton>
  );
}
