/** Clicking the crop in photographs, to get a folder for `weedpack train`. */

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { after, test } from "node:test";

import { strFromU8, unzipSync } from "fflate";

import { assertAccessible, Bench, DESKTOP, openSheet, PHONE, press } from "./harness.js";

const bench = new Bench();
after(() => bench.end());

for (const [size, options] of Object.entries({ desk: DESKTOP, phone: PHONE })) {
  test(`clicks become pixels of the photograph, at ${size} size`, async () => {
    const { map } = await bench.serve("demo", "--api", "127.0.0.1:0", "--robots", "1", "--speed", "1");
    const page = await bench.open(map, options);
    await openSheet(page, "Details");
    await press(page, "Teach a new crop");
    const shoot = (x, type) => page.screenshot({ type, clip: { x, y: 0, width: 300, height: 200 } });
    const files = [];
    for (const name of ["=2,b.png", "3.png", "10.png"]) {
      files.push({ name, mimeType: "image/png", buffer: await shoot(files.length, "png") });
    }
    const { buffer } = files[0];
    files.push({ name: "copy.png", mimeType: "image/png", buffer });
    files.push({ name: "cut.jpg", mimeType: "image/jpeg", buffer: (await shoot(0, "jpeg")).subarray(0, -100) });
    files.push({ name: "broken.jpg", mimeType: "image/jpeg", buffer: Buffer.from("no picture") });
    await page.getByLabel("Photographs").setInputFiles(files);
    await page.getByText("were left out: broken.jpg, cut.jpg. These are here already: copy.png").waitFor();

    const picture = page.getByRole("button", { name: /^Mark a crop plant/ });
    const { width, height } = await picture.boundingBox();
    const clickAt = (x, y) => picture.click({ position: { x: x * width, y: y * height } });
    await clickAt(0.8, 0.8);
    await clickAt(0.8, 0.8);
    await clickAt(0.25, 0.5);
    for (let step = 0; step < 20; step++) await picture.press("ArrowRight");
    await picture.press("Enter");
    await page.getByText("2 crop plants marked").waitFor();
    await assertAccessible(page);
    await press(page, "Next");
    await page.getByText("leaves out 1 photograph that").waitFor();

    const [download] = await Promise.all([page.waitForEvent("download"), press(page, "Download the folder")]);
    const folder = unzipSync(readFileSync(await download.path()));
    const names = ["images/p001-_2_b.png", "images/p002-3.png", "stems.csv"].map((name) => `photos/${name}`);
    assert.deepEqual(Object.keys(folder), names);
    assert(buffer.equals(folder[names[0]]));
    const [header, first, second, empty] = strFromU8(folder[names[2]]).split("\n");
    assert.deepEqual([header, empty], ["image,class,stem_x,stem_y", "p002-3,,,"]);
    for (const [row, x] of [
      [first, 75],
      [second, 135],
    ]) {
      const cells = row.split(",");
      assert(row.startsWith("p001-_2_b,crop,") && Math.hypot(cells[2] - x, cells[3] - 100) < 1.5, row);
    }
    await press(page, "Back to the map");
    await page.locator(".map canvas").first().waitFor();
    assert.deepEqual(page.faults, []);
  });
}
