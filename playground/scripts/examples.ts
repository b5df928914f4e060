// The menu of examples. The first is what a newcomer sees.

import { readFileSync } from "node:fs";

import { inPlayground } from "./paths";

const MENU = {
  "A statement of your own": "examples/welcome",
  "A small language": "examples/budget",
  "A heading that is refused": "examples/refused",
  "Input: guess my number": "examples/guess",
  "Exact numbers": "../examples/exact",
  "Prime numbers": "../examples/primes",
  "The game of Life": "../examples/life",
  "Shortest routes": "../examples/routes",
  "A state machine": "../examples/machine",
  "Queries over tables": "../examples/query",
  "Turtle graphics": "../examples/turtle",
  "A calculator from a grammar": "../examples/calculator",
  "A talk with Eliza": "../examples/eliza",
};

/** `stem` is the path of NAME.ekz without its ending. Its input and output are beside it, in NAME.in and NAME.out. */
export function readExamples(): { title: string; stem: string; text: string }[] {
  return Object.entries(MENU).map(([title, path]) => {
    const stem = inPlayground(path);
    return { title, stem, text: readFileSync(`${stem}.ekz`, "utf8") };
  });
}
