// What WebAssembly lacks or has less of: a clock, chance, and addresses.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { test } from "node:test";

import { run } from "./run";

test("now is the time of JavaScript's clock, in its zone", () => {
  process.env.TZ = "Asia/Kathmandu";
  const before = Date.now();
  const { output } = run("PUT now IN y, mo, d, h, mi, s\nWRITE y, mo, d, h, mi, floor s");
  const [year = 0, month = 0, ...rest] = output.split(" ").map(Number);
  const moment = Date.UTC(year, month - 1, ...rest) - (5 * 60 + 45) * 60_000;
  assert.ok(before - 1000 <= moment && moment <= Date.now(), output);
});

test("random differs between instances, unless it is set", () => {
  const inNewInstance = (program: string): string => {
    const script = `import(${JSON.stringify(import.meta.resolve("./run.ts"))})
      .then(({ run }) => console.log(run(${JSON.stringify(program)}).output))`;
    return execFileSync(process.execPath, ["--import", "tsx", "--eval", script], { encoding: "utf8" });
  };
  const program = "WRITE random /\nSET RANDOM 1\nWRITE random /";
  const [one, other] = [inNewInstance(program).split("\n"), inNewInstance(program).split("\n")];
  assert.notEqual(one[0], other[0]);
  assert.equal(one[1], other[1]);
});

test("the limits on time, steps, memory and calls stop a program", () => {
  const endless = "WHILE 1 = 1: PASS";
  const recursive = "HOW TO RETURN f n: RETURN 1 + f (n + 1)\nWRITE f 0";
  assert.equal(run(endless, { timeoutMs: 50 }).failure?.kind, "TimeLimit");
  assert.equal(run("WRITE 7 ** 20000000", { timeoutMs: 50 }).failure?.kind, "TimeLimit");
  assert.equal(run(endless, { maxSteps: 10_000 }).failure?.kind, "StepLimit");
  assert.equal(run("PUT 'x' IN t\nWHILE 1 = 1: PUT t^t IN t", { maxMemory: 1 << 20 }).failure?.kind, "MemoryLimit");
  assert.match(run(recursive, { maxDepth: 100 }).failure?.text ?? "", /the limit is 100/);
  assert.match(run(recursive).failure?.text ?? "", /the limit is 4000000/);
});

test("memory runs out at a limit, and not in a trap, whatever the host has set", () => {
  const many = Array.from({ length: 100 }, (_, index) => `v${index}`);
  for (const hog of [
    "PUT {} IN t\nWHILE 1 = 1: PUT 'x'^^100000 IN t[#t]",
    "PUT {} IN t\nFOR i IN {1..10**9}: PUT i IN t[i]",
    `HOW TO RETURN f n:\n   PUT ${many.map(() => "n").join()} IN ${many.join()}\n   RETURN f (n + 1), ${many.join()}\nWRITE f 0`,
  ]) {
    assert.match(run(hog, { maxMemory: 2 ** 32 - 1 }).failure?.text ?? "", /memory limit of 1073741824 bytes/);
  }
  assert.equal(run("PUT 'x'^^(2**29) IN t\nPUT t^'a', t^'b' IN a, b").failure?.kind, "MemoryLimit");
});

test("a number beyond 32 bits is not cut short where it counts or selects", () => {
  const setUp = "USE text\nUSE trains\nPUT 2**32 IN big\nPUT {[1]: 'a'; [2]: 'b'}, 'abc' IN t, s\n";
  const results = {
    "#{1..big + 1}": "4294967297",
    "{1..2*big} item (big + 1)": "4294967297",
    "s|(big + 1)": "abc",
    "#(''^^(big + 1))": "0",
    "(big + 1)#keys t": "0",
    "(-1)**(big + 1)": "-1",
  };
  for (const [expression, result] of Object.entries(results)) {
    assert.deepEqual(run(`${setUp}WRITE ${expression}`), { output: result, failure: null }, expression);
  }
  const refused = ["t[big + 1]", "t item (big + 1)", "s item (big + 1)", "s@(big + 1)", "s^^(big + 1)", "s<<(big + 5)", "2**(big + 1)", "(big + 1) round (1/3)"];
  for (const expression of refused) {
    assert.match(run(`${setUp}WRITE ${expression}`).failure?.kind ?? "", /Runtime|Limit/, expression);
  }
  assert.equal(run(`${setUp}PUT 'c' IN t[big + 1]\nWRITE t`).output, '{[1]: "a"; [2]: "b"; [4294967297]: "c"}');
});
