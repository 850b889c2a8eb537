/** Playing a pass back. */

import { computed, effect, signal } from "@preact/signals";

import { events, ground, job, replayUnixS } from "./job";

const WHOLE_PASS_MS = 30_000;
const FRAME_MS = 100;

/** From the job's start to the last thing that happened in it. It holds still during a replay. */
export const period = signal({ from: 0, to: 0 });
export const playing = signal(false);

export const eventsSoFar = computed(() => events.value.filter(({ unixS }) => unixS <= (replayUnixS.value ?? Infinity)));

effect(() => {
  if (replayUnixS.value !== undefined) return;
  playing.value = false;
  const from = job.value?.addedUnixS ?? 0;
  const to = Math.max(from, ground.answer.value?.lastStanceUnixS ?? 0, events.value.at(-1)?.unixS ?? 0);
  if (from !== period.peek().from || to !== period.peek().to) period.value = { from, to };
});

effect(() => {
  if (!playing.value) return;
  const timer = setInterval(() => {
    const { from, to } = period.value;
    const next = (replayUnixS.value ?? from) + ((to - from) * FRAME_MS) / WHOLE_PASS_MS;
    replayUnixS.value = next < to ? next : undefined;
  }, FRAME_MS);
  return () => clearInterval(timer);
});

export function togglePlaying(): void {
  replayUnixS.value ??= period.value.from;
  playing.value = !playing.value;
}

export function showMoment(unixS: number | undefined): void {
  playing.value = false;
  replayUnixS.value = unixS;
}
