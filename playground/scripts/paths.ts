// Where things are, wherever a script is started from.

import { resolve } from "node:path";

export function inPlayground(path: string): string {
  return resolve(import.meta.dirname, "..", path);
}
