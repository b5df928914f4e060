// The JSON that rust/src/document.rs gives, and the messages that carry it. Offsets count UTF-16 units.

export type Range = [from: number, to: number];

export interface Problem {
  range: Range;
  isWarning: boolean;
  message: string;
  notes: string[];
  fixes: { title: string; edits: { range: Range; text: string }[] }[];
}

export type Part =
  | { kind: "keyword" | "expression"; text: string }
  | { kind: "body"; text: string; set: string[]; takesOrdinary: boolean; repeats: boolean }
  | { kind: "fork"; ways: Part[][] };

/** A label is a part other than a fork. Those of a branch are numbered from 0, in the order of writing. */
export interface Branch {
  name: string;
  isClause: boolean;
  owner: string | null;
  origin: "built-in" | "module" | "program";
  /** It orders the program's headings. */
  start: number | null;
  parts: Part[];
  standing: "admitted" | "unfinished" | "refused";
  cause: string;
  clashes: { label: number; other: number; otherLabel: number }[];
}

export interface Step {
  branch: number;
  taken: number[];
  current: number;
}

export interface Answers {
  report: { colours: [Range, kind: string][]; problems: Problem[]; branches: Branch[] };
  path: Step[];
  complete: { word: string; range: Range; snippet: string | null; usage: string; help: string }[];
  hover: { range: Range; usage: string; types: string | null; help: string } | null;
  format: { text: string } | { refusal: string; line: number | null };
}

export interface Question {
  module: WebAssembly.Module;
  kind: keyof Answers;
  text: string;
  offset: number;
}

export type Reply = { json: string } | { crash: string };
