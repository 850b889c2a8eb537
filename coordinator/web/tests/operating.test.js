/** A day with a coordinator and three agents, each a process of its own. Each step builds on the one before. */

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, afterEach, before, test } from "node:test";

import {
  assertAccessible,
  Bench,
  coded,
  coveredPixels,
  kill,
  pixelsOf,
  press,
  region,
  until,
  WEEDPACK,
} from "./harness.js";

const NAME = "<img src=x onerror=alert(1)>";
const SECOND_MARKER = [0x1f, 0x5f, 0xa6];
const SILENCE = ["--silence", "3s"];

const bench = new Bench();
let coordinator, doomed, page;

const serve = (api, listen) =>
  bench.serve("coordinator", "--json", "--state", "state", "--api", api, "--listen", listen, ...SILENCE);
const robot = (name) => page.getByRole("listitem", { name });
const percent = async () => Number(await page.getByRole("progressbar").getAttribute("aria-valuenow"));
const cli = (...args) => spawnSync(WEEDPACK, args, { cwd: bench.folder, encoding: "utf8" });
const status = () => JSON.parse(cli("status", "--json", "--api", coordinator.api).stdout);

function startAgent(name, speed) {
  const link = ["--connect", coordinator.endpoints[0], "--heartbeat", "0.3s", ...SILENCE];
  return bench.start("agent", "--sim", "--name", name, "--state", name, "--world", "indoor", "--speed", speed, ...link);
}

async function upload(name, text) {
  writeFileSync(join(bench.folder, name), text);
  await page.getByLabel("Field file").setInputFiles(join(bench.folder, name));
}

/** Draws a rectangle, given in shares of the map's width and height. */
async function drawRectangle(left, top, right, bottom) {
  const map = await page.getByRole("application").boundingBox();
  for (const [x, y] of [
    [left, top],
    [right, top],
    [right, bottom],
    [left, bottom],
  ]) {
    await page.mouse.click(map.x + x * map.width, map.y + y * map.height);
  }
}

async function stopAll() {
  await press(page, "Stop all");
  await page.getByText("All robots are stopped.").waitFor();
}

async function resumeAll() {
  await press(page, "Resume all");
  await press(page, "Yes");
}

async function redoWholeField() {
  await press(page, "Redo area");
  await drawRectangle(0.08, 0.15, 0.92, 0.85);
  await press(page, "Redo it");
}

before(async () => {
  coordinator = await serve("127.0.0.1:0", "tcp/127.0.0.1:0");
  // Alone and slow, so that it cannot finish the field before it is failed.
  doomed = startAgent("spot-2", "50");
  page = await bench.open(coordinator.map);
});
afterEach(() => assert.deepEqual(page.faults.splice(0), []));
after(() => bench.end());

test("a bad upload shows the reader's own message", async () => {
  await upload("broken.geojson", '{"type": "Polygon", "coordinates": [[[5.57, 52.26],');
  const shown = await coded(page, "damaged_file").textContent();
  assert.match(shown, /^broken\.geojson/);
  assert(cli("fields", "broken.geojson").stderr.includes(shown), shown);
});

test("a field is previewed and started, and its name stays text", async () => {
  const west = 5.57;
  const south = 52.26;
  const east = 5.57 + 20 / 68_280;
  const north = 52.26 + 8 / 111_270;
  const coordinates = [
    [
      [west, south],
      [east, south],
      [east, north],
      [west, north],
      [west, south],
    ],
  ];
  const geometry = { type: "Polygon", coordinates };
  await upload("field.geojson", JSON.stringify({ type: "Feature", properties: { name: NAME }, geometry }));
  await region(page, "Add a field").getByText("64 m²").waitFor();
  await assertAccessible(page);
  assert.deepEqual(status().jobs, []);
  await press(page, "Start weeding");
  await region(page, "Field").getByRole("heading", { name: NAME }).waitFor();
  assert.equal(await page.locator("img[src=x]").count(), 0);
});

test("coverage grows", async () => {
  const first = await until("the first coverage", percent);
  await page.getByText("Simulated: nothing was weeded").waitFor();
  const pixels = await coveredPixels(page);
  await until(
    "more coverage",
    async () => (await percent()) > first + 2 && (await coveredPixels(page)) > pixels + 2000,
  );
});

test("a robot dies, its work goes to another, and it is carried off", async () => {
  await robot("spot-2").getByText("Weeding").waitFor();
  await kill(doomed);
  const alert = coded(region(page, "Alerts"), "silent", "spot-2");
  await alert.waitFor();
  assert.equal(await alert.getAttribute("data-urgency"), "DANGER");
  await page.getByRole("list", { name: "Legend" }).getByText("Blocked").waitFor();
  await assertAccessible(page);
  for (const name of ["spot-1", "spot-3"]) startAgent(name, "500");
  await press(alert, "Carried off");
  await press(alert, "Yes");
  await robot("spot-2").getByText("Carried off").waitFor();
  await alert.waitFor({ state: "detached" });
  await coded(region(page, "Log"), "stretch_reassigned", "spot-2").first().waitFor();
});

test("all robots stop", async () => {
  await stopAll();
  assert.deepEqual(
    status().robots.map(({ state }) => state),
    ["stopped", "carried_off", "stopped"],
  );
});

test("a robot that was carried off cannot be resumed", async () => {
  await robot("spot-2").getByRole("button").first().click();
  await robot("spot-2").getByRole("button", { name: "New bit" }).waitFor();
  assert.equal(await robot("spot-2").getByRole("button", { name: "Resume" }).count(), 0);
  await robot("spot-2").getByRole("button").first().click();
});

test("resuming all asks, and leaves a robot that was stopped by name stopped unless told", async () => {
  const stoppedBy = (name) => status().robots.find((robot) => robot.name === name).stopped_by;
  // So that the job cannot end meanwhile.
  await press(page, "Pause");
  cli("robot", "stop", "spot-3", "--api", coordinator.api);
  await press(page, "Resume all");
  await page.getByText("Let spot-1 and spot-2 move again?").waitFor();
  await assertAccessible(page);
  await press(page, "Yes");
  await until("spot-1 to be resumed", () => stoppedBy("spot-1") === null);
  assert.equal(stoppedBy("spot-3"), "name");
  await page.getByText("All robots are stopped.").waitFor({ state: "detached" });

  await stopAll();
  await press(page, "Resume all");
  await page.getByLabel("Also resume spot-3, which was stopped by name").check();
  await press(page, "Yes");
  await until("spot-3 to be resumed", () => stoppedBy("spot-3") === null);
  await page.getByText("All robots are stopped.").waitFor({ state: "detached" });
  await stopAll();
  await press(page, "Resume pass");
  await press(page, "Yes");
});

test("a stop of one robot that is lost is not taken for the stop of all", async () => {
  await robot("spot-1").getByRole("button").first().click();
  await page.route("**/StopRobot", (route) => route.abort());
  await press(robot("spot-1"), "Stop");
  await page.getByText("Your stop was never sent.").waitFor();
  await page.unroute("**/StopRobot");
  await press(page, "Send the stop");
  await page.getByText("Your stop was never sent.").waitFor({ state: "detached" });
  await press(robot("spot-1"), "Resume");
  await press(page, "Yes");
  await until("spot-1 to be resumed", () => status().robots[0].stopped_by === null);
  page.faults = page.faults.filter((fault) => !fault.includes("net::ERR_"));
});

test("a second tap on Stop leaves the robot stopped", async () => {
  const button = robot("spot-1").getByRole("button", { name: "Stop", exact: true });
  await button.click();
  await robot("spot-1").getByText("Stopped").first().waitFor();
  await robot("spot-1").locator(".buttons button").first().click();
  await button.waitFor();
  assert.equal(status().robots[0].stopped_by, "name");
  await robot("spot-1").getByRole("button").first().click();
  cli("robot", "resume", "spot-1", "--api", coordinator.api);
  await stopAll();
});

test("a replay shows less ground, and the failure", async () => {
  assert((await coveredPixels(page)) > 2000);
  await page.getByRole("slider").fill("0");
  await until("a bare field", async () => (await coveredPixels(page)) < 200);
  await page.getByRole("button", { name: /^Show all/ }).click();
  await coded(region(page, "Log"), "silent", "spot-2").last().getByRole("button").click();
  await coded(page.locator(".replay-caption"), "silent", "spot-2").waitFor();
  await until("a part of the ground", async () => (await coveredPixels(page)) > 2000);
  assert((await pixelsOf(page, SECOND_MARKER)) > 100);
  await coded(region(page, "Log"), "robot_carried_off", "spot-2").getByRole("button").click();
  await until("the robot to be gone", async () => (await pixelsOf(page, SECOND_MARKER)) === 0);
  await press(page, "Now");
  await page.locator(".replay-caption").waitFor({ state: "detached" });
});

test("an export downloads with every cut", async () => {
  await page.getByText("Download this pass").click();
  const [download] = await Promise.all([page.waitForEvent("download"), press(page, "GeoJSON")]);
  assert.match(download.suggestedFilename(), /pass 1 \(simulated\)\.geojson$/);
  const { features } = JSON.parse(readFileSync(await download.path(), "utf8"));
  const cuts = features.filter(({ properties }) => properties.kind === "cut").length;
  assert(cuts > 0);
  assert.equal(cuts, status().jobs[0].cuts);
});

test("ground that is reopened while all robots are stopped is to do, and not hatched", async () => {
  await redoWholeField();
  await until("the ground to be reopened", async () => (await percent()) === 0);
  await until("the job to wait for its stopped robots", () => status().jobs[0].state === "waiting");
  assert.equal(await page.getByText("No robots").count(), 0);
});

test("a lost connection shows, a stop is not taken for done, and the page comes back unaided", async () => {
  await resumeAll();
  await until("work to go on", percent);
  await kill(coordinator.child);
  await page.getByText("Connection lost.").waitFor();
  await press(page, "Stop all");
  await page.getByText("THE STOP IS NOT CONFIRMED").waitFor();
  coordinator = await serve(coordinator.api, coordinator.endpoints[0]);
  await page.getByText("Connection lost.").waitFor({ state: "detached" });
  await page.getByText("Your stop was never sent.").waitFor();
  assert.equal(status().all_stopped, false);
  await press(page, "Send the stop");
  await page.getByText("Your stop was never sent.").waitFor({ state: "detached" });
  assert.equal(status().all_stopped, true);
  page.faults = page.faults.filter((fault) => !fault.includes("net::ERR_"));
});

test("a robot is retired, and the job is cancelled once that is confirmed", async () => {
  await stopAll();
  // The robots may have finished meanwhile, and then this starts another pass to cancel.
  await redoWholeField();
  await robot("spot-1").getByRole("button").first().click();
  await press(robot("spot-1"), "Retire");
  await press(region(page, "Progress"), "Cancel pass");
  assert.notEqual(status().jobs.at(-1).state, "cancelled");
  await press(page, "Yes");
  await until("the cancellation", () => status().jobs.at(-1).state === "cancelled");
  await resumeAll();
  await until("the retirement", () => status().robots[0].state === "retired");
});
