import { computed, effect } from "@preact/signals";
import type { VNode } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";

import { draft, draftsOpened } from "../state/draft";
import { field, fieldList, isFirstRun, isSeasonOpen } from "../state/farm";
import { link, status } from "../state/fleet";
import { inspected, job, review } from "../state/job";
import { isLabelling } from "../state/labelling";
import { closeReview, sheet } from "../state/navigation";
import { cancelSketch, sketch } from "../state/sketch";
import { isLocated } from "../state/whereabouts";
import { Alerts, alerts, alertSummary } from "./Alerts";
import { Banners } from "./Banners";
import { takeDrop } from "./drops";
import { Farm } from "./Farm";
import { FieldEditor } from "./FieldEditor";
import { FieldPanel, KeepOuts, Passes } from "./FieldPanel";
import { Welcome } from "./FieldSource";
import { Gallery } from "./Gallery";
import { Header } from "./Header";
import { LabellingPanel, PhotoPane, TeachCrop } from "./Labelling";
import { MapPane } from "./MapPane";
import { Moves } from "./Moves";
import { openQuestion } from "./parts";
import { Progress } from "./Progress";
import { Report } from "./Report";
import { Downloads, Log } from "./Review";
import { Robots } from "./Robots";
import { SeasonPanel } from "./SeasonPanel";
import { SeasonReport } from "./SeasonReport";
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
  if (openQuestion.value === undefined) {
    cancelSketch();
    closeReview();
    inspected.value = undefined;
  }
  openQuestion.value = undefined;
});
addEventListener("dragover", (event) => event.preventDefault());
addEventListener("drop", takeDrop);

/** It keeps a phone's sheet open. */
const hasTask = computed(() => Boolean(isLabelling.value || sketch.value || draft.value || isFirstRun.value));

function shownSheet(): typeof sheet.value {
  return sheet.value === "closed" && hasTask.value ? "details" : sheet.value;
}

// The next alert must not open the sheet by itself.
effect(() => {
  if (sheet.value === "alerts" && alerts.value.length === 0) sheet.value = "closed";
});

const isSeasonReviewed = computed(() => review.value === "season" && isSeasonOpen.value);

function reviewPane(): VNode | undefined {
  if (isSeasonReviewed.value) return field.value && <SeasonReport key={field.value.id} field={field.value} />;
  if (review.value === "gallery") return job.value && <Gallery job={job.value} />;
  return review.value === "report" && job.value ? <Report job={job.value} /> : undefined;
}

export function Page(): VNode {
  const isStale = link.value.state === "lost" || link.value.state === "locked";
  const isNowhere = hasTask.value && !isLocated.value && !isLabelling.value && !draft.value?.file;
  const reviewed = hasTask.value ? undefined : reviewPane();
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
        {reviewed}
        <div class="side">
          {/* An alert's own text holds a running time, which a screen reader would repeat without end. */}
          <p class="unseen" role="status">
            {alerts.value.length > 0 && alertSummary.value}
          </p>
          <SheetBar shown={shownSheet()} />
          <Alerts />
          <Panel key={`${field.value?.id ?? ""} ${draft.value ? "editor" : ""}`} />
        </div>
      </main>
    </>
  );
}

function Panel(): VNode {
  const panel = useRef<HTMLDivElement>(null);
  const isSketching = sketch.value !== undefined;
  const leftAtPx = useRef<number>(undefined);
  // Read before a drawing takes the panel over, so that afterwards it is where the operator left it.
  if (isSketching) leftAtPx.current ??= panel.current?.scrollTop;
  useLayoutEffect(() => {
    if (isSketching) return;
    panel.current?.scrollTo({ top: leftAtPx.current });
    leftAtPx.current = undefined;
  }, [isSketching]);
  return (
    <div class="panel" ref={panel}>
      {isLabelling.value ? (
        <LabellingPanel />
      ) : sketch.value ? (
        <SketchPanel sketch={sketch.value} />
      ) : draft.value ? (
        <FieldEditor key={draftsOpened.value} draft={draft.value} />
      ) : (
        <Overview />
      )}
    </div>
  );
}

function Overview(): VNode | null {
  if (!fieldList.answer.value) return null;
  return (
    <>
      {field.value ? <FieldPanel field={field.value} /> : isFirstRun.value ? <Welcome /> : <Farm />}
      {!field.value && <Moves />}
      {field.value && isSeasonOpen.value && !isSeasonReviewed.value && <SeasonPanel field={field.value} />}
      {job.value && <Progress key={job.value.id} job={job.value} />}
      {field.value && <KeepOuts areas={field.value.saved.keepOuts} />}
      <Robots />
      {field.value && <Passes field={field.value} />}
      {job.value && <Log />}
      {job.value && <Downloads key={`downloads ${job.value.id}`} job={job.value} />}
      <Settings />
      <TeachCrop />
    </>
  );
}
