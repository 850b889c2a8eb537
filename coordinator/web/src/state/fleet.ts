/** The fleet as the coordinator last told it, and whether that is still live. */

import { batch, computed, signal } from "@preact/signals";

import { type Info, needsToken, operator, type Status } from "../api";
import { messageOf } from "../notices";
import { token } from "../token";

const POLL_MS = 500;
const PATIENCE_MS = 2500;
export const COMMAND_PATIENCE_MS = 5000;

export type Link =
  { state: "connecting" | "live" | "locked" } | { state: "lost"; heardUnixS: number | undefined; cause: string };

export const link = signal<Link>({ state: "connecting" });
export const info = signal<Info>();
export const status = signal<Status>();
/** Why the last command failed. */
export const failure = signal<string>();
/** Counts the commands that took effect, so that what they changed is fetched again. */
export const commands = signal(0);

export const mayControl = computed(() => info.value?.readOnly === false);
export const robots = computed(() =>
  (status.value?.robots ?? []).toSorted((a, b) => a.name.localeCompare(b.name, "en", { numeric: true })),
);

/**
 * Polls for ever. A stream would hold one of the six connections that a browser allows to a host, so a few open
 * tabs would leave none for a stop.
 */
export async function watchFleet(): Promise<never> {
  let heardUnixS: number | undefined;
  for (;;) {
    try {
      await poll();
      heardUnixS = Date.now() / 1000;
    } catch (error) {
      link.value = needsToken(error) ? { state: "locked" } : { state: "lost", heardUnixS, cause: messageOf(error) };
    }
    // The coordinator logs each refusal, and only a new token can end them.
    do await new Promise((resolve) => setTimeout(resolve, POLL_MS));
    while (link.value.state === "locked");
  }
}

async function poll(): Promise<void> {
  const options = { timeoutMs: PATIENCE_MS };
  const usedToken = token.value;
  const wasLive = link.value.state === "live";
  const [newStatus, newInfo] = await Promise.all([
    operator.getStatus({}, options),
    wasLive ? info.value : operator.getInfo({}, options),
  ]);
  if (token.value !== usedToken) return;
  batch(() => {
    status.value = newStatus;
    info.value = newInfo;
    if (link.value.state !== "live") link.value = { state: "live" };
  });
}

// Another token may have other rights.
token.subscribe(() => (link.value = { state: "connecting" }));

// A phone freezes the page in a pocket. What it shows on waking is old until the next answer.
document.addEventListener("visibilitychange", () => {
  if (link.value.state === "live") link.value = { state: "connecting" };
});

/** Sends a command, and tells the operator if it may not have taken effect. */
export async function command(
  failed: string,
  send: (options: { timeoutMs: number }) => Promise<unknown>,
): Promise<boolean> {
  try {
    await send({ timeoutMs: COMMAND_PATIENCE_MS });
    failure.value = undefined;
    commands.value += 1;
    return true;
  } catch (error) {
    failure.value = `${failed} ${messageOf(error)}`;
    return false;
  }
}
