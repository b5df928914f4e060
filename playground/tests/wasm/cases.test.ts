// The language's cases, laid out as tests/language/cases.rs describes.

import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";

import { inPlayground } from "../../scripts/paths";
import { run } from "./run";

const folder = inPlayground("../tests/cases");
const read = (path: string): string | undefined => (existsSync(path) ? readFileSync(path, "utf8") : undefined);
const beside = (path: string, ending: string): string | undefined => read(join(folder, path.replace(/\w+$/, ending)));
const cases = readdirSync(folder, { recursive: true, encoding: "utf8" }).filter(
  (path) => /\.(abc|ekz)$/.test(path) && beside(path, "out") !== undefined,
);

test("there are cases", () => assert.ok(cases.length > 300));

for (const path of cases) {
  test(path, () => {
    const name = join(folder, path);
    const { output, failure } = run(read(name) ?? "", { name, input: beside(path, "in") });
    const line = beside(path, "fails")?.split(" ")[0];
    assert.equal(failure ? String(failure.line) : undefined, line, failure?.text);
    assert.equal(output, beside(path, "out"));
  });
}
