/** The field itself: of the job that is shown, or of the one that is being prepared. */

import { computed } from "@preact/signals";
import type Feature from "ol/Feature";
import { MultiLineString, MultiPoint, Point, Polygon } from "ol/geom";
import { Circle, Fill, RegularShape, Stroke, Style } from "ol/style";

import type { LonLat } from "../api";
import { draft, preview } from "../state/draft";
import { ground, layout } from "../state/job";
import { aerialTiles } from "./aerial";
import { band, caption, centreLines, feature, lines, polygons, ring, toMap } from "./drawing";
import { palette } from "./palette";

/** Narrower stripes only shimmer. */
const STRIPE_MIN_PX = 3;

const previewing = computed(() => draft.value !== undefined);
const draftDepot = computed(() => draft.value?.depot);

/** The job's ground, unless a preview has taken its place. */
export const shownGround = computed(() => (previewing.value ? undefined : ground.answer.value));

export const field = computed(() => {
  if (previewing.value) {
    const planned = preview.answer.value;
    return (
      planned && {
        boundary: polygons(planned.field?.polygons ?? []),
        workable: polygons(planned.workable),
        stripes: lines(planned.strips.filter((_, index) => index % 2 === 0)),
        stripWidthM: planned.stripWidthM,
        depot: draftDepot.value ? [draftDepot.value] : [],
      }
    );
  }
  const laid = layout.answer.value;
  return (
    laid && {
      boundary: polygons(laid.boundary),
      workable: polygons(laid.workable),
      stripes: centreLines(laid.strips.filter(({ strip }) => strip % 2 === 0)),
      stripWidthM: laid.stripWidthM,
      depot: laid.depot,
    }
  );
});

export function drawSoil(): Feature[] {
  if (!field.value) return [];
  const fill = (color: string) => new Style({ fill: new Fill({ color: aerialTiles.value ? `${color}40` : color }) });
  const { headland, soil } = palette.value;
  return [feature(field.value.boundary, fill(headland)), feature(field.value.workable, fill(soil))];
}

export function drawStripes(): Feature[] {
  if (!field.value) return [];
  const { stripes, stripWidthM } = field.value;
  const { ink, outline } = palette.value;
  if (!previewing.value) {
    const colour = `${ink}0d`;
    return [
      feature(stripes, (scale) => (stripWidthM * scale < STRIPE_MIN_PX ? [] : band(colour, stripWidthM * scale))),
    ];
  }
  // A preview must show the strips' direction at any zoom, so it thins them out instead.
  return [
    feature(stripes, (scale) => {
      const every = Math.ceil(STRIPE_MIN_PX / (stripWidthM * scale));
      const style = band(`${outline}44`, stripWidthM * scale * every - 0.6);
      style.setGeometry(new MultiLineString(stripes.getCoordinates().filter((_, index) => index % every === 0)));
      return style;
    }),
  ];
}

export function drawLandmarks(): Feature[] {
  if (!field.value) return [];
  const { outline, danger } = palette.value;
  const keepOut = new Style({
    stroke: new Stroke({ color: danger, width: 2, lineDash: [8, 5] }),
    text: caption("Keep out"),
  });
  return [
    feature(field.value.boundary, new Style({ stroke: new Stroke({ color: outline, width: 1.5 }) })),
    ...(shownGround.value?.keepOuts ?? []).map(({ points }) => feature(new Polygon([ring(points)]), keepOut)),
    ...drawDepot(field.value.depot),
    ...(previewing.value ? drawPreviewed() : []),
  ];
}

/** What the file marks as obstacles, and what it holds that weedpack will not heed. */
function drawPreviewed(): Feature[] {
  const { outline, caution } = palette.value;
  const { field, ignored = [] } = preview.answer.value ?? {};
  const solid = new Style({ fill: new Fill({ color: outline }), stroke: new Stroke({ color: outline, width: 3 }) });
  const stroke = new Stroke({ color: caution, width: 2, lineDash: [2, 5] });
  const dashed = new Style({ stroke, image: new Circle({ radius: 5, stroke: new Stroke({ color: caution, width: 2 }) }) });
  return [
    ...(field?.obstacles ?? []).map(({ points }) => feature(new Polygon([ring(points)]), solid)),
    ...ignored.flatMap(({ name, shapes }) => {
      const places = shapes.map(({ points }) => points.map(toMap));
      const first = places[0]?.[0];
      if (!first) return [];
      const text = caption(`Ignored${name ? `: ${name}` : ""}`, { offsetY: -14 });
      return [
        feature(new MultiLineString(places.filter((line) => line.length > 1)), dashed),
        feature(new MultiPoint(places.filter((line) => line.length === 1).flat()), dashed),
        feature(new Point(first), new Style({ text })),
      ];
    }),
  ];
}

function drawDepot(places: LonLat[]): Feature[] {
  const eastmost = places.toSorted((a, b) => b.lon - a.lon)[0];
  if (!eastmost) return [];
  const { ink, halo } = palette.value;
  const [fill, stroke] = [new Fill({ color: halo }), new Stroke({ color: ink, width: 2 })];
  const bay = new RegularShape({ points: 4, radius: 8, angle: Math.PI / 4, fill, stroke });
  return [
    feature(new MultiPoint(places.map(toMap)), new Style({ image: bay })),
    feature(new Point(toMap(eastmost)), new Style({ text: caption("Depot", { offsetX: 13, textAlign: "left" }) })),
  ];
}
