/** A simulated season that is over, and one that begins on the page. */

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, afterEach, before, test } from "node:test";

import { Bench, coded, inspect, openSheet, press, rectangle, region, SIZE, tapMap, WEEDPACK } from "./harness.js";

const bench = new Bench();
let coordinator, page;

const run = (...args) => execFileSync(WEEDPACK, args, { cwd: bench.folder, encoding: "utf8", stdio: "pipe" });
const seasonOf = (field) => JSON.parse(run("field", "season", field, "--json", "--api", coordinator.api));
const dateIn = (days) => new Date(Date.now() + days * 86_400_000).toISOString().slice(0, 10);
const figure = (within, name) => within.locator(`dt:text-is("${name}") + dd`).textContent();

function writeSquare(name, eastM, sideM) {
  const corners = rectangle(eastM, 0, eastM + sideM, sideM).map(([x, y]) => [5.57 + x / 68_280, 52.26 + y / 111_270]);
  const geometry = { type: "Polygon", coordinates: [[...corners, corners[0]]] };
  const file = join(bench.folder, `${name}.geojson`);
  writeFileSync(file, JSON.stringify({ type: "Feature", properties: { name }, geometry }));
  return file;
}

/** It pours from yesterday until tomorrow, so that no visit starts, whatever the hour and the zone. */
function writeWeather() {
  const days = Array.from({ length: 36 }, (_, index) => index - 28);
  const rain = (day) => (Math.abs(day) <= 1 ? 25 : day % 6 === 0 ? 4 : 0);
  const rows = days.map((day) => `${dateIn(day)},9,21,${rain(day)}`);
  writeFileSync(join(bench.folder, "weather.csv"), ["date,tmin_c,tmax_c,rain_mm", ...rows].join("\n"));
}

async function confirm(within, name) {
  await press(within, name);
  await press(within, "Yes");
}

before(async () => {
  const world = ["--robots", "1", "--weeds-per-m2", "5", "--row-spacing", "0.75"];
  run("sim", writeSquare("Past", 0, 8), "--sown", "2025-05-01", ...world, "--state", "state");
  writeWeather();
  const listen = ["--api", "127.0.0.1:0", "--listen", "tcp/127.0.0.1:0"];
  coordinator = await bench.serve("coordinator", "--json", "--state", "state", "--weather", "weather.csv", ...listen);
  page = await bench.open(coordinator.map, SIZE);
});
afterEach(() => assert.deepEqual(page.faults.splice(0), []));
after(() => bench.end());

test("a past season's report has the command line's figures, and leads to its passes", async () => {
  const { passes, weeds_removed, control_so_far } = seasonOf("1");
  await openSheet(page, "Details");
  await press(page, "Season report");
  await page.reload();
  const report = region(page, "Season of Past");
  await report.getByText("No more visits").waitFor();
  assert(passes.length > 1);
  assert.equal(await report.locator(".lane .pass").count(), passes.length);
  assert.equal(await figure(report, "weeds removed"), weeds_removed.toLocaleString("en-GB"));
  assert.equal(await figure(report, "estimated weed control"), `${Math.round(100 * control_so_far)}%`);
  await inspect(page, "40-season-report");

  await press(report, "Show pass 1");
  await openSheet(page, "Details");
  await coded(region(page, "Progress"), "first_visit").waitFor();
  await press(page, "Follow the newest");
  await page.getByRole("heading", { name: new RegExp(`^Pass ${passes.length}\\b`) }).waitFor();
  await page.goBack();
  await page.goBack();
  await report.waitFor();
});

test("a day of sowing makes a season, which starts no pass on a wet day", async () => {
  await press(page, "Add field");
  await page.getByLabel("Field file").setInputFiles(writeSquare("Maize", 20, 24));
  await page.getByLabel("Crop", { exact: true }).fill("beet");
  await page.getByLabel("Day of sowing").fill(dateIn(-25));
  await coded(page, "no_crop_calendar", "command line").waitFor();
  await page.getByLabel("Crop", { exact: true }).fill("maize");
  await press(page, "Save and start the season");
  await page.getByRole("button", { name: "Save and start the season" }).waitFor({ state: "detached" });
  await openSheet(page, "Details");
  const season = region(page, "Season");
  await coded(season, "wet").waitFor();
  assert.deepEqual(seasonOf("2").passes, []);
  for (const source of ["Measured", "Forecast", "Normal weather"]) {
    await season.getByText(source, { exact: true }).waitFor();
  }
  await inspect(page, "41-season");

  await press(season, "Expected weeds");
  await page.getByText("weeds per m² expected now").waitFor();
  await tapMap(page, [0.03, 0.03]);
  await region(page, "This plot").getByText("No visit yet").waitFor();
});

test("the operator overrules the scheduler from the season's report", async () => {
  await openSheet(page, "Details");
  await press(page, "Season report");
  const report = region(page, "Season of Maize");
  await confirm(report, "Start a pass now");
  await confirm(report, "Weed although it is wet");
  await report.getByText("Pass 1 is under way").waitFor();
  await confirm(report, "Cancel pass");
  await report.getByText("Cancelled", { exact: true }).waitFor();

  await press(report, "Set a repetition");
  await report.getByLabel("Days between passes").fill("5");
  await press(report, "Yes");
  await page.getByText("every 5 days").waitFor({ state: "attached" });
  assert.equal(seasonOf("2").scheduled, false);
  await confirm(report, "Let the scheduler decide");
  await report.getByRole("button", { name: "Set a repetition" }).waitFor();
  assert.equal(seasonOf("2").scheduled, true);
});
