/** From the coordinator's messages to features and layers. */

import { effect } from "@preact/signals";
import type { Coordinate } from "ol/coordinate";
import Feature from "ol/Feature";
import { type Geometry, MultiLineString, MultiPolygon } from "ol/geom";
import VectorLayer from "ol/layer/Vector";
import { fromLonLat, toLonLat } from "ol/proj";
import { getRenderPixel } from "ol/render";
import VectorSource from "ol/source/Vector";
import { Fill, Stroke, Style, Text } from "ol/style";
import type { Options as TextOptions } from "ol/style/Text";
import { apply } from "ol/transform";

import type { Line, LonLat, Piece, Polygon } from "../api";
import { palette } from "./palette";

const EARTH_RADIUS_M = 6_378_137;
export const FONT = getComputedStyle(document.documentElement).getPropertyValue("--font") || "sans-serif";

export const toMap = ({ lon, lat }: LonLat): Coordinate => fromLonLat([lon, lat]);

export function fromMap(coordinate: Coordinate): LonLat {
  const [lon = 0, lat = 0] = toLonLat(coordinate);
  return { lon, lat };
}

/** Web Mercator stretches the ground more the further it is from the equator. */
export function pixelsPerMetre(resolution: number, mapY: number): number {
  return Math.cosh(mapY / EARTH_RADIUS_M) / resolution;
}

export function ring(points: LonLat[]): Coordinate[] {
  return [...points, ...points.slice(0, 1)].map(toMap);
}

export function polygons(list: Polygon[]): MultiPolygon {
  return new MultiPolygon(
    list.map(({ outline, holes }) => [outline, ...holes].map((line) => ring(line?.points ?? []))),
  );
}

function centreLines(pieces: Piece[]): MultiLineString {
  return new MultiLineString(
    pieces.flatMap(({ from, via, to }) => (from && to ? [[from, ...via, to].map(toMap)] : [])),
  );
}

/** One feature for each width among the pieces, since a line has one. */
export function byWidth(
  pieces: Piece[],
  usualM: number,
  draw: (centres: MultiLineString, widthM: number) => Feature,
): Feature[] {
  const widthOf = ({ widthM = usualM }: Piece) => widthM;
  return [...new Set(pieces.map(widthOf))].map((widthM) =>
    draw(centreLines(pieces.filter((piece) => widthOf(piece) === widthM)), widthM),
  );
}

export function lines(list: Line[]): MultiLineString {
  return new MultiLineString(list.map(({ points }) => points.map(toMap)));
}

/** A feature whose look may depend on the pixels in a metre. */
export function feature(geometry: Geometry, style: Style | Style[] | ((scale: number) => Style | Style[])): Feature {
  const made = new Feature(geometry);
  // An empty geometry has an endless extent.
  const mapY = geometry.getExtent().find((value, index) => index === 1 && Number.isFinite(value)) ?? 0;
  made.setStyle(typeof style === "function" ? (_, resolution) => style(pixelsPerMetre(resolution, mapY)) : style);
  return made;
}

/** Paints centre lines as wide as their strips, and a hair more so that neighbours show no seam. */
export function wideLine(color: string | CanvasPattern, widthPx: number): Style {
  return new Style({ stroke: new Stroke({ color, width: widthPx + 0.6, lineCap: "butt" }) });
}

/** Text that can be read on any ground. */
export function caption(text: string, options: TextOptions = {}): Text {
  const { ink, halo } = palette.value;
  const fill = new Fill({ color: ink });
  const stroke = new Stroke({ color: halo, width: 3.5 });
  return new Text({ text, font: `600 12px ${FONT}`, fill, stroke, overflow: true, ...options });
}

/** A layer that is filled again whenever a signal that `draw` reads has changed. Later features lie on top. */
export function liveLayer(draw: () => Feature[], { declutter = false } = {}): VectorLayer {
  const source = new VectorSource({ useSpatialIndex: false });
  effect(() => {
    const features = draw();
    source.clear(true);
    source.addFeatures(features);
  });
  return new VectorLayer({
    source,
    declutter,
    updateWhileAnimating: true,
    updateWhileInteracting: true,
    renderBuffer: 200,
  });
}

/** Strips end square and overhang slanted edges, so they are shown only inside `area`. */
export function clipped(layer: VectorLayer, area: () => MultiPolygon | undefined): VectorLayer {
  layer.on("prerender", (event) => {
    const { context, frameState } = event;
    if (!(context instanceof CanvasRenderingContext2D) || !frameState) return;
    const path = new Path2D();
    for (const points of area()?.getCoordinates().flat() ?? []) {
      points.forEach((point, index) => {
        const [x = 0, y = 0] = getRenderPixel(event, apply(frameState.coordinateToPixelTransform, point));
        if (index === 0) path.moveTo(x, y);
        else path.lineTo(x, y);
      });
    }
    context.save();
    context.clip(path, "evenodd");
  });
  layer.on("postrender", ({ context }) => {
    if (context instanceof CanvasRenderingContext2D) context.restore();
  });
  return layer;
}
