/** A season from sowing until the crop closes: the crop's height, the passes and the rain. */

import type { ComponentChildren, VNode } from "preact";

import { type Season, WeatherSource } from "../api";
import { count, number } from "../format";
import {
  cropLines,
  dateInWords,
  type Milestone,
  milestonesOf,
  momentIn,
  placeOf,
  runsOf,
  SOURCES,
  ticksOf,
  wetDaysOf,
} from "../season";
import { passName } from "../words";
import { Key } from "./Legend";
import { Warning } from "./parts";

/** So that a drizzle does not look like a downpour. */
const MIN_RAIN_TOP_MM = 10;
/** A label within this share of either end is set inwards. */
const EDGE = 0.07;

const LOOKS: Record<WeatherSource, string> = {
  [WeatherSource.UNSPECIFIED]: "normal",
  [WeatherSource.MEASURED]: "measured",
  [WeatherSource.FORECAST]: "forecast",
  [WeatherSource.NORMAL]: "normal",
};

/** Each around its middle. */
const MARKS: Record<Milestone["kind"] | "next", string> = {
  up: "M-4.5 0a4.5 4.5 0 1 0 9 0a4.5 4.5 0 1 0-9 0",
  tall: "M0-5.5l5.5 10h-11z",
  closed: "M-4.5-4.5h9v9h-9z",
  next: "M0-6l5 6-5 6-5-6z",
};

/** Lengths are shares of the width, so that text and marks keep their size on any screen. */
function scaleOf(season: Season) {
  const days = Math.max(1, season.days.length);
  const share = (place: number) => Math.min(Math.max(place / days, 0), 1);
  return {
    share,
    x: (place: number) => `${100 * share(place)}%`,
    span: (from: number, to: number) => ({ x: `${100 * share(from)}%`, width: `${100 * (share(to) - share(from))}%` }),
    /** Absent outside the season. */
    place: (unixS: number | undefined) => {
      const place = unixS === undefined ? NaN : placeOf(season, unixS);
      return place >= 0 && place <= days ? place : undefined;
    },
  };
}

interface Props {
  season: Season;
}

export function SeasonTimeline({ season }: Props): VNode {
  const { days, passes } = season;
  const { x, place } = scaleOf(season);
  const today = place(season.unixS);
  const summary = [
    `Timeline of ${count(days.length, "day")} from sowing`,
    `Passes: ${number(passes.length)}`,
    `Wet days so far: ${number(wetDaysOf(season))}`,
  ];
  return (
    <div class="season-timeline">
      <div class="lanes" role="img" aria-label={summary.join(". ")}>
        <CropLane season={season} />
        <PassLane season={season} />
        <RainLane season={season} />
        <svg class="sources">
          {runsOf(days, ({ source }) => source).map(({ value, from, to }) => (
            <line key={from} class={`source ${LOOKS[value]}`} x1={x(from)} x2={x(to)} y1="50%" y2="50%" />
          ))}
        </svg>
        <svg class="dates">
          {ticksOf(days).map(({ place, date }) => (
            <g key={date}>
              <line x1={x(place)} x2={x(place)} y2="4" />
              <Label season={season} place={place} y={16} text={dateInWords(date)} />
            </g>
          ))}
        </svg>
        {today !== undefined && (
          <svg class="today">
            <Label season={season} place={today} y={11} text="Today" />
            <line x1={x(today)} x2={x(today)} y1="15" y2="100%" />
          </svg>
        )}
      </div>
      <Keys season={season} />
      {season.weatherFromOpenMeteo && (
        <p class="note">
          <a href="https://open-meteo.com/" target="_blank" rel="noreferrer">
            Weather data by Open-Meteo.com
          </a>
        </p>
      )}
      {season.weatherNotice && <Warning notice={season.weatherNotice} capitalised={isSentence(season)} />}
    </div>
  );
}

/** The notice may start with a file's name or an address, whose case must stay. */
function isSentence({ weatherNotice }: Season): boolean {
  const first = weatherNotice?.text[0]?.part.value ?? "";
  return /^[a-z]+ /.test(first);
}

function Label({ season, place, y, text }: Props & { place: number; y: number; text: string }): VNode {
  const { x, share } = scaleOf(season);
  const anchor = share(place) < EDGE ? "start" : share(place) > 1 - EDGE ? "end" : "middle";
  return (
    <text x={x(place)} y={y} text-anchor={anchor}>
      {text}
    </text>
  );
}

function Mark({ kind, x, y }: { kind: keyof typeof MARKS; x: string; y: string }): VNode {
  return (
    <svg x={x} y={y}>
      <path class={`mark ${kind}`} d={MARKS[kind]} />
    </svg>
  );
}

/** Wet days lie behind every lane, to show how they part the passes. */
function Lane(props: Props & { kind: string; name: string; children: ComponentChildren }): VNode {
  const { span } = scaleOf(props.season);
  const wet = runsOf(props.season.days, ({ wet, source }) => wet && LOOKS[source]);
  return (
    <>
      <span class="lane-name">{props.name}</span>
      <svg class={`lane ${props.kind}`}>
        <rect class="bed" width="100%" height="100%" />
        {wet.map(
          ({ value, from, to }) =>
            value && <rect key={from} class={`wet ${value}`} height="100%" {...span(from, to)} />,
        )}
        {props.children}
      </svg>
    </>
  );
}

function CropLane({ season }: Props): VNode {
  const { days } = season;
  const { x } = scaleOf(season);
  const topM = Math.max(0.01, ...days.map(({ cropHeightM = 0 }) => cropHeightM));
  // Per cent from the top, with room for a mark at either edge.
  const y = (heightM: number) => 88 - (76 * heightM) / topM;
  return (
    <Lane season={season} kind="crop" name={`Crop height, up to ${number(100 * topM)} cm`}>
      <svg viewBox={`0 0 ${days.length} 100`} preserveAspectRatio="none">
        {cropLines(days).map(({ source, points }, index) => (
          <polyline
            key={index}
            class={LOOKS[source]}
            points={points.map(([place, heightM]) => `${place},${y(heightM)}`).join(" ")}
          />
        ))}
      </svg>
      {milestonesOf(season).map(({ kind, unixS }) => (
        <Mark key={kind} kind={kind} x={x(placeOf(season, unixS))} y={`${y(kind === "up" ? 0 : topM)}%`} />
      ))}
    </Lane>
  );
}

function PassLane({ season }: Props): VNode {
  const { passes, unixS, timeZone } = season;
  const { x, span, place } = scaleOf(season);
  const next = place(season.nextVisitUnixS);
  return (
    <Lane season={season} kind="passes" name={`Passes: ${passes.length > 0 ? number(passes.length) : "none"}`}>
      {passes.map((pass) => {
        const from = placeOf(season, pass.addedUnixS);
        return (
          <g key={pass.id} class="pass">
            <title>{`${passName(pass)}, ${momentIn(pass.addedUnixS, timeZone)}: ${count(pass.weedsRemoved, "weed")} removed`}</title>
            <rect y="20%" height="60%" {...span(from, placeOf(season, pass.endedUnixS ?? unixS))} />
            {/* A visit of an hour would be too thin to see. */}
            <line x1={x(from)} x2={x(from)} y1="20%" y2="80%" />
          </g>
        );
      })}
      {next !== undefined && <Mark kind="next" x={x(next)} y="50%" />}
    </Lane>
  );
}

function RainLane({ season }: Props): VNode {
  const { days } = season;
  const { span } = scaleOf(season);
  const topMm = Math.max(MIN_RAIN_TOP_MM, ...days.map(({ rainMm = 0 }) => Math.ceil(rainMm)));
  const isKnown = days.some(({ rainMm }) => rainMm !== undefined);
  return (
    <Lane season={season} kind="rain" name={isKnown ? `Rain, up to ${number(topMm)} mm a day` : "Rain: not known"}>
      {days.map(
        ({ date, rainMm = 0, source }, place) =>
          rainMm > 0 && (
            <rect
              key={date}
              class={`fall ${LOOKS[source]}`}
              y={`${100 - (100 * rainMm) / topMm}%`}
              height={`${(100 * rainMm) / topMm}%`}
              {...span(place + 0.12, place + 0.88)}
            >
              <title>{`${dateInWords(date)}: ${number(rainMm, 1)} mm, ${SOURCES[source].toLowerCase()}`}</title>
            </rect>
          ),
      )}
    </Lane>
  );
}

function Keys({ season }: Props): VNode {
  const { days, nextVisitUnixS, scheduled } = season;
  const sources = [...new Set(days.map(({ source }) => source))].sort((a, b) => a - b);
  return (
    <ul class="keys" aria-label="Key to the timeline">
      {milestonesOf(season).map(({ kind, text }) => (
        <Key key={kind} label={text}>
          <Mark kind={kind} x="8" y="8" />
        </Key>
      ))}
      {nextVisitUnixS !== undefined && (
        <Key label={scheduled ? "Next visit" : "Next pass"}>
          <Mark kind="next" x="8" y="8" />
        </Key>
      )}
      {days.some(({ wet }) => wet) && (
        <Key label="Wet day">
          <rect class="wet" width="16" height="16" />
        </Key>
      )}
      {sources.map((source) => (
        <Key key={source} label={source === WeatherSource.NORMAL ? "Normal weather" : SOURCES[source]}>
          <line class={`source ${LOOKS[source]}`} x2="16" y1="8" y2="8" />
        </Key>
      ))}
    </ul>
  );
}
