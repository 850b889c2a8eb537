/** The crop's plants and gaps, and the ground between the rows that is left to a hoe. */

import type Feature from "ol/Feature";
import { MultiPoint } from "ol/geom";
import { Circle, Fill, Stroke, Style } from "ol/style";

import { cuts, layout, stand, theme } from "../state/job";
import { overBackground } from "./background";
import { byWidth, feature, lines, toMap, wideLine } from "./drawing";
import { shownGround } from "./field";
import { palette } from "./palette";

/** Narrower lanes only shimmer, so the whole ground is paled by their share instead. */
const LANE_MIN_PX = 2;

export function drawHoeLanes(): Feature[] {
  if (!shownGround.value) return [];
  const faint = `${palette.value.headland}60`;
  const solid = overBackground(palette.value.headland);
  return byWidth(layout.answer.value?.hoeLanes ?? [], 0, (lanes, widthM) =>
    feature(lanes, (scale) => wideLine(widthM * scale < LANE_MIN_PX ? faint : solid, widthM * scale - 0.6)),
  );
}

export function drawCrop(): Feature[] {
  if (!shownGround.value || theme.value !== "crop") return [];
  const { danger, crop } = palette.value;
  const plant = (scale: number) => new Circle({ radius: Math.max(2, scale * 0.03), fill: new Fill({ color: crop }) });
  return [
    feature(
      lines(stand.answer.value?.longestGaps ?? []),
      new Style({ stroke: new Stroke({ color: danger, width: 3 }) }),
    ),
    feature(new MultiPoint((cuts.answer.value?.crop ?? []).map(toMap)), (scale) => new Style({ image: plant(scale) })),
  ];
}
