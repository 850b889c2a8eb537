/** The map, and under it its tools. They do not lie on it, where they would hide robots. */

import { signal } from "@preact/signals";
import type { VNode } from "preact";

import { dayAndClock } from "../format";
import { attribution } from "../map/background";
import { shownGround } from "../map/field";
import { alsoShow, attach, attachScale, showAll, zoomBy } from "../map/map";
import { info, robots } from "../state/fleet";
import { job, replayUnixS, theme } from "../state/job";
import { eventsSoFar } from "../state/replay";
import { sketch } from "../state/sketch";
import { locateMe } from "../state/whereabouts";
import { Legend } from "./Legend";
import { Icon, IconButton, Tag } from "./parts";
import { SpotCard } from "./SpotCard";
import { Timeline } from "./Timeline";
import { Way } from "./Way";

const KEYS = "Map. North is up. Arrow keys move it, plus and minus zoom, and Enter picks the spot in its middle.";

/** A phone shows the legend and the replay only when asked. */
const isFootOpen = signal(false);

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
      <SpotCard />
      <ReplayCaption />
      <Way />
      <Attribution />
      <MapTools />
      {shownGround.value && (
        <div class={`map-foot ${isFootOpen.value || isReplaying ? "open" : ""}`}>
          <div class="heading">
            <Legend />
            <ThemeChoice />
          </div>
          <Timeline />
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
        {shownGround.value && (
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
  const choice = (value: typeof theme.value, label: string) => (
    <button aria-pressed={theme.value === value} onClick={() => (theme.value = value)}>
      {label}
    </button>
  );
  return (
    <div class="choice" role="group" aria-label="Colour the ground by">
      {choice("robots", "Coverage")}
      {choice("weeds", "Weeds")}
      {choice("change", "Change")}
      {choice("crop", "Crop")}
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
