/** Stopping robots. A stop that may not have arrived is kept in view until it has. */

import { signal } from "@preact/signals";

import { operator, StoppedBy } from "../api";
import { messageOf } from "../notices";
import { commands, COMMAND_PATIENCE_MS, status } from "./fleet";

/** A robot's name, or `ALL`. */
export type Whom = string;
/** No robot can have this name. */
export const ALL: Whom = "all robots";

/** Each stop that failed, with the cause. */
export const failedStops = signal<{ whom: Whom; cause: string }[]>([]);

export const stopsUnderWay = signal<Whom[]>([]);

export async function stop(whom: Whom): Promise<void> {
  const options = { timeoutMs: COMMAND_PATIENCE_MS };
  stopsUnderWay.value = [...stopsUnderWay.value, whom];
  try {
    await (whom === ALL ? operator.stopAll({}, options) : operator.stopRobot({ name: whom }, options));
    forgetStop(whom);
    commands.value += 1;
  } catch (error) {
    forgetStop(whom);
    failedStops.value = [...failedStops.value, { whom, cause: messageOf(error) }];
  } finally {
    stopsUnderWay.value = stopsUnderWay.value.filter((other) => other !== whom);
  }
}

export function forgetStop(whom: Whom): void {
  failedStops.value = failedStops.value.filter((failed) => failed.whom !== whom);
}

/** Whether the coordinator last said that it has this stop. A robot that is only stopped with all would move with them. */
export function isInForce(whom: Whom): boolean {
  if (whom === ALL) return status.value?.allStopped ?? false;
  return status.value?.robots.find(({ name }) => name === whom)?.stoppedBy === StoppedBy.NAME;
}
