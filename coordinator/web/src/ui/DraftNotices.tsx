/** What has come between a draft and its saving, each with the way out. */

import { batch } from "@preact/signals";
import type { VNode } from "preact";

import type { JobRequest } from "../api";
import { type Draft, wouldLoseDrawings } from "../editing";
import { discardDraft, displaced, preview, restoreDisplaced, startAgainFrom } from "../state/draft";
import { fields } from "../state/farm";
import { show } from "../state/navigation";
import { CarefulButton } from "./parts";

export function AlreadySaved({ draft }: { draft: Draft }): VNode | null {
  const saved = fields.value.find(({ id }) => id === preview.value?.savedAs);
  if (!saved) return null;
  const open = () =>
    batch(() => {
      if (!wouldLoseDrawings(draft)) discardDraft();
      show(saved.id);
    });
  return (
    <div class="warning offer" role="group" aria-label="Already saved">
      <p>This parcel is already saved, as {saved.name}.</p>
      <button onClick={open}>Open it</button>
    </div>
  );
}

export function ChangedMeanwhile({ request }: { request: JobRequest }): VNode | null {
  const saved = fields.value.find(({ id }) => id === request.replacesField)?.saved;
  if (!saved || saved.revision === request.replacesRevision) return null;
  return (
    <div class="problem offer" role="group" aria-label="Changed meanwhile">
      <p>This field was changed after you began to edit it. Saving would undo that, so it is refused.</p>
      <CarefulButton
        question="Drop your changes, and edit the field as it is now?"
        onConfirm={() => startAgainFrom(saved)}
      >
        Start again
      </CarefulButton>
    </div>
  );
}

export function Displaced(): VNode | null {
  if (!displaced.value) return null;
  return (
    <div class="warning offer" role="alert" ref={reveal}>
      <p>What you drew on {displaced.value.shape?.name} is set aside.</p>
      <button onClick={restoreDisplaced}>Go back to it</button>
    </div>
  );
}

function reveal(element: HTMLElement | null): void {
  element?.scrollIntoView({ block: "nearest" });
}
