/** Pauses that send robots to the depot, for a night or a rainy day. */

import { useSignal } from "@preact/signals";
import type { VNode } from "preact";

import { type Job, operator } from "../api";
import { deadline } from "../format";
import { fields } from "../state/farm";
import { command, mayControl, status } from "../state/fleet";
import { CarefulButton, Icon } from "./parts";

/** For one pass, or else for all. */
export function ParkButton({ job }: { job?: Job }): VNode {
  const until = useSignal("");
  const zone = fields.value.find(({ id }) => id === job?.fieldId)?.saved.timeZone ?? status.value?.timeZone;
  const park = () => {
    const request = { job: job?.id, until: until.value.replace("T", " ") || undefined };
    void command("Nothing was paused.", (options) => operator.parkJobs(request, options));
  };
  const choice = (
    <label class="field">
      Until, in {zone}.{!job && " Without a time, until you resume them."}
      <input type="datetime-local" onInput={(event) => (until.value = event.currentTarget.value)} />
    </label>
  );
  return (
    <CarefulButton
      question={
        job
          ? "Pause this pass, and send its robots to the depot?"
          : "Pause every pass, and send the robots to their depots?"
      }
      choice={choice}
      isIncomplete={job && until.value === ""}
      onAsk={() => (until.value = "")}
      onConfirm={park}
    >
      {job ? "Pause until…" : "Pause all"}
    </CarefulButton>
  );
}

export function ResumePassesButton(): VNode {
  const resume = () => command("The passes were not resumed.", (options) => operator.resumeAllJobs({}, options));
  return (
    <CarefulButton question="Let every pass go on? Is everyone clear of the robots?" onConfirm={() => void resume()}>
      Resume passes
    </CarefulButton>
  );
}

export function AllPaused(): VNode {
  const until = status.value?.allPausedUntilUnixS;
  return (
    <div class="banner warn">
      <Icon name="pause" />
      <p>
        <strong>All passes are paused{until !== undefined && ` until ${deadline(until)}`}.</strong>
      </p>
      {mayControl.value && <ResumePassesButton />}
    </div>
  );
}
