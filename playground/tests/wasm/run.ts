// Runs a program on the WebAssembly build, as the page's worker does.

import { existsSync, readFileSync } from "node:fs";
import { dirname, resolve } from "node:path";

import { inPlayground } from "../../scripts/paths";
import type { Failure, Progress, Settings } from "../../src/workers/run";
import { initSync, Run } from "../../wasm/ekz.js";

initSync({ module: readFileSync(inPlayground("wasm/ekz_bg.wasm")) });

export interface Options extends Partial<Settings> {
  input?: string;
  /** Without this, USE reads from the disk. */
  files?: (path: string) => string;
}

export function run(text: string, { input = "", files, ...settings }: Options = {}): { output: string; failure: Failure | null } {
  const lines = input.split(/\r?\n/);
  if (lines.at(-1) === "") lines.pop();
  const chunks: Buffer[] = [];
  const running = new Run(text, JSON.stringify({ name: "test.ekz", ...settings }), {
    write: (bytes: Uint8Array) => chunks.push(Buffer.from(bytes)),
    warn: () => undefined,
    readFile(path: string, using: string) {
      if (files) return [path, files(path)];
      const file = resolve(dirname(using), path);
      return existsSync(file) ? [file, readFileSync(file, "utf8")] : undefined;
    },
  });
  for (const line of [...lines, null]) running.give(line);
  for (;;) {
    const progress = JSON.parse(running.advance()) as Progress;
    if (progress.state !== "ended") continue;
    running.free();
    return { output: Buffer.concat(chunks).toString(), failure: progress.failure };
  }
}
