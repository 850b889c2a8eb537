/** Where a field's outline comes from: a file, or a drawing once the map is somewhere. */

import type { VNode } from "preact";

import type { LonLat } from "../api";
import { CRS } from "../controls";
import type { Draft } from "../editing";
import { area, count } from "../format";
import { namesSetting } from "../notices";
import { edit, parcels, takeFile, takeOutline, takeParcel, upload } from "../state/draft";
import { mayControl } from "../state/fleet";
import { drawing } from "../state/sketch";
import { isLocated, visited } from "../state/whereabouts";
import { TextInput } from "./DraftInputs";
import { Warning } from "./parts";
import { PlacePicker } from "./PlacePicker";
import { BackgroundChoice } from "./Settings";

const MAX_IGNORED = 20;

function goTo({ lon, lat }: LonLat): void {
  visited.value = { lon, lat };
  edit({});
}

export function Welcome(): VNode {
  if (!mayControl.value) {
    return (
      <section>
        <h2 class="title">No field yet</h2>
      </section>
    );
  }
  return (
    <section aria-label="Where is your farm?">
      <h2 class="title">Where is your farm?</h2>
      <p class="note">
        Give a file with your fields, or a place to draw them. You see the strips before any robot moves.
      </p>
      <FileChoice />
      <PlacePicker action="Go" take={goTo} />
    </section>
  );
}

function FileChoice({ name }: { name?: string }): VNode {
  const choose = (input: HTMLInputElement) => {
    const file = input.files?.[0];
    // Emptied, so that the same file can be chosen again once it is mended.
    if (file) void takeFile(file).then(() => (input.value = ""));
  };
  return (
    <label class="drop">
      <input class="unseen" type="file" aria-label="Field file" onChange={(event) => choose(event.currentTarget)} />
      <strong>{name ?? "Drop a field file here, or choose one"}</strong>
      {!name && <span class="note">GeoJSON, KML, GeoPackage, GPX, CSV, or a zipped Shapefile or ISOXML</span>}
    </label>
  );
}

const drawOutline = drawing(
  { shape: "area", title: "Draw the outline", help: "Go round the field in order." },
  takeOutline,
);

export function FieldSource({ draft }: { draft: Draft }): VNode {
  const { warningNotices: warnings = [], ignored = [] } = upload.answer.value ?? {};
  const isBlank = !draft.shape && !draft.file;
  const mayNeedCrs =
    draft.crs ?? upload.problem.value ?? warnings.some((warning) => namesSetting(warning, CRS.setting));
  return (
    <>
      {isLocated.value && parcels.value.length < 2 && (
        <div class="buttons">
          <button class={isBlank ? "primary" : ""} onClick={drawOutline}>
            {draft.shape ? "Draw the outline again" : "Draw the outline"}
          </button>
        </div>
      )}
      <FileChoice name={draft.file?.name} />
      {upload.problem.value && (
        <p class="problem" role="alert" data-code={upload.problemCode.value}>
          {upload.problem.value}
        </p>
      )}
      {parcels.value.length > 1 && <ParcelChoice chosen={draft.parcel} />}
      {warnings.map((warning, index) => (
        <Warning key={index} notice={warning} />
      ))}
      {draft.file && mayNeedCrs && (
        <TextInput label={CRS.name} hint="EPSG:28992" value={draft.crs} take={(crs) => edit({ crs })} />
      )}
      {ignored.length > 0 && (
        <details>
          <summary>{count(ignored.length, "thing")} in the file ignored</summary>
          <ul class="note">
            {ignored.slice(0, MAX_IGNORED).map(({ name, file, reason }, index) => (
              <li key={index}>
                {name ?? file}: {reason}
              </li>
            ))}
            {ignored.length > MAX_IGNORED && <li>and {ignored.length - MAX_IGNORED} more</li>}
          </ul>
        </details>
      )}
      {isBlank && (
        <>
          <BackgroundChoice />
          <h3>{isLocated.value ? "Move the map" : "To draw, first say where"}</h3>
          <PlacePicker action="Go" take={goTo} />
        </>
      )}
    </>
  );
}

function ParcelChoice({ chosen }: { chosen: number | undefined }): VNode {
  const choose = (value: string) => takeParcel(value === "" ? undefined : Number(value));
  return (
    <label class="field">
      Tap one of its {parcels.value.length} fields on the map, or choose it here
      <select value={chosen ?? ""} onChange={(event) => choose(event.currentTarget.value)}>
        <option value="">Show them all</option>
        {parcels.value.map(({ name, areaM2 }, index) => (
          <option key={index} value={index}>{`${name} (${area(areaM2)})`}</option>
        ))}
      </select>
    </label>
  );
}
