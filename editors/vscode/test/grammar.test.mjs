// Tokenises with the engine that VS Code uses.

import assert from "node:assert/strict";
import fs from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import test from "node:test";

import oniguruma from "vscode-oniguruma";
import textmate from "vscode-textmate";

const require = createRequire(import.meta.url);
await oniguruma.loadWASM(fs.readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm")));
const registry = new textmate.Registry({
  onigLib: Promise.resolve(oniguruma),
  loadGrammar: async () => require("../syntaxes/ekz.tmLanguage.json"),
});
const grammar = await registry.loadGrammar("source.ekz");

const KINDS = {
  "comment": "comment",
  "constant.character": "escape",
  "constant.numeric": "number",
  "entity.name.function": "function",
  "keyword.control": "keyword",
  "keyword.operator": "sign",
  "storage.type": "declaration",
  "string": "text",
  "variable": "name",
};

/** The coloured pieces of a line, as `kind<piece>`. */
function coloured(line) {
  const pieces = [];
  for (const { startIndex, endIndex, scopes } of grammar.tokenizeLine(line, textmate.INITIAL).tokens) {
    const kind = Object.entries(KINDS).find(([scope]) => scopes.at(-1).startsWith(scope))?.[1];
    const text = line.slice(startIndex, endIndex);
    if (kind && pieces.at(-1)?.kind === kind && pieces.at(-1).end === startIndex) {
      Object.assign(pieces.at(-1), { text: pieces.at(-1).text + text, end: endIndex });
    } else if (kind) {
      pieces.push({ kind, text, end: endIndex });
    }
  }
  return pieces.map(({ kind, text }) => `${kind}<${text.trim()}>`).join(" ");
}

const LINES = [
  ["REPEAT x1 \\ it's 2", "keyword<REPEAT> name<x1> comment<\\ it's 2>"],
  ["PUT a', myName IN not.in", "keyword<PUT> name<a'> name<myName> keyword<IN> name<not.in>"],
  ["PUT aIN größe", "keyword<PUT> name<a> keyword<IN> name<größe>"],
  ["{1..9; 1.5e-3; .5}", "number<1> sign<..> number<9> number<1.5e-3> number<.5>"],
  ["{a..z}", "name<a> sign<..> name<z>"],
  ['"a\\b ""c"" ``" x', 'text<"a\\b> escape<""> text<c> escape<""> text<> escape<``> text<"> name<x>'],
  ["'' x", "text<''> name<x>"],
  ["\"😀 `t['k'] + 1`\" /", "text<\"😀> name<t> text<'k'> sign<+> number<1> text<\"> sign</>"],
  ["HOW TO RETURN area (w, h):", "keyword<HOW TO RETURN> function<area> name<w> name<h>"],
  ["HOW TO RETURN double x:", "keyword<HOW TO RETURN> function<double> name<x>"],
  ["HOW TO REPORT a divides b:", "keyword<HOW TO REPORT> name<a> function<divides> name<b>"],
  ["HOW TO RETURN (a, b) by n:", "keyword<HOW TO RETURN> name<a> name<b> function<by> name<n>"],
  ["HOW TO UNLESS test? {body}:", "keyword<HOW> keyword<TO> keyword<UNLESS> name<test> sign<?> name<body>"],
  ["GRAMMAR calc:", "keyword<GRAMMAR> function<calc>"],
  ["#!/usr/bin/env ekz", "comment<#!/usr/bin/env ekz>"],
  ["async function stock item", "declaration<async function> name<stock> name<item>"],
  ["   clause DISH name", "declaration<clause> keyword<DISH> name<name>"],
  ["section: PASS", "name<section> keyword<PASS>"],
];

for (const [line, expected] of LINES) {
  test(line, () => assert.equal(coloured(line), expected));
}

test("a text that is not closed ends with its line", () => {
  for (const line of ['WRITE "open', "WRITE 'a `b", "WRITE 'a `\"b"]) {
    assert.equal(grammar.tokenizeLine(line, textmate.INITIAL).ruleStack.depth, 1, line);
  }
});

test("every text in the example programs ends at its own quote", () => {
  const folder = path.join(import.meta.dirname, "../../../examples");
  const programs = fs.readdirSync(folder, { recursive: true }).filter((name) => name.endsWith(".ekz"));
  assert.ok(programs.length > 10);
  for (const name of programs) {
    for (const line of fs.readFileSync(path.join(folder, name), "utf8").split("\n")) {
      const { scopes } = grammar.tokenizeLine(`${line} \\ end`, textmate.INITIAL).tokens.at(-1);
      assert.deepEqual(scopes, ["source.ekz", "comment.line.backslash.ekz"], `${name}: ${line}`);
    }
  }
});
