import assert from "node:assert/strict";

import { expectTexts, pageTest, setProgram } from "./page";

pageTest("a branch grows as its heading is typed", async (page) => {
  await setProgram(page, "HOW TO ");
  await expectTexts(page, "#added .label", []);
  const labels: string[] = [];
  const pieces = { REPEAT: "REPEAT", " {body": "{body}", "} UNTIL": "UNTIL", " done?": "done?" };
  for (const [typed, label] of Object.entries(pieces)) {
    await page.keyboard.type(typed);
    labels.push(label);
    await expectTexts(page, "#added .label", labels);
    await expectTexts(page, ".current", [label]);
  }
  await page.keyboard.type(": PASS");
  await expectTexts(page, "#added .admitted .label", labels);
});

pageTest("the statement at the cursor lights its path, with the way that it takes at a fork", async (page) => {
  await setProgram(page, "HOW TO SAY x [TO y] [LOUDLY]: PASS\nTRY:\n   SAY 'é' LOUDLY\nFINALLY: PASS");
  await page.locator(".is-text").click();
  await expectTexts(page, "#path", ["TRY › SAY"]);
  await expectTexts(page, ".taken", ["SAY", "x", "LOUDLY", "TRY", "{body}", "FINALLY", "{cleanup}"]);
  await expectTexts(page, ".current", ["x", "{body}"]);
  await page.keyboard.press("End");
  await expectTexts(page, ".current", ["LOUDLY", "{body}"]);
  await page.keyboard.press("Control+End");
  await page.keyboard.type("\nINSERT 1 ");
  await expectTexts(page, ".taken", ["INSERT", "value"]);
});

pageTest("clauses hang below their statement", async (page) => {
  await page.getByLabel("Examples").selectOption("A small language");
  await expectTexts(page, "[data-name=BUDGET] .branch .piece:first-child", ["EARN", "SPEND", "MONTHLY"]);
});

pageTest("a refused heading shows the keyword that it clashes with", async (page) => {
  await page.getByLabel("Examples").selectOption("A heading that is refused");
  await expectTexts(page, "[data-name=REPEAT] .clash, .refused .clash", ["UNTIL", "UNTIL"]);
  assert.equal(await page.locator(".clash-lines path").count(), 1);
  await expectTexts(page, ".cause", ["cannot define UNTIL: UNTIL is already a later keyword of REPEAT ... UNTIL"]);

  await setProgram(page, "HOW TO ADD x FOR y: PASS");
  await expectTexts(page, "#added [data-name=FOR] .clash, .refused .clash", ["FOR", "FOR"]);
  await setProgram(page, "HOW TO ADD x PER y: PASS");
  await expectTexts(page, ".clash, .cause, .clash-lines path", []);
});

pageTest("of very many statements, some are drawn and the rest are counted", async (page) => {
  await setProgram(page, Array.from({ length: 3_000 }, (_, index) => `HOW TO S${index} x: PASS\n`).join(""));
  await expectTexts(page, "#added .hint", ["and 2800 more"]);
});
