/** Aerial photographs from a tile server that the operator names. Without one the page asks no other host. */

import { effect } from "@preact/signals";
import TileLayer from "ol/layer/Tile";
import XYZ from "ol/source/XYZ";

import { remembered } from "../storage";

/** An address with {z}, {x} and {y} in it, or nothing. */
export const aerialTiles = remembered("aerial-tiles");

export function aerialLayer(): TileLayer {
  const layer = new TileLayer();
  effect(() => {
    const url = aerialTiles.value;
    layer.setVisible(url !== "");
    layer.setSource(url ? new XYZ({ url, maxZoom: 19 }) : null);
  });
  return layer;
}
