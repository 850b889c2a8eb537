/** Every field but the open one, or a file's parcels, as outlines to tap. */

import { computed } from "@preact/signals";
import type { Coordinate } from "ol/coordinate";
import type Feature from "ol/Feature";
import { type MultiPolygon, Point } from "ol/geom";
import { Circle, Fill, Stroke, Style } from "ol/style";

import { type Field, Urgency } from "../api";
import { draft, parcels, takeParcel } from "../state/draft";
import { activeFields, currentPass, field, isBetweenVisits, percentCovered, urgencyOf } from "../state/farm";
import { show } from "../state/navigation";
import { stable } from "../state/stable";
import { IN_SEASON, passState } from "../words";
import { overBackground } from "./background";
import { caption, feature, polygons, toMap } from "./drawing";
import { palette } from "./palette";

/** A field that is drawn smaller is marked by a dot, and a tap this near picks it. */
const DOT_PX = 14;
const LONGEST_LABEL = 24;

interface Outline {
  /** Of a saved field. */
  id?: number;
  name: string;
  area: MultiPolygon;
  centre: Coordinate;
  /** Absent where a tap does nothing. */
  choose?: () => void;
}

function outline({ name, polygons: parts, centre }: Field): Outline {
  return { name, area: polygons(parts), centre: centre ? toMap(centre) : [0, 0] };
}

const saved = computed(() => activeFields.value.map(({ id, shape }) => ({ id, ...outline(shape) })));
const offered = computed(() => parcels.value.map(outline));
const isDrafting = computed(() => draft.value !== undefined);
const hiddenField = computed(() => (draft.value ? draft.value.request.replacesField : field.value?.id));
const chosenParcel = computed(() => draft.value?.parcel);

/** Those that a tap chooses come last, and so lie on top. */
export const outlines = computed<Outline[]>(() => [
  ...saved.value
    .filter(({ id }) => id !== hiddenField.value)
    .map((one) => (isDrafting.value ? one : { ...one, choose: () => show(one.id) })),
  ...offered.value
    .map((one, index) => ({ ...one, choose: () => takeParcel(index) }))
    .filter((_, index) => index !== chosenParcel.value),
]);

const progress = stable(() =>
  Object.fromEntries(
    activeFields.value.map((one) => {
      const { id } = one;
      const pass = currentPass(id);
      const text = isBetweenVisits(one) ? IN_SEASON.text : pass && `${passState(pass).text}, ${percentCovered(pass)}%`;
      return [id, { text, needsOperator: (urgencyOf(id) ?? Urgency.ROUTINE) < Urgency.ROUTINE }];
    }),
  ),
);

export function drawOutlines(): Feature[] {
  const { soil, headland, outline, danger, sketch } = palette.value;
  return outlines.value.map(({ id, area, centre, choose }) => {
    const isUrgent = id !== undefined && progress.value[id]?.needsOperator;
    const color = id === undefined ? sketch : isUrgent ? danger : outline;
    const stroke = new Stroke({ color, width: isUrgent ? 3 : 1.5 });
    const fill = new Fill({ color: overBackground(choose && !field.value ? soil : headland) });
    const dot = new Style({ geometry: new Point(centre), image: new Circle({ radius: 5, fill, stroke }) });
    const plain = new Style({ fill, stroke });
    const side = Math.sqrt(area.getArea());
    const drawn = feature(area, plain);
    drawn.setStyle((_, resolution) => (side / resolution < DOT_PX / 2 ? dot : plain));
    return drawn;
  });
}

export function drawLabels(): Feature[] {
  return outlines.value.map(({ id, name, centre }) => {
    const short = name.length > LONGEST_LABEL ? `${name.slice(0, LONGEST_LABEL - 1)}…` : name;
    const state = id === undefined ? undefined : progress.value[id]?.text;
    return feature(new Point(centre), new Style({ text: caption(state ? `${short}\n${state}` : short) }));
  });
}

export function outlineAt(coordinate: Coordinate, resolution: number): Outline | undefined {
  const [x = 0, y = 0] = coordinate;
  const choices = outlines.value.filter(({ choose }) => choose);
  return (
    choices.findLast(({ area }) => area.intersectsCoordinate(coordinate)) ??
    choices.find(({ centre: [east = 0, north = 0] }) => Math.hypot(east - x, north - y) < DOT_PX * resolution)
  );
}
