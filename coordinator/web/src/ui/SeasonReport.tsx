/** A season in full, on the screen and on paper. */

import type { VNode } from "preact";

import { type Job, JobState, type Season } from "../api";
import { area, number, opening } from "../format";
import { inWords } from "../notices";
import { datedIn, dateInWords, dayIn, isOver, percent, SOURCES, wetDaysOf } from "../season";
import type { FarmField } from "../state/farm";
import { show } from "../state/navigation";
import { season } from "../state/season";
import { passState } from "../words";
import { Stat, Tag } from "./parts";
import { ReviewPane } from "./ReviewPane";
import { Outlook, Overrule, SeasonTrouble } from "./SeasonPanel";
import { SeasonTimeline } from "./SeasonTimeline";

export function SeasonReport({ field }: { field: FarmField }): VNode {
  return (
    <ReviewPane title={`Season of ${field.name}`}>
      <SeasonTrouble />
      {season.answer.value && <Sheet field={field} season={season.answer.value} />}
    </ReviewPane>
  );
}

function Sheet({ field, season }: { field: FarmField; season: Season }): VNode {
  const { sown, unixS, timeZone, passes, effort, weedsRemoved } = season;
  const facts = [field.saved.settings?.crop, area(field.shape.areaM2), `sown ${sown}`, `times in ${timeZone}`];
  return (
    <>
      <p class="buttons">
        {passes.some(({ simulated }) => simulated) && <Tag text="Simulated: nothing was weeded" tone="warn" />}
        <span>{[...facts, `as of ${datedIn(unixS, timeZone)}`].filter(Boolean).join(" · ")}</span>
        <button onClick={() => print()}>Print</button>
      </p>
      <Outlook season={season} />
      <Overrule field={field} />
      <SeasonTimeline season={season} />
      <dl class="stats">
        <Stat name="passes" value={number(passes.length)} />
        <Stat name="weeds removed" value={number(weedsRemoved)} />
        <Stat name="robot-hours" value={number(effort?.robotHours ?? 0, 1)} />
        <Stat name="battery swaps" value={number(effort?.batterySwaps ?? 0)} />
        <Stat name={isOver(season) ? "wet days" : "wet days so far"} value={number(wetDaysOf(season))} />
      </dl>
      <Estimates season={season} />
      <h3>Passes</h3>
      {passes.length > 0 ? <PassTable season={season} /> : <p>There has been no pass.</p>}
      <details class="weather">
        <summary>Weather, day by day</summary>
        <WeatherTable season={season} />
      </details>
    </>
  );
}

function Estimates({ season }: { season: Season }): VNode {
  const { controlSoFar, expectedControl, doublingDegreeDays, passes } = season;
  const hasSeenWeeds = passes.some(({ weedsSeen }) => weedsSeen > 0);
  return (
    <div class="stack estimates">
      <h3>Estimates</h3>
      <dl class="stats">
        <Stat
          name={isOver(season) ? "estimated weed control" : "estimated weed control, if no robot came again"}
          value={percent(controlSoFar)}
        />
        {expectedControl !== undefined && (
          <Stat name="estimated weed control, as planned" value={percent(expectedControl)} />
        )}
        <Stat name="for a seedling to double its size" value={`${number(doublingDegreeDays)} degree-days`} />
      </dl>
      <p class="note">
        Weed control is how much less weed stands when the crop closes than if no robot had come. It is not measured:{" "}
        {hasSeenWeeds
          ? "these are estimates from the weather and the weeds that the robots saw."
          : "no robot has seen a weed this season, so these are estimates for a usual field."}{" "}
        The crop's height and its dates are worked out from the temperatures.
      </p>
    </div>
  );
}

function PassTable({ season: { passes, timeZone } }: { season: Season }): VNode {
  return (
    <table class="passes" aria-label="Passes of the season">
      <thead>
        <tr>
          <th>Pass</th>
          <th>Began</th>
          <th>Covered</th>
          <th>Weeds removed</th>
          <th>Robot-hours</th>
        </tr>
      </thead>
      {passes.map((pass) => (
        <PassRows key={pass.id} pass={pass} timeZone={timeZone} />
      ))}
    </table>
  );
}

function PassRows({ pass, timeZone }: { pass: Job; timeZone: string }): VNode {
  const { fieldId, addedUnixS, coveredM2, weedsRemoved, effort, visitReason, state } = pass;
  return (
    <tbody>
      <tr>
        <td>
          <button class="small" aria-label={`Show pass ${pass.pass}`} onClick={() => show(fieldId, pass.pass)}>
            {pass.pass}
          </button>
        </td>
        <td>
          {dayIn(addedUnixS, timeZone)} {state !== JobState.DONE && <Tag {...passState(pass)} />}
        </td>
        <td>{area(coveredM2)}</td>
        <td>{number(weedsRemoved)}</td>
        <td>{effort && number(effort.robotHours, 1)}</td>
      </tr>
      {visitReason && (
        <tr>
          <td />
          <td class="note" colSpan={4} data-code={visitReason.code}>
            {opening(inWords(visitReason.text))}
          </td>
        </tr>
      )}
    </tbody>
  );
}

function WeatherTable({ season }: { season: Season }): VNode {
  return (
    <table>
      <thead>
        <tr>
          <th>Day</th>
          <th>°C</th>
          <th>Rain (mm)</th>
          <th>Crop (cm)</th>
          <th>Source</th>
        </tr>
      </thead>
      <tbody>
        {season.days.map(({ date, minC, maxC, rainMm, wet, cropHeightM, source }) => (
          <tr key={date}>
            <td>{dateInWords(date)}</td>
            <td>
              {number(minC)} to {number(maxC)}
            </td>
            <td>{[rainMm !== undefined && number(rainMm, 1), wet && "wet"].filter(Boolean).join(", ")}</td>
            <td>{cropHeightM !== undefined && number(100 * cropHeightM)}</td>
            <td>{SOURCES[source]}</td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}
