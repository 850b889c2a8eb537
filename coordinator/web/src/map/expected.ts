/** Where a season's weeds are expected, plot by plot. */

import { computed } from "@preact/signals";
import type Feature from "ol/Feature";
import { Polygon } from "ol/geom";
import { Fill, Stroke, Style } from "ol/style";

import { inspected, theme } from "../state/job";
import { plots } from "../state/season";
import { feature, ring, toMap } from "./drawing";
import { palette } from "./palette";
import { colourRamp, roundTop } from "./weeds";

/** So that a field which is clean all over looks pale. */
const MIN_TOP_PER_M2 = 10;

const areas = computed(() =>
  plots.value.map((plot) => ({ plot, area: new Polygon([ring(plot.outline?.points ?? [])]) })),
);

export const expectedTop = computed(() =>
  Math.max(MIN_TOP_PER_M2, roundTop(plots.value.map(({ weedsPerM2 }) => weedsPerM2))),
);

export const inspectedPlot = computed(() => {
  const spot = inspected.value && toMap(inspected.value);
  return spot && areas.value.find(({ area }) => area.intersectsCoordinate(spot))?.plot;
});

export function drawExpected(): Feature[] {
  if (theme.value !== "expected") return [];
  const colourAt = colourRamp(palette.value.weeds);
  const stroke = new Stroke({ color: `${palette.value.outline}40`, width: 0.5 });
  return areas.value.map(({ plot, area }) => {
    const fill = new Fill({ color: colourAt(plot.weedsPerM2 / expectedTop.value) });
    return feature(area, new Style({ fill, stroke }));
  });
}
