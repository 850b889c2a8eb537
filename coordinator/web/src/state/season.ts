/** The open field's season, and the operator's ways to overrule its scheduler. */

import { computed } from "@preact/signals";

import { operator, type SavedField } from "../api";
import { savedDraft, toRequest } from "../editing";
import { draft } from "./draft";
import { field } from "./farm";
import { command, commands, status } from "./fleet";
import { follow } from "./follow";
import { isLabelling } from "./labelling";

const REFRESH_MS = 3000;

export const season = follow(
  () => {
    const { id, saved } = field.value ?? {};
    const sown = saved?.settings?.sown;
    if (sown === undefined || draft.value || isLabelling.value) return undefined;
    const unixS = status.value?.unixS;
    // A command's effect is shown at once. Behind another tab, time is taken to stand still.
    const request = { id, commands: commands.value };
    return { subject: `${id ?? ""} ${sown}`, request, revision: document.hidden ? "" : String(unixS) };
  },
  ({ id }) => operator.getSeason({ id }),
  REFRESH_MS,
);

export const plots = computed(() => season.answer.value?.plots ?? []);

/** Without an interval, the scheduler is in charge again. */
export function setRepetition(saved: SavedField, everyS: number | undefined): Promise<boolean> {
  const request = { ...toRequest(savedDraft(saved)), everyS, until: undefined };
  return command("The repetition was not changed.", () => operator.saveField(request));
}
