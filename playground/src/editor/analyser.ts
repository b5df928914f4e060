// The page's end of the worker that analyses. Questions go one at a time, so that outdated ones can be dropped.

import { messageOf } from "../dom";
import type { Answers, Question, Reply } from "../workers/analysis";

/** The analysis has a time limit of its own, well below this. */
const PATIENCE_MS = 30_000;

export class Analyser {
  private worker: Worker | undefined;
  private queue: Promise<unknown> = Promise.resolve();
  private readonly newest = new Map<keyof Answers, symbol>();

  constructor(
    private readonly module: Promise<WebAssembly.Module>,
    private readonly complain: (message: string) => void,
  ) {}

  /** Undefined if a newer question of this kind came while it waited, or if it failed, which is reported. */
  ask<Kind extends keyof Answers>(kind: Kind, text: string, offset = 0): Promise<Answers[Kind] | undefined> {
    const ticket = Symbol();
    this.newest.set(kind, ticket);
    const answer = this.queue.then(async () => {
      try {
        const module = await this.module;
        if (this.newest.get(kind) !== ticket) return undefined;
        return JSON.parse(await this.send({ module, kind, text, offset })) as Answers[Kind];
      } catch (error) {
        this.worker?.terminate();
        this.worker = undefined;
        this.complain(`The program could not be analysed: ${messageOf(error)}`);
        return undefined;
      }
    });
    this.queue = answer;
    return answer;
  }

  private send(question: Question): Promise<string> {
    const worker = (this.worker ??= new Worker("analyser.js", { type: "module" }));
    let timer: number;
    return new Promise<string>((resolve, reject) => {
      timer = window.setTimeout(() => reject(new Error("it takes too long")), PATIENCE_MS);
      worker.onerror = (event) => reject(new Error(event.message || "a script could not be loaded"));
      worker.onmessage = ({ data }: MessageEvent<Reply>) =>
        "json" in data ? resolve(data.json) : reject(new Error(data.crash));
      worker.postMessage(question);
    }).finally(() => window.clearTimeout(timer));
  }
}
