// The JSON that rust/src/run.rs takes and gives.

export interface Settings {
  /** What diagnostics call the program. One that ends in .abc is in that dialect. */
  name: string;
  maxMemory?: number;
  maxSteps?: number;
  maxDepth?: number;
  timeoutMs?: number;
}

export interface Failure {
  /** A variant of `ekz::ErrorKind`. */
  kind: string;
  line: number | null;
  text: string;
}

export type Progress = { state: "running" } | { state: "reading" } | { state: "ended"; failure: Failure | null };
