/** All fields at once. Those that need the operator come first, and then those that are being weeded. */

import type { VNode } from "preact";

import { JobState, Urgency } from "../api";
import { area, count } from "../format";
import { inWords } from "../notices";
import {
  activeFields,
  currentPass,
  type FarmField,
  fields,
  isBetweenVisits,
  isOpen,
  nextPassOf,
  percentCovered,
  urgencyOf,
} from "../state/farm";
import { mayControl, status } from "../state/fleet";
import { show } from "../state/navigation";
import { IN_SEASON, passName, passState, passTime } from "../words";
import { Tag } from "./parts";
import { ParkButton, ResumePassesButton } from "./Pauses";

function rank({ id }: FarmField): number {
  const pass = currentPass(id);
  return urgencyOf(id) ?? Urgency.ROUTINE + (pass && isOpen(pass) ? 1 : 2);
}

export function Farm(): VNode {
  const archived = fields.value.filter(({ saved }) => saved.archived);
  const totalM2 = activeFields.value.reduce((sum, { shape }) => sum + shape.areaM2, 0);
  return (
    <section aria-label="Farm">
      <div class="heading">
        <h2 class="title">Farm</h2>
        <span class="note">
          {count(activeFields.value.length, "field")}, {area(totalM2)}
        </span>
      </div>
      {mayControl.value && activeFields.value.length > 0 && <FarmButtons />}
      <FieldRows fields={activeFields.value.toSorted((a, b) => rank(a) - rank(b))} />
      {archived.length > 0 && (
        <details>
          <summary>{count(archived.length, "archived field")}</summary>
          <FieldRows fields={archived} />
        </details>
      )}
    </section>
  );
}

/** While all passes are paused, the banner has the way back. */
function FarmButtons(): VNode {
  const isSomePaused = status.value?.jobs.some(({ state }) => state === JobState.PAUSED);
  return (
    <div class="buttons">
      <ParkButton />
      {isSomePaused && !status.value?.allPaused && <ResumePassesButton />}
    </div>
  );
}

function FieldRows({ fields }: { fields: FarmField[] }): VNode {
  return (
    <ul class="rows">
      {fields.map((field) => {
        const { id, name, shape } = field;
        const pass = currentPass(id);
        const next = nextPassOf(id);
        const needsOperator = (urgencyOf(id) ?? Urgency.ROUTINE) < Urgency.ROUTINE;
        return (
          <li key={id}>
            <button class="entry" onClick={() => show(id)}>
              <span class="lines">
                <strong>{name}</strong>
                <span class="state">
                  {pass
                    ? [passName(pass), `${percentCovered(pass)}%`, ...passTime(pass)].join(" · ")
                    : area(shape.areaM2)}
                </span>
                {pass?.standstill && <span class="state">Nothing moves: {inWords(pass.standstill.text)}</span>}
                {next && <span class="state">Next pass: {next.when}</span>}
              </span>
              {needsOperator ? (
                <Tag text="Needs you" tone="bad" />
              ) : isBetweenVisits(field) ? (
                <Tag {...IN_SEASON} />
              ) : (
                <Tag {...(pass ? passState(pass) : { text: "No pass yet", tone: "quiet" })} />
              )}
            </button>
          </li>
        );
      })}
    </ul>
  );
}
