import assert from "node:assert/strict";
import { existsSync, readFileSync } from "node:fs";

import { readExamples } from "../../scripts/examples";
import { EXPRESSIONS, MAX_EXPRESSION_DEPTH, MAX_STATEMENT_DEPTH, SET_UP, STATEMENTS } from "../deep";
import { expectTexts, pageTest, start, state } from "./page";

const read = (path: string): string => (existsSync(path) ? readFileSync(path, "utf8") : "");

pageTest("every example does what it should", async (page) => {
  for (const { title, stem } of readExamples()) {
    await page.getByLabel("Examples").selectOption(title);
    await page.getByRole("button", { name: "Run" }).click();
    let output = "";
    let shown = 0;
    const collect = async (): Promise<void> => {
      const text = (await page.locator("#output").textContent()) ?? "";
      output += text.slice(shown);
      shown = text.length;
    };
    for (const line of read(`${stem}.in`).split("\n").slice(0, -1)) {
      await state(page, /Waiting/);
      await collect();
      await page.getByLabel("Input for READ").fill(line);
      await page.keyboard.press("Enter");
      // The line is echoed, as in a terminal.
      shown += line.length + 1;
    }
    const cause = read(`${stem}.fails`).replace(/^\d+ /, "").trim();
    assert.equal(await state(page), cause ? "Failed" : "Finished", title);
    await collect();
    assert.equal(output, read(`${stem}.out`), title);
    assert.ok((await page.locator("#failure").textContent())?.includes(cause), title);
  }
});

pageTest("READ waits without cross-origin isolation, and the input can end", async (page) => {
  assert.equal(await page.evaluate(() => crossOriginIsolated), false);
  await start(page, "WRITE 'n? '\nREAD n EG 0\nWRITE '= `2*n`' /\nREAD more RAW");
  await state(page, /Waiting/);
  await page.keyboard.type("20 + 1\n");
  await expectTexts(page, "#output", ["n? 20 + 1\n= 42\n"]);
  await page.getByRole("button", { name: "End input" }).click();
  assert.equal(await state(page), "Failed");
  assert.match((await page.locator("#failure").textContent()) ?? "", /end of the input[^]*program.ekz:4/);
});

pageTest("output shows while a program runs, and Stop ends it", async (page) => {
  await start(page, "FOR i IN {1..100}: WRITE i\nWHILE 1 = 1: PASS");
  await expectTexts(page, "#output", [Array.from({ length: 100 }, (_, index) => index + 1).join(" ")]);
  assert.equal(await page.locator("#state").textContent(), "Running");
  const runner = page.workers().find((worker) => worker.url().endsWith("runner.js"));
  assert.ok(runner);
  const closed = new Promise((resolve) => runner.once("close", resolve));
  await page.getByRole("button", { name: "Stop" }).click();
  await closed;
  await expectTexts(page, "#state", ["Stopped"]);
  await start(page, "WRITE 'again'");
  await expectTexts(page, "#output", ["again"]);
});

pageTest("a flood keeps only its end, and leaves the page usable", async (page) => {
  for (const flood of ["WRITE 'line' /", "WRITE '😀'^^100000", "WRITE /"]) {
    await start(page, `WHILE 1 = 1: ${flood}`);
    await page.locator("#dropped").waitFor();
    await page.locator(".cm-content").focus();
    await page.keyboard.insertText("\nHOW TO DURING x: PASS");
    await expectTexts(page, "#added .label", ["DURING", "x"]);
    await page.getByRole("button", { name: "Stop" }).click();
    const output = (await page.locator("#output").textContent()) ?? "";
    assert.ok(output.length <= 50_000 && output.split("\n").length <= 2_001 && !/\p{Surrogate}|\ufffd/u.test(output));
  }
  await start(page, "FOR i IN {1..200000}: WRITE i /");
  await state(page);
  assert.equal(await page.locator("#output").textContent(), Array.from({ length: 2_000 }, (_, index) => `${198_001 + index}\n`).join(""));
});

pageTest("a program that runs away with memory or calls gets a message", async (page) => {
  for (const program of ["PUT 'x' IN t\nWHILE 1 = 1: PUT t^t IN t", "HOW TO RETURN f n: RETURN 1 + f n\nWRITE f 0"]) {
    await start(page, program);
    await state(page);
    assert.match((await page.locator("#failure").textContent()) ?? "", /^error: .*limit/);
  }
});

pageTest("markup in a program stays text", async (page) => {
  const markup = "<img src=x onerror=alert(1)><b>&amp;";
  await start(page, `\\ ${markup}\nHOW TO SAY x: WRITE x\nSAY "${markup}"\nRAISE "${markup}"\nHOW TO BAD "${markup}"`);
  await state(page);
  await expectTexts(page, "#output", [markup]);
  assert.ok((await page.locator("#failure").textContent())?.includes(markup));
  await expectTexts(page, "#added .label", ["SAY", "x", "BAD"]);
  await page.locator(".is-statement", { hasText: "SAY" }).last().hover();
  await expectTexts(page, ".about p:last-child", [markup]);
  assert.equal(await page.locator("main img:not(.cm-widgetBuffer), main b").count(), 0);
});

pageTest("the deepest nesting fits the stack of a worker, and deeper gets a message", async (page) => {
  for (const [name, statement] of Object.entries(STATEMENTS)) {
    const all = Object.values(EXPRESSIONS).map((one) => statement(MAX_STATEMENT_DEPTH - 2, one(MAX_EXPRESSION_DEPTH - 2)));
    await start(page, `${SET_UP}${all.join("\n")}\nHOW TO LAST: PASS`);
    assert.equal(await state(page), "Finished", name);
    await expectTexts(page, "#added .label, #notice", ["", "ONCE", "{body}", "LAST"]);
    await start(page, SET_UP + statement(5_000, "PASS"));
    await state(page);
    assert.match((await page.locator("#failure").textContent()) ?? "", /nested too deeply/);
    await expectTexts(page, "#added .label, #notice", ["", "ONCE", "{body}"]);
  }
});
