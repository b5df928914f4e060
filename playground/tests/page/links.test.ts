import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { deflateSync, inflateSync } from "node:zlib";

import { address, expectProgram, expectTexts, pageTest, setProgram } from "./page";

const fragment = (program: string | Buffer): string => `#program=${deflateSync(program).toString("base64url")}`;

pageTest(
  "a link carries the program, and opening it runs nothing",
  async (page) => {
    const program = "HOW TO SHOUT x: WRITE x\nSHOUT '</script><b>é😀'";
    await setProgram(page, program);
    await page.getByRole("button", { name: "Copy link" }).click();
    await page.locator("#notice", { hasText: "copied" }).waitFor();
    const link = await page.evaluate(() => navigator.clipboard.readText());
    assert.equal(inflateSync(Buffer.from(link.split("=")[1] ?? "", "base64url")).toString(), program);

    await setProgram(page, "PASS");
    assert.equal(page.url(), address());
    const other = await page.context().newPage();
    await other.goto(link);
    await expectProgram(other, program);
    await expectTexts(other, "#added .label", ["SHOUT", "x"]);
    await expectTexts(other, "#state, #output", ["", ""]);
    assert.ok(other.workers().every((worker) => worker.url().endsWith("analyser.js")));
    await page.reload();
    await expectProgram(page, "PASS");
  },
  { permissions: ["clipboard-read", "clipboard-write"] },
);

pageTest("a malformed or huge link gets a message, and changes nothing", async (page) => {
  await setProgram(page, "PASS");
  const links: [string, RegExp][] = [
    ["#program=%%%", /damaged/],
    ["#<b>other</b>", /holds no program/],
    [fragment("WRITE 1").slice(0, -3), /damaged/],
    [fragment(" ".repeat(30_000_000)), /too large/],
    [fragment(Buffer.from([0xff, 0xfe])), /damaged/],
    [`#program=${"A".repeat(1_000_000)}`, /too large/],
    ["#program=", /damaged/],
  ];
  for (const [link, message] of links) {
    await page.goto(address() + link);
    await page.locator("#notice", { hasText: message }).waitFor();
    await expectProgram(page, "PASS");
  }
});

pageTest("a program that is too large for a link gets a message", async (page) => {
  await setProgram(page, `\\ ${randomBytes(60_000).toString("hex")}`);
  await page.getByRole("button", { name: "Copy link" }).click();
  await expectTexts(page, "#notice", ["This program is too large for a link."]);
  assert.equal(page.url(), address());
});
