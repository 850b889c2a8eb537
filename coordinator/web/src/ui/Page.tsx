import { computed, effect } from "@preact/signals";
import type { VNode } from "preact";

import { draft, takeFile } from "../state/draft";
import { field, fieldList, isFirstRun } from "../state/farm";
import { failure, link, mayControl, status } from "../state/fleet";
import { inspected, job, review } from "../state/job";
import { addPhotos, isLabelling, isPicture } from "../state/labelling";
import { sheet } from "../state/navigation";
import { sketch } from "../state/sketch";
import { isLocated } from "../state/whereabouts";
import { Alerts, alerts, alertSummary } from "./Alerts";
import { Banners } from "./Banners";
import { Farm } from "./Farm";
import { FieldEditor } from "./FieldEditor";
import { FieldPanel, KeepOuts, Passes } from "./FieldPanel";
import { Welcome } from "./FieldSource";
import { Gallery } from "./Gallery";
import { Header } from "./Header";
import { LabellingPanel, PhotoPane, TeachCrop } from "./Labelling";
import { MapPane } from "./MapPane";
import { openQuestion } from "./parts";
import { Progress } from "./Progress";
import { Report } from "./Report";
import { Downloads, Log } from "./Review";
import { Robots } from "./Robots";
import { Settings } from "./Settings";
import { SheetBar } from "./SheetBar";
import { SketchPanel } from "./SketchPanel";

effect(() => {
  const alerts = status.value?.alerts.length ?? 0;
  const prefix = link.value.state === "lost" ? "(offline) " : alerts > 0 ? `(${alerts}) ` : "";
  document.title = `${prefix}${field.value ? `${field.value.name} · ` : ""}weedpack`;
});

addEventListener("keydown", ({ key }) => {
  if (key !== "Escape") return;
  if (openQuestion.value === undefined) sketch.value = inspected.value = review.value = undefined;
  openQuestion.value = undefined;
});
addEventListener("dragover", (event) => event.preventDefault());
addEventListener("drop", (event) => {
  const [file, ...others] = event.dataTransfer?.files ?? [];
  if (!file) return;
  event.preventDefault();
  if (isLabelling.value || [file, ...others].every(isPicture)) return void addPhotos([file, ...others]);
  if (!mayControl.value) return;
  if (others.length > 0) {
    failure.value = "Drop one file. The parts of a Shapefile go together in a zip file.";
    return;
  }
  sketch.value = undefined;
  void takeFile(file);
});

/** It keeps a phone's sheet open. */
const hasTask = computed(() => Boolean(isLabelling.value || sketch.value || draft.value || isFirstRun.value));

function shownSheet(): typeof sheet.value {
  return sheet.value === "closed" && hasTask.value ? "details" : sheet.value;
}

// The next alert must not open the sheet by itself.
effect(() => {
  if (sheet.value === "alerts" && alerts.value.length === 0) sheet.value = "closed";
});

export function Page(): VNode {
  const isStale = link.value.state === "lost" || link.value.state === "locked";
  const isNowhere = hasTask.value && !isLocated.value && !isLabelling.value && !draft.value?.file;
  const reviewed = hasTask.value ? undefined : review.value && job.value;
  const looks = [
    reviewed && "reviewing",
    isStale && "stale",
    isLabelling.value && "labelling",
    sketch.value && "drawing",
    hasTask.value && "task",
    isNowhere && "nowhere",
  ];
  return (
    <>
      <Header />
      <main class={looks.filter(Boolean).join(" ")} data-sheet={shownSheet()}>
        <Banners />
        <MapPane />
        {isLabelling.value && <PhotoPane />}
        {reviewed && (review.value === "gallery" ? <Gallery job={reviewed} /> : <Report job={reviewed} />)}
        <div class="side">
          {/* An alert's own text holds a running time, which a screen reader would repeat without end. */}
          <p class="unseen" role="status">
            {alerts.value.length > 0 && alertSummary.value}
          </p>
          <SheetBar shown={shownSheet()} />
          <Alerts />
          <div class="panel" key={field.value?.id}>
            {isLabelling.value ? (
              <LabellingPanel />
            ) : sketch.value ? (
              <SketchPanel sketch={sketch.value} />
            ) : draft.value ? (
              <FieldEditor key={draft.value.request.replacesField} draft={draft.value} />
            ) : (
              <Overview />
            )}
          </div>
        </div>
      </main>
    </>
  );
}

function Overview(): VNode | null {
  if (!fieldList.answer.value) return null;
  return (
    <>
      {field.value ? <FieldPanel field={field.value} /> : isFirstRun.value ? <Welcome /> : <Farm />}
      {job.value && <Progress key={job.value.id} job={job.value} />}
      {field.value && <KeepOuts areas={field.value.saved.keepOuts} />}
      <Robots />
      {field.value && <Passes field={field.value} />}
      {job.value && <Log />}
      {job.value && <Downloads job={job.value} />}
      <Settings />
      <TeachCrop />
    </>
  );
}
