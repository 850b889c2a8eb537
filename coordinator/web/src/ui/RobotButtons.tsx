/** What the operator can tell one robot. */

import type { VNode } from "preact";

import { operator, type Robot, RobotCondition, StoppedBy } from "../api";
import { command } from "../state/fleet";
import { sheet } from "../state/navigation";
import { stop } from "../state/stops";
import { seek } from "../state/whereabouts";
import { CarefulButton } from "./parts";

const HELD = [RobotCondition.STOPPING, RobotCondition.STOPPED, RobotCondition.RETIRED, RobotCondition.CARRIED_OFF];

export function RobotButtons({ name, state, stoppedBy }: Robot): VNode {
  const retire = () => command(`${name} was not retired.`, (options) => operator.retireRobot({ name }, options));
  const renew = () => command("The hours were not reset.", (options) => operator.renewBit({ name }, options));
  const inField = state !== RobotCondition.CARRIED_OFF;
  // One that is stopped only with all the others would move again with them.
  const isHeldByName = stoppedBy === StoppedBy.NAME && state !== RobotCondition.STOPPING;
  return (
    <div class="buttons">
      {!isHeldByName && <button onClick={() => void stop(name)}>Stop</button>}
      {HELD.includes(state) && <ResumeButton name={name} />}
      {inField && state !== RobotCondition.RETIRED && (
        <button title="Hand its work on and park it" onClick={() => void retire()}>
          Retire
        </button>
      )}
      {inField && <CarriedOffButton name={name} />}
      <CarefulButton question={`Has ${name} got a new bit? Its hours start again.`} onConfirm={() => void renew()}>
        New bit
      </CarefulButton>
    </div>
  );
}

export function WayButton({ name }: { name: string }): VNode {
  const showWay = () => {
    sheet.value = "closed";
    seek(name);
  };
  return <button onClick={showWay}>Show the way</button>;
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
