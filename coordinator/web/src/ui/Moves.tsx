/** Taking robots to other fields. */

import { useSignal } from "@preact/signals";
import type { VNode } from "preact";

import { operator } from "../api";
import { deadline } from "../format";
import { activeFields } from "../state/farm";
import { command, mayControl, status } from "../state/fleet";
import { CarefulButton } from "./parts";

const question = (robot: string, field: string) =>
  `Park ${robot} and stop it, to be taken to ${field}? It starts there only when you resume it.`;

function move(name: string, field: number): void {
  void command(`${name} was not told to move.`, (options) => operator.moveRobot({ name, field }, options));
}

/** The coordinator's advice. */
export function Moves(): VNode | null {
  const { moves = [], unixS: nowS = 0 } = status.value ?? {};
  if (moves.length === 0) return null;
  return (
    <section aria-label="Moves">
      <h2>Robots to move</h2>
      {moves.map(({ robot, field, fieldId, unixS }) => (
        <div class="offer" key={`${robot} ${fieldId}`}>
          <p>
            Take <strong>{robot}</strong> to <strong>{field}</strong>{" "}
            {unixS > nowS + 60 ? `on ${deadline(unixS)}` : "now"}
          </p>
          {mayControl.value && (
            <CarefulButton
              label={`Move ${robot}`}
              question={question(robot, field)}
              onConfirm={() => move(robot, fieldId)}
            >
              Move
            </CarefulButton>
          )}
        </div>
      ))}
    </section>
  );
}

/** To any field but that of the robot's pass. */
export function MoveButton({ name, job }: { name: string; job: number | undefined }): VNode | null {
  const chosen = useSignal<number>();
  const own = status.value?.jobs.find(({ id }) => id === job)?.fieldId;
  const others = activeFields.value.filter(({ id }) => id !== own);
  const goal = others.find(({ id }) => id === chosen.value) ?? others[0];
  if (!goal || activeFields.value.length < 2) return null;
  const choice = (
    <label class="field">
      To the field
      <select value={goal.id} onChange={(event) => (chosen.value = Number(event.currentTarget.value))}>
        {others.map((field) => (
          <option key={field.id} value={field.id}>
            {field.name}
          </option>
        ))}
      </select>
    </label>
  );
  return (
    <CarefulButton question={question(name, goal.name)} choice={choice} onConfirm={() => move(name, goal.id)}>
      Move
    </CarefulButton>
  );
}
