/** A place that is not tapped on the map: where a robot or this device is, or typed. */

import { useSignal } from "@preact/signals";
import type { VNode } from "preact";

import { type LonLat, RobotCondition } from "../api";
import { readPlace } from "../coordinates";
import { link, robots } from "../state/fleet";
import { locateMe } from "../state/whereabouts";
import { Badge, Icon } from "./parts";

/** Their positions may be old or wrong. */
const UNTRUSTED = [RobotCondition.NOT_CONNECTED, RobotCondition.NOT_LOCATED, RobotCondition.CARRIED_OFF];

interface Props {
  /** The label of the button that takes typed coordinates. */
  action: string;
  take: (position: LonLat) => void;
}

export function PlacePicker({ action, take }: Props): VNode {
  const located = robots.value.flatMap(({ name, position, state }) =>
    position && !UNTRUSTED.includes(state) && link.value.state === "live" ? [{ name, position }] : [],
  );
  return (
    <>
      <div class="field" role="group" aria-label="Where you or a robot stand">
        Where you or a robot stand
        <div class="buttons">
          <button onClick={() => void locateMe().then((position) => position && take(position))}>
            <Icon name="locate" />
            My position
          </button>
          {located.map(({ name, position }) => (
            <button key={name} onClick={() => take(position)}>
              <Badge robot={name} />
              {name}
            </button>
          ))}
        </div>
      </div>
      <Coordinates action={action} take={take} />
    </>
  );
}

function Coordinates({ action, take }: Props): VNode {
  const latitude = useSignal("");
  const longitude = useSignal("");
  const wrong = useSignal(false);
  const submit = (event: Event) => {
    event.preventDefault();
    const position = readPlace(latitude.value, longitude.value);
    wrong.value = !position;
    if (!position) return;
    take(position);
    latitude.value = longitude.value = "";
  };
  const input = (label: string, text: typeof latitude, hint: string) => (
    <label class="field">
      {label}
      <input value={text.value} placeholder={hint} onInput={(event) => (text.value = event.currentTarget.value)} />
    </label>
  );
  return (
    <form onSubmit={submit}>
      <div class="row">
        {input("Latitude", latitude, "51.9874")}
        {input("Longitude", longitude, "5.6631")}
        <button>{action}</button>
      </div>
      {wrong.value && (
        <p class="problem" role="alert">
          Give both in degrees, such as 51.9874 and 5.6631, or 51°59′15″N and 5°39′47″E. South and west take a minus
          sign, or S and W.
        </p>
      )}
    </form>
  );
}
