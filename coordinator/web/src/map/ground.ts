/** Ground that is covered, assigned or left. */

import type Feature from "ol/Feature";
import { type MultiLineString, MultiPoint } from "ol/geom";
import { Fill, Stroke, Style, Text } from "ol/style";

import { highlighted, leftGround, theme } from "../state/job";
import { initials } from "../words";
import { byWidth, feature, FONT, wideLine } from "./drawing";
import { field, shownGround } from "./field";
import { hatchPattern, palette, robotColours } from "./palette";

/** Strips at least this wide carry their robot's number, for those who cannot tell the colours apart. */
const NUMBERED_MIN_PX = 12;

export function drawGround(): Feature[] {
  if (!shownGround.value || !field.value) return [];
  const usualM = field.value.stripWidthM;
  const robots = theme.value === "robots" ? shownGround.value.robots : [];
  const left = leftGround.value.flatMap(({ why, pieces }) => {
    const pattern = hatchPattern(why);
    return byWidth(pieces, usualM, (strips, widthM) => feature(strips, (scale) => wideLine(pattern, widthM * scale)));
  });
  return [
    ...robots.flatMap(({ robot, assigned }) => byWidth(assigned, usualM, drawAssigned.bind(null, robot))),
    ...left,
    ...robots.flatMap(({ robot, covered }) => byWidth(covered, usualM, drawCovered.bind(null, robot))),
  ];
}

function drawAssigned(robot: string, strips: MultiLineString, widthM: number): Feature {
  const { ground } = robotColours(robot);
  return feature(strips, (scale) => [
    wideLine(`${ground}48`, widthM * scale),
    new Style({ stroke: new Stroke({ color: ground, width: 2, lineDash: [5, 5], lineCap: "butt" }) }),
  ]);
}

function drawCovered(robot: string, strips: MultiLineString, widthM: number): Feature {
  const faded = highlighted.value !== undefined && highlighted.value !== robot;
  const colour = robotColours(robot).ground + (faded ? "38" : "");
  const fill = new Fill({ color: `${palette.value.ink}a0` });
  const text = new Text({ text: initials(robot), font: `600 10px ${FONT}`, fill });
  return feature(strips, (scale) => {
    const painted = wideLine(colour, widthM * scale);
    if (faded || widthM * scale < NUMBERED_MIN_PX) return painted;
    const long = strips.getLineStrings().filter((line) => line.getLength() * scale > 4 * NUMBERED_MIN_PX);
    const geometry = new MultiPoint(long.map((line) => line.getCoordinateAt(0.5)));
    return [painted, new Style({ geometry, text, zIndex: 1 })];
  });
}
