/** What became of the operator's stops, and the way back from a stop of all robots. */

import { useSignal } from "@preact/signals";
import type { VNode } from "preact";

import { operator, type Robot, RobotCondition, StoppedBy } from "../api";
import { count, sentence } from "../format";
import { command, link, mayControl, robots, status } from "../state/fleet";
import { ALL, forgetStop, isInForce, stop, type Whom } from "../state/stops";
import { CarefulButton, Icon, IconButton } from "./parts";

/** Any more would push the map off a phone. */
const MAX_NAMES = 12;

export function FailedStop({ whom, cause }: { whom: Whom; cause: string }): VNode {
  const live = link.value.state === "live";
  const mayMove =
    whom === ALL ? "Robots may still move: use their e-stops." : `${whom} may still move: use its e-stop.`;
  return (
    <div class="banner bad failed-stop">
      <Icon name="alert" />
      {live && isInForce(whom) ? (
        <p>
          <strong>The coordinator has your stop, but did not confirm it.</strong> {sentence(cause)}
        </p>
      ) : (
        <p>
          <strong>{live ? "Your stop was never sent." : "THE STOP IS NOT CONFIRMED."}</strong> {mayMove}{" "}
          {!live && sentence(cause)}
        </p>
      )}
      <button onClick={() => void stop(whom)}>Send the stop</button>
      <IconButton icon="close" label="Dismiss" onClick={() => forgetStop(whom)} />
    </div>
  );
}

export function Stopped(): VNode {
  const resumed = robots.value.filter(({ stoppedBy }) => stoppedBy === undefined);
  const unconfirmed = robots.value.filter(({ state }) => state === RobotCondition.STOPPING).length;
  const exceptions = status.value?.allStopped ? "" : `, except ${names(resumed)}`;
  const areAllResumed = !status.value?.allStopped && resumed.length === robots.value.length;
  return (
    <div class="banner warn">
      <Icon name="stop" />
      <p>
        <strong>
          {areAllResumed
            ? "Robots that join later will be stopped."
            : `All robots are ${unconfirmed > 0 ? "told to stop" : "stopped"}${exceptions}.`}
        </strong>
        {unconfirmed > 0 && ` No confirmation from ${count(unconfirmed, "robot")}.`}
      </p>
      {mayControl.value && <ResumeAllButton />}
    </div>
  );
}

function ResumeAllButton(): VNode {
  const alsoByName = useSignal(false);
  const stoppedBy = (by: StoppedBy) => robots.value.filter((robot) => robot.stoppedBy === by);
  const withAll = stoppedBy(StoppedBy.ALL);
  const byName = stoppedBy(StoppedBy.NAME);
  const resume = () => {
    const call = alsoByName.value ? "resumeAll" : "liftStopAll";
    void command("The robots were not resumed.", (options) => operator[call]({}, options));
  };
  const choice = byName.length > 0 && (
    <label class="check">
      <input type="checkbox" onChange={(event) => (alsoByName.value = event.currentTarget.checked)} />
      Also resume {names(byName)}, which {byName.length === 1 ? "was" : "were"} stopped by name
    </label>
  );
  return (
    <CarefulButton
      question={withAll.length > 0 ? `Let ${names(withAll)} move again?` : "Let robots that join later move?"}
      choice={choice}
      onAsk={() => (alsoByName.value = false)}
      onConfirm={resume}
    >
      Resume all
    </CarefulButton>
  );
}

function names(some: Robot[]): string {
  const shown = some.slice(0, MAX_NAMES).map(({ name }) => name);
  const rest = some.length > MAX_NAMES ? [count(some.length - MAX_NAMES, "other robot")] : [];
  return new Intl.ListFormat("en-GB").format([...shown, ...rest]);
}
