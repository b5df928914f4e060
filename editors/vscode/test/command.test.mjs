import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import fs from "node:fs";
import path from "node:path";
import test from "node:test";

import esbuild from "esbuild";

const source = fs.readFileSync(path.join(import.meta.dirname, "../src/command.ts"));
const { code } = await esbuild.transform(source, { loader: "ts" });
const { serverCommand } = await import(`data:text/javascript;base64,${Buffer.from(code).toString("base64")}`);

const folders = { home: "/home/me", workspace: "/shop $& co" };

test("without settings it is ekz on the PATH", () => {
  assert.deepEqual(serverCommand({ path: " ", hostFile: "" }, folders), { command: "ekz", args: ["lsp"] });
});

test("paths count from the workspace or the home folder", () => {
  for (const [setting, expected] of [
    ["bin/x", "/shop $& co/bin/x"],
    ["${workspaceFolder}/x", "/shop $& co/x"],
    ["~/x", "/home/me/x"],
    ["/opt/x", "/opt/x"],
  ]) {
    const command = serverCommand({ path: setting, hostFile: setting }, folders);
    assert.deepEqual(command, { command: expected, args: ["lsp", "--host", expected] });
  }
});
