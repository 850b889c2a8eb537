/** The page behind TLS and tokens. */

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";

import { Bench, DESKTOP, press, region } from "./harness.js";

const bench = new Bench();
after(() => bench.end());

test("a viewer sees no control, and an operator's token brings them back", async () => {
  const { map } = await bench.serve("demo", "--state", "state", "--api", "127.0.0.1:0", "--api-tls", "--robots", "1");
  const token = (kind) => readFileSync(join(bench.folder, `state/keys/${kind}.token`), "utf8").trim();
  // The certificate is from the demo's own authority, which this browser has never heard of.
  const page = await bench.open(`${map}#token=${token("viewer")}`, { ...DESKTOP, ignoreHTTPSErrors: true });
  await region(page, "Progress").waitFor();
  assert.equal(page.url(), map);
  await page.getByRole("button", { name: /^spot-1/, expanded: false }).click();
  assert.equal(
    await page.getByRole("button", { name: /^(Stop|Pause$|Retire|Edit|Keep out|New bit|Add field|Make)/ }).count(),
    0,
  );
  await page.getByText("Download this pass").click();
  const slow = new Promise((resolve) => page.route("**/download/*/csv*", resolve));
  await press(page, "CSV");
  await Promise.all([page.waitForEvent("download"), press(page, "KML")]);
  await Promise.all([page.waitForEvent("download"), (await slow).continue()]);
  assert.deepEqual(page.faults, []);

  await press(page, "View only");
  await page.getByLabel("needs a token").fill("wrong");
  await press(page, "Open");
  await page.getByLabel("That token was refused").fill(token("operator"));
  await press(page, "Open");
  await press(page, "Stop all");
  await page.getByText("All robots are stopped.").waitFor();
  await press(page.getByRole("listitem", { name: "spot-1" }), "Resume");
  await press(page, "Yes");
  await page.getByText("Robots that join later will be stopped.").waitFor();

  await press(page, "Forget the token");
  await press(page, "Yes");
  await page.reload();
  await page.getByLabel("needs a token").waitFor();
});
