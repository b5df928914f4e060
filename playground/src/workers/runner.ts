// The worker that runs one program. READ makes the run wait, and not the thread, so no shared memory is needed, and
// any static host will do. The page stops a program by ending its worker.

import { initSync, Run } from "../../wasm/ekz.js";
import { Outbox } from "../running/outbox";
import type { FromRunner, ToRunner } from "../running/protocol";
import type { Progress, Settings } from "./run";

const SETTINGS: Settings = { name: "program.ekz", maxMemory: 256 << 20 };

const send = (message: FromRunner): void => postMessage(message);
const outbox = new Outbox(send);
let run: Run | undefined;

onmessage = ({ data }: MessageEvent<ToRunner>) => {
  try {
    if (data.kind === "start") {
      initSync({ module: data.module });
      run = new Run(data.text, JSON.stringify(SETTINGS), {
        write: (bytes: Uint8Array) => outbox.write(bytes),
        warn: (text: string) => send({ kind: "warning", text }),
        readFile: () => undefined,
      });
    } else {
      run?.give(data.line);
    }
    if (run) advance(run);
  } catch (error) {
    outbox.flush();
    send({ kind: "ended", failure: `The interpreter has crashed: ${String(error)}` });
  }
};

/** Goes on until the program has ended or needs a line. */
function advance(run: Run): void {
  for (;;) {
    const progress = JSON.parse(run.advance()) as Progress;
    if (progress.state === "running") {
      outbox.flushIfDue();
      continue;
    }
    outbox.flush();
    return send(progress.state === "reading" ? { kind: "read" } : { kind: "ended", failure: progress.failure?.text ?? null });
  }
}
