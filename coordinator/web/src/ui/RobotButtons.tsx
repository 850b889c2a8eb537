/** What the operator can tell one robot. */

import type { VNode } from "preact";

import { operator, type Robot, RobotCondition } from "../api";
import { command } from "../state/fleet";
import { CarefulButton } from "./parts";

const HELD = [RobotCondition.STOPPING, RobotCondition.STOPPED, RobotCondition.RETIRED, RobotCondition.CARRIED_OFF];

export function RobotButtons({ name, state }: Robot): VNode {
  const stop = () =>
    command(`THE STOP IS NOT CONFIRMED. ${name} may still move: use its e-stop.`, (options) =>
      operator.stopRobot({ name }, options),
    );
  const retire = () => command(`${name} was not retired.`, (options) => operator.retireRobot({ name }, options));
  const inField = state !== RobotCondition.CARRIED_OFF;
  return (
    <div class="buttons">
      {inField && state !== RobotCondition.STOPPED && <button onClick={() => void stop()}>Stop</button>}
      {HELD.includes(state) && <ResumeButton name={name} />}
      {inField && state !== RobotCondition.RETIRED && (
        <button title="Hand its work on and park it" onClick={() => void retire()}>
          Retire
        </button>
      )}
      {inField && <CarriedOffButton name={name} />}
    </div>
  );
}

export function ResumeButton({ name }: { name: string }): VNode {
  const resume = () => command(`${name} was not resumed.`, (options) => operator.resumeRobot({ name }, options));
  return <button onClick={() => void resume()}>Resume</button>;
}

export function CarriedOffButton({ name }: { name: string }): VNode {
  const clear = () => command(`${name} was not cleared.`, (options) => operator.clearRobot({ name }, options));
  return (
    <CarefulButton
      question={`Is ${name} out of the field? Others will walk where it stood.`}
      onConfirm={() => void clear()}
    >
      Carried off
    </CarefulButton>
  );
}
