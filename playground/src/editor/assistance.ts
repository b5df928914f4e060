// Completion, hover, problems and formatting: the analysis's answers in CodeMirror's terms.

import { autocompletion, type CompletionContext, type CompletionResult, snippet } from "@codemirror/autocomplete";
import type { Diagnostic } from "@codemirror/lint";
import type { ChangeSpec, Extension, Text } from "@codemirror/state";
import { type EditorView, hoverTooltip } from "@codemirror/view";

import { element } from "../dom";
import type { Problem } from "../workers/analysis";
import type { Analyser } from "./analyser";

export function completion(analyser: Analyser): Extension {
  const source = async (context: CompletionContext): Promise<CompletionResult | null> => {
    if (!context.explicit && !context.matchBefore(/\p{L}[\p{L}\d.]*/u)) return null;
    const found = await analyser.ask("complete", context.state.doc.toString(), context.pos);
    if (!found?.length) return null;
    const options = found.map(({ word, range: [from], snippet: template, usage, help }) => ({
      label: word,
      detail: usage.startsWith(word) ? usage.slice(word.length) : usage,
      info: help || undefined,
      // A keyword of several words replaces more of the text than a name does.
      apply: (view: EditorView, _: unknown, __: number, to: number) =>
        snippet(template?.replaceAll("\n   ", "\n\t") ?? word)(view, null, from, to),
    }));
    return { from: Math.max(...found.map(({ range }) => range[0])), options, filter: false };
  };
  // With nothing selected at first, Enter after a whole word starts a new line.
  return autocompletion({ override: [source], icons: false, selectOnOpen: false });
}

export function hover(analyser: Analyser): Extension {
  return hoverTooltip(async (view, offset) => {
    const found = await analyser.ask("hover", view.state.doc.toString(), offset);
    if (!found) return null;
    const lines = [found.types, found.help].flatMap((line) => (line ? [element("p", "", line)] : []));
    const dom = element("div", "about", element("code", "", found.usage), ...lines);
    return { pos: found.range[0], end: found.range[1], create: () => ({ dom }) };
  });
}

/** `doc` is the text that has the problem. Its fixes do nothing to any other. */
export function diagnostic({ range: [from, to], isWarning, message, notes, fixes }: Problem, doc: Text): Diagnostic {
  return {
    from,
    to,
    severity: isWarning ? "warning" : "error",
    message: [message, ...notes].join("\n"),
    actions: fixes.map(({ title, edits }) => ({
      name: title,
      apply(view) {
        const changes = edits.map(({ range: [from, to], text }) => ({ from, to, insert: text }));
        if (view.state.doc === doc) view.dispatch({ changes });
        view.focus();
      },
    })),
  };
}

/** Gives what to tell the user. */
export async function format(view: EditorView, analyser: Analyser): Promise<string | undefined> {
  const { doc } = view.state;
  const answer = await analyser.ask("format", doc.toString());
  if (!answer || view.state.doc !== doc) return undefined;
  if ("refusal" in answer) return `Not formatted${answer.line ? `, because of line ${answer.line}` : ""}: ${answer.refusal}`;
  view.dispatch({ changes: changedLines(doc, answer.text.split("\n")) });
  return "";
}

/** Formatting keeps each line's number, so the cursor can stay on its line. */
function changedLines(old: Text, lines: string[]): ChangeSpec[] {
  const last = Math.min(old.lines, lines.length);
  return lines.slice(0, last).flatMap((text, index) => {
    const { from, to } = old.line(index + 1);
    const change = index + 1 < last ? { from, to, insert: text } : { from, to: old.length, insert: lines.slice(index).join("\n") };
    return old.sliceString(from, change.to) === change.insert ? [] : [change];
  });
}
