/** The open field, or the one that is being edited. */

import { create } from "@bufbuild/protobuf";
import { computed } from "@preact/signals";
import type Feature from "ol/Feature";
import { MultiLineString, MultiPoint, Point, Polygon } from "ol/geom";
import { Circle, Fill, RegularShape, Stroke, Style } from "ol/style";

import { PieceSchema } from "../../gen/weedpack/v1/map_pb";
import type { Field, JobPreview, LonLat, Piece } from "../api";
import { draft, preview, savedPreview, upload } from "../state/draft";
import { field as openField } from "../state/farm";
import { ground, layout } from "../state/job";
import { overBackground } from "./background";
import { byWidth, caption, feature, polygons, ring, toMap, wideLine } from "./drawing";
import { palette } from "./palette";

/** Narrower stripes only shimmer. */
const STRIPE_MIN_PX = 3;

const previewing = computed(() => draft.value !== undefined);
const draftDepot = computed(() => draft.value?.request.depot?.position);
const draftShape = computed(() => draft.value?.shape);
const draftBlocks = computed(() => draft.value?.request.strips?.blocks);
const draftObstacles = computed(() => draft.value?.obstacles ?? []);

/** The job's ground, unless a preview has taken its place. */
export const shownGround = computed(() => (previewing.value ? undefined : ground.answer.value));

/** A field without a pass. It has no strips until they are cut, or if the coordinator refuses it. */
function planned(shape: Field, depot: LonLat | undefined, plan: JobPreview | undefined) {
  const boundary = polygons(shape.polygons);
  const pieces: Piece[] = (plan?.strips ?? []).map(({ points }, index) =>
    create(PieceSchema, {
      from: points[0],
      via: points.slice(1, -1),
      to: points.at(-1),
      strip: plan?.stripNumbers[index],
      widthM: plan?.stripWidthsM[index],
    }),
  );
  return {
    boundary,
    workable: plan ? polygons(plan.workable) : boundary,
    tooTight: polygons(plan?.tooTight ?? []),
    stripes: pieces.filter(({ strip }) => strip % 2 === 0),
    stripWidthM: plan?.stripWidthM ?? 1,
    depot: depot ? [depot] : [],
  };
}

export const field = computed(() => {
  if (previewing.value) return draftShape.value && planned(draftShape.value, draftDepot.value, preview.value);
  const laid = layout.answer.value;
  if (!laid) {
    const { shape, saved } = openField.value ?? {};
    return shape && planned(shape, saved?.settings?.depot?.position, savedPreview.answer.value);
  }
  return {
    boundary: polygons(laid.boundary),
    workable: polygons(laid.workable),
    tooTight: polygons(laid.tooTight),
    stripes: laid.strips.filter(({ strip }) => strip % 2 === 0),
    stripWidthM: laid.stripWidthM,
    depot: laid.depot,
  };
});

export function drawSoil(): Feature[] {
  if (!field.value) return [];
  const fill = (colour: string) => new Style({ fill: new Fill({ color: overBackground(colour) }) });
  const { headland, soil, danger } = palette.value;
  const leftOut = new Style({ fill: new Fill({ color: `${danger}55` }), stroke: new Stroke({ color: danger }) });
  const { boundary, workable, tooTight } = field.value;
  return [feature(boundary, fill(headland)), feature(workable, fill(soil)), feature(tooTight, leftOut)];
}

export function drawStripes(): Feature[] {
  if (!field.value) return [];
  const { ink, outline } = palette.value;
  const isPreview = previewing.value || !layout.answer.value;
  return byWidth(field.value.stripes, field.value.stripWidthM, (stripes, widthM) =>
    feature(stripes, (scale) => {
      if (!isPreview) return widthM * scale < STRIPE_MIN_PX ? [] : wideLine(`${ink}0d`, widthM * scale);
      // A preview must show the strips' direction at any zoom, so it thins them out instead.
      const every = Math.ceil(STRIPE_MIN_PX / (widthM * scale));
      const style = wideLine(`${outline}44`, widthM * scale * every - 0.6);
      style.setGeometry(new MultiLineString(stripes.getCoordinates().filter((_, index) => index % every === 0)));
      return style;
    }),
  );
}

export function drawBlocks(): Feature[] {
  const saved = layout.answer.value?.blocks ?? openField.value?.saved.settings?.strips?.blocks;
  const stroke = new Stroke({ color: palette.value.outline, width: 1, lineDash: [4, 3] });
  return ((previewing.value ? draftBlocks.value : saved) ?? []).map(({ polygons: parts, crop }, index) => {
    const text = caption(previewing.value ? `${index + 1} ${crop}` : crop);
    return feature(polygons(parts), new Style({ stroke, text }));
  });
}

export function drawLandmarks(): Feature[] {
  const edge = new Style({ stroke: new Stroke({ color: palette.value.outline, width: 1.5 }) });
  return [
    ...(field.value ? [feature(field.value.boundary, edge), ...drawDepot(field.value.depot)] : []),
    ...drawObstacles(),
    ...(previewing.value ? drawIgnored() : drawKeepOuts()),
  ];
}

function drawKeepOuts(): Feature[] {
  const stroke = new Stroke({ color: palette.value.sketch, width: 2, lineDash: [8, 5] });
  return (openField.value?.saved.keepOuts ?? []).map(({ number, outline }) => {
    const area = new Polygon([ring(outline?.points ?? [])]);
    const [west = 0, , east = 0, north = 0] = area.getExtent();
    const text = caption(`Keep-out ${number}`, { offsetY: -10 });
    return feature(area, [new Style({ stroke }), new Style({ geometry: new Point([(west + east) / 2, north]), text })]);
  });
}

/** In the editor they carry the numbers by which they are removed. */
function drawObstacles(): Feature[] {
  const { outline: color } = palette.value;
  const fill = new Fill({ color });
  const stroke = new Stroke({ color, width: 3 });
  const saved = openField.value?.shape.obstacles.map(({ points }) => points) ?? [];
  return (previewing.value ? draftObstacles.value : saved).map((points, index) => {
    const text = previewing.value ? caption(String(index + 1)) : undefined;
    return feature(new Polygon([ring(points)]), new Style({ fill, stroke, text }));
  });
}

/** What the file holds that weedpack will not heed. */
function drawIgnored(): Feature[] {
  const { caution } = palette.value;
  const stroke = new Stroke({ color: caution, width: 2, lineDash: [2, 5] });
  const dashed = new Style({
    stroke,
    image: new Circle({ radius: 5, stroke: new Stroke({ color: caution, width: 2 }) }),
  });
  return (upload.answer.value?.ignored ?? []).flatMap(({ name, shapes }) => {
    const places = shapes.map(({ points }) => points.map(toMap));
    const first = places[0]?.[0];
    if (!first) return [];
    const text = caption(`Ignored${name ? `: ${name}` : ""}`, { offsetY: -14 });
    return [
      feature(new MultiLineString(places.filter((line) => line.length > 1)), dashed),
      feature(new MultiPoint(places.filter((line) => line.length === 1).flat()), dashed),
      feature(new Point(first), new Style({ text })),
    ];
  });
}

function drawDepot(places: LonLat[]): Feature[] {
  const eastmost = places.toSorted((a, b) => b.lon - a.lon)[0];
  if (!eastmost) return [];
  const { ink, halo } = palette.value;
  const fill = new Fill({ color: halo });
  const stroke = new Stroke({ color: ink, width: 2 });
  const bay = new RegularShape({ points: 4, radius: 8, angle: Math.PI / 4, fill, stroke });
  return [
    feature(new MultiPoint(places.map(toMap)), new Style({ image: bay })),
    feature(new Point(toMap(eastmost)), new Style({ text: caption("Depot", { offsetX: 13, textAlign: "left" }) })),
  ];
}
