/** Small pieces that many panels use. */

import { signal } from "@preact/signals";
import type { ComponentChildren, VNode } from "preact";
import { useEffect, useId, useRef } from "preact/hooks";

import type { Notice } from "../api";
import { opening, sentence } from "../format";
import { robotColours } from "../map/palette";
import { inWords } from "../notices";
import { initials, type Label } from "../words";
import { takeFocus } from "./focus";

const ICONS = {
  alert: "M12 4 2.5 20h19zM12 10v4.5M12 17.3v.2",
  close: "M6 6l12 12M18 6 6 18",
  download: "M12 4v11M7 11l5 5 5-5M5 20h14",
  fit: "M4 9V4h5M15 4h5v5M20 15v5h-5M9 20H4v-5",
  key: "M4 7h2M10 7h10M4 12h2M10 12h10M4 17h2M10 17h10",
  locate: "M12 6a6 6 0 1 0 .01 0M12 2v4M12 18v4M2 12h4M18 12h4M12 11.9v.2",
  minus: "M5 12h14",
  more: "m7 10 5 5 5-5",
  pause: "M9 5v14M15 5v14",
  play: "M8 5v14l11-7z",
  plus: "M12 5v14M5 12h14",
  stop: "M8.3 3h7.4L21 8.3v7.4L15.7 21H8.3L3 15.7V8.3zM8.5 12h7",
};

export function Icon({ name }: { name: keyof typeof ICONS }): VNode {
  return (
    <svg class={`icon icon-${name}`} viewBox="0 0 24 24" aria-hidden="true">
      <path d={ICONS[name]} />
    </svg>
  );
}

export function IconButton(props: { icon: keyof typeof ICONS; label: string; onClick: () => void }): VNode {
  return (
    <button class="square" aria-label={props.label} title={props.label} onClick={props.onClick}>
      <Icon name={props.icon} />
    </button>
  );
}

export function Tag({ text, tone }: Label): VNode {
  return <span class={`tag ${tone}`}>{text}</span>;
}

export function Badge({ robot }: { robot: string }): VNode {
  return (
    <span class="badge" style={{ background: robotColours(robot).marker }} aria-hidden="true">
      {initials(robot)}
    </span>
  );
}

export function Stat({ name, value }: { name: string; value: string }): VNode {
  return (
    <div>
      <dt>{name}</dt>
      <dd>{value}</dd>
    </div>
  );
}

/** Unless it is `capitalised`, it keeps its case, since it may start with a file's name. */
export function Warning({ notice, capitalised }: { notice: Notice; capitalised?: boolean }): VNode {
  const words = inWords(notice.text);
  return (
    <p class="warning" data-code={notice.code}>
      {capitalised ? opening(words) : sentence(words)}
    </p>
  );
}

/** The one question that waits for an answer. */
export const openQuestion = signal<string>();

interface CarefulProps {
  question: string;
  /** Shown between the question and its answers. */
  choice?: ComponentChildren;
  /** The choice lacks something, so there is no yes yet. */
  isIncomplete?: boolean;
  /** For screen readers, where several buttons have the same words. */
  label?: string;
  onAsk?: () => void;
  onConfirm: () => void;
  children: ComponentChildren;
}

/** A button that asks first. It asks in place, since a dialog would cover the stop. */
export function CarefulButton(props: CarefulProps): VNode {
  const id = useId();
  const button = useRef<HTMLButtonElement>(null);
  const wasAsking = useRef(false);
  const asking = openQuestion.value === id;
  useEffect(() => {
    if (wasAsking.current && openQuestion.peek() === undefined) button.current?.focus();
    wasAsking.current = asking;
  }, [asking]);
  // A question about something that has gone must not come back with the next thing in its place.
  useEffect(
    () => () => {
      if (openQuestion.peek() === id) openQuestion.value = undefined;
    },
    [],
  );
  const ask = () => {
    props.onAsk?.();
    openQuestion.value = id;
  };
  if (!asking) {
    return (
      <button ref={button} aria-label={props.label} onClick={ask}>
        {props.children}
      </button>
    );
  }
  const confirm = () => {
    openQuestion.value = undefined;
    props.onConfirm();
  };
  return (
    <div class="question" role="group" aria-label={props.question}>
      <p>{props.question}</p>
      {props.choice}
      <button ref={takeFocus} onClick={() => (openQuestion.value = undefined)}>
        No
      </button>
      <button class="primary" disabled={props.isIncomplete} onClick={confirm}>
        Yes
      </button>
    </div>
  );
}
