/** The log and the downloads of a pass. */

import { useSignal } from "@preact/signals";
import type { VNode } from "preact";

import { EventKind, fetchExport, type Job } from "../api";
import { clock, day, dayAndClock } from "../format";
import { command, info, status } from "../state/fleet";
import { events } from "../state/job";
import { showMoment } from "../state/replay";
import { Icon } from "./parts";

const FIRST_EVENTS = 4;

const FORMATS: Partial<Record<string, { name: string; holds: string }>> = {
  geojson: { name: "GeoJSON", holds: "Ground, cuts, weeds left, crop and gaps, for web maps and scripts" },
  gpkg: { name: "GeoPackage", holds: "The same as layers, for QGIS" },
  kml: { name: "KML", holds: "The same, for Google Earth" },
  zip: { name: "Shapefile", holds: "The same in a zip file, for farm software" },
  csv: { name: "CSV", holds: "The same as rows, for a spreadsheet" },
  svg: { name: "SVG", holds: "A picture of the pass, to print" },
  tif: { name: "GeoTIFF", holds: "Weeds cut per m², in cells of 1 m" },
};

export function Log(): VNode {
  const all = useSignal(false);
  const newest = events.value.toReversed();
  const today = day(status.value?.unixS ?? 0);
  return (
    <section aria-label="Log">
      <div class="heading">
        <h2>Log</h2>
        {newest.length > FIRST_EVENTS && (
          <button class="small" onClick={() => (all.value = !all.value)}>
            {all.value ? "Show fewer" : `Show all ${newest.length}`}
          </button>
        )}
      </div>
      <ol class="log">
        {newest.slice(0, all.value ? undefined : FIRST_EVENTS).map(({ id, unixS, kind, code, text }) => (
          <li key={String(id)} data-code={code}>
            <button title={`Replay ${dayAndClock(unixS)}`} onClick={() => showMoment(unixS)}>
              <time>
                {day(unixS) !== today && <span>{day(unixS)} </span>}
                {clock(unixS)}
              </time>
              <span class={kind === EventKind.FAILED ? "state bad" : ""}>{text}</span>
            </button>
          </li>
        ))}
      </ol>
    </section>
  );
}

export function Downloads({ job }: { job: Job }): VNode {
  const busy = useSignal<string[]>([]);
  const download = async (format: string) => {
    if (busy.value.includes(format)) return;
    busy.value = [...busy.value, format];
    await command("Nothing was downloaded.", () => save(job, format));
    busy.value = busy.value.filter((other) => other !== format);
  };
  return (
    <section aria-label="Download">
      <details>
        <summary>Download this pass</summary>
        <div class="downloads">
          {info.value?.exportFormats.flatMap((format) => [
            <button
              class="small"
              key={format}
              aria-busy={busy.value.includes(format)}
              onClick={() => void download(format)}
            >
              <Icon name="download" />
              {FORMATS[format]?.name ?? format.toUpperCase()}
            </button>,
            <span class="note" key={`${format} holds`}>
              {FORMATS[format]?.holds}
            </span>,
          ])}
        </div>
      </details>
    </section>
  );
}

async function save(job: Job, format: string): Promise<void> {
  const file = await fetchExport(job.id, format, "weeds-left,crop");
  const link = document.createElement("a");
  link.href = URL.createObjectURL(file);
  link.download = `${job.field} pass ${job.pass}${job.simulated ? " (simulated)" : ""}.${format}`;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
