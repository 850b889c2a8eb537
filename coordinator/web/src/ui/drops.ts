/** What the page does with files that are dropped on it. */

import { takeFile } from "../state/draft";
import { failure, mayControl } from "../state/fleet";
import { addPhotos, isLabelling, isPicture } from "../state/labelling";
import { sketch } from "../state/sketch";

const FOLDER_OF_PHOTOGRAPHS = "Open the folder, and drop the photographs that are in it.";
const ANY_FOLDER = "That is a folder. Drop the photographs that are in it, or zip it if it holds fields.";

export function takeDrop(event: DragEvent): void {
  const [file, ...others] = event.dataTransfer?.files ?? [];
  if (!file) return;
  event.preventDefault();
  if ([...(event.dataTransfer?.items ?? [])].some((item) => item.webkitGetAsEntry()?.isDirectory)) {
    failure.value = isLabelling.value ? FOLDER_OF_PHOTOGRAPHS : ANY_FOLDER;
    return;
  }
  if (isLabelling.value || [file, ...others].every(isPicture)) return void addPhotos([file, ...others]);
  if (!mayControl.value) return;
  if (others.length > 0) {
    failure.value = "Drop one file. The parts of a Shapefile go together in a zip file.";
    return;
  }
  sketch.value = undefined;
  void takeFile(file);
}
