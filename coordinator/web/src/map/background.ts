/** A map behind the fields. Until the operator picks one, the page asks no other host for anything. */

import { computed, effect } from "@preact/signals";
import TileLayer from "ol/layer/Tile";
import XYZ from "ol/source/XYZ";

import { remembered } from "../storage";

export const OPEN_STREET_MAP = {
  tiles: "https://tile.openstreetmap.org/{z}/{x}/{y}.png",
  credit: "© OpenStreetMap contributors",
  terms: "https://www.openstreetmap.org/copyright",
};

/** An address with {z}, {x} and {y} in it, or nothing. */
export const backgroundTiles = remembered("aerial-tiles");
/** For tiles of the operator's own choice. */
export const ownCredit = remembered("tiles-credit");

export const attribution = computed((): { credit: string; terms?: string } | undefined => {
  if (backgroundTiles.value === OPEN_STREET_MAP.tiles) return OPEN_STREET_MAP;
  return backgroundTiles.value && ownCredit.value ? { credit: ownCredit.value } : undefined;
});

export function backgroundLayer(): TileLayer {
  const layer = new TileLayer();
  effect(() => {
    const url = backgroundTiles.value;
    layer.setVisible(url !== "");
    // OpenStreetMap's tile policy asks for the page's origin, and no server needs more.
    layer.setSource(url ? new XYZ({ url, maxZoom: 19, referrerPolicy: "origin" }) : null);
  });
  return layer;
}

/** Lets the background show through the soil. */
export const overBackground = (colour: string): string => (backgroundTiles.value ? `${colour}40` : colour);
