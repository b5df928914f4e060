// Opens the built page in Chromium, from a folder of a plain static server, and watches it for faults.

import assert from "node:assert/strict";
import { after, before, test } from "node:test";

import type { Browser, BrowserContextOptions, Page } from "playwright-core";

import { launch } from "../../scripts/browser";
import { inPlayground } from "../../scripts/paths";
import { serve, type Server } from "../../scripts/server";

/** Generous, since nothing here measures speed. */
const PATIENCE_MS = 90_000;

let server: Server;
let browser: Browser;

before(async () => {
  [server, browser] = await Promise.all([serve(inPlayground(".")), launch()]);
});
after(() => Promise.all([browser.close(), server.close()]));

export const address = (): string => `${server.url}dist/`;

/** It also fails if the page throws, logs an error, opens a dialog or loads anything from elsewhere. */
export function pageTest(name: string, body: (page: Page) => Promise<void>, options: BrowserContextOptions = {}): void {
  test(name, async () => {
    const context = await browser.newContext({ viewport: { width: 1280, height: 800 }, ...options });
    try {
      context.setDefaultTimeout(PATIENCE_MS);
      const faults: string[] = [];
      context.on("weberror", (error) => faults.push(error.error().message));
      context.on("console", (message) => message.type() === "error" && faults.push(message.text()));
      context.on("dialog", (dialog) => void dialog.dismiss().then(() => faults.push("a dialog")));
      context.on("request", (request) => request.url().startsWith(address()) || faults.push(request.url()));
      const page = await context.newPage();
      await page.goto(address());
      await page.locator("#built-in .branch").first().waitFor();
      await body(page);
      assert.deepEqual(faults, []);
    } finally {
      await context.close();
    }
  });
}

/** Replaces the program as a paste would. */
export async function setProgram(page: Page, text: string): Promise<void> {
  await page.locator(".cm-content").focus();
  await page.keyboard.press("Control+a");
  await page.locator(".cm-content").evaluate((editor, text) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text/plain", text);
    editor.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true }));
  }, text);
}

export async function start(page: Page, text: string): Promise<void> {
  await setProgram(page, text);
  await page.getByRole("button", { name: "Run" }).click();
}

/** Waits until the run is in one of these states, and tells which. */
export async function state(page: Page, wanted = /Finished|Failed/): Promise<string | null> {
  return page.locator("#state", { hasText: wanted }).textContent();
}

/** Waits until the texts of what the selector finds are these. */
export async function expectTexts(page: Page, selector: string, expected: string[]): Promise<void> {
  const deadline = Date.now() + PATIENCE_MS;
  for (;;) {
    const texts = await page.locator(selector).allTextContents();
    if (Date.now() > deadline || JSON.stringify(texts) === JSON.stringify(expected)) return assert.deepEqual(texts, expected);
    await page.waitForTimeout(30);
  }
}

export const expectProgram = (page: Page, text: string): Promise<void> => expectTexts(page, ".cm-line", text.split("\n"));
