/** From the operator to a robot, in words. The map draws the line. */

import { getDistance } from "ol/sphere";
import type { VNode } from "preact";

import type { LonLat } from "../api";
import { distance, place } from "../format";
import { ownPosition, sought, soughtPosition } from "../state/whereabouts";
import { IconButton } from "./parts";

const COMPASS = ["north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west"];

function direction(from: LonLat, to: LonLat): string {
  const bearing = Math.atan2((to.lon - from.lon) * Math.cos((from.lat * Math.PI) / 180), to.lat - from.lat);
  return COMPASS.at(Math.round((bearing * 4) / Math.PI)) ?? "";
}

export function Way(): VNode | null {
  const from = ownPosition.value;
  const to = soughtPosition.value;
  if (sought.value === undefined) return null;
  const way = from && to && `${distance(getDistance([from.lon, from.lat], [to.lon, to.lat]))} ${direction(from, to)}`;
  return (
    <section class="way" aria-label="The way">
      <p>
        <strong>
          {sought.value} {way ? `is ${way} of you.` : to ? "was last here:" : "has given no position."}
        </strong>{" "}
        {to && <a href={`geo:${to.lat.toFixed(7)},${to.lon.toFixed(7)}`}>{place(to)}</a>}
      </p>
      <IconButton icon="close" label="Hide the way" onClick={() => (sought.value = undefined)} />
    </section>
  );
}
