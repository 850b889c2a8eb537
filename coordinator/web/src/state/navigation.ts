/** Going from one view of the page to another. */

import { batch, signal } from "@preact/signals";

import { draft } from "./draft";
import { chosenField } from "./farm";
import { chosenJob } from "./job";
import { isLabelling } from "./labelling";
import { sketch } from "./sketch";

/** What a phone shows under the map. A wider screen shows everything at once. */
export const sheet = signal<"closed" | "details" | "alerts">("closed");

export function show(field: number | "farm", job?: number): void {
  batch(() => {
    draft.value = sketch.value = undefined;
    isLabelling.value = false;
    chosenField.value = field;
    chosenJob.value = job;
  });
}
