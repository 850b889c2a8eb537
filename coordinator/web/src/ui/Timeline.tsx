import type { VNode } from "preact";

import { EventKind } from "../api";
import { dayAndClock } from "../format";
import { events, replayUnixS } from "../state/job";
import { period, playing, showMoment, togglePlaying } from "../state/replay";
import { IconButton } from "./parts";

const STEPS = 500;

const MARKS: Partial<Record<EventKind, string>> = {
  [EventKind.FAILED]: "failed",
  [EventKind.REASSIGNED]: "reassigned",
};

export function Timeline(): VNode {
  const { from, to } = period.value;
  const shown = replayUnixS.value;
  const share = (unixS: number) => (to > from ? Math.min(1, (unixS - from) / (to - from)) : 1);
  const slide = (step: number) => showMoment(step < STEPS ? from + ((to - from) * step) / STEPS : undefined);
  return (
    <div class="timeline">
      <IconButton
        icon={playing.value ? "pause" : "play"}
        label={playing.value ? "Pause the replay" : "Replay"}
        onClick={togglePlaying}
      />
      <div class="track">
        <div class="marks" aria-hidden="true">
          {events.value.map(
            ({ id, kind, unixS, text }) =>
              MARKS[kind] && (
                <span key={String(id)} class={MARKS[kind]} title={text} style={{ left: `${100 * share(unixS)}%` }} />
              ),
          )}
        </div>
        <input
          type="range"
          aria-label="Time"
          aria-valuetext={shown === undefined ? "now" : dayAndClock(shown)}
          max={STEPS}
          value={Math.round(STEPS * share(shown ?? to))}
          style={{ "--played": `${100 * share(shown ?? to)}%` }}
          onInput={(event) => slide(event.currentTarget.valueAsNumber)}
        />
      </div>
      <button
        class={shown === undefined ? "" : "primary"}
        disabled={shown === undefined}
        onClick={() => showMoment(undefined)}
      >
        Now
      </button>
    </div>
  );
}
