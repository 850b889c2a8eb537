/** What a pass over a field would take. */

import type { VNode } from "preact";

import type { JobPreview } from "../api";
import { area, count, duration, number } from "../format";
import { Stat, Warning } from "./parts";

export function Estimate({ preview }: { preview: JobPreview }): VNode {
  const { workableM2, stripNumbers, stripWidthsM, hours, days, robots, expectedWeeds, warningNotices } = preview;
  // Work that fits into one day's hours is told in hours.
  const isSpread = days >= 1 && days * 24 > hours * 1.01;
  return (
    <>
      <dl class="stats">
        <Stat name="to weed" value={area(workableM2)} />
        <Stat
          name={`strips of ${[...new Set(stripWidthsM)].map((widthM) => number(widthM, 2)).join(", ")} m`}
          value={number(new Set(stripNumbers).size)}
        />
        <Stat
          name={`with ${count(robots, "robot")}`}
          value={isSpread ? `${number(days, 1)} days` : duration(hours * 3600)}
        />
      </dl>
      <p class="note">
        {isSpread && `That is ${number(hours)} h of work, spread over the working hours. `}
        {expectedWeeds &&
          `The time is simulated, for ${expectedWeeds.overgrown ? "overgrown" : "young"} weeds at ${number(expectedWeeds.perM2 ?? 0, 2)} a m².`}
      </p>
      {warningNotices.map((warning, index) => (
        <Warning key={index} notice={warning} capitalised />
      ))}
    </>
  );
}
