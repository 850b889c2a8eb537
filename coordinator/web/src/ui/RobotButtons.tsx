/** What the operator can tell one robot. */

import type { VNode } from "preact";

import { operator, type Robot, RobotCondition } from "../api";
import { command } from "../state/fleet";
import { sheet } from "../state/navigation";
import { stop, stopsUnderWay } from "../state/stops";
import { seek } from "../state/whereabouts";
import { MoveButton } from "./Moves";
import { CarefulButton } from "./parts";

export function RobotButtons({ name, state, stoppedBy, job }: Robot): VNode {
  const retire = () => command(`${name} was not retired.`, (options) => operator.retireRobot({ name }, options));
  const renew = () => command("The hours were not reset.", (options) => operator.renewBit({ name }, options));
  const inField = state !== RobotCondition.CARRIED_OFF;
  return (
    <div class="buttons">
      {/* It keeps its place, so that a second tap can only stop the robot again. */}
      <button onClick={() => void stop(name)}>{stopsUnderWay.value.includes(name) ? "Stopping…" : "Stop"}</button>
      {inField && (stoppedBy !== undefined || state === RobotCondition.RETIRED) && <ResumeButton name={name} />}
      {inField && state !== RobotCondition.RETIRED && (
        <button title="Hand its work on and park it" onClick={() => void retire()}>
          Retire
        </button>
      )}
      {inField && <MoveButton name={name} job={job} />}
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
  return (
    <CarefulButton question={`Let ${name} move again? Is everyone clear of it?`} onConfirm={() => void resume()}>
      Resume
    </CarefulButton>
  );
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
