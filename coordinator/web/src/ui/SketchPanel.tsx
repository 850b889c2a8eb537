/** Placing points: on the map, where a robot stands, or by their coordinates. */

import type { VNode } from "preact";

import type { LonLat } from "../api";
import { count } from "../format";
import { bringIntoView } from "../map/map";
import { addPoint, cancelSketch, finishSketch, isFinishing, SHAPES, type Sketch, undoPoint } from "../state/sketch";
import { takeFocus } from "./focus";
import { PlacePicker } from "./PlacePicker";

function place(position: LonLat): void {
  addPoint(position);
  bringIntoView(position);
}

export function SketchPanel({ sketch }: { sketch: Sketch }): VNode {
  const { fewest, noun } = SHAPES[sketch.shape];
  const placed = sketch.points.length;
  return (
    <section aria-label={sketch.title}>
      <h2 class="title" tabIndex={-1} ref={takeFocus}>
        {sketch.title}
      </h2>
      <p class="note">
        {sketch.help} Tap the map for each {noun}.
      </p>
      <div class="buttons pinned">
        <button class="primary" disabled={placed < fewest || isFinishing.value} onClick={() => void finishSketch()}>
          {sketch.action}
        </button>
        <button disabled={placed === 0} onClick={undoPoint}>
          Undo
        </button>
        <button onClick={cancelSketch}>Cancel</button>
        <span class="note" role="status">
          {count(placed, noun)}
        </span>
      </div>
      <PlacePicker action="Add" take={place} />
      <p class="note">A robot knows its place to centimetres. A phone or a background map can be metres off.</p>
    </section>
  );
}
