/** Several fields. Each step builds on the one before. */

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { after, afterEach, before, test } from "node:test";

import {
  Bench,
  coded,
  inspect,
  kill,
  openSheet,
  pixelsOf,
  press,
  rectangle,
  region,
  SIZE,
  tapMap,
  until,
  WEEDPACK,
} from "./harness.js";

/** A square of 30 m, given by its place in a grid of 40 m. */
function parcel(column, row) {
  const corners = rectangle(0, 0, 30, 30).map(([x, y]) => [
    5.57 + (40 * column + x) / 68_280,
    52.26 + (40 * row + y) / 111_270,
  ]);
  const geometry = { type: "Polygon", coordinates: [[...corners, corners[0]]] };
  return { type: "Feature", properties: { name: `Parcel ${"ABC"[column]}${row + 1}` }, geometry };
}

const features = [0, 1, 2].flatMap((column) => [0, 1, 2].map((row) => parcel(column, row)));
const buffer = Buffer.from(JSON.stringify({ type: "FeatureCollection", features }));

const bench = new Bench();
let coordinator, page;
const cli = (...args) => JSON.parse(spawnSync(WEEDPACK, [...args, "--json", "--api", coordinator.api]).stdout);

async function chooseParcel(east, south, name) {
  await page.getByLabel("Field file").setInputFiles({ name: "farm.geojson", mimeType: "text/plain", buffer });
  await page.getByText("Tap one of its 9 fields").waitFor();
  await inspect(page, "20-parcels");
  await tapMap(page, [east, south]);
  await page.getByRole("heading", { name }).waitFor();
}

/** Only real robots are advised to move, so this adds a `MoveAdvice` to the status on its way to the page. */
async function adviseMove(route, robot, fieldId, field) {
  const delimited = (number, bytes) => [(number << 3) | 2, bytes.length, ...Buffer.from(bytes)];
  const advice = delimited(9, [...delimited(1, robot), 2 << 3, fieldId, ...delimited(3, field)]);
  const response = await route.fetch();
  const frames = await response.body();
  const body = Buffer.concat([frames.subarray(0, 5), Buffer.from(advice), frames.subarray(5)]);
  body.writeUInt32BE(frames.readUInt32BE(1) + advice.length, 1);
  await route.fulfill({ body, contentType: response.headers()["content-type"] });
}

before(async () => {
  const listen = ["--api", "127.0.0.1:0", "--listen", "tcp/127.0.0.1:0", "--silence", "3s"];
  coordinator = await bench.serve("coordinator", "--json", "--state", "state", ...listen);
  // South of every parcel.
  const geolocation = { longitude: 5.5708, latitude: 52.259, accuracy: 4 };
  page = await bench.open(coordinator.map, { ...SIZE, geolocation, permissions: ["geolocation"] });
});
afterEach(() => assert.deepEqual(page.faults.splice(0), []));
after(() => bench.end());

test("nothing can be drawn until the map is somewhere", async () => {
  await press(page, "Add field");
  await page.getByText("To draw, first say where").waitFor();
  assert.equal(await page.getByRole("button", { name: "Draw the outline" }).count(), 0);
  await press(page, "My position");
  await page.getByRole("button", { name: "Draw the outline" }).waitFor();
});

test("parcels are tapped on the map, and saved or started", async () => {
  await chooseParcel(-0.3, -0.3, "Parcel A3");
  await press(page, "Save for later");
  await press(page, "Add field");
  await chooseParcel(0, 0, "Parcel B2");
  await press(page, "Start weeding");
  await page.getByRole("region", { name: "Progress", includeHidden: true }).waitFor({ state: "attached" });
  assert.deepEqual(
    cli("status").jobs.map(({ field }) => field),
    ["Parcel B2"],
  );
});

test("a field that is being weeded is not added again without a word", async () => {
  await press(page, "Add field");
  await chooseParcel(0, 0, "Parcel B2");
  await coded(page, "already_saved", "Parcel B2").waitFor();
  await inspect(page, "20-already-saved");
  await press(page.getByRole("group", { name: "Already saved" }), "Open it");
  await openSheet(page, "Details");
  await region(page, "Field").getByRole("heading", { name: "Parcel B2" }).waitFor();
});

test("a failed robot puts its field first, and the page shows the way to it", async () => {
  const link = ["--connect", coordinator.endpoints[0], "--heartbeat", "0.3s", "--silence", "3s"];
  const agent = bench.start("agent", "--sim", "--name", "spot-1", "--state", "spot-1", "--speed", "50", ...link);
  await page.getByLabel("Show", { exact: true }).selectOption("farm");
  await openSheet(page, "Details");
  const first = region(page, "Farm").getByRole("listitem").first();
  await first.getByText(/ends \w+,? \d+ \w+,? \d\d:\d\d/).waitFor();
  await page
    .getByRole("listitem", { name: "spot-1" })
    .getByText(/Weeding.* · Parcel B2/)
    .waitFor();
  await until("a report", () => cli("status").jobs[0].simulated);
  const place = await first.boundingBox();
  await kill(agent);
  await first.getByText("Needs you").waitFor();
  assert.match(await first.textContent(), /Parcel B2/);
  assert.equal((await first.boundingBox()).y, place.y, "an alert has moved the panel");
  await inspect(page, "21-farm");
  await openSheet(page, "Alerts");
  await inspect(page, "22-failure");
  await press(page.locator(".alert", { hasText: "spot-1" }), "Show the way");
  await region(page, "The way")
    .getByText(/spot-1 is 1\d\d m north of you/)
    .waitFor();
  await inspect(page, "23-way");
  await press(page, "Hide the way");
});

test("nothing lies on the map, which takes most of the screen", async () => {
  await page.getByLabel("Show", { exact: true }).selectOption({ label: "Parcel B2" });
  await page.getByText("Simulated: nothing was weeded").waitFor();
  const map = await page.getByRole("application").boundingBox();
  assert(map.height > 0.7 * SIZE.viewport.height, JSON.stringify(map));
  const covering = await page.evaluate(({ x, y, width, height }) => {
    const steps = [...Array(20).keys()].map((step) => (step + 0.5) / 20);
    const found = steps.flatMap((u) => steps.map((v) => document.elementFromPoint(x + u * width, y + v * height)));
    return found.filter((element) => !element.closest(".map")).map((element) => element.outerHTML);
  }, map);
  assert.deepEqual(covering, []);
  await inspect(page, "24-field");
  await tapMap(page, [0, 0]);
  await region(page, "This spot")
    .getByText(/^Strip/)
    .waitFor();
  await inspect(page, "25-spot");
  await press(region(page, "This spot"), "Close");
});

test("a field is renamed, and gets an obstacle and hours", async () => {
  await page.getByLabel("Show", { exact: true }).selectOption({ label: "Parcel A3" });
  await openSheet(page, "Details");
  await press(page, "Edit");
  await page.getByLabel("Name", { exact: true }).fill("Top field");
  await page.getByLabel("Working hours").fill("at dawn");
  await press(page, "Draw an obstacle");
  await tapMap(page, ...rectangle(-0.05, -0.05, 0.05, 0.05));
  await press(page, "Done");
  await coded(page, "bad_hours", "“Working hours”").waitFor();
  await page.getByLabel("Working hours").fill("06:00-21:00");
  // Straight from the mended input.
  await press(page, "Save");
  await region(page, "Field").getByText("06:00-21:00").waitFor();
  await region(page, "Field")
    .getByText(/^That is \d+ h of work/)
    .waitFor();
  await inspect(page, "26-saved");
  await press(page, "Edit");
  await page.getByRole("button", { name: "Remove obstacle 1" }).waitFor();
  await press(page, "Cancel");
});

test("a wrong file leaves the settings, and a save over another's change is refused", async () => {
  await press(page, "Edit");
  await page
    .getByLabel("Field file")
    .setInputFiles({ name: "a.geojson", mimeType: "text/plain", buffer: Buffer.from("{") });
  await coded(page, "damaged_file").waitFor();
  await page.getByLabel("Crop", { exact: true }).fill("beet");
  cli("field", "edit", "Top field", "--priority", "2");
  const conflict = page.getByRole("group", { name: "Changed meanwhile" });
  await conflict.waitFor();
  await press(page, "Save");
  await page.getByText("The field was not saved.").waitFor();
  await inspect(page, "26-conflict");
  await press(conflict, "Start again");
  await press(page, "Yes");
  await page.getByText("The field was not saved.").waitFor({ state: "detached" });
  assert.equal(await page.getByLabel("Crop", { exact: true }).inputValue(), "");
  await page.getByText("More settings").click();
  assert.equal(await page.getByLabel("Priority").inputValue(), "2");
  await page.getByLabel("Time zone").fill("Mars/Olympus");
  await press(page, "Save");
  await page.getByText("The field was not saved.").waitFor();
  await press(page, "Cancel");
  await page.getByText("The field was not saved.").waitFor({ state: "detached" });
});

test("a repetition shows its next date in the field's zone", async () => {
  await page.getByLabel("Show", { exact: true }).selectOption({ label: "Parcel B2" });
  await press(page, "Edit");
  await page.getByText("More settings").click();
  await page.getByLabel("Repeat every").fill("7");
  await page.getByLabel("Repeat until").fill("2099-08-31");
  await page.getByLabel("Time zone").fill("Asia/Tokyo");
  await page.keyboard.press("Tab");
  await inspect(page, "26-edit");
  await press(page, "Save");
  await region(page, "Field")
    .getByText(/^Next pass: .*Asia\/Tokyo/)
    .waitFor();
  await inspect(page, "26-repeats");
});

test("an obstacle that is added during a pass takes ground from its map", async () => {
  const headland = () => pixelsOf(page, [0xee, 0xea, 0xdb]);
  const before = await until("the map", headland);
  await press(page, "Edit");
  await press(page, "Draw an obstacle");
  await tapMap(page, ...rectangle(0, -0.2, 0.2, 0));
  await press(page, "Done");
  await Promise.all([page.waitForResponse("**/GetLayout"), press(page, "Save")]);
  await region(page, "Progress").waitFor();
  await until("a headland around it", async () => (await headland()) > 1.1 * before);
});

test("all passes are paused and resumed, and a robot is moved as advised", async () => {
  await page.getByLabel("Show", { exact: true }).selectOption("farm");
  await press(page, "Pause all");
  await inspect(page, "29-pause-all");
  await press(page, "Yes");
  await page.getByText("All passes are paused.").waitFor();
  await region(page, "Farm").getByText("Nothing moves").waitFor();
  await inspect(page, "29-paused");
  await press(page, "Resume passes");
  await press(page, "Yes");
  await until("the pass to go on", () => cli("status").jobs[0].state !== "paused");

  await page.route("**/GetStatus", (route) => adviseMove(route, "spot-1", 1, "Top field"));
  await region(page, "Moves").getByText("Take spot-1 to Top field now").waitFor();
  await press(page, "Move spot-1");
  await inspect(page, "29-move");
  await press(page, "Yes");
  await page.getByRole("listitem", { name: "spot-1" }).getByText("to be taken to Top field").waitFor();
  await page.unrouteAll({ behavior: "wait" });
});

test("a field is archived", async () => {
  await page.getByLabel("Show", { exact: true }).selectOption({ label: "Top field" });
  await press(page, "Archive");
  await press(page, "Yes");
  await page.getByText("1 archived field").waitFor();
  assert.equal(
    await region(page, "Farm")
      .getByRole("button", { name: /Top field/ })
      .count(),
    0,
  );
});

test("what is drawn outlasts another parcel, Back and a reload", async () => {
  const obstacle = page.getByRole("button", { name: "Remove obstacle 1" });
  const scrolled = () => page.locator(".panel").evaluate((panel) => panel.scrollTop);
  await press(page, "Add field");
  await chooseParcel(0.3, 0, "Parcel C2");
  await page.getByLabel("Crop", { exact: true }).fill("leek");
  await press(page, "Draw an obstacle");
  await tapMap(page, ...rectangle(-0.05, -0.05, 0.05, 0.05));
  await page.getByText("A robot knows its place").scrollIntoViewIfNeeded();
  const [done, panel] = await Promise.all(
    [page.getByRole("button", { name: "Done" }), page.locator(".panel")].map((part) => part.boundingBox()),
  );
  assert(done.y >= panel.y, "Done has scrolled out of view");
  await inspect(page, "30-drawing");
  await press(page, "Done");
  await obstacle.waitFor();
  assert(SIZE.viewport.width > 760 || (await scrolled()) > 0, "the form has returned to its top");
  await page.getByLabel("Tap one of its").selectOption({ index: 9 });
  await obstacle.waitFor({ state: "detached" });
  await inspect(page, "30-set-aside");
  await press(page, "Go back to it");
  await obstacle.waitFor();
  await page.goBack();
  await obstacle.waitFor({ state: "detached" });
  await page.goForward();
  await page.reload();
  await obstacle.waitFor();
  await page.getByRole("heading", { name: "Parcel C2" }).waitFor();
  assert.equal(await page.getByLabel("Crop", { exact: true }).inputValue(), "leek");
});

test("a start whose reply is lost counts once", async () => {
  const lose = async (route) => {
    await route.fetch();
    await route.abort();
  };
  await page.route("**/AddJob", lose, { times: 1 });
  await press(page, "Start weeding");
  await page.getByText("The pass was not started.").waitFor();
  await press(page, "Start weeding");
  await openSheet(page, "Details");
  await region(page, "Field").getByRole("heading", { name: "Parcel C2" }).waitFor();
  assert.equal(cli("status").jobs.filter(({ field }) => field === "Parcel C2").length, 1);
  page.faults = page.faults.filter((fault) => !fault.includes("net::ERR_"));
  await press(page, "Cancel pass");
  await press(page, "Yes");
  await press(page, "Archive");
  await press(page, "Yes");
  await region(page, "Farm").waitFor();
});

test("blocks are drawn, each with its crop, and one without is refused", async () => {
  await press(page, "Add field");
  await chooseParcel(0.3, 0.3, "Parcel C1");
  for (const [number, crop, north] of [
    [1, "maize", -0.2],
    [2, "bean", 0],
  ]) {
    await press(page, "Draw a block");
    await tapMap(page, ...rectangle(-0.3, north, 0.3, north + 0.19));
    await press(page, "Done");
    await coded(page, "block_without_crop", `block ${number}`).waitFor();
    await page
      .getByRole("group", { name: `Block ${number}` })
      .getByLabel("Its crop")
      .fill(crop);
    await page.keyboard.press("Tab");
  }
  await page.getByLabel("Its row spacing").last().fill("0.5");
  await page.keyboard.press("Tab");
  await page.getByText("strips of 0.75, 0.5 m").waitFor();
  await inspect(page, "28-blocks");
  await press(page, "Save for later");
  await until("the blocks", () => cli("field", "list").fields.at(-1).blocks.length === 2);
  await openSheet(page, "Details");
  await press(page, "Archive");
  await press(page, "Yes");
});

test("areas come in acres, and the background stays off until it is picked", async () => {
  await page.getByText("Background map and units").click();
  await page.getByLabel("Areas in").selectOption("acres");
  await region(page, "Farm").getByText("1 field, 0.22 acres").waitFor();
  assert.deepEqual(page.faults, []);
  const asked = [];
  const body = '<svg xmlns="http://www.w3.org/2000/svg" width="256" height="256"/>';
  // Answered here, so that nothing leaves this machine.
  await page.route("https://tile.openstreetmap.org/**", (route) => {
    asked.push(route.request().url());
    return route.fulfill({ contentType: "image/svg+xml", body });
  });
  await page.getByLabel("Background map").selectOption({ label: "OpenStreetMap" });
  await page.getByRole("link", { name: "© OpenStreetMap contributors" }).waitFor();
  await until("a tile", () => asked.length > 0);
  await inspect(page, "27-settings");
  page.faults = page.faults.filter((fault) => !fault.startsWith("asked https://tile.openstreetmap.org/"));
});
