import type { VNode } from "preact";

import { type Alert, operator, Remedy, RobotCondition } from "../api";
import { sentence } from "../format";
import { command, mayControl, robots, status } from "../state/fleet";
import { Icon } from "./parts";
import { CarriedOffButton, ResumeButton } from "./RobotButtons";

export function Alerts(): VNode {
  const alerts = status.value?.alerts ?? [];
  // An alert's own text holds a running time, which a screen reader would repeat without end.
  const summary = alerts.length === 1 ? "1 thing needs you" : `${alerts.length} things need you`;
  return (
    <>
      <p class="unseen" role="status">
        {alerts.length > 0 && summary}
      </p>
      {alerts.length > 0 && (
        <button
          class="reminder"
          tabIndex={-1}
          aria-hidden="true"
          onClick={(event) => event.currentTarget.parentElement?.scrollTo(0, 0)}
        >
          <Icon name="alert" />
          {summary}
        </button>
      )}
      {alerts.length > 0 && (
        <section class="alerts" aria-label="Alerts">
          {alerts.map((alert, index) => (
            <div class={`alert ${isRoutine(alert) ? "routine" : ""}`} key={[alert.robot ?? index, alert.advice].join()}>
              <Icon name="alert" />
              <div>
                <p>
                  <strong>{sentence(alert.problem)}</strong> {sentence(alert.advice)}
                </p>
                {mayControl.value && <RemedyButton {...alert} />}
              </div>
            </div>
          ))}
        </section>
      )}
    </>
  );
}

/** A battery swap needs the operator too, but must not look like a failure. */
function isRoutine({ robot, remedy }: Alert): boolean {
  const state = robots.value.find(({ name }) => name === robot)?.state;
  return remedy === undefined && (state === RobotCondition.NEEDS_BATTERY || state === RobotCondition.SWAPPING);
}

function RemedyButton({ remedy, robot, job }: Alert): VNode | null {
  if (robot !== undefined) {
    if (remedy === Remedy.CLEAR) return <CarriedOffButton name={robot} />;
    if (remedy === Remedy.RESUME) return <ResumeButton name={robot} />;
  } else if (remedy === Remedy.RESUME && job !== undefined) {
    const resume = () => command("The job was not resumed.", (options) => operator.resumeJob({ id: job }, options));
    return <button onClick={() => void resume()}>Resume job</button>;
  }
  return null;
}
