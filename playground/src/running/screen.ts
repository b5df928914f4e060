// Shows the end of a program's output, and draws it no more often than the page can afford.

import { byId } from "../dom";
import { MAX_OUTPUT_LENGTH, tail } from "./protocol";

const MAX_LINES = 2_000;
/** After each drawing, the page gets this many times as long for itself. */
const REST = 4;

export class Screen {
  private readonly scroller = byId("screen", HTMLElement);
  private readonly output = byId("output", HTMLElement);
  private readonly failure = byId("failure", HTMLElement);
  private readonly dropped = byId("dropped", HTMLElement);
  private text = "";
  private isWhole = true;
  private timer: number | undefined;
  private restEnd = 0;

  clear(): void {
    this.text = "";
    this.isWhole = true;
    this.failure.textContent = "";
    this.draw();
  }

  write(text: string, follows = true): void {
    const all = follows ? this.text + text : text;
    this.text = lastLines(tail(all, MAX_OUTPUT_LENGTH));
    this.isWhole &&= follows && this.text.length === all.length;
    this.timer ??= window.setTimeout(() => this.draw(), this.restEnd - performance.now());
  }

  /** Adds an error or a warning below the output, and scrolls to its first line, which has the cause. */
  complain(text: string): void {
    const before = this.failure.textContent ?? "";
    this.failure.textContent = tail(before + text.slice(0, MAX_OUTPUT_LENGTH), MAX_OUTPUT_LENGTH);
    this.draw();
    this.scroller.scrollTop += this.failure.getBoundingClientRect().top - this.scroller.getBoundingClientRect().top - 8;
  }

  /** It keeps to the end, unless the user has scrolled up to read. */
  draw(alsoChange?: () => void): void {
    window.clearTimeout(this.timer);
    this.timer = undefined;
    const start = performance.now();
    const { scrollTop, scrollHeight, clientHeight } = this.scroller;
    this.output.textContent = this.text;
    this.dropped.hidden = this.isWhole;
    alsoChange?.();
    const end = this.scroller.scrollHeight;
    if (scrollTop + clientHeight >= scrollHeight - 8) this.scroller.scrollTop = end;
    const now = performance.now();
    this.restEnd = now + REST * (now - start);
  }
}

function lastLines(text: string): string {
  let start = text.length;
  for (let lines = 0; lines <= MAX_LINES; lines++) {
    start = start === 0 ? -1 : text.lastIndexOf("\n", start - 1);
    if (start < 0) return text;
  }
  return text.slice(start + 1);
}
