/** The map's colours and patterns, shared with the legend. */

import { computed, signal } from "@preact/signals";

import { LeftReason } from "../api";
import { robots } from "../state/fleet";
import { KEPT_OUT, type WhyLeft } from "../words";

const LIGHT = {
  headland: "#eeeadb",
  soil: "#e0d7bc",
  outline: "#6f6648",
  ink: "#1c231f",
  halo: "#ffffff",
  danger: "#c22b22",
  caution: "#9a5b00",
  sketch: "#1558c0",
  crop: "#1d7a3a",
  weeds: ["#fbf5d0", "#f6d67c", "#ee9f45", "#d5582f", "#8f1f3f"],
  change: ["#1f5fa6", "#8ab6dc", "#f7f7f4", "#ee9f45", "#a8321f"],
  robots: ["#58ad8a", "#649ed6", "#a08bd4", "#d884ac", "#e09a3e", "#4fb3be", "#93b04f", "#8492ab"],
};

const DARK: typeof LIGHT = {
  headland: "#242823",
  soil: "#3d3a2e",
  outline: "#a39b7e",
  ink: "#f0f3ee",
  halo: "#121614",
  danger: "#ff7a6e",
  caution: "#f0b44c",
  sketch: "#8ab8ff",
  crop: "#6fd68d",
  weeds: ["#35304f", "#6d3a72", "#b9486a", "#ee8a4a", "#fbe38a"],
  change: ["#8ec2ff", "#3a73ad", "#25292b", "#b8602e", "#ffb066"],
  robots: ["#2f8665", "#3a73ad", "#7762b0", "#a85582", "#ad7628", "#2a8791", "#6e872f", "#5d6b85"],
};

/** Dark enough for white text. */
const ROBOT_MARKERS = ["#136c4d", "#1f5fa6", "#6246ad", "#9f3671", "#94550a", "#0a6a76", "#506b10", "#46546f"];

const darkQuery = matchMedia("(prefers-color-scheme: dark)");
const dark = signal(darkQuery.matches);
darkQuery.addEventListener("change", () => (dark.value = darkQuery.matches));

export type Palette = typeof LIGHT;
export const palette = computed(() => (dark.value ? DARK : LIGHT));

// A string, so that the ground is not drawn again with every status.
const robotNames = computed(() => robots.value.map(({ name }) => name).join(" "));

export function robotColours(name: string): { marker: string; ground: string } {
  const index = Math.max(0, robotNames.value.split(" ").indexOf(name)) % ROBOT_MARKERS.length;
  return { marker: ROBOT_MARKERS[index] ?? "", ground: palette.value.robots[index] ?? "" };
}

export const HATCH_PX = 8;

/** Each reason has a pattern of its own, as an SVG path in a square of `HATCH_PX`. */
export function hatching(reason: WhyLeft): { path: string; colour: string } {
  const { danger, sketch, outline } = palette.value;
  if (reason === LeftReason.BLOCKED) return { path: "M-2 2l4-4M0 8l8-8M6 10l4-4", colour: danger };
  if (reason === KEPT_OUT) return { path: "M2 0v4M6 4v4", colour: sketch };
  return { path: "M0 0l8 8M0 8l8-8", colour: outline };
}

export function hatchPattern(reason: WhyLeft): CanvasPattern | string {
  const { path, colour } = hatching(reason);
  const sidePx = Math.round(HATCH_PX * devicePixelRatio);
  const tile = new OffscreenCanvas(sidePx, sidePx).getContext("2d");
  if (!tile) return colour;
  tile.scale(sidePx / HATCH_PX, sidePx / HATCH_PX);
  tile.fillStyle = palette.value.headland;
  tile.fillRect(0, 0, HATCH_PX, HATCH_PX);
  tile.strokeStyle = colour;
  tile.lineWidth = 1.6;
  tile.stroke(new Path2D(path));
  return tile.createPattern(tile.canvas, "repeat") ?? colour;
}
