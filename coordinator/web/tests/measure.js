/**
 * For tests/benches/map.py: opens the map of a state folder, or of a running coordinator's address, and prints how long it
 * took and what it fetched, as JSON.
 */

import { Bench, coveredPixels, press } from "./harness.js";

const bench = new Bench();
const isRunning = process.argv[2].startsWith("http");

async function visit(address) {
  const page = await bench.page(address);
  await page.goto(address);
  const mark = await page.waitForFunction(() => performance.getEntriesByName("ground drawn")[0]?.startTime);
  const fetched = () =>
    page.evaluate(() => performance.getEntries().reduce((sum, { transferSize = 0 }) => sum + transferSize, 0));
  const drawn = { seconds: (await mark.jsonValue()) / 1000, bytes: await fetched() };
  if (isRunning) {
    const rows = await page.locator(".entry:visible").count();
    await page.close();
    return { ...drawn, rows };
  }
  if ((await coveredPixels(page)) < 50_000) throw new Error("the map shows no covered field");
  const [density] = await Promise.all([page.waitForResponse(/GetWeedDensity/), press(page, "Weeds")]);
  const densityBytes = (await density.body()).length;
  await page.close();
  return { ...drawn, densityBytes };
}

try {
  const listen = ["--api", "127.0.0.1:0", "--listen", "tcp/127.0.0.1:0"];
  const { map } = isRunning
    ? { map: process.argv[2] }
    : await bench.serve("coordinator", "--json", "--state", process.argv[2], ...listen);
  const first = await visit(map);
  const later = [await visit(map), await visit(map), await visit(map)].sort((a, b) => a.seconds - b.seconds)[1];
  console.log(JSON.stringify({ first, later }));
} finally {
  await bench.end();
}
