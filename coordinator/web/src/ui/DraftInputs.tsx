/** Inputs for the settings of the field that is being edited. */

import type { VNode } from "preact";

import type { JobRequest } from "../api";
import type { InputControl } from "../controls";
import { editRequest } from "../state/draft";

interface Props<Value> {
  label: string;
  /** What an empty input means. */
  hint?: string;
  value: Value | undefined;
  take: (value: Value | undefined) => void;
}

export function SettingInput({ control, request }: { control: InputControl; request: JobRequest }): VNode | null {
  if (control.isHidden?.(request)) return null;
  const label = control.unit ? `${control.name} (${control.unit})` : control.name;
  const hint = request.sown === undefined ? control.hint : (control.seasonHint ?? control.hint);
  const props = <Value,>(
    value: Value | undefined,
    write: (request: JobRequest, value: Value | undefined) => JobRequest,
  ): Props<Value> => ({ label, hint, value, take: (given) => editRequest((old) => write(old, given)) });
  switch (control.kind) {
    case "text":
      return <TextInput {...props(control.read(request), control.write)} isDate={control.isDate} />;
    case "check":
      return <CheckInput {...props(control.read(request), control.write)} />;
    case "number":
    case "whole":
      return (
        <NumberInput
          {...props(control.read(request), control.write)}
          whole={control.kind === "whole"}
          signed={control.kind === "number" || control.isSigned}
        />
      );
  }
}

export function TextInput({ label, hint, value, take, isDate }: Props<string> & { isDate?: boolean }): VNode {
  return (
    <label class="field">
      {label}
      <input
        {...(isDate ? { type: "date", max: "9999-12-31" } : { type: "text" })}
        defaultValue={value}
        placeholder={hint}
        onChange={(event) => take(event.currentTarget.value.trim() || undefined)}
      />
    </label>
  );
}

function NumberInput({
  label,
  hint,
  value,
  take,
  whole,
  signed,
}: Props<number> & { whole: boolean; signed?: boolean }): VNode {
  const change = (input: HTMLInputElement) => {
    if (input.reportValidity()) take(input.value === "" ? undefined : input.valueAsNumber);
  };
  return (
    <label class="field">
      {label}
      <input
        type="number"
        min={signed ? -1000 : 0}
        max={1000}
        step={whole ? 1 : "any"}
        defaultValue={value?.toString()}
        placeholder={hint}
        onChange={(event) => change(event.currentTarget)}
      />
    </label>
  );
}

function CheckInput({ label, value, take }: Props<boolean>): VNode {
  return (
    <label class="check">
      <input type="checkbox" checked={value ?? false} onChange={(event) => take(event.currentTarget.checked)} />
      {label}
    </label>
  );
}
