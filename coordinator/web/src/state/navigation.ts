/** Going from one view of the page to another. */

import { batch, signal } from "@preact/signals";

import { draft } from "./draft";
import { chosenField } from "./farm";
import { chosenJob, review } from "./job";
import { isLabelling } from "./labelling";
import { sketch } from "./sketch";

/** What a phone shows under the map. A wider screen shows everything at once. */
export const sheet = signal<"closed" | "details" | "alerts">("closed");

export function show(field: number | "farm", job?: number): void {
  batch(() => {
    draft.value = sketch.value = review.value = undefined;
    isLabelling.value = false;
    chosenField.value = field;
    chosenJob.value = job;
  });
}

export function openReview(what: "gallery" | "report"): void {
  batch(() => {
    review.value = what;
    sheet.value = "closed";
  });
}
