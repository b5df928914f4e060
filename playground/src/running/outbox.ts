// Gathers a program's output in its worker, so that a flood reaches the page as a few messages of bounded size.

import { type FromRunner, MAX_OUTPUT_LENGTH, tail } from "./protocol";

const PERIOD_MS = 100;
/** So many writes in a period go out at once. The next operation may take seconds, in which nothing can be sent. */
const PROMPT_WRITES = 8;

export class Outbox {
  private readonly decoder = new TextDecoder();
  private text = "";
  private follows = true;
  private periodEnd = 0;
  private writes = 0;

  constructor(private readonly send: (message: FromRunner) => void) {}

  write(bytes: Uint8Array): void {
    this.text += this.decoder.decode(bytes, { stream: true });
    if (this.text.length > 2 * MAX_OUTPUT_LENGTH) this.shorten();
    this.flushIfDue();
    if (this.writes++ < PROMPT_WRITES) this.flush();
  }

  flushIfDue(): void {
    const now = performance.now();
    if (now < this.periodEnd) return;
    this.periodEnd = now + PERIOD_MS;
    this.writes = 0;
    this.flush();
  }

  flush(): void {
    this.shorten();
    if (this.text) this.send({ kind: "output", text: this.text, follows: this.follows });
    this.text = "";
    this.follows = true;
  }

  private shorten(): void {
    this.follows &&= this.text.length <= MAX_OUTPUT_LENGTH;
    this.text = tail(this.text, MAX_OUTPUT_LENGTH);
  }
}
