import type { VNode } from "preact";

import logo from "../logo.svg";
import { field, fields } from "../state/farm";
import { info, link, mayControl } from "../state/fleet";
import { goTo, show } from "../state/navigation";
import { ALL, stop } from "../state/stops";
import { token } from "../token";
import type { Label } from "../words";
import { Icon, Tag } from "./parts";

const LINK_STATES: Record<typeof link.value.state, Label> = {
  connecting: { text: "Connecting", tone: "quiet" },
  live: { text: "Connected", tone: "good" },
  lost: { text: "Offline", tone: "bad" },
  locked: { text: "Locked", tone: "bad" },
};

export function Header(): VNode {
  return (
    <header>
      <h1>
        <img src={logo} alt="weedpack" width={28} height={28} />
        <span aria-hidden="true">weedpack</span>
      </h1>
      {fields.value.length > 0 && <FieldChoice />}
      {mayControl.value && (
        <button class="add" aria-label="Add field" onClick={() => goTo({ kind: "editor" })}>
          <Icon name="plus" />
          <span>Add field</span>
        </button>
      )}
      <span class="link">
        <Tag {...LINK_STATES[link.value.state]} />
      </span>
      {info.value?.readOnly ? (
        <button title="Use another token" onClick={() => (token.value = "")}>
          View only
        </button>
      ) : (
        <button class="stop" onClick={() => void stop(ALL)}>
          <Icon name="stop" />
          Stop all
        </button>
      )}
    </header>
  );
}

function FieldChoice(): VNode {
  const choose = (value: string) => show(value === "farm" ? value : Number(value));
  const listed = fields.value.filter(({ id, saved }) => !saved.archived || id === field.value?.id);
  return (
    <select aria-label="Show" value={field.value?.id ?? "farm"} onChange={(event) => choose(event.currentTarget.value)}>
      <option value="farm">Whole farm</option>
      {listed.map(({ id, name }) => (
        <option key={id} value={id}>
          {name}
        </option>
      ))}
    </select>
  );
}
