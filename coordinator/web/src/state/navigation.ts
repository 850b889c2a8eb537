/** Going from one view of the page to another. */

import { batch, computed, signal } from "@preact/signals";

import type { Review, View } from "../address";
import type { Job } from "../api";
import { draft, openDraft } from "./draft";
import { chosenField, currentPass, fields, hasSeason } from "./farm";
import { mayControl } from "./fleet";
import { chooseTheme, chosenPass, chosenTheme, job, review } from "./job";
import { isLabelling } from "./labelling";
import { sketch } from "./sketch";

/** What a phone shows under the map. A wider screen shows everything at once. */
export const sheet = signal<"closed" | "details" | "alerts">("closed");

/** A phone shows the legend and the replay only when asked. */
export const isFootOpen = signal(false);

export const view = computed((): View => {
  const field = chosenField.value;
  if (draft.value) return { kind: "editor", field: draft.value.request.replacesField };
  if (field === undefined) return { kind: "home" };
  return field === "farm" ? { kind: "farm" } : { kind: "field", field, pass: chosenPass.value, review: review.value };
});

/** A draft that is left in this way is kept. */
export function goTo(next: View): void {
  batch(() => {
    sketch.value = undefined;
    isLabelling.value = false;
    if (next.kind === "editor") {
      openEditor(next.field);
      return;
    }
    draft.value = undefined;
    chosenField.value = next.kind === "field" ? next.field : next.kind === "farm" ? "farm" : undefined;
    chosenPass.value = next.kind === "field" ? next.pass : undefined;
    review.value = next.kind === "field" ? reviewOf(next.field, next.review) : undefined;
    // They would hide the pass that was asked for.
    if (chosenPass.value !== undefined && chosenTheme.value === "expected") chosenTheme.value = "robots";
  });
}

function reviewOf(field: number, wanted: Review | undefined): Review | undefined {
  const isThere = wanted !== "season" || fields.value.some((one) => one.id === field && hasSeason(one));
  return isThere ? wanted : undefined;
}

function openEditor(field: number | undefined): void {
  const saved = fields.value.find(({ id }) => id === field)?.saved;
  if (saved && chosenField.value !== saved.id) show(saved.id);
  if (mayControl.value && saved?.id === field) openDraft(saved);
}

export function show(field: number | "farm", pass?: number): void {
  goTo(field === "farm" ? { kind: "farm" } : { kind: "field", field, pass });
}

export function openReview({ fieldId, pass }: Job, what: Review): void {
  batch(() => {
    goTo({ kind: "field", field: fieldId, pass, review: what });
    sheet.value = "closed";
  });
}

export function openSeason(field: number): void {
  batch(() => {
    goTo({ kind: "field", field, review: "season" });
    sheet.value = "closed";
  });
}

export function showExpected(): void {
  batch(() => {
    closeReview();
    chooseTheme("expected");
    isFootOpen.value = true;
    sheet.value = "closed";
  });
}

/** From the current pass it goes back to the field, which follows on to the next. */
export function closeReview(): void {
  if (review.value === "season") review.value = undefined;
  if (!review.value || !job.value) return;
  const { id, fieldId, pass } = job.value;
  show(fieldId, id === currentPass(fieldId)?.id ? undefined : pass);
}
