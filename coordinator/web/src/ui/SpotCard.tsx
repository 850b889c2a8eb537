/** What happened at the spot that the operator picked. */

import type { VNode } from "preact";

import { LeftReason, type Spot, type Stance } from "../api";
import { count, dayAndClock, number, place } from "../format";
import { inspectedPlot } from "../map/expected";
import { momentIn } from "../season";
import { inspected, spot } from "../state/job";
import { picturesAtSpot } from "../state/pictures";
import { season } from "../state/season";
import { KEPT_OUT, LEFT_REASONS, WEED_LEFT_REASONS } from "../words";
import { Badge, IconButton } from "./parts";
import { PictureCard } from "./PictureCard";

export function SpotCard(): VNode {
  const position = inspected.value;
  const found = spot.answer.value;
  return (
    <div class="spot-place" role="status">
      {position && (found ?? spot.problem.value) && (
        <section class="spot" aria-label="This spot">
          <div class="heading">
            <strong>{found ? verdict(found) : spot.problem.value}</strong>
            <IconButton icon="close" label="Close" onClick={() => (inspected.value = undefined)} />
          </div>
          {picturesAtSpot.answer.value?.pictures.map((picture) => (
            <PictureCard key={String(picture.id)} picture={picture} />
          ))}
          {found?.stances.map((stance, index) => (
            <Visit key={index} {...stance} />
          ))}
          {found?.givenUp.map((left) => (
            <p key={left.reason}>
              Near here, {count(Number(left.count), "weed")} {WEED_LEFT_REASONS[left.reason]}
            </p>
          ))}
          <p class="note">{place(position, 7)}</p>
        </section>
      )}
    </div>
  );
}

/** What a season expects there. */
export function PlotCard(): VNode {
  const plot = inspectedPlot.value;
  const timeZone = season.answer.value?.timeZone;
  return (
    <div class="spot-place" role="status">
      {inspected.value && timeZone !== undefined && (
        <section class="spot" aria-label="This plot">
          <div class="heading">
            <strong>
              {plot ? `About ${number(plot.weedsPerM2, 1)} weeds per m² expected` : "Outside the weeded area"}
            </strong>
            <IconButton icon="close" label="Close" onClick={() => (inspected.value = undefined)} />
          </div>
          {plot && (
            <p>
              {plot.lastVisitUnixS === undefined
                ? "No visit yet"
                : `Last visit: ${momentIn(plot.lastVisitUnixS, timeZone)}`}
            </p>
          )}
        </section>
      )}
    </div>
  );
}

function verdict({ strip, covered, assigned, left, keptOut, betweenBands, stances }: Spot): string {
  if (strip === undefined) return "Outside the weeded area";
  if (betweenBands) return `Strip ${strip}: between the bands, left to the hoe`;
  if (covered) return `Strip ${strip}: covered`;
  if (left !== undefined && left !== LeftReason.NO_ROBOTS)
    return `Strip ${strip}: left, since ${LEFT_REASONS[keptOut ? KEPT_OUT : left].why}`;
  if (assigned !== undefined) return `Strip ${strip}: assigned to ${assigned}`;
  return `Strip ${strip}: ${stances.length > 0 ? "to be redone" : "to do"}`;
}

function Visit({ robot, unixS, weeds, retries, spared }: Stance): VNode {
  return (
    <div class="visit">
      <Badge robot={robot} />
      <p>
        {robot} on {dayAndClock(unixS)}
        <br />
        {count(weeds, "weed")} cut at this stop
        {spared > 0 && `, ${number(spared)} spared`}
        {retries > 0 && <span class="note"> ({count(retries, "extra cut")})</span>}
      </p>
    </div>
  );
}
