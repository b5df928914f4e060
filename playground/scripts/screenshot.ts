// Takes the README's picture of the built page.

import { launch } from "./browser";
import { inPlayground } from "./paths";
import { serve } from "./server";

const [server, browser] = await Promise.all([serve(inPlayground("dist")), launch()]);
try {
  const page = await browser.newPage({ viewport: { width: 1180, height: 740 }, reducedMotion: "reduce" });
  await page.goto(server.url);
  await page.getByRole("button", { name: "Run" }).click();
  await page.locator("#state", { hasText: "Finished" }).waitFor();
  await page.locator(".is-text", { hasText: "#" }).click();
  await page.locator("#path", { hasText: "SHOW" }).waitFor();
  await page.screenshot({ path: inPlayground("../docs/playground.png") });
} finally {
  await Promise.all([browser.close(), server.close()]);
}
