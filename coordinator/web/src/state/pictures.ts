/** The pictures of the pass on the map: those at the spot that was picked, and a page of the gallery. */

import { signal } from "@preact/signals";

import { type Correction, type Picture, pictureService } from "../api";
import { command } from "./fleet";
import { follow } from "./follow";
import { about, inspected, jobKey, review } from "./job";

export const GALLERY_PAGE = 24;

export const galleryQuery = signal({ skip: 0, onlyCorrected: false, opened: 0 });
/** What this page has corrected. A picture that is fetched again is another object, and so shows what is stored. */
export const corrected = signal<ReadonlyMap<Picture, Correction>>(new Map());

export const picturesAtSpot = follow(
  () => {
    const position = inspected.value;
    const question = position && about(({ job }) => ({ job, position }));
    return question && { ...question, subject: JSON.stringify([question.subject, position]) };
  },
  (request) => pictureService.listPicturesAt(request),
  2000,
);

/** It is not fetched again by itself, since a picture must not move away from under the hand that corrects it. */
export const gallery = follow(
  () => {
    const { skip, onlyCorrected, opened } = galleryQuery.value;
    const question = about(({ job }) => ({ job, skip, onlyCorrected, limit: GALLERY_PAGE }));
    if (review.value !== "gallery" || !question) return undefined;
    return { subject: JSON.stringify([question.subject, question.request, opened]), request: question.request };
  },
  (request) => pictureService.listPictures(request),
);

export async function correct(picture: Picture, correction: Correction): Promise<void> {
  const { id } = picture;
  const send = (options: { timeoutMs: number }) => pictureService.correctPicture({ id, correction }, options);
  if (await command("The correction was not saved.", send)) {
    corrected.value = new Map(corrected.value).set(picture, correction);
  }
}

jobKey.subscribe(() => {
  galleryQuery.value = { skip: 0, onlyCorrected: false, opened: 0 };
  corrected.value = new Map();
});
