/** The report of the pass on the map, while it is open. */

import { fetchExport, operator } from "../api";
import { follow } from "./follow";
import { about, review } from "./job";

const MAP_REFRESH_MS = 30_000;
const FIGURES_REFRESH_MS = 5000;

const question = () => (review.value === "report" ? about(({ job }) => job) : undefined);

function asDataUrl(file: Blob): Promise<string> {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result as string);
    reader.onerror = () => reject(new Error("The map cannot be read."));
    reader.readAsDataURL(file);
  });
}

export const mapImage = follow(
  question,
  async (job) => asDataUrl(await fetchExport(job, "svg", "weeds-left")),
  MAP_REFRESH_MS,
);

export const passReport = follow(question, (id) => operator.getPassReport({ id }), FIGURES_REFRESH_MS);
