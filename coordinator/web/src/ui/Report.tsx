/** A pass on one sheet of paper. */

import type { VNode } from "preact";

import type { Interruption, Job, PassReport } from "../api";
import { area, count, dated, duration, number } from "../format";
import { percentCovered } from "../state/farm";
import { status } from "../state/fleet";
import { mapImage, reports } from "../state/report";
import { densityInWords, passState, WEED_LEFT_REASONS } from "../words";
import { Stat, Tag } from "./parts";
import { ReviewPane } from "./ReviewPane";

export function Report({ job }: { job: Job }): VNode {
  const { report, before } = reports.answer.value ?? {};
  return (
    <ReviewPane title={`Report of pass ${job.pass} over ${job.field}`}>
      {report?.job ? (
        <Sheet job={report.job} report={report} before={before} />
      ) : (
        <p class="note">{reports.problem.value ?? "Fetching the report…"}</p>
      )}
    </ReviewPane>
  );
}

function Sheet({ job, report, before }: { job: Job; report: PassReport; before?: PassReport }): VNode {
  const end = job.endedUnixS ?? status.value?.unixS ?? job.addedUnixS;
  return (
    <>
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
        <Stat name="weeds seen" value={number(report.weedsSeen)} />
        <Stat name="weeds cut" value={number(job.weeds)} />
        <Stat name="weeds left" value={number(report.weedsLeft)} />
        <Stat name="crop plants" value={number(job.cropPlants)} />
        <Stat name="hours, with pauses" value={number((end - job.addedUnixS) / 3600, 2)} />
      </dl>
      <p>{densityInWords(report, before)}</p>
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
