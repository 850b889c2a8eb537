/** Placing points: on the map, where a robot stands, or by their coordinates. */

import { useSignal } from "@preact/signals";
import type { VNode } from "preact";

import { type LonLat, RobotCondition } from "../api";
import { count } from "../format";
import { bringIntoView } from "../map/map";
import { link, robots } from "../state/fleet";
import { addPoint, finishSketch, SHAPES, type Sketch, sketch as current, undoPoint } from "../state/sketch";
import { Badge, takeFocus } from "./parts";

/** Their positions may be old or wrong. */
const UNTRUSTED = [RobotCondition.NOT_CONNECTED, RobotCondition.NOT_LOCATED, RobotCondition.CARRIED_OFF];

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
      <div class="buttons">
        <button class="primary" disabled={placed < fewest} onClick={() => void finishSketch()}>
          {sketch.action}
        </button>
        <button disabled={placed === 0} onClick={undoPoint}>
          Undo
        </button>
        <button onClick={() => (current.value = undefined)}>Cancel</button>
        <span class="note" role="status">
          {count(placed, noun)}
        </span>
      </div>
      <FromRobots />
      <FromCoordinates />
    </section>
  );
}

function FromRobots(): VNode | null {
  const located = robots.value.flatMap(({ name, position, state }) =>
    position && !UNTRUSTED.includes(state) ? [{ name, position }] : [],
  );
  if (located.length === 0 || link.value.state !== "live") return null;
  return (
    <div class="field" role="group" aria-label="Where a robot stands">
      Or take it from where a robot stands
      <div class="buttons">
        {located.map(({ name, position }) => (
          <button key={name} onClick={() => place(position)}>
            <Badge robot={name} />
            {name}
          </button>
        ))}
      </div>
    </div>
  );
}

function FromCoordinates(): VNode {
  const text = useSignal("");
  const wrong = useSignal(false);
  const submit = (event: Event) => {
    event.preventDefault();
    const numbers = text.value.trim().split(/[\s,;]+/);
    const [lon = NaN, lat = NaN] = numbers.map(parseFloat);
    wrong.value = !(
      numbers.length === 2 &&
      numbers.every((part) => isFinite(Number(part))) &&
      Math.abs(lon) <= 180 &&
      Math.abs(lat) <= 85
    );
    if (wrong.value) return;
    place({ lon, lat });
    text.value = "";
  };
  return (
    <form onSubmit={submit}>
      <div class="row">
        <label class="field">
          Or type its longitude, latitude
          <input
            value={text.value}
            placeholder="5.6631, 51.9874"
            onInput={(event) => (text.value = event.currentTarget.value)}
          />
        </label>
        <button>Add</button>
      </div>
      {wrong.value && (
        <p class="problem" role="alert">
          Give two numbers in degrees, longitude first, such as 5.6631, 51.9874.
        </p>
      )}
    </form>
  );
}
