/** Teaching a new crop: one click on each crop plant in some photographs. */

import { useSignal } from "@preact/signals";
import type { VNode } from "preact";

import { count } from "../format";
import { failure } from "../state/fleet";
import {
  addPhotos,
  folder,
  isLabelling,
  type Photo,
  photos,
  type Point,
  removeShown,
  seenPhotos,
  show,
  shown,
  toggleClick,
} from "../state/labelling";
import { takeFocus } from "./focus";

/** On the screen, as the style sheet draws a mark. */
const MARK_RADIUS_PX = 12;
const KEY_STEPS: Record<string, Point> = {
  ArrowLeft: { x: -0.01, y: 0 },
  ArrowRight: { x: 0.01, y: 0 },
  ArrowUp: { x: 0, y: -0.01 },
  ArrowDown: { x: 0, y: 0.01 },
};

const inside = (share: number) => Math.min(Math.max(share, 0), 1);
const placed = ({ x, y }: Point) => ({ left: `${100 * x}%`, top: `${100 * y}%` });

export function PhotoPane(): VNode {
  const photo = photos.value[shown.value];
  return <div class="photo-pane">{photo ? <Picture photo={photo} /> : <p class="note">Drop photographs here.</p>}</div>;
}

function Picture({ photo }: { photo: Photo }): VNode {
  const cursor = useSignal<Point>({ x: 0.5, y: 0.5 });
  const click = (event: MouseEvent, { left, top, width, height }: DOMRect) => {
    // The keyboard's click has no place of its own.
    if (event.detail > 0)
      cursor.value = { x: inside((event.clientX - left) / width), y: inside((event.clientY - top) / height) };
    const at = cursor.value;
    toggleClick(at, ({ x, y }) => Math.hypot((x - at.x) * width, (y - at.y) * height) < MARK_RADIUS_PX);
  };
  const move = (event: KeyboardEvent) => {
    const step = KEY_STEPS[event.key];
    if (!step) return;
    event.preventDefault();
    cursor.value = { x: inside(cursor.value.x + step.x), y: inside(cursor.value.y + step.y) };
  };
  return (
    <button
      class="picture"
      style={{ "--shape": photo.width / photo.height }}
      aria-label="Mark a crop plant. The arrow keys move the cross"
      onClick={(event) => click(event, event.currentTarget.getBoundingClientRect())}
      onKeyDown={move}
    >
      <img src={photo.url} alt={photo.file.name} draggable={false} />
      {photo.clicks.map((click, index) => (
        <span key={index} class="crop-mark" style={placed(click)} />
      ))}
      <span class="cross" style={placed(cursor.value)} />
    </button>
  );
}

async function download(): Promise<void> {
  try {
    const link = Object.assign(document.createElement("a"), {
      download: "photos.zip",
      href: URL.createObjectURL(await folder()),
    });
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
  } catch {
    failure.value = "A photograph has been moved or deleted since it was added. Remove it here, and try again.";
  }
}

export function LabellingPanel(): VNode {
  const all = photos.value.length;
  const seen = seenPhotos.value;
  const at = shown.value;
  const marked = seen.flatMap(({ clicks }) => clicks).length;
  const choose = (input: HTMLInputElement) => void addPhotos([...(input.files ?? [])]).then(() => (input.value = ""));
  return (
    <section aria-label="Teach a new crop">
      <h2 class="title" tabIndex={-1} ref={takeFocus}>
        Teach a new crop
      </h2>
      {all > 0 && (
        <>
          <p role="status">{`Photograph ${at + 1} of ${all}. ${count(marked, "crop plant")} marked in all.`}</p>
          <div class="buttons">
            <button disabled={at === 0} onClick={() => show(at - 1)}>
              Previous
            </button>
            <button disabled={at === all - 1} onClick={() => show(at + 1)}>
              Next
            </button>
            <button onClick={removeShown}>Remove</button>
          </div>
        </>
      )}
      <p class="note">
        Click once on a leaf of every crop plant, also of those that the edge cuts off. Every other plant is learnt as a
        weed. Click a mark to take it back.
      </p>
      <label class="drop">
        <input
          class="unseen"
          type="file"
          multiple
          accept="image/jpeg,image/png"
          aria-label="Photographs"
          onChange={(event) => choose(event.currentTarget)}
        />
        <strong>Drop photographs here, or choose some</strong>
        <span class="note">About ten, from straight above, with crop and weeds. They stay on this device.</span>
      </label>
      {seen.length < all && (
        <p class="warning">{`The folder leaves out ${count(all - seen.length, "photograph")} that you have not looked at.`}</p>
      )}
      <div class="buttons">
        <button class="primary" disabled={marked === 0} onClick={() => void download()}>
          Download the folder
        </button>
        <button onClick={() => (isLabelling.value = false)}>Back to the map</button>
      </div>
      <p class="note">
        Unzip it, and run <code>weedpack train photos --crop NAME --mm-per-pixel MM --out NAME.onnx</code>, where MM is
        the width of the ground in a photograph, in millimetres, divided by its width in pixels.
      </p>
    </section>
  );
}

export function TeachCrop(): VNode {
  return (
    <section>
      <div class="buttons">
        <button onClick={() => (isLabelling.value = true)}>Teach a new crop</button>
      </div>
    </section>
  );
}
