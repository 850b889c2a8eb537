/** Inputs for the settings of the field that is being edited. */

import type { VNode } from "preact";

import { type Draft, draft, edit } from "../state/draft";

type NameOf<Value> = { [Name in keyof Draft]-?: Required<Draft>[Name] extends Value ? Name : never }[keyof Draft];

interface Props<Value> {
  name: NameOf<Value>;
  label: string;
  /** What an empty input means. */
  hint?: string;
}

export function TextInput({ name, label, hint }: Props<string>): VNode {
  const take = (input: HTMLInputElement) => edit({ [name]: input.value.trim() || undefined });
  return (
    <label class="field">
      {label}
      <input defaultValue={draft.value?.[name]} placeholder={hint} onChange={(event) => take(event.currentTarget)} />
    </label>
  );
}

export function NumberInput({ name, label, hint, whole }: Props<number> & { whole?: boolean }): VNode {
  const take = (input: HTMLInputElement) => {
    if (input.reportValidity()) edit({ [name]: input.value === "" ? undefined : input.valueAsNumber });
  };
  return (
    <label class="field">
      {label}
      <input
        type="number"
        min={whole ? 0 : -1000}
        max={1000}
        step={whole ? 1 : "any"}
        defaultValue={draft.value?.[name]?.toString()}
        placeholder={hint}
        onChange={(event) => take(event.currentTarget)}
      />
    </label>
  );
}

export function CheckInput({ name, label }: Props<boolean>): VNode {
  return (
    <label class="check">
      <input
        type="checkbox"
        checked={draft.value?.[name] ?? false}
        onChange={(event) => edit({ [name]: event.currentTarget.checked })}
      />
      {label}
    </label>
  );
}
