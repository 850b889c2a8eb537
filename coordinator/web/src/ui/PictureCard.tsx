/** One cut before and after, or one weed that was left, and what a person says that it was. */

import type { VNode } from "preact";
import { useMemo } from "preact/hooks";

import { Correction, type Picture } from "../api";
import { dayAndClock, number } from "../format";
import { mayControl } from "../state/fleet";
import { correct, corrected } from "../state/pictures";
import { CORRECTIONS, DOUBTS, WEED_LEFT_REASONS } from "../words";
import { Tag } from "./parts";

export function PictureCard({ picture }: { picture: Picture }): VNode {
  const { left, dryRun, robot, unixS, doubts, plants, subject } = picture;
  const said = corrected.value.get(picture) ?? picture.correction;
  const score = subject === undefined ? undefined : plants[subject]?.score;
  const outcome = left === undefined ? (dryRun ? "Would be cut (dry run)" : "Cut") : `Weed ${WEED_LEFT_REASONS[left]}`;
  const saidInWords = CORRECTIONS.find(({ correction }) => correction === said)?.text;
  return (
    <article class="picture-card" aria-label={outcome}>
      <div class="close-ups">
        <CloseUp picture={picture} jpeg={picture.before} name={left === undefined ? "Before" : "As left"} />
        {left === undefined && <CloseUp picture={picture} jpeg={picture.after} name="After" />}
      </div>
      <p class="buttons">
        <strong>{outcome}</strong>
        {doubts.map((doubt) => (
          <Tag key={doubt} text={DOUBTS[doubt]} tone="warn" />
        ))}
      </p>
      <p class="note">
        {robot}, {dayAndClock(unixS)}
        {score !== undefined && `, score ${number(score, 2)}`}
        {picture.simulated && ", simulated"}
      </p>
      {mayControl.value ? (
        <div class="buttons" role="group" aria-label="What it was">
          {CORRECTIONS.map(({ correction, text }) => (
            <button
              key={correction}
              class="small"
              aria-pressed={said === correction}
              onClick={() => void correct(picture, said === correction ? Correction.UNSPECIFIED : correction)}
            >
              {text}
            </button>
          ))}
        </div>
      ) : (
        saidInWords && <p>A person says: {saidInWords}.</p>
      )}
    </article>
  );
}

/** The marks are drawn over the image, which stays clean for training. */
function CloseUp({ picture, jpeg, name }: { picture: Picture; jpeg: Uint8Array; name: string }): VNode {
  const source = useMemo(() => btoa(Array.from(jpeg, (byte) => String.fromCharCode(byte)).join("")), [jpeg]);
  const side = picture.sidePixels;
  const crop = jpeg === picture.before ? picture.plants.filter(({ crop }) => crop) : [];
  return (
    <figure>
      {source ? (
        <div class="close-up">
          <img src={`data:image/jpeg;base64,${source}`} alt={`${name}, with the aim in the middle`} />
          <svg viewBox={`0 0 ${side} ${side}`} aria-hidden="true">
            {crop.map(({ x, y }, index) => (
              <rect key={index} x={x - 4} y={y - 4} width={8} height={8} />
            ))}
            <path
              class={picture.left === undefined ? "aim" : "aim left"}
              transform={`translate(${side / 2} ${side / 2})`}
              d="M0-12a12 12 0 1 0 .01 0M0-12v-8M0 12v8M-12 0h-8M12 0h8"
            />
          </svg>
        </div>
      ) : (
        <p class="close-up note">No later look showed this place</p>
      )}
      <figcaption class="note">{name}</figcaption>
    </figure>
  );
}
