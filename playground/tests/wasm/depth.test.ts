// Deep nesting gives a result or a diagnostic, and never overflows the stack. `npm run test:wasm` makes that stack
// smaller than a browser's worker has.

import assert from "node:assert/strict";
import { test } from "node:test";

import { Document } from "../../wasm/ekz.js";
import { CHAINS, EXPRESSIONS, MAX_EXPRESSION_DEPTH, MAX_STATEMENT_DEPTH, SET_UP, stackedForms, STATEMENTS } from "../deep";
import { run } from "./run";

/** Asks all that the editor does, at the innermost place, and then runs the program. */
function failureOf(program: string): string | undefined {
  const text = SET_UP + program;
  const document = new Document(text);
  const offset = text.lastIndexOf("x");
  const answers = [document.report(), document.path(offset), document.hover(offset), document.complete(offset), document.format()];
  answers.forEach((answer) => void JSON.parse(answer));
  document.free();
  return run(text).failure?.text.split("\n")[0];
}

for (const [name, expression] of Object.entries(EXPRESSIONS)) {
  test(`${name} nest up to the limit, within statements that do`, () => {
    for (const statement of Object.values(STATEMENTS)) {
      const deepest = statement(MAX_STATEMENT_DEPTH - 2, expression(MAX_EXPRESSION_DEPTH - 2));
      assert.equal(failureOf(deepest), undefined);
      assert.equal(failureOf(`HOW TO GO:\n   SHARE x, t\n   ${deepest}\nGO`), undefined);
    }
    assert.match(failureOf(expression(5_000)) ?? "", new RegExp(`too deeply: the limit is ${MAX_EXPRESSION_DEPTH} `));
  });
}

for (const [name, statement] of Object.entries(STATEMENTS)) {
  test(`${name} is refused beyond the limit`, () => {
    assert.match(failureOf(statement(5_000, "PASS")) ?? "", new RegExp(`too deeply: the limit is ${MAX_STATEMENT_DEPTH} `));
  });
}

for (const [name, chain] of Object.entries(CHAINS)) {
  test(`${name} may be long`, () => {
    for (const length of [30, 60, 190, 5_000]) assert.equal(failureOf(chain(length)), undefined);
  });
}

test("a CASE has arms up to a limit", () => {
  const program = (arms: number, last: string): string => `${"CASE x = 0: PASS\n".repeat(arms)}ELSE: ${last}`;
  for (const expression of Object.values(EXPRESSIONS)) {
    const last = STATEMENTS.FOR?.(MAX_STATEMENT_DEPTH - 4, expression(MAX_EXPRESSION_DEPTH - 2)) ?? "";
    assert.equal(failureOf(program(200, last)), undefined);
  }
  assert.equal(failureOf(program(298, "PASS")), undefined);
  assert.match(failureOf(program(5_000, "PASS")) ?? "", /too deeply: the limit is 300 /);
});

test("operators in brackets count towards the formula around them", () => {
  assert.match(failureOf(`PUT ${`${"- ".repeat(90)}(`.repeat(90)}x${")".repeat(90)} IN y`) ?? "", /operators are nested too deeply/);
});

test("forms that are compiled into each other add up their nesting", () => {
  assert.equal(failureOf(stackedForms((inner) => STATEMENTS.TRY?.(MAX_STATEMENT_DEPTH - 4, inner) ?? "")), undefined);
  assert.equal(failureOf(stackedForms((inner) => STATEMENTS["a form"]?.(MAX_STATEMENT_DEPTH - 4, inner) ?? "")), undefined);
});

test("the last of a row of used files may nest up to the limits", () => {
  const deepest = STATEMENTS.FOR?.(MAX_STATEMENT_DEPTH - 2, EXPRESSIONS.tables?.(MAX_EXPRESSION_DEPTH - 2) ?? "");
  const row = (length: number) => (path: string) => (Number(path) < length ? `USE "${Number(path) + 1}"` : SET_UP + deepest);
  assert.equal(run('USE "1"', { files: row(19) }).failure, null);
  assert.match(run('USE "1"', { files: row(1_000) }).failure?.text ?? "", /too deeply: the limit is 20\b/);
});

test("expressions that READ reads nest up to a limit", () => {
  const program = "HOW TO RETURN f:\n   READ x EG 0\n   RETURN x\nWRITE f";
  const deep = `${"(".repeat(MAX_EXPRESSION_DEPTH)}7${")".repeat(MAX_EXPRESSION_DEPTH)}`;
  assert.deepEqual(run(program, { input: "f\n".repeat(20) + deep }), { output: "7", failure: null });
  assert.match(run(program, { input: "f\n".repeat(1_000) }).failure?.text ?? "", /too deeply: the limit is 20\b/);
});

test("a regular expression nests up to its limit", () => {
  const program = (n: number): string => `USE text\nCHECK "a" matches "${"(".repeat(n)}a${")".repeat(n)}"`;
  assert.equal(failureOf(program(98)), undefined);
  assert.match(failureOf(program(5_000)) ?? "", /^error/);
});
