/** Explains what is on the map just now. */

import type { ComponentChildren, VNode } from "preact";

import { EventKind } from "../api";
import { area, count, number, sentence } from "../format";
import { expectedTop } from "../map/expected";
import { HATCH_PX, hatching, palette } from "../map/palette";
import { changeTop, densityTop } from "../map/weeds";
import {
  change,
  cuts,
  density,
  events,
  job,
  layout,
  leftGround,
  replayUnixS,
  stand,
  type Theme,
  theme,
} from "../state/job";
import { season } from "../state/season";
import { LEFT_REASONS, type WhyLeft } from "../words";

const THEME_KEYS: Record<Exclude<Theme, "expected">, () => VNode> = {
  robots: CoverageKeys,
  weeds: DensityScale,
  change: ChangeScale,
  crop: CropKeys,
};

export function Legend(): VNode {
  return (
    <ul class="legend" aria-label="Legend" tabIndex={0}>
      {theme.value === "expected" ? <ExpectedScale /> : <PassKeys ThemeKeys={THEME_KEYS[theme.value]} />}
    </ul>
  );
}

function PassKeys({ ThemeKeys }: { ThemeKeys: () => VNode }): VNode {
  const { soil, headland, ink } = palette.value;
  return (
    <>
      <ThemeKeys />
      <Key label={theme.value === "change" ? "Not compared" : "To do"} fill={soil} />
      {leftGround.value.map(({ why }) => (
        <li key={why}>
          <Hatch reason={why} />
          {LEFT_REASONS[why].text}
        </li>
      ))}
      <Key label={unweededInWords()} fill={headland} />
      <Key label="Claim">
        <rect width="16" height="12" y="2" rx="6" fill={`${ink}38`} />
      </Key>
      <EventKeys />
      {theme.value !== "crop" && <CutKeys />}
    </>
  );
}

function unweededInWords(): string {
  if (job.value?.partial) return "Not in this pass";
  return layout.answer.value?.hoeLanes.length ? "Not weeded: headland, between bands" : "Headland";
}

export function Key({ label, fill, children }: { label: string; fill?: string; children?: ComponentChildren }): VNode {
  return (
    <li>
      <svg class={fill ? "swatch framed" : "swatch"} viewBox="0 0 16 16" aria-hidden="true">
        {fill && <rect width="16" height="16" fill={fill} />}
        {children}
      </svg>
      {label}
    </li>
  );
}

export function Hatch({ reason }: { reason: WhyLeft }): VNode {
  const { path, colour } = hatching(reason);
  const tiles = [0, HATCH_PX].flatMap((x) => [0, HATCH_PX].map((y) => `translate(${x} ${y})`));
  return (
    <svg class="swatch framed" viewBox="0 0 16 16" aria-hidden="true">
      <rect width="16" height="16" fill={palette.value.headland} />
      {tiles.map((tile) => (
        <path key={tile} d={path} transform={tile} stroke={colour} stroke-width="1.6" />
      ))}
    </svg>
  );
}

function CoverageKeys(): VNode {
  const [first = "", second, third] = palette.value.robots;
  return (
    <>
      <Key label="Covered, by robot" fill={first}>
        <rect x="5.3" width="5.4" height="16" fill={second} />
        <rect x="10.7" width="5.3" height="16" fill={third} />
      </Key>
      <Key label="Assigned" fill={`${first}48`}>
        <path d="M1 8h15" stroke={first} stroke-width="2" stroke-dasharray="5 4" />
      </Key>
    </>
  );
}

function CropKeys(): VNode {
  const { crop, danger } = palette.value;
  if (!stand.answer.value || stand.problem.value) return <Missing what="the gaps" problem={stand.problem.value} />;
  const { gaps, missingPlants } = stand.answer.value;
  return (
    <>
      <Key label={`${count(gaps, "gap")}, where ${count(missingPlants, "plant")} could stand`}>
        <path d="M1 8h14" stroke={danger} stroke-width="3" />
      </Key>
      <Key label={cuts.answer.value?.tooMany === false ? "Crop plant" : "Zoom in for single plants"}>
        <circle cx="8" cy="8" r="4" fill={crop} />
      </Key>
    </>
  );
}

/** In place of figures that have not come, which must not read as zero. */
function Missing({ what, problem }: { what: string; problem: string | undefined }): VNode {
  if (problem === undefined) return <li class="note">Loading {what}…</li>;
  return (
    <li class="state bad">
      Could not load {what}. {sentence(problem)}
    </li>
  );
}

function Ramp({ colours }: { colours: string[] }): VNode {
  return <span class="ramp" style={{ background: `linear-gradient(to right, ${colours.join()})` }} />;
}

function DensityScale(): VNode {
  if (!density.answer.value || density.problem.value)
    return <Missing what="the weeds" problem={density.problem.value} />;
  return (
    <li>
      0
      <Ramp colours={palette.value.weeds} />
      {number(densityTop.value)}+ weeds per m²
    </li>
  );
}

function ExpectedScale(): VNode {
  if (!season.answer.value || season.problem.value)
    return <Missing what="the expected weeds" problem={season.problem.value} />;
  return (
    <>
      <li>
        0
        <Ramp colours={palette.value.weeds} />
        {number(expectedTop.value)}+ weeds per m² expected now
      </li>
      <li class="note">An estimate of what a robot would find</li>
    </>
  );
}

function ChangeScale(): VNode {
  if (replayUnixS.value !== undefined) return <li class="note">The change is not replayed</li>;
  if (!change.answer.value || change.problem.value) return <Missing what="the change" problem={change.problem.value} />;
  const { passBefore, commonM2, beforePerM2, nowPerM2 } = change.answer.value;
  if (!passBefore) return <li class="note">No earlier pass to compare with</li>;
  if (commonM2 === 0) return <li class="note">No ground in common with pass {passBefore.pass}</li>;
  const top = number(changeTop.value);
  return (
    <>
      <li>
        {top} fewer
        <Ramp colours={palette.value.change} />
        {top} more per m²
      </li>
      <li>
        From {number(beforePerM2, 1)} weeds per m² in pass {passBefore.pass} to {number(nowPerM2, 1)}, on{" "}
        {area(commonM2)}
      </li>
    </>
  );
}

function CutKeys(): VNode {
  const { ink, halo } = palette.value;
  if (!cuts.answer.value || cuts.answer.value.tooMany) return <li class="note">Zoom in for single cuts</li>;
  return (
    <>
      <Key label="Cut">
        <circle cx="8" cy="8" r="2.5" fill={ink} />
      </Key>
      <Key label="Spared">
        <path d="M8 3l5 9H3z" fill={halo} stroke={ink} />
      </Key>
      {cuts.answer.value.givenUp.length > 0 && (
        <Key label="Weed left">
          <path d="M8 2l6 6-6 6-6-6z" fill={ink} stroke={halo} />
        </Key>
      )}
    </>
  );
}

function EventKeys(): VNode {
  const happened = (wanted: EventKind) => events.value.some(({ kind }) => kind === wanted);
  return (
    <>
      {happened(EventKind.FAILED) && (
        <li>
          <span class="failed" />
          Failure
        </li>
      )}
      {happened(EventKind.REASSIGNED) && (
        <li>
          <span class="reassigned" />
          Reassignment
        </li>
      )}
    </>
  );
}
