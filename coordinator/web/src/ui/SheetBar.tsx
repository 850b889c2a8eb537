/** On a phone: one line under the map, which opens the panel or the alerts. */

import type { VNode } from "preact";

import { count } from "../format";
import { outlookOf } from "../season";
import { activeFields, field, openPassOf, percentCovered } from "../state/farm";
import { robots } from "../state/fleet";
import { chosenPass, job } from "../state/job";
import { sheet } from "../state/navigation";
import { season } from "../state/season";
import { passName, passState } from "../words";
import { alerts, alertSummary, isMild } from "./Alerts";
import { Icon } from "./parts";

function summary(): string {
  const shown = season.answer.value;
  if (shown && chosenPass.value === undefined && !openPassOf(shown.fieldId))
    return outlookOf(shown, undefined).headline;
  if (job.value) return `${passName(job.value)} · ${percentCovered(job.value)}% · ${passState(job.value).text}`;
  if (field.value) return "No pass yet";
  return `${count(activeFields.value.length, "field")} · ${count(robots.value.length, "robot")}`;
}

export function SheetBar({ shown }: { shown: typeof sheet.value }): VNode {
  const toggle = (part: typeof shown) => () => (sheet.value = shown === part ? "closed" : part);
  const [first] = alerts.value;
  return (
    <div class="sheet-bar on-phone">
      <button class="entry" aria-expanded={shown !== "closed" && shown !== "alerts"} onClick={toggle("details")}>
        <span class="unseen">Details: </span>
        <strong>{summary()}</strong>
        <Icon name="more" />
      </button>
      {first && (
        <button class={isMild(first) ? "mild" : "urgent"} aria-expanded={shown === "alerts"} onClick={toggle("alerts")}>
          <Icon name="alert" />
          <span aria-hidden="true">{alerts.value.length}</span>
          <span class="unseen">Alerts: {alertSummary.value}</span>
        </button>
      )}
    </div>
  );
}
