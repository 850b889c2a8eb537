/** Real processes and a real browser. WEEDPACK is the binary, and tests/blackbox/map runs the files beside this one. */

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";

import axe from "axe-core";
import { chromium, firefox } from "playwright-core";

export const WEEDPACK = process.env.WEEDPACK;
export const DESKTOP = { viewport: { width: 1280, height: 800 } };
export const PHONE = { viewport: { width: 390, height: 664 }, isMobile: true, hasTouch: true };

const IS_FIREFOX = process.env.WEEDPACK_TEST_BROWSER === "firefox";
/** For the tests that run at both sizes. Firefox cannot pretend to be a phone, but can be as narrow. */
export const SIZE =
  process.env.WEEDPACK_TEST_SIZE !== "phone" ? DESKTOP : IS_FIREFOX ? { viewport: PHONE.viewport } : PHONE;

const PATIENCE_MS = Number(process.env.WEEDPACK_TEST_PATIENCE_MS ?? 120_000);
const NO_BACKGROUND_NETWORKING = [
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-gpu",
  "--disable-quic",
  "--disable-sync",
  "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
  "--no-first-run",
];

const FIREFOX_OFFLINE = { "network.dns.disabled": true, "network.captive-portal-service.enabled": false };

function launch() {
  const find = (program) => execFileSync("sh", ["-c", 'command -v "$0"', program], { encoding: "utf8" }).trim();
  if (IS_FIREFOX) {
    // This channel drives an ordinary Firefox, through WebDriver BiDi. Playwright 1.65 needs a newer one than Debian's.
    const executablePath = find(process.env.WEEDPACK_TEST_FIREFOX ?? "firefox-esr");
    return firefox.launch({ channel: "moz-firefox", executablePath, firefoxUserPrefs: FIREFOX_OFFLINE });
  }
  const executablePath = find(process.env.WEEDPACK_TEST_CHROMIUM ?? "chromium");
  return chromium.launch({ executablePath, args: NO_BACKGROUND_NETWORKING });
}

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
    this.#browser ??= await launch();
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

export async function until(what, holds, withinMs = PATIENCE_MS) {
  const deadline = Date.now() + withinMs;
  for (;;) {
    const found = await holds();
    if (found) return found;
    assert(Date.now() < deadline, `gave up waiting for ${what}`);
    await sleep(150);
  }
}

export const press = (within, name) => within.getByRole("button", { name, exact: true }).click();
export const region = (page, name) => page.getByRole("region", { name, exact: true });
/** An alert, event, warning or refusal by its code. `hasText` is for a name, since the coordinator's wording may change. */
export const coded = (within, code, hasText) => within.locator(`[data-code="${code}"]`, { hasText });

export async function assertAccessible(page) {
  await page.evaluate(axe.source);
  const { violations } = await page.evaluate(() => window.axe.run());
  assert.deepEqual(
    violations.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html}`)),
    [],
  );
}

/** Checks what must hold in every state. With WEEDPACK_SHOTS, a folder, it also saves a light and a dark picture there. */
export async function inspect(page, state) {
  const { width } = page.viewportSize();
  await assertAccessible(page);
  assert.doesNotMatch(await page.locator("body").textContent(), /--[a-z]/, "the page names a flag");
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), width);
  if (!process.env.WEEDPACK_SHOTS) return;
  for (const colorScheme of ["dark", "light"]) {
    await page.emulateMedia({ colorScheme });
    await sleep(200);
    await page.screenshot({ path: join(process.env.WEEDPACK_SHOTS, `${width}-${colorScheme}-${state}.png`) });
  }
}

/** Clicks points that are given from the map's middle, east and south, in shares of its shorter side. */
export async function tapMap(page, ...points) {
  await page.evaluate(() => new Promise((resolve) => requestAnimationFrame(() => requestAnimationFrame(resolve))));
  const { x, y, width, height } = await page.getByRole("application").boundingBox();
  const side = Math.min(width, height);
  for (const [east, south] of points) {
    await page.mouse.click(Math.round(x + width / 2 + east * side), Math.round(y + height / 2 + south * side));
  }
}

export const rectangle = (west, north, east, south) => [
  [west, north],
  [east, north],
  [east, south],
  [west, south],
];

/** Opens the details or the alerts of a phone's sheet. A desk shows both anyway. */
export async function openSheet(page, part) {
  if (page.viewportSize().width > 760) return;
  const button = page.getByRole("button", { name: `${part}:` });
  if ((await button.getAttribute("aria-expanded")) !== "true") await button.click();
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

/** How many of the map's pixels have just this red, green and blue. */
export function pixelsOf(page, colour) {
  return page.evaluate((colour) => {
    let count = 0;
    for (const canvas of document.querySelectorAll(".map canvas")) {
      const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
      for (let at = 0; at < data.length; at += 4)
        count += colour.every((value, channel) => data[at + channel] === value);
    }
    return count;
  }, colour);
}
