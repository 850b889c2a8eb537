/** What this browser remembers: the background map, the unit of area and the token. */

import { useSignal } from "@preact/signals";
import type { VNode } from "preact";

import { areaUnit } from "../format";
import { backgroundTiles, OPEN_STREET_MAP, ownCredit } from "../map/background";
import { token } from "../token";
import { CarefulButton } from "./parts";

export function Settings(): VNode {
  return (
    <section aria-label="Settings">
      <details>
        <summary>Background map and units</summary>
        <BackgroundChoice />
        <label class="field">
          Areas in
          <select value={areaUnit.value} onChange={(event) => (areaUnit.value = event.currentTarget.value)}>
            <option value="">Hectares</option>
            <option value="acres">Acres</option>
          </select>
        </label>
      </details>
      {token.value && (
        <div class="buttons">
          <CarefulButton
            question="Forget the token? Without one, this page cannot stop robots."
            onConfirm={() => (token.value = "")}
          >
            Forget the token
          </CarefulButton>
        </div>
      )}
    </section>
  );
}

export function BackgroundChoice(): VNode {
  const wantsOwn = useSignal(false);
  const isOwn = wantsOwn.value || !["", OPEN_STREET_MAP.tiles].includes(backgroundTiles.value);
  const choose = (choice: string) => {
    wantsOwn.value = choice === "own";
    backgroundTiles.value = wantsOwn.value ? "" : choice;
  };
  return (
    <div class="stack">
      <label class="field">
        Background map
        <select value={isOwn ? "own" : backgroundTiles.value} onChange={(event) => choose(event.currentTarget.value)}>
          <option value="">None</option>
          <option value={OPEN_STREET_MAP.tiles}>OpenStreetMap</option>
          <option value="own">Another tile server, such as aerial photographs</option>
        </select>
      </label>
      {isOwn && (
        <>
          <label class="field">
            Address of the tiles
            <input
              defaultValue={backgroundTiles.value}
              placeholder="https://…/{z}/{x}/{y}.jpg"
              pattern="https?://.*\{z\}.*"
              onChange={({ currentTarget: input }) => {
                if (input.reportValidity()) backgroundTiles.value = input.value;
              }}
            />
          </label>
          <label class="field">
            Their attribution
            <input defaultValue={ownCredit.value} onChange={(event) => (ownCredit.value = event.currentTarget.value)} />
          </label>
        </>
      )}
      <p class="note">A background needs the internet, and tells its server where you look.</p>
    </div>
  );
}
