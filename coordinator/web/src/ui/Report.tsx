/** A pass on one sheet of paper. */

import type { VNode } from "preact";

import type { Interruption, Job, PassReport } from "../api";
import { area, count, dated, distance, duration, number } from "../format";
import { percentCovered } from "../state/farm";
import { status } from "../state/fleet";
import { mapImage, passReport } from "../state/report";
import { densityInWords, notWeedsInWords, passState, WEED_LEFT_REASONS } from "../words";
import { Stat, Tag } from "./parts";
import { ReviewPane } from "./ReviewPane";

export function Report({ job }: { job: Job }): VNode {
  const report = passReport.answer.value;
  return (
    <ReviewPane title={`Report of pass ${job.pass} over ${job.field}`}>
      {report?.job ? (
        <Sheet job={report.job} report={report} />
      ) : (
        <p class="note">{passReport.problem.value ?? "Fetching the report…"}</p>
      )}
    </ReviewPane>
  );
}

function Sheet({ job, report }: { job: Job; report: PassReport }): VNode {
  const end = job.endedUnixS ?? status.value?.unixS ?? job.addedUnixS;
  return (
    <>
      <p class="buttons">
        <Tag {...passState(job)} />
        {job.partial && <Tag text="A part of the field" tone="quiet" />}
        {job.simulated && <Tag text="Simulated: nothing was weeded" tone="warn" />}
        <span>
          From {dated(job.addedUnixS)} to {dated(end)}
        </span>
        <button onClick={() => print()}>Print</button>
      </p>
      <dl class="stats">
        <Stat name={`covered, ${percentCovered(job)}% of ${area(job.workableM2)}`} value={area(job.coveredM2)} />
        <Stat name="weeds seen" value={number(job.weedsSeen)} />
        <Stat name="weeds removed" value={number(job.weedsRemoved)} />
        <Stat name="weeds left" value={number(job.weedsStanding)} />
        <Stat name="crop plants" value={number(job.cropPlants)} />
        <Stat name="hours, with pauses" value={number((end - job.addedUnixS) / 3600, 2)} />
        {job.effort && (
          <>
            <Stat name="robot-hours" value={number(job.effort.robotHours, 2)} />
            <Stat name="battery swaps" value={number(job.effort.batterySwaps)} />
            <Stat name="walked" value={distance(job.effort.distanceM)} />
          </>
        )}
      </dl>
      <p>{densityInWords(job, report.passBefore)}</p>
      {job.weedsLeft.length > 0 && (
        <p>
          Left: {job.weedsLeft.map((left) => `${number(left.count)} ${WEED_LEFT_REASONS[left.reason]}`).join("; ")}.
        </p>
      )}
      {job.notWeeds > 0 && <p>{notWeedsInWords(job)}.</p>}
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
      {report.interruptions.length > 0 ? <Stops stops={report.interruptions} /> : <p>No robot stopped.</p>}
    </>
  );
}

function Stops({ stops }: { stops: Interruption[] }): VNode {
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
        {stops.map(({ code, cause, robots, times, seconds, unended }) => (
          <tr key={cause} data-code={code}>
            <td>{cause}</td>
            <td>{robots.length > 4 ? count(robots.length, "robot") : robots.join(", ")}</td>
            <td>{number(times)}</td>
            <td>
              {[times > unended && duration(seconds), unended > 0 && `${number(unended)} with no end on record`]
                .filter(Boolean)
                .join(", and ")}
            </td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}
