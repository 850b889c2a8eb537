/** From a cut on the map to a corrected training folder, and a pass's report. PHOTOS is a folder of photographs. */

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, before, test } from "node:test";

import { Bench, coded, inspect, openSheet, press, region, SIZE, tapMap, until, WEEDPACK } from "./harness.js";

// The detector looks at every frame of a pass, which takes minutes on an old processor.
const PASS_WITHIN_MS = 900_000;

const bench = new Bench();
let demo;

function run(...args) {
  const api = ["--api", new URL(demo.map).host, "--json"];
  return JSON.parse(execFileSync(WEEDPACK, [...args, ...api], { cwd: bench.folder, encoding: "utf8" }));
}

const lines = (file) => readFileSync(file, "utf8").trim().split("\n").slice(1);

before(async () => {
  // With its headland. 0.8 by 0.8 m of it are weeded, in its middle.
  const east = 5.57 + 4.8 / 68_280;
  const north = 52.26 + 4.8 / 111_270;
  const outline = `POLYGON((5.57 52.26, ${east} 52.26, ${east} ${north}, 5.57 ${north}, 5.57 52.26))`;
  writeFileSync(join(bench.folder, "plot.wkt"), outline);
  const flags = ["--api", "127.0.0.1:0", "--robots", "1", "--seed", "3", "--fault", "fall:spot-1@5s+2s"];
  demo = await bench.serve("demo", "plot.wkt", "--photos", process.env.PHOTOS, ...flags);
  await until("the pass to be done", () => run("status").jobs[0].state === "done", PASS_WITHIN_MS);
});
after(() => bench.end());

test("a click on a cut shows it before and after, and a correction reaches the training folder", async () => {
  const out = process.env.TRAINING_FOLDER ?? join(bench.folder, "corrected");
  const page = await bench.open(demo.map, SIZE);
  const spot = region(page, "This spot");
  await page.getByRole("application").waitFor();
  let taps = 0;
  const cut = spot.getByRole("article", { name: "Cut", exact: true }).first();
  await until("a tap to hit a cut", async () => {
    await tapMap(page, [0.02 * ((taps % 7) - 3), 0.02 * (Math.floor(taps++ / 7) % 3)]);
    await spot.waitFor();
    return (await cut.getByRole("img").count()) === 2;
  });
  for (const name of [/^Before/, /^After/]) {
    await until("a picture", () => cut.getByRole("img", { name }).evaluate((image) => image.naturalWidth === 160));
  }
  await press(cut, "This was crop");
  await cut.getByRole("button", { name: "This was crop", pressed: true }).waitFor();
  await inspect(page, "cut");
  const shown = await cut.getByRole("img", { name: /^Before/ }).getAttribute("src");

  const { pictures, corrected } = run("pictures", "--out", out);
  assert.equal(corrected, 1);
  assert(pictures >= run("status").jobs[0].cuts * 0.9, `${pictures} pictures`);
  const [image, , , , , , outcome, correction] = lines(join(out, "pictures.csv"))[0].split(",");
  assert.deepEqual([outcome, correction], ["cut", "crop"]);
  assert.equal(shown.split(",")[1], readFileSync(join(out, "images", image), "base64"));
  const labels = lines(join(out, "stems.csv")).map((row) => row.split(","));
  assert(labels.some(([name, kind, , , by]) => name === image && kind === "crop" && by === "person"));
  assert(labels.filter(([, , , , by]) => by === "model").length > pictures / 2);

  await openSheet(page, "Details");
  await press(page, "Pictures");
  const cards = region(page, "Pictures of pass 1 over plot").getByRole("article");
  await cards
    .first()
    .getByText(/Near crop|Low score|Not removed/)
    .first()
    .waitFor();
  await inspect(page, "gallery");
  await press(page, "Corrected");
  await page.getByText("1 to 1 of 1.").waitFor();
  await press(cards, "This was crop");
  await cards.getByRole("button", { name: "This was crop", pressed: false }).waitFor();
  assert.equal(run("pictures", "--out", "taken-back").corrected, 0);

  await press(page, "Doubtful first");
  await press(cards.first(), "This was a weed");
  await cards.first().getByRole("button", { name: "This was a weed", pressed: true }).waitFor();
  const other = await bench.open(page.url(), SIZE);
  await press(other, "Corrected");
  await other.getByText("1 to 1 of 1.").waitFor();
  await press(other, "This was not a weed");
  await other.getByRole("button", { name: "This was not a weed", pressed: true }).waitFor();
  await other.close();
  await press(page, "Refresh");
  await cards.getByRole("button", { name: "This was not a weed", pressed: true }).waitFor();
  assert.deepEqual(page.faults, []);
  await page.close();
});

test("the report compares a pass with the one before, names its stops, and prints on one sheet", async () => {
  const page = await bench.open(demo.map, SIZE);
  await openSheet(page, "Details");
  await press(page, "Report");
  const first = region(page, "Report of pass 1 over plot");
  await coded(first, "fallen")
    .and(first.getByRole("row", { name: / spot-1 1 \d+ s/ }))
    .waitFor();
  await first.getByText("There is no earlier pass").waitFor();
  await until("the map", () => first.getByRole("img").evaluate((image) => image.naturalWidth > 0));
  const stat = async (name) => Number(await first.locator(`dt:text-is("${name}") + dd`).textContent());
  const { weeds_removed: removed, crop_plants: cropPlants } = run("status").jobs[0];
  assert.deepEqual([await stat("weeds removed"), await stat("crop plants")], [removed, cropPlants]);
  await inspect(page, "report");
  const paper = await page.pdf({ format: "A4", path: process.env.WEEDPACK_SHOTS?.concat("/report.pdf") });
  assert.equal(paper.toString("latin1").match(/\/Type\s*\/Page\b/g).length, 1);

  run("field", "weed", "plot");
  await until("the second pass to be done", () => run("status").jobs[1].state === "done", PASS_WITHIN_MS);
  await page.getByRole("region", { name: "Passes", includeHidden: true }).waitFor({ state: "attached" });
  await press(first, "Back to the map");
  await page.getByLabel("Show", { exact: true }).selectOption({ label: "plot" });
  await openSheet(page, "Details");
  await page.getByRole("heading", { name: "Pass 2" }).waitFor();
  await press(page, "Report");
  await page.getByText(/\d+% fewer than in pass 1/).waitFor();
  assert.deepEqual(page.faults, []);
});
