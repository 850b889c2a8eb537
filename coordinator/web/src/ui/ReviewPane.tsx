/** Takes the map's place, and leaves the stop and the alerts in view. */

import type { ComponentChildren, VNode } from "preact";

import { closeReview } from "../state/navigation";
import { takeFocus } from "./focus";

export function ReviewPane({ title, children }: { title: string; children: ComponentChildren }): VNode {
  return (
    <section class="review" aria-label={title}>
      <div class="heading">
        <h2 tabIndex={-1} ref={takeFocus}>
          {title}
        </h2>
        <button onClick={closeReview}>Back to the map</button>
      </div>
      {children}
    </section>
  );
}
