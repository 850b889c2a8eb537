/** What a newcomer sees: `weedpack demo`, on a phone and from the keyboard. */

import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { after, before, test } from "node:test";

import { assertAccessible, Bench, coded, openSheet, PHONE, press, region, until } from "./harness.js";

const bench = new Bench();
let demo;

before(async () => (demo = await bench.serve("demo", "--api", "127.0.0.1:0", "--silence", "3s", "--speed", "20")));
after(() => bench.end());

test("on a dark phone a robot can be failed, and the stop stays in view", async () => {
  const page = await bench.open(demo.map, { ...PHONE, colorScheme: "dark" });
  await page.getByText(/^Simulated(:| robots)/).waitFor();
  await openSheet(page, "Details");
  await press(page, "Make a robot fail");
  await openSheet(page, "Alerts");
  await coded(region(page, "Alerts"), "silent").first().waitFor();
  await press(page, "Legend and replay");
  const slow = new Promise((resolve) => page.route("**/GetWeedDensity", resolve, { times: 1 }));
  await press(page, "Weeds");
  await page.getByText("Loading the weeds").waitFor();
  await (await slow).continue();
  await page.getByText("weeds per m²").waitFor();
  await page.route("**/GetStand", (route) => route.fulfill({ headers: { "grpc-status": "13" } }), { times: 1 });
  await press(page, "Crop");
  await page.getByText("Could not load the gaps").waitFor();
  await page.getByText(/^[1-9]\d* gaps?, where/).waitFor();
  await assertAccessible(page);
  await openSheet(page, "Details");
  await page.getByText("Background map and units").click();
  const stop = await page.getByRole("button", { name: "Stop all" }).boundingBox();
  assert(stop.y >= 0 && stop.y < 60 && stop.x + stop.width <= PHONE.viewport.width, JSON.stringify(stop));
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), PHONE.viewport.width);
  assert.deepEqual(page.faults, []);
  await page.close();
});

test("the keyboard alone asks about a spot, zooms to single cuts, and draws a field", async () => {
  const page = await bench.open(demo.map);
  const tabTo = async (target) => {
    await target.waitFor();
    for (let tabs = 0; !(await target.evaluate((element) => element === document.activeElement)); tabs++) {
      assert(tabs < 100, `Tab never reaches ${target}`);
      await page.keyboard.press("Tab");
    }
  };
  const activate = async (name) => {
    await tabTo(page.getByRole("button", { name, exact: true }));
    await page.keyboard.press("Enter");
  };
  await page.getByRole("slider").waitFor();
  await tabTo(page.getByRole("application"));
  await page.keyboard.press("Enter");
  await region(page, "This spot")
    .getByText(/^Strip|^Outside/)
    .waitFor();
  // A key that comes while the map still zooms for the last one adds less than a whole step.
  await until("single cuts", async () => {
    await page.keyboard.press("+");
    return page.getByRole("list", { name: "Legend" }).getByText("Cut", { exact: true }).isVisible();
  });

  await activate("Add field");
  await activate("Draw the outline");
  await tabTo(page.getByRole("group", { name: "Where you or a robot stand" }).getByRole("button").last());
  await page.keyboard.press("Enter");
  await page.getByText("1 corner").waitFor();
  await activate("Undo");
  await tabTo(page.getByLabel("Latitude"));
  for (const corner of ["north", "52.0, 6.0", "52.0° N, 6.001° E", "52.001 6.001"]) {
    await page.keyboard.press("Control+A");
    await page.keyboard.type(`${corner}\n`);
  }
  await page.getByText("3 corners").waitFor();
  await activate("Done");
  await page.getByText("strips of 0.8 m").waitFor();
  assert.deepEqual(page.faults, []);
  await page.close();
});

test("aerial tiles from a server that the operator names are drawn", async (context) => {
  const tile =
    '<svg xmlns="http://www.w3.org/2000/svg" width="256" height="256"><path d="M0 0h256v256H0z" fill="#0f0"/></svg>';
  const tiles = createServer((_, response) => response.setHeader("content-type", "image/svg+xml").end(tile));
  await once(tiles.listen(0, "127.0.0.1"), "listening");
  context.after(() => tiles.close().closeAllConnections());
  const page = await bench.open(demo.map);
  const map = await page.getByRole("application").boundingBox();
  const corner = () => page.screenshot({ clip: { x: map.x + 2, y: map.y + map.height / 2, width: 4, height: 4 } });
  await page.getByRole("slider").waitFor();
  const bare = await corner();
  await page.getByText("Background map and units").click();
  await page.getByLabel("Background map").selectOption("own");
  await page.getByLabel("Address of the tiles").fill(`http://127.0.0.1:${tiles.address().port}/{z}/{x}/{y}`);
  await page.keyboard.press("Enter");
  await until("a tile beside the field", async () => !bare.equals(await corner()));
});
