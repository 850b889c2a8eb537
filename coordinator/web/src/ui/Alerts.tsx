/** What needs the operator, most urgent first. It has a place and a size of its own, so it moves no other button. */

import { computed } from "@preact/signals";
import type { VNode } from "preact";

import { type Alert, Remedy, Urgency } from "../api";
import { sentence } from "../format";
import { inWords } from "../notices";
import { mayControl, status } from "../state/fleet";
import { Icon } from "./parts";
import { FinishButton, ResumePassButton } from "./Progress";
import { CarriedOffButton, ResumeButton, WayButton } from "./RobotButtons";

export const alerts = computed(() => status.value?.alerts ?? []);
export const alertSummary = computed(() =>
  alerts.value.length === 1 ? "1 thing needs you" : `${alerts.value.length} things need you`,
);

/** Waiting work and a battery swap need the operator too, but must not look like a failure. */
export const isMild = ({ urgency }: Alert): boolean => urgency >= Urgency.WAITING;

export function Alerts(): VNode | null {
  if (alerts.value.length === 0) return null;
  return (
    <section class="alerts" aria-label="Alerts" tabIndex={0}>
      <h2>{alertSummary.value}</h2>
      {alerts.value.map((alert, index) => (
        <div
          class={`alert ${isMild(alert) ? "mild" : ""}`}
          key={[alert.robot ?? index, alert.job, alert.advice].join()}
          data-code={alert.code}
          data-urgency={Urgency[alert.urgency]}
        >
          <Icon name="alert" />
          <div>
            <p>
              <strong>{sentence(alert.problem)}</strong> {sentence(inWords(alert.adviceParts))}
            </p>
            {alert.remedy !== undefined && <Remedies {...alert} />}
          </div>
        </div>
      ))}
    </section>
  );
}

function Remedies(alert: Alert): VNode {
  return (
    <div class="buttons">
      {alert.robot !== undefined && <WayButton name={alert.robot} />}
      {mayControl.value && <RemedyButton {...alert} />}
    </div>
  );
}

function RemedyButton({ remedy, robot, job }: Alert): VNode | null {
  if (robot !== undefined) {
    if (remedy === Remedy.CLEAR) return <CarriedOffButton name={robot} />;
    if (remedy === Remedy.RESUME) return <ResumeButton name={robot} />;
  } else if (job !== undefined) {
    if (remedy === Remedy.RESUME) return <ResumePassButton id={job} />;
    if (remedy === Remedy.FINISH) return <FinishButton id={job} />;
  }
  return null;
}
