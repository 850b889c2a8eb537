/** How far a pass is, and what the operator can do with it. */

import type { VNode } from "preact";

import { type Job, JobState, LeftReason, operator } from "../api";
import { area, count, deadline, distance, duration, number, opening } from "../format";
import { inWords } from "../notices";
import { field, isOpen, isSeasonOpen, percentCovered } from "../state/farm";
import { command, mayControl, status } from "../state/fleet";
import { openReview, show } from "../state/navigation";
import { startSketch } from "../state/sketch";
import {
  KEPT_OUT,
  LEFT_REASONS,
  notWeedsInWords,
  passName,
  passState,
  WEED_LEFT_REASONS,
  type WhyLeft,
} from "../words";
import { Hatch } from "./Legend";
import { CarefulButton, Stat, Tag, Warning } from "./parts";
import { ParkButton } from "./Pauses";

/** Less is a rounding error. */
const MIN_LEFT_M2 = 0.01;

export function Progress({ job }: { job: Job }): VNode {
  const share = (m2: number) => (job.workableM2 > 0 ? (100 * m2) / job.workableM2 : 0);
  const left = job.left
    .filter(({ reason }) => reason !== LeftReason.NO_ROBOTS)
    .flatMap(({ reason, areaM2, keptOutM2 }): { why: WhyLeft; areaM2: number }[] => [
      { why: KEPT_OUT, areaM2: keptOutM2 },
      { why: reason, areaM2: areaM2 - keptOutM2 },
    ])
    .filter(({ areaM2 }) => areaM2 >= MIN_LEFT_M2);
  return (
    <section aria-label="Progress">
      <div class="heading">
        <h2>{passName(job)}</h2>
        <span class="buttons">
          {job.simulated && <Tag text="Simulated" tone="warn" />}
          <Tag {...passState(job)} />
        </span>
      </div>
      <div class="headline">
        <span class="percent">{percentCovered(job)}%</span>
        <Time job={job} />
      </div>
      <div class="bar" role="progressbar" aria-label="Covered" aria-valuenow={percentCovered(job)}>
        <span class="covered" style={{ width: `${share(job.coveredM2)}%` }} />
        <span class="left" style={{ width: `${share(left.reduce((sum, { areaM2 }) => sum + areaM2, 0))}%` }} />
      </div>
      {mayControl.value && job.state !== JobState.CANCELLED && !field.value?.saved.archived && (
        <PassButtons job={job} />
      )}
      {isOpen(job) && (
        <p class="standstill" data-standstill={job.standstill?.code}>
          {job.standstill ? `Nothing moves: ${inWords(job.standstill.text)}.` : "Robots are at work."}
        </p>
      )}
      {job.visitReason && !isOpen(job) && (
        <p class="note" data-code={job.visitReason.code}>
          Why it was started: {opening(inWords(job.visitReason.text))}
        </p>
      )}
      <dl class="stats">
        <Stat name={`of ${area(job.workableM2)}`} value={area(job.coveredM2)} />
        <Stat name="weeds seen" value={number(job.weedsSeen)} />
        <Stat name="removed" value={number(job.weedsRemoved)} />
        <Stat name="left" value={number(job.weedsStanding)} />
      </dl>
      {job.rowNotice && !isOpen(job) && <Warning notice={job.rowNotice} />}
      <Particulars job={job} />
      {left.map(({ why, areaM2 }) => (
        <p class="skipped" key={why}>
          <Hatch reason={why} />
          <span>
            <strong>
              {LEFT_REASONS[why].text}, {area(areaM2)}:
            </strong>{" "}
            {LEFT_REASONS[why].why}
          </span>
        </p>
      ))}
      <div class="buttons">
        <button onClick={() => openReview(job, "gallery")}>Pictures</button>
        <button onClick={() => openReview(job, "report")}>Report</button>
      </div>
    </section>
  );
}

function Particulars({ job }: { job: Job }): VNode {
  const { weedsLeft, notWeeds, cuts, cropPlants, surveyedM2, effort } = job;
  return (
    <ul class="note">
      {weedsLeft.map((left) => (
        <li key={left.reason}>
          {count(left.count, "weed")} {WEED_LEFT_REASONS[left.reason]}
        </li>
      ))}
      {notWeeds > 0 && <li>{notWeedsInWords(job)}</li>}
      {cropPlants > 0 && surveyedM2 > 0 && (
        <li>
          {count(cropPlants, "crop plant")} counted, {number(Number(cropPlants) / surveyedM2, 1)} per m²
        </li>
      )}
      {cuts > 0 && <li>{count(cuts, "cut")}, with the retries</li>}
      {effort && effort.robotHours > 0 && (
        <li>
          {number(effort.robotHours, 2)} robot-hours, {count(effort.batterySwaps, "battery swap")},{" "}
          {distance(effort.distanceM)} walked
        </li>
      )}
    </ul>
  );
}

function Time({ job }: { job: Job }): VNode | null {
  const { endedUnixS, addedUnixS, endsUnixS, queuedBehind } = job;
  const first = status.value?.jobs.find(({ id }) => id === queuedBehind);
  if (first) return <span>{`after pass ${first.pass} over ${first.field}`}</span>;
  const end = endedUnixS ?? endsUnixS;
  if (end === undefined) return null;
  return (
    <span class="lines figures">
      <span>
        {isOpen(job) ? "ends about" : "ended"} <strong>{deadline(end)}</strong>
      </span>
      {isOpen(job)
        ? `in ${duration(Math.max(0, end - (status.value?.unixS ?? 0)))}`
        : `took ${duration(end - addedUnixS)}`}
    </span>
  );
}

function send(id: number, failed: string, call: "pauseJob" | "resumeJob" | "cancelJob" | "finishJob"): () => void {
  return () => void command(failed, (options) => operator[call]({ id }, options));
}

export function ResumePassButton({ id, isWet }: { id: number; isWet?: boolean }): VNode {
  return (
    <CarefulButton
      question={`Let the robots ${isWet ? "weed on wet soil today" : "move again"}? Is everyone clear of them?`}
      onConfirm={send(id, "The pass was not resumed.", "resumeJob")}
    >
      {isWet ? "Weed although it is wet" : "Resume pass"}
    </CarefulButton>
  );
}

export function CancelPassButton({ job }: { job: Job }): VNode {
  return (
    <CarefulButton question={cancelQuestion(job)} onConfirm={send(job.id, "The pass was not cancelled.", "cancelJob")}>
      {job.visitReason ? "Cancel visit" : "Cancel pass"}
    </CarefulButton>
  );
}

function cancelQuestion({ partial, visitReason }: Job): string {
  if (!isSeasonOpen.value) return partial ? "Cancel this pass?" : "Cancel this pass and its repeats?";
  const noun = visitReason ? "visit" : "pass";
  if (field.value?.saved.settings?.everyS === undefined) {
    return `Cancel this ${noun}? The scheduler starts no other today.`;
  }
  return partial ? `Cancel this ${noun}?` : `Cancel this ${noun} and its repeats? The scheduler takes over tomorrow.`;
}

export function FinishButton({ id }: { id: number }): VNode {
  return (
    <CarefulButton
      question="End this pass as done? The ground that is left stays unweeded."
      onConfirm={send(id, "The pass was not finished.", "finishJob")}
    >
      Finish without the rest
    </CarefulButton>
  );
}

function PassButtons({ job }: { job: Job }): VNode {
  const { id, state } = job;
  const redo = () =>
    startSketch({
      shape: "area",
      title: "Redo an area",
      help: `Covered ground inside it is weeded again${isOpen(job) ? "" : ", in a new pass"}.`,
      action: "Redo it",
      finish: (points) =>
        command("The area was not reopened.", async (options) => {
          await operator.redo({ job: id, outline: { points } }, options);
          if (!isOpen(job)) show(job.fieldId);
        }),
    });
  return (
    <div class="buttons">
      {state === JobState.PAUSED ? (
        <ResumePassButton id={id} />
      ) : (
        isOpen(job) && <button onClick={send(id, "The pass was not paused.", "pauseJob")}>Pause</button>
      )}
      <button onClick={redo}>Redo area</button>
      {isOpen(job) && <ParkButton job={job} />}
      {isOpen(job) && <CancelPassButton job={job} />}
      {state === JobState.PAUSED && <FinishButton id={id} />}
    </div>
  );
}
