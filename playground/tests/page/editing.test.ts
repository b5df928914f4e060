import assert from "node:assert/strict";

import { expectProgram, expectTexts, pageTest, setProgram } from "./page";

pageTest("colours and problems stand in the right place after wide characters", async (page) => {
  await setProgram(page, 'WRITE "é😀", 12 \\ 😀\nIF "😀" = "é": PASS\nWRIET 1');
  await expectTexts(page, ".is-number", ["12", "1"]);
  await expectTexts(page, ".is-text", ['"é😀"', '"😀"', '"é"']);
  await expectTexts(page, ".cm-lintRange-error", ["WRIET"]);
});

pageTest("a problem offers its fix", async (page) => {
  await setProgram(page, "WRIET 1");
  await page.locator(".cm-lintRange-error").hover();
  await page.locator(".cm-diagnosticAction").first().click();
  await expectProgram(page, "WRITE 1");
  await expectTexts(page, ".cm-lintRange-error", []);
});

pageTest("completion knows a statement that has just been defined", async (page) => {
  const definition = "HOW TO UNLESS test? {body}: IF NOT test: DO body\n";
  await setProgram(page, definition);
  await page.keyboard.type("UNLE");
  await expectTexts(page, ".cm-completionLabel", ["UNLESS"]);
  // CodeMirror ignores a key that comes just as the list opens.
  await page.waitForTimeout(300);
  await page.keyboard.press("Tab");
  await expectProgram(page, `${definition}UNLESS test:\n   body`);
});

pageTest("a line after a colon is indented", async (page) => {
  await setProgram(page, "IF 1 = 1:");
  await page.keyboard.type("\nPASS\nPASS ");
  await expectProgram(page, "IF 1 = 1:\n   PASS\n   PASS ");
});

pageTest("formatting lays a program out, or says why it cannot", async (page) => {
  await setProgram(page, "IF 1=1 :\n WRITE  'é',1/\nPASS");
  await page.keyboard.press("Shift+Alt+KeyF");
  await expectProgram(page, "IF 1 = 1:\n   WRITE 'é', 1 /\nPASS\n");
  await setProgram(page, "PASS\nPUT  1");
  await page.getByRole("button", { name: "Format" }).click();
  await page.locator("#notice", { hasText: "line 2" }).waitFor();
  await expectProgram(page, "PASS\nPUT  1");
});

pageTest("what was typed is there after a reload, and after undoing an example", async (page) => {
  await setProgram(page, "WRITE 'mine'");
  await page.reload();
  await expectProgram(page, "WRITE 'mine'");
  await page.getByLabel("Examples").selectOption("Prime numbers");
  await page.locator(".cm-content").press("Control+z");
  await expectProgram(page, "WRITE 'mine'");
});

pageTest("Tab reaches every control, and leaves the editor", async (page) => {
  const stops: string[] = [];
  for (let count = 0; count < 8; count++) {
    await page.keyboard.press("Tab");
    stops.push(await page.evaluate(() => document.activeElement?.id || (document.activeElement?.role ?? "")));
  }
  assert.deepEqual(stops, ["examples", "run", "format", "share", "textbox", "screen", "added", "built-in"]);
  await setProgram(page, "WHILE 1 = 1: PASS");
  await page.keyboard.press("Control+Enter");
  await expectTexts(page, "#state", ["Running"]);
  await page.keyboard.press("Control+.");
  await expectTexts(page, "#state", ["Stopped"]);
  await expectProgram(page, "WHILE 1 = 1: PASS");
});

for (const colorScheme of ["light", "dark"] as const) {
  pageTest(
    `the page fits a narrow screen, and is ${colorScheme} when asked`,
    async (page) => {
      assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 320);
      const background = await page.locator("#program").evaluate((panel) => getComputedStyle(panel).backgroundColor);
      assert.equal(Number(/\d+/.exec(background)?.[0]) < 128, colorScheme === "dark");
      for (const id of ["run", "share", "editor", "screen", "built-in"]) {
        const box = await page.locator(`#${id}`).boundingBox();
        assert.ok(box && box.x >= 0 && box.x + box.width <= 320 && box.height >= 30, id);
      }
    },
    { colorScheme, viewport: { width: 320, height: 640 } },
  );
}
