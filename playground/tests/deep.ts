// Programs that nest in each way that the interpreter follows by recursion. `n` is the depth.

export const MAX_EXPRESSION_DEPTH = 100;
export const MAX_STATEMENT_DEPTH = 100;

const range = (n: number): number[] => Array.from({ length: n }, (_, index) => index);
const around = (open: string, inner: string, close: string, n: number): string => open.repeat(n) + inner + close.repeat(n);

export const EXPRESSIONS: Record<string, (n: number) => string> = {
  brackets: (n) => `PUT ${around("(", "x", ")", n)} IN y`,
  compounds: (n) => `PUT ${around("(x, ", "x", ")", n)} IN y`,
  lists: (n) => `PUT ${around("{", "x", "}", n)} IN y`,
  tables: (n) => `PUT ${around("{[x]: ", "x", "}", n)} IN y`,
  keys: (n) => `PUT ${around("t[", "x", "]", n)} IN y`,
  conversions: (n) => `PUT ${around("'`", "x", "`'", n)} IN y`,
  signs: (n) => `PUT ${"- ".repeat(n)}x IN y`,
  functions: (n) => `PUT ${"abs ".repeat(n)}x IN y`,
  "signs in brackets": (n) => `PUT ${around("-(", "x", ")", n)} IN y`,
  "signs across brackets": (n) => `PUT ${around(`${"- ".repeat(n / 7)}(`, "x", ")", 7)} IN y`,
  "stored functions": (n) => `PUT ${around("{a: ", "x", "}", n)} IN y`,
  powers: (n) => `PUT ${around("x**(", "x", ")", n)} IN y`,
  addresses: (n) => `PUT ${around("(x, ", "x", ")", n)} IN ${around("(y, ", "y", ")", n)}`,
  nots: (n) => `CHECK ${"NOT NOT ".repeat(n / 2)}x = 1`,
  conditions: (n) => `CHECK ${around("(x = 1 AND ", "x = 1", ")", n)}`,
  quantifiers: (n) => `CHECK ${range(n).map((i) => `EACH q${i} IN t HAS `).join("")}x = 1`,
};

export const STATEMENTS: Record<string, (n: number, inner: string) => string> = {
  IF: (n, inner) => around("IF x = 1: ", inner, "", n),
  FOR: (n, inner) => range(n).map((i) => `FOR f${i} IN t: `).join("") + inner,
  BEGIN: (n, inner) => around("BEGIN ", inner, " END", n),
  TRY: (n, inner) => around("TRY: ", inner, " FINALLY: PASS", n),
  "a form": (n, inner) => around("ONCE: ", inner, "", n),
};

export const SET_UP = "HOW TO ONCE {body}: DO body\nPUT 1, {[1]: 1} IN x, t\n";

/** These have no limit of depth, and must work at any length. */
export const CHAINS: Record<string, (n: number) => string> = {
  "a sum": (n) => `PUT x${" + x".repeat(n)} IN y`,
  "a conjunction": (n) => `CHECK x = 1${" AND x = 1".repeat(n)}`,
  selections: (n) => `IF x = 0: PUT t${"[x]".repeat(n)} IN t${"[x]".repeat(n)}`,
  refinements: (n) => `HOW TO GO: R0\n${range(n).map((i) => `R${i}: R${i + 1}\n`).join("")}R${n}: PASS\nGO`,
  "refinements deep in expressions": (n) =>
    `HOW TO GO: PUT r0 IN y\n${range(n / 10).map((i) => `r${i}: RETURN ${around("{", `r${i + 1}`, "}", 90)}\n`).join("")}r${n / 10}: RETURN 1\nGO`,
  functions: (n) => `${range(n).map((i) => `HOW TO RETURN f${i} a: RETURN f${i + 1} a\n`).join("")}HOW TO RETURN f${n} a: RETURN a\nPUT f0 x IN y`,
  forms: (n) => `HOW TO F0 {b}: DO b\n${range(n).map((i) => `HOW TO F${i + 1} {b}: F${i}: DO b\n`).join("")}HOW TO GO: F${n}: QUIT\nGO`,
  "a value": (n) => `PUT x, x IN a, b\nFOR i IN {1..${n}}: PUT {[i]: {(a, i)}}, {[i]: {(b, i)}} IN a, b\nCHECK a = b\nPUT "\`a\`" IN y`,
  JSON: (n) => `USE json\nPUT to.json from.json ("["^^${n} ^ "]"^^${n}) IN y`,
  "a parse": (n) => `GRAMMAR g:\n   RULE e IS "(" a=e ")" GIVES a + 1\n   RULE e IS "x" GIVES 0\nCHECK g ("("^^${n} ^ "x" ^ ")"^^${n}) = ${n}`,
  rules: (n) => `GRAMMAR g:\n${range(n).map((i) => `   RULE r${i} IS r${i + 1}\n`).join("")}   RULE r${n} IS "x"\nPUT g "x" IN y`,
};

/** Forms that are compiled into each other, each of which uses the next deep inside what `nest` writes. */
export function stackedForms(nest: (inner: string) => string): string {
  const form = (i: number): string => `HOW TO F${i + 1} {b}: ${nest(`F${i}: DO b`)}\n`;
  return `HOW TO F0 {b}: DO b\n${range(39).map(form).join("")}HOW TO GO: F39: F39: F39: QUIT\nGO`;
}
