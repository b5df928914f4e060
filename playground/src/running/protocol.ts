// What the page and the worker that runs a program say to each other.

/** The page shows only the end of a long output, so no more than this is sent at once. */
export const MAX_OUTPUT_LENGTH = 50_000;

export type ToRunner = { kind: "start"; module: WebAssembly.Module; text: string } | { kind: "line"; line: string | null };

export type FromRunner =
  /** With `follows` false, some output before `text` has been dropped. */
  | { kind: "output"; text: string; follows: boolean }
  | { kind: "warning"; text: string }
  | { kind: "read" }
  | { kind: "ended"; failure: string | null };

/** The last `length` units of a text, or one fewer where that would split a character. */
export function tail(text: string, length: number): string {
  return text.length <= length ? text : text.slice(-length).replace(/^[\udc00-\udfff]/, "");
}
