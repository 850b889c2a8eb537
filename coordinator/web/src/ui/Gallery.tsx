/** A pass's pictures, the most doubtful first. */

import type { VNode } from "preact";

import type { Job } from "../api";
import { number } from "../format";
import { gallery, GALLERY_PAGE, galleryQuery } from "../state/pictures";
import { PictureCard } from "./PictureCard";
import { ReviewPane } from "./ReviewPane";

function change(query: Partial<typeof galleryQuery.value>): void {
  galleryQuery.value = { ...galleryQuery.value, ...query, opened: galleryQuery.value.opened + 1 };
}

export function Gallery({ job }: { job: Job }): VNode {
  const { skip, onlyCorrected } = galleryQuery.value;
  const page = gallery.answer.value;
  const end = skip + (page?.pictures.length ?? 0);
  const filter = (value: boolean, text: string) => (
    <button aria-pressed={onlyCorrected === value} onClick={() => change({ skip: 0, onlyCorrected: value })}>
      {text}
    </button>
  );
  return (
    <ReviewPane key={skip} title={`Pictures of pass ${job.pass} over ${job.field}`}>
      <div class="buttons">
        <div class="choice" role="group" aria-label="Show">
          {filter(false, "Doubtful first")}
          {filter(true, "Corrected")}
        </div>
        <button onClick={() => change({})}>Refresh</button>
      </div>
      <p class="note" role="status">
        {gallery.problem.value ??
          (!page
            ? "Fetching the pictures…"
            : page.total > 0
              ? `${number(Math.min(skip + 1, end))} to ${number(end)} of ${number(page.total)}. The ring is the aim, a blue square is crop, and north is up.`
              : onlyCorrected
                ? "No picture of this pass has been corrected."
                : `No picture of this pass is kept.${job.simulated ? " A simulated robot takes them only on ground of photographs." : ""}`)}
      </p>
      <div class="gallery">
        {page?.pictures.map((picture) => (
          <PictureCard key={String(picture.id)} picture={picture} />
        ))}
      </div>
      <div class="buttons">
        {skip > 0 && <button onClick={() => change({ skip: skip - GALLERY_PAGE })}>More doubtful</button>}
        {page && end < page.total && <button onClick={() => change({ skip: end })}>Next pictures</button>}
      </div>
    </ReviewPane>
  );
}
