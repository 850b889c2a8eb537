/** From an empty coordinator to a second pass, by the page alone. Each step builds on the one before. */

import assert from "node:assert/strict";
import { after, afterEach, before, test } from "node:test";

import { Bench, coded, inspect, openSheet, press, rectangle, region, SIZE, tapMap, until } from "./harness.js";

const bench = new Bench();
let coordinator, page;

const progress = () => region(page, "Progress");
const percent = async () => Number(await page.locator("[role=progressbar]").getAttribute("aria-valuenow"));
const keptOutM2 = async () => parseFloat((await progress().getByText("Kept out,").textContent()).split(", ")[1]);
const waiting = () => coded(page, "waits_kept_out");

/** Takes shares of the field's length, east and south of its middle. */
async function drawInField(west, north, east, south) {
  // The field fills the map's width, but for the margins.
  const { width, height } = await page.getByRole("application").boundingBox();
  const side = Math.min(width, height);
  const length = (width - 2 * Math.max(28, 0.08 * side)) / side;
  await tapMap(page, ...rectangle(west * length, north * length, east * length, south * length));
  await page.getByText("4 corners").waitFor();
}

let hasFailed = false;
/** After a failure, each later step would only wait out its patience. */
const step = (name, take) =>
  test(name, async (context) => {
    if (hasFailed) return context.skip("an earlier step has failed");
    hasFailed = true;
    await take();
    hasFailed = false;
  });

before(async () => {
  const listen = ["--api", "127.0.0.1:0", "--listen", "tcp/127.0.0.1:0"];
  coordinator = await bench.serve("coordinator", "--json", "--state", "state", ...listen);
  page = await bench.open(coordinator.map, SIZE);
});
afterEach(() => assert.deepEqual(page.faults.splice(0), []));
after(() => bench.end());

step("the first field is drawn where the farm is", async () => {
  await page.getByRole("heading", { name: "Where is your farm?" }).waitFor();
  await inspect(page, "01-welcome");
  await page.getByLabel("Latitude").fill("52.26");
  await page.getByLabel("Longitude").fill("5.57");
  await press(page, "Go");
  await inspect(page, "02-located");
  await press(page, "Draw the outline");
  await tapMap(page, ...rectangle(-0.12, -0.05, 0.12, 0.05));
  await inspect(page, "03-drawing");
  await press(page, "Done");
  await page.getByLabel("Name", { exact: true }).pressSequentially("Home plot");
  await page.keyboard.press("Tab");
  await page.getByRole("heading", { name: "Home plot" }).waitFor();
  await page.getByText("At 52.2600° N, 5.5700° E").waitFor();
  await coded(page, "strips_not_tied_to_rows").waitFor();
  const band = page.getByLabel("Band along each row");
  // In Firefox, a value that is only filled in sets off no change.
  await band.pressSequentially("5");
  await page.keyboard.press("Tab");
  await coded(page, "out_of_range", "“Band along each row”").scrollIntoViewIfNeeded();
  await inspect(page, "04-refused");
  await band.press("End");
  await band.press("Backspace");
  await page.keyboard.press("Tab");
  await page.getByRole("heading", { name: "Home plot" }).waitFor();
  await page.getByRole("button", { name: "Start weeding" }).scrollIntoViewIfNeeded();
  await inspect(page, "04-preview");
  await press(page, "Start weeding");
  await coded(page, "waits_no_robots", "Home plot").waitFor({ state: "attached" });
});

step("two keep-outs are drawn", async () => {
  await openSheet(page, "Details");
  for (const [number, west] of [
    [1, 0.12],
    [2, 0.36],
  ]) {
    await press(page, "Keep out");
    await drawInField(west, -0.1, west + 0.04, -0.06);
    await region(page, "Keep robots out")
      .getByRole("button", { name: "Keep out" })
      .evaluate((button) => [button.click(), button.click()]);
    await region(page, "Keep-outs").getByText(`Keep-out ${number},`).waitFor();
  }
  assert.equal(await page.getByRole("button", { name: /^Lift keep-out/ }).count(), 2);
});

step("a paused pass covers nothing until it is resumed", async () => {
  await press(page, "Pause");
  await progress().getByText("Paused", { exact: true }).waitFor();
  for (const name of ["spot-1", "spot-2"]) {
    const link = ["--connect", coordinator.endpoints[0], "--heartbeat", "0.3s"];
    bench.start("agent", "--sim", "--name", name, "--state", name, "--world", "indoor", "--speed", "1000", ...link);
    await page.getByRole("listitem", { name }).waitFor();
  }
  await progress().locator("[data-standstill=paused]").waitFor();
  await inspect(page, "05-paused");
  assert.equal(await percent(), 0);
  await press(progress(), "Resume pass");
  await press(page, "Yes");
  await progress().getByText("ends about").waitFor();
  await until("the first coverage", percent);
  await inspect(page, "06-running");
});

step("a robot shows its fix, link and bit, and is retired", async () => {
  const robot = page.getByRole("listitem", { name: "spot-2" });
  await robot.getByRole("button").first().click();
  await robot.getByText("good", { exact: true }).waitFor();
  await robot.getByText(/^\d+ s ago$/).waitFor();
  await robot.getByText("on its bit").waitFor();
  await press(robot, "Retire");
  await robot.getByText("Retired").waitFor();
  await inspect(page, "07-robot");
  await robot.getByRole("button").first().click();
});

step("one keep-out is lifted, after a question that Escape closes", async () => {
  await waiting().waitFor({ state: "attached" });
  const before = await keptOutM2();
  const covered = await percent();
  const lift = page.getByRole("button", { name: "Lift keep-out 1" });
  await lift.click();
  await inspect(page, "08-question");
  await page.keyboard.press("Escape");
  await until("the focus to go back", () => lift.evaluate((button) => button === document.activeElement));
  await lift.click();
  await press(page, "Yes");
  await lift.waitFor({ state: "detached" });
  assert(await page.evaluate(() => document.activeElement.closest(".panel") !== null));
  await until(
    "less closed ground, and more covered",
    async () => (await keptOutM2()) < before && (await percent()) > covered,
  );
  await waiting().waitFor({ state: "attached" });
});

step("an area is redone", async () => {
  const covered = await percent();
  await press(page, "Pause");
  await press(page, "Redo area");
  await drawInField(-0.35, -0.15, -0.25, 0.15);
  await press(page, "Redo it");
  await until("the ground to be reopened", async () => (await percent()) < covered);
  await press(progress(), "Resume pass");
  await press(page, "Yes");
  await until("it to be covered again", async () => (await percent()) >= covered);
});

step("the pass finishes without the other keep-out", async () => {
  await waiting().waitFor({ state: "attached" });
  await openSheet(page, "Alerts");
  await inspect(page, "09-waiting");
  await press(waiting(), "Finish without the rest");
  await press(page, "Yes");
  await waiting().waitFor({ state: "detached" });
  await openSheet(page, "Details");
  await progress().getByText("Done", { exact: true }).waitFor();
  assert((await percent()) < 100 && (await keptOutM2()) > 0);
  await inspect(page, "10-done");
});

step("the report counts the weeds, and the times that the pass was paused", async () => {
  await press(page, "Report");
  const report = region(page, "Report of pass 1 over Home plot");
  assert.equal(await coded(report, "pass_paused").getByRole("cell").nth(2).textContent(), "2");
  const stat = async (name) =>
    parseFloat((await report.locator(`dt:text-is("${name}") + dd`).textContent()).replace(",", ""));
  assert((await stat("weeds removed")) > 0 && (await stat("walked")) > 0);
  assert.equal(await stat("weeds seen"), (await stat("weeds removed")) + (await stat("weeds left")));
  assert.match(await coded(report, "pass_paused").getByRole("cell").nth(3).textContent(), /^\d+ (s|min)$/);
  await report.getByRole("img").waitFor();
  await inspect(page, "10-report");
  await press(report, "Back to the map");
  await openSheet(page, "Details");
});

step("one tap weeds the field again, and the keep-out still holds", async () => {
  await press(page, "Weed again");
  await progress().getByRole("heading", { name: "Pass 2" }).waitFor();
  await until("coverage in the second pass", percent);
  assert((await keptOutM2()) > 0);
  assert.equal(await region(page, "Passes").getByRole("listitem").count(), 2);
  await inspect(page, "11-second-pass");
});

step("the change since the pass before is a view of the map", async () => {
  const legend = page.getByRole("button", { name: "Legend and replay" });
  if (await legend.isVisible()) await legend.click();
  await press(page, "Change");
  await page.getByText(/^From [\d.]+ weeds per m² in pass 1 to [\d.]+, on/).waitFor();
  await inspect(page, "12-change");
  await press(page, "Coverage");
  if (await legend.isVisible()) await legend.click();
});

step("a pass is paused until a time, and what it is finished without is the operator's", async () => {
  await press(page, "Pause until…");
  await page.getByLabel("Until, in").fill("2099-06-07T06:00");
  await inspect(page, "13-until");
  await press(page, "Yes");
  await progress().locator("[data-standstill=paused]", { hasText: "2099" }).waitFor();
  await press(page, "Redo area");
  await drawInField(-0.45, -0.2, 0.45, 0.2);
  await press(page, "Redo it");
  await press(progress(), "Finish without the rest");
  await press(page, "Yes");
  await progress().getByText("Left by the operator").waitFor();
});

step("a pass and its report have addresses, which a reload and Back follow", async () => {
  await region(page, "Passes")
    .getByRole("button", { name: /^Pass 1/ })
    .click();
  await press(page, "Report");
  assert.equal(new URL(page.url()).hash, "#/field/1/pass/1/report");
  await page.reload();
  await region(page, "Report of pass 1 over Home plot").getByText("weeds seen").waitFor();
  await page.goBack();
  await openSheet(page, "Details");
  await progress().getByRole("heading", { name: "Pass 1" }).waitFor();
  await page.goBack();
  await progress().getByRole("heading", { name: "Pass 2" }).waitFor();
  await page.goForward();
  await progress().getByRole("heading", { name: "Pass 1" }).waitFor();
});

step("a redo in a pass that has ended starts a partial pass", async () => {
  await press(page, "Redo area");
  await drawInField(-0.35, -0.15, -0.25, 0.15);
  await press(page, "Redo it");
  await progress().getByRole("heading", { name: "Pass 3 (partial)" }).waitFor();
  await progress().getByText("Done", { exact: true }).waitFor();
  await inspect(page, "14-partial");
  await press(page, "Weed a part");
  await drawInField(-0.2, -0.15, -0.15, 0.15);
  await press(page, "Start weeding");
  await progress().getByRole("heading", { name: "Pass 4 (partial)" }).waitFor();
});
