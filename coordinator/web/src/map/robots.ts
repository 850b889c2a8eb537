/** Robots and their claims, now or in a replay. */

import { computed } from "@preact/signals";
import type Feature from "ol/Feature";
import { LineString, Point } from "ol/geom";
import { Circle, Fill, RegularShape, Stroke, Style, Text } from "ol/style";

import { EventKind, type LonLat, RobotCondition } from "../api";
import { link, robots } from "../state/fleet";
import { isDeparture, replayUnixS } from "../state/job";
import { eventsSoFar } from "../state/replay";
import { initials, ROBOT_STATES } from "../words";
import { caption, feature, FONT, toMap } from "./drawing";
import { shownGround } from "./field";
import { palette, robotColours } from "./palette";

const MARKER_PX = 11;
/** When more are in trouble, their labels would hide each other and the field. */
const MAX_LABELS = 3;
const STALE = "#767d78";

interface Marker {
  name: string;
  position: LonLat;
  headingDeg?: number;
  claim: LonLat[];
  claimRadiusM?: number;
  trouble?: string;
}

export const markers = computed(() => (replayUnixS.value === undefined ? liveMarkers() : replayedMarkers()));

const labelled = computed(() => markers.value.filter(({ trouble }) => trouble).length <= MAX_LABELS);

function liveMarkers(): Marker[] {
  return robots.value.flatMap(({ name, position, headingDeg, claim, claimRadiusM, state }) => {
    const { text, tone } = ROBOT_STATES[state];
    if (!position || state === RobotCondition.CARRIED_OFF) return [];
    return [{ name, position, headingDeg, claim, claimRadiusM, trouble: tone === "bad" ? text : undefined }];
  });
}

/** Each robot is where it last weeded, or where it failed after that, until it is taken away. */
function replayedMarkers(): Marker[] {
  return (shownGround.value?.robots ?? []).flatMap(({ robot: name, lastStance }) => {
    if (!lastStance?.position) return [];
    const own = eventsSoFar.value.filter(({ robot }) => robot === name);
    if (own.some((event) => isDeparture(event) && event.unixS >= lastStance.unixS)) return [];
    const marker = { name, position: lastStance.position, headingDeg: lastStance.headingDeg, claim: [] };
    const news = own.findLast(({ kind }) => kind === EventKind.FAILED || kind === EventKind.RECOVERED);
    const failed = news?.kind === EventKind.FAILED && news.unixS >= lastStance.unixS;
    return [failed ? { ...marker, position: news.position ?? marker.position, trouble: "Failed" } : marker];
  });
}

export function drawRobots(): Feature[] {
  const stale = replayUnixS.value === undefined && link.value.state !== "live";
  const coloured = markers.value.map((marker) => ({
    marker,
    colour: stale ? STALE : robotColours(marker.name).marker,
  }));
  return [
    ...coloured.flatMap(({ marker, colour }) => drawClaim(marker, colour)),
    ...coloured.map(({ marker, colour }, index) => drawMarker(marker, colour, index + 1)),
  ];
}

function drawClaim({ claim, claimRadiusM = 0, trouble }: Marker, colour: string): Feature[] {
  const path = claim.map(toMap);
  const [x, y] = path[0] ?? [];
  if (x === undefined || y === undefined) return [];
  const color = trouble ? `${palette.value.danger}38` : `${palette.value.ink}${colour === STALE ? "10" : "22"}`;
  // A line without length is not drawn, and a standing robot's claim is one.
  const line = new LineString([[x + 0.02, y], ...path]);
  return [feature(line, (scale) => new Style({ stroke: new Stroke({ color, width: 2 * claimRadiusM * scale }) }))];
}

function drawMarker({ name, position, headingDeg, trouble }: Marker, colour: string, zIndex: number): Feature {
  const { danger } = palette.value;
  const fill = new Fill({ color: colour });
  const white = new Fill({ color: "#fff" });
  const stroke = new Stroke({ color: "#fff", width: 2 });
  const styles: Style[] = [];
  if (trouble) {
    const image = new Circle({ radius: MARKER_PX + 5, stroke: new Stroke({ color: danger, width: 3 }) });
    const text = caption(`${name}: ${trouble.toLowerCase()}`, {
      offsetY: MARKER_PX + 22,
      fill: white,
      stroke: undefined,
      backgroundFill: new Fill({ color: "#b3261e" }),
      padding: [3, 5, 2, 6],
    });
    styles.push(new Style({ image, zIndex }));
    if (labelled.value) styles.push(new Style({ text, zIndex: 0.5 }));
  }
  if (headingDeg !== undefined) {
    const rotation = (headingDeg * Math.PI) / 180;
    const image = new RegularShape({ points: 3, radius: 10, displacement: [0, MARKER_PX], rotation, fill, stroke });
    styles.push(new Style({ image, zIndex }));
  }
  const text = new Text({ text: initials(name), font: `700 12px ${FONT}`, fill: white, offsetY: 1 });
  styles.push(new Style({ image: new Circle({ radius: MARKER_PX, fill, stroke }), text, zIndex }));
  return feature(new Point(toMap(position)), styles);
}
