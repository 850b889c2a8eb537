import { effect, signal } from "@preact/signals";
import type { VNode } from "preact";

import { demo, type Robot, RobotCondition, type Signals } from "../api";
import { area, count, duration, number } from "../format";
import { bringIntoView } from "../map/map";
import { fields } from "../state/farm";
import { command, info, mayControl, robots, status } from "../state/fleet";
import { highlighted } from "../state/job";
import { ROBOT_STATES } from "../words";
import { Badge, Icon, Stat } from "./parts";
import { RobotButtons, WayButton } from "./RobotButtons";

const LOW_BATTERY_PERCENT = 20;

/** The robot that the demo's button has failed, until the coordinator notices. */
const doomed = signal<string>();
effect(() => {
  if (status.value?.alerts.some(({ robot, remedy }) => robot === doomed.value && remedy)) doomed.value = undefined;
});

export function Robots(): VNode {
  return (
    <section aria-label="Robots">
      <div class="heading">
        <h2>Robots</h2>
        {info.value?.demo && mayControl.value && <FailButton />}
      </div>
      {robots.value.length === 0 && <p class="note">No robot has called in yet.</p>}
      {doomed.value && (
        <p class="warning">{doomed.value} has died. The coordinator learns it only from its silence: wait and see.</p>
      )}
      <ul class="rows">
        {robots.value.map((robot) => (
          <RobotRow key={robot.name} {...robot} />
        ))}
      </ul>
      {info.value?.demo && <p class="note">Rates and times are sped up with the simulated robots.</p>}
    </section>
  );
}

function FailButton(): VNode {
  const name = robots.value.find(({ state }) => state === RobotCondition.WEEDING)?.name;
  const fail = async () => {
    if (await command("No robot failed.", (options) => demo.failRobot({ name }, options))) doomed.value = name;
  };
  return (
    <button class="small" disabled={!name} title="Watch the others take over its work" onClick={() => void fail()}>
      Make a robot fail
    </button>
  );
}

function RobotRow(robot: Robot): VNode {
  const { name, state, field, strip, position, batteryPercent, m2PerHour } = robot;
  const { text, tone } = ROBOT_STATES[state];
  const goal = fields.value.find(({ id }) => id === robot.movesTo);
  const open = highlighted.value === name;
  const toggle = () => {
    highlighted.value = open ? undefined : name;
    if (!open && position) bringIntoView(position);
  };
  return (
    <li aria-label={name}>
      <button class="entry" aria-expanded={open} onClick={toggle}>
        <Badge robot={name} />
        <span class="lines">
          <strong>{name}</strong>
          <span class={`state ${tone}`}>
            {text}
            {state === RobotCondition.WEEDING && strip !== undefined && ` strip ${strip}`}
            {robot.dryRunM2 !== undefined && " (dry run)"}
            {robot.safeToTouch && ", safe to touch"}
            {goal ? ` · to be taken to ${goal.name}` : field !== undefined && ` · ${field}`}
          </span>
        </span>
        <span class="lines figures">
          {batteryPercent !== undefined && <Battery percent={batteryPercent} />}
          {m2PerHour !== undefined && <span class="note">{number(m2PerHour)} m²/h</span>}
        </span>
        <Icon name="more" />
      </button>
      {open && <RobotDetails {...robot} />}
    </li>
  );
}

function RobotDetails(robot: Robot): VNode {
  const { name, position, coveredM2, cuts, batteryDueS, signals, bitHours } = robot;
  return (
    <div class="details">
      <dl class="stats">
        <Stat name="fix" value={fixWords(signals)} />
        <Stat name="last heard" value={signals ? `${duration(signals.heardS)} ago` : "not yet"} />
        <Stat name="motors" value={motorWords(robot)} />
        <Stat name="on its bit" value={`${number(bitHours, 1)} h`} />
      </dl>
      <p class="note">
        {robot.simulated && "A simulated robot. "}
        {area(coveredM2)} covered, {count(cuts, "cut")}.
        {batteryDueS !== undefined && ` Leaves for a battery in ${duration(batteryDueS)}.`}
        {signals && ` The longest gap in its link lately was ${number(signals.longestGapS, 1)} s.`}
      </p>
      {robot.sensesSurroundings === false && (
        <p class="warning">It cannot sense its surroundings, and works on beside people.</p>
      )}
      {mayControl.value && <RobotButtons {...robot} />}
      {position && (
        <div class="buttons">
          <WayButton name={name} />
        </div>
      )}
    </div>
  );
}

function motorWords({ motorsOn, safeToTouch }: Robot): string {
  if (motorsOn === undefined) return "not known";
  if (motorsOn) return "on";
  return safeToTouch ? "off" : "off, may start";
}

function fixWords(signals: Signals | undefined): string {
  if (!signals) return "not known";
  if (!signals.hasFix) return "none";
  return signals.fixErrorM === undefined ? "good" : `good, ±${number(signals.fixErrorM * 100, 1)} cm`;
}

function Battery({ percent }: { percent: number }): VNode {
  return (
    <span class={`battery ${percent < LOW_BATTERY_PERCENT ? "low" : ""}`}>
      {number(percent)}%
      <svg viewBox="0 0 24 12" role="img" aria-label="battery">
        <rect x="0.5" y="0.5" width="20" height="11" rx="3" fill="none" stroke="currentColor" opacity="0.55" />
        <path d="M22.5 4v4" stroke="currentColor" stroke-width="1.5" opacity="0.55" />
        <rect x="2.5" y="2.5" width={Math.max(0, percent) * 0.16} height="7" rx="1.2" fill="currentColor" />
      </svg>
    </span>
  );
}
