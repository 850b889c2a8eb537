/** Drafts that were neither saved nor cancelled: one for each saved field, and one for a new field. */

import type { Signal } from "@preact/signals";

import type { Draft } from "../editing";
import { remembered } from "../storage";
import { readDraft, writeDraft } from "../storedDraft";

const texts = new Map<number | undefined, Signal<string>>();

function textOf(field: number | undefined): Signal<string> {
  const text = texts.get(field) ?? remembered(`draft.${field ?? "new"}`);
  texts.set(field, text);
  return text;
}

export const hasKeptDraft = (field: number | undefined): boolean => textOf(field).value !== "";
export const keptDraft = (field: number | undefined): Draft | undefined => readDraft(textOf(field).peek());

export function keepDraft(draft: Draft): void {
  if (draft.shape) textOf(draft.request.replacesField).value = writeDraft(draft);
}

export function dropDraft(field: number | undefined): void {
  textOf(field).value = "";
}
