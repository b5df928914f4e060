// Runs a program in a worker of its own, with its output, its input and the buttons Run and Stop.

import { byId, messageOf } from "../dom";
import type { FromRunner, ToRunner } from "./protocol";
import { Screen } from "./screen";

export class Console {
  private readonly screen = new Screen();
  private readonly state = byId("state", HTMLElement);
  private readonly stopButton = byId("stop", HTMLButtonElement);
  private readonly form = byId("input", HTMLFormElement);
  private readonly line = byId("line", HTMLInputElement);
  private worker: Worker | undefined;
  private isReading = false;
  /** Lines that were sent before the program asked for them. Null is the end of the input. */
  private typedAhead: (string | null)[] = [];

  /** `refocus` takes the focus when the control that has it goes away. */
  constructor(
    private readonly module: Promise<WebAssembly.Module>,
    private readonly refocus: () => void,
  ) {
    this.stopButton.addEventListener("click", () => this.stop());
    byId("end", HTMLButtonElement).addEventListener("click", () => this.give(null));
    this.form.addEventListener("submit", (event) => {
      event.preventDefault();
      this.give(this.line.value);
      this.line.value = "";
    });
  }

  /** Any program that is still running is stopped. */
  run(text: string): void {
    this.clear();
    const worker = new Worker("runner.js", { type: "module" });
    this.worker = worker;
    this.state.textContent = "Running";
    this.stopButton.disabled = false;
    const receive = (message: FromRunner): void => {
      if (this.worker === worker) this.receive(message);
    };
    const fail = (cause: string): void => receive({ kind: "ended", failure: `The interpreter did not start: ${cause}` });
    worker.onmessage = (event: MessageEvent<FromRunner>) => receive(event.data);
    worker.onerror = (event) => fail(event.message || "its script could not be loaded");
    this.module.then(
      (module) => worker.postMessage({ kind: "start", module, text } satisfies ToRunner),
      (error) => fail(messageOf(error)),
    );
  }

  stop(): void {
    if (this.worker) this.end("Stopped");
  }

  clear(): void {
    this.end("");
    this.screen.clear();
  }

  private receive(message: FromRunner): void {
    switch (message.kind) {
      case "output":
        return this.screen.write(message.text, message.follows);
      case "warning":
        return this.screen.complain(message.text);
      case "read":
        return this.ask();
      case "ended":
        this.end(message.failure === null ? "Finished" : "Failed");
        if (message.failure !== null) this.screen.complain(message.failure);
    }
  }

  private ask(): void {
    this.isReading = true;
    const line = this.typedAhead.shift();
    if (line !== undefined) return this.give(line);
    const isFirst = this.form.hidden;
    this.screen.draw(() => (this.form.hidden = false));
    this.state.textContent = "Waiting for input";
    if (isFirst) this.line.focus();
  }

  private give(line: string | null): void {
    if (!this.isReading) return void this.typedAhead.push(line);
    this.isReading = false;
    if (line !== null) this.screen.write(`${line}\n`);
    this.state.textContent = "Running";
    this.worker?.postMessage({ kind: "line", line } satisfies ToRunner);
  }

  private end(state: string): void {
    this.worker?.terminate();
    this.worker = undefined;
    this.isReading = false;
    this.typedAhead = [];
    if (document.activeElement === this.stopButton || this.form.contains(document.activeElement)) this.refocus();
    this.stopButton.disabled = true;
    this.screen.draw(() => (this.form.hidden = true));
    this.state.textContent = state;
  }
}
