/** Real processes and a real Chromium. WEEDPACK is the binary, and tests/blackbox/map runs the files beside this one. */

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";

import axe from "axe-core";
import { chromium } from "playwright-core";

export const WEEDPACK = process.env.WEEDPACK;
export const DESKTOP = { viewport: { width: 1280, height: 800 } };
export const PHONE = { viewport: { width: 390, height: 780 }, isMobile: true, hasTouch: true };

const PATIENCE_MS = 120_000;
const NO_BACKGROUND_NETWORKING = [
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-gpu",
  "--disable-quic",
  "--disable-sync",
  "--no-first-run",
];

/** Everything that one test starts. `end` stops it all. */
export class Bench {
  folder = mkdtempSync(join(tmpdir(), "weedpack-map-"));
  #children = [];
  #browser;

  start(...args) {
    const child = spawn(WEEDPACK, args, { cwd: this.folder, stdio: ["ignore", "pipe", "inherit"] });
    this.#children.push(child);
    return child;
  }

  /** Starts a coordinator or a demo, and waits until it says where it is. */
  async serve(...args) {
    const child = this.start(...args);
    for await (const line of createInterface(child.stdout)) {
      child.stdout.resume();
      return { child, ...(line.startsWith("{") ? JSON.parse(line) : { map: /http\S+/.exec(line)[0] }) };
    }
    throw new Error(`weedpack ${args.join(" ")} ended without serving`);
  }

  /** A page that notes, in `page.faults`, every error and every request to another address. */
  async page(address, options = DESKTOP) {
    const program = process.env.WEEDPACK_TEST_CHROMIUM ?? "chromium";
    const executablePath = execFileSync("sh", ["-c", 'command -v "$0"', program], { encoding: "utf8" }).trim();
    this.#browser ??= await chromium.launch({ executablePath, args: NO_BACKGROUND_NETWORKING });
    const page = await this.#browser.newPage({ locale: "en-GB", ...options });
    page.setDefaultTimeout(PATIENCE_MS);
    page.faults = [];
    page.on("console", (message) => message.type() === "error" && page.faults.push(message.text()));
    page.on("pageerror", (error) => page.faults.push(String(error)));
    page.on("dialog", (dialog) => page.faults.push(`a dialog: ${dialog.message()}`) && dialog.dismiss());
    page.on("request", (request) => {
      if (new URL(request.url()).origin !== new URL(address).origin) page.faults.push(`asked ${request.url()}`);
    });
    return page;
  }

  async open(address, options) {
    const page = await this.page(address, options);
    await page.goto(address);
    return page;
  }

  async end() {
    await this.#browser?.close();
    await Promise.all(this.#children.map(kill));
    rmSync(this.folder, { recursive: true });
  }
}

export async function kill(child) {
  if (child.kill("SIGKILL")) await once(child, "exit");
}

export async function until(what, holds) {
  const deadline = Date.now() + PATIENCE_MS;
  for (;;) {
    const found = await holds();
    if (found) return found;
    assert(Date.now() < deadline, `gave up waiting for ${what}`);
    await sleep(150);
  }
}

export const press = (within, name) => within.getByRole("button", { name, exact: true }).click();
export const region = (page, name) => page.getByRole("region", { name, exact: true });

export async function assertAccessible(page) {
  await page.evaluate(axe.source);
  const { violations } = await page.evaluate(() => window.axe.run());
  const serious = violations.filter(({ impact }) => impact === "serious" || impact === "critical");
  assert.deepEqual(
    serious.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html}`)),
    [],
  );
}

/** How many of the map's pixels are green, blue or violet, which in the light theme is the robots' ground. */
export function coveredPixels(page) {
  return page.evaluate(() => {
    let count = 0;
    for (const canvas of document.querySelectorAll(".map canvas")) {
      const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
      for (let at = 0; at < data.length; at += 4) count += data[at + 2] > data[at] + 35 && data[at] > 70;
    }
    return count;
  });
}
