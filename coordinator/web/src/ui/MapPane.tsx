/** The map, and under it its tools. They do not lie on it, where they would hide robots. */

import type { VNode } from "preact";

import { dayAndClock } from "../format";
import { attribution } from "../map/background";
import { shownGround } from "../map/field";
import { alsoShow, attach, attachScale, showAll, zoomBy } from "../map/map";
import { draft } from "../state/draft";
import { isSeasonOpen } from "../state/farm";
import { info, robots } from "../state/fleet";
import { chooseTheme, job, replayUnixS, type Theme, theme } from "../state/job";
import { isFootOpen } from "../state/navigation";
import { eventsSoFar } from "../state/replay";
import { sketch } from "../state/sketch";
import { locateMe } from "../state/whereabouts";
import { Legend } from "./Legend";
import { Icon, IconButton, Tag } from "./parts";
import { PlotCard, SpotCard } from "./SpotCard";
import { Timeline } from "./Timeline";
import { Way } from "./Way";

const KEYS = "Map. North is up. Arrow keys move it, plus and minus zoom, and Enter picks the spot in its middle.";

/** A season keeps it while one visit gives way to the next, so that the map does not change its size. */
const hasFoot = () => shownGround.value !== undefined || (isSeasonOpen.value && !draft.value);

function mount(element: HTMLElement | null): void {
  if (element) attach(element);
}

function mountScale(element: HTMLElement | null): void {
  if (element) attachScale(element);
}

export function MapPane(): VNode {
  const isReplaying = replayUnixS.value !== undefined;
  return (
    <div class="map-pane">
      <div class={`map-frame ${sketch.value ? "sketching" : ""} ${isReplaying ? "replaying" : ""}`}>
        <div class="map" ref={mount} tabIndex={0} role="application" aria-label={KEYS} />
      </div>
      {theme.value === "expected" ? <PlotCard /> : <SpotCard />}
      <ReplayCaption />
      <Way />
      <Attribution />
      <MapTools />
      {hasFoot() && (
        <div class={`map-foot ${isFootOpen.value || isReplaying ? "open" : ""}`}>
          <div class="heading">
            <Legend />
            {job.value && <ThemeChoice />}
          </div>
          {theme.value !== "expected" && <Timeline />}
        </div>
      )}
    </div>
  );
}

function MapTools(): VNode {
  const hasSimulated = info.value?.demo === true || robots.value.some(({ simulated }) => simulated);
  return (
    <div class="map-tools">
      <div ref={mountScale} />
      {shownGround.value && job.value?.simulated ? (
        <Tag text="Simulated: nothing was weeded" tone="warn" />
      ) : (
        hasSimulated && <Tag text="Simulated robots" tone="warn" />
      )}
      <span class="buttons">
        <IconButton icon="plus" label="Zoom in" onClick={() => zoomBy(1)} />
        <IconButton icon="minus" label="Zoom out" onClick={() => zoomBy(-1)} />
        <IconButton icon="fit" label="Show everything" onClick={showAll} />
        <IconButton
          icon="locate"
          label="Show where I am"
          onClick={() => void locateMe().then((me) => me && alsoShow(me))}
        />
        {hasFoot() && (
          <button
            class="square on-phone"
            aria-label="Legend and replay"
            aria-expanded={isFootOpen.value}
            onClick={() => (isFootOpen.value = !isFootOpen.value)}
          >
            <Icon name="key" />
          </button>
        )}
      </span>
    </div>
  );
}

function Attribution(): VNode | null {
  if (!attribution.value) return null;
  const { credit, terms } = attribution.value;
  return (
    <p class="attribution">
      {terms ? (
        <a href={terms} target="_blank" rel="noreferrer">
          {credit}
        </a>
      ) : (
        credit
      )}
    </p>
  );
}

function ThemeChoice(): VNode {
  const choice = (value: Theme, label: string) => (
    <button aria-pressed={theme.value === value} onClick={() => chooseTheme(value)}>
      {label}
    </button>
  );
  return (
    <div class="choice" role="group" aria-label="Colour the ground by">
      {choice("robots", "Coverage")}
      {choice("weeds", "Weeds")}
      {choice("change", "Change")}
      {choice("crop", "Crop")}
      {isSeasonOpen.value && choice("expected", "Expected")}
    </div>
  );
}

function ReplayCaption(): VNode | null {
  if (replayUnixS.value === undefined) return null;
  // One cause often has several effects in the same instant.
  const latest = eventsSoFar.value.filter(({ unixS }) => unixS === eventsSoFar.value.at(-1)?.unixS).slice(0, 3);
  return (
    <p class="replay-caption">
      <strong>Replay of {dayAndClock(replayUnixS.value)}</strong>
      {latest.map(({ id, code, text }) => (
        <span key={String(id)} data-code={code}>
          {text}
        </span>
      ))}
    </p>
  );
}
