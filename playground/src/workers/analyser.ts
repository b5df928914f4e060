// The worker that answers the editor's questions. It keeps the analysis of the last text that it was asked about.

import { Document, initSync } from "../../wasm/ekz.js";
import type { Question, Reply } from "./analysis";

let last: { text: string; document: Document } | undefined;

onmessage = ({ data: { module, kind, text, offset } }: MessageEvent<Question>) => {
  try {
    initSync({ module });
    if (last?.text !== text) {
      last?.document.free();
      last = { text, document: new Document(text) };
    }
    postMessage({ json: last.document[kind](offset) } satisfies Reply);
  } catch (error) {
    postMessage({ crash: String(error) } satisfies Reply);
  }
};
