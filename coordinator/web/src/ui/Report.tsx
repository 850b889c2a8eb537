/** A pass on one sheet of paper. */

import type { VNode } from "preact";

import type { Job } from "../api";
import { withoutFlags } from "../flags";
import { area, count, dated, duration, number } from "../format";
import { percentCovered } from "../state/farm";
import { status } from "../state/fleet";
import { mapImage, passBefore, type Stop, stops, weedsLeft, weedsSeen } from "../state/report";
import { passState, WEED_LEFT_REASONS } from "../words";
import { Stat, Tag } from "./parts";
import { ReviewPane } from "./ReviewPane";

const density = (job: Job) => weedsSeen(job) / job.coveredM2;

export function Report({ job }: { job: Job }): VNode {
  const end = job.endedUnixS ?? status.value?.unixS ?? job.addedUnixS;
  return (
    <ReviewPane title={`Report of pass ${job.pass} over ${job.field}`}>
      <p class="buttons">
        <Tag {...passState(job)} />
        {job.simulated && <Tag text="Simulated: nothing was weeded" tone="warn" />}
        <span>
          From {dated(job.addedUnixS)} to {dated(end)}
        </span>
        <button onClick={() => print()}>Print</button>
      </p>
      <dl class="stats">
        <Stat name={`covered, ${percentCovered(job)}% of ${area(job.workableM2)}`} value={area(job.coveredM2)} />
        <Stat name="weeds seen" value={number(weedsSeen(job))} />
        <Stat name="weeds cut" value={number(job.weeds)} />
        <Stat name="weeds left" value={number(weedsLeft(job))} />
        <Stat name="crop plants" value={number(job.cropPlants)} />
        <Stat name="hours, with pauses" value={number((end - job.addedUnixS) / 3600, 2)} />
      </dl>
      <p>{job.coveredM2 > 0 ? densityInWords(job) : "No ground is covered yet."}</p>
      {job.weedsLeft.length > 0 && (
        <p>
          Left: {job.weedsLeft.map((left) => `${number(left.count)} ${WEED_LEFT_REASONS[left.reason]}`).join("; ")}.
        </p>
      )}
      {mapImage.answer.value ? (
        <img
          class="pass-map"
          src={mapImage.answer.value}
          alt="Map of the covered ground, the cuts and the weeds left"
        />
      ) : (
        <p class="note">{mapImage.problem.value ?? "Drawing the map…"}</p>
      )}
      <h3>Stops</h3>
      {stops.value && (stops.value.length > 0 ? <Stops stops={stops.value} /> : <p>No robot stopped.</p>)}
    </ReviewPane>
  );
}

function densityInWords(job: Job): string {
  const now = `The robots saw ${number(density(job), 1)} weeds per m²`;
  const before = passBefore(job);
  if (!before) return `${now}. There is no earlier pass to compare with.`;
  const then = `pass ${before.pass} (${number(density(before), 1)} per m², on ${area(before.coveredM2)})`;
  if (density(before) === 0) return `${now}, and none in ${then}.`;
  const percent = Math.round(100 * (density(job) / density(before) - 1));
  return `${now}: ${percent === 0 ? "as many as" : `${Math.abs(percent)}% ${percent < 0 ? "fewer" : "more"} than`} in ${then}.`;
}

function Stops({ stops }: { stops: Stop[] }): VNode {
  return (
    <table>
      <thead>
        <tr>
          <th>Cause</th>
          <th>Robots</th>
          <th>Times</th>
          <th>Lasted</th>
        </tr>
      </thead>
      <tbody>
        {stops.map(({ cause, robots, times, seconds, unended }) => (
          <tr key={cause}>
            <td>{withoutFlags(cause)}</td>
            <td>{robots.length > 4 ? count(robots.length, "robot") : robots.join(", ")}</td>
            <td>{number(times)}</td>
            <td>
              {[seconds > 0 && duration(seconds), unended > 0 && `${number(unended)} with no end on record`]
                .filter(Boolean)
                .join(", and ")}
            </td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}
