// The editor, which keeps its colours, its problems and the graph in step with the text and the cursor.

import { acceptCompletion, moveCompletionSelection } from "@codemirror/autocomplete";
import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { bracketMatching, indentService, indentUnit } from "@codemirror/language";
import { lintGutter, lintKeymap, setDiagnostics } from "@codemirror/lint";
import { searchKeymap } from "@codemirror/search";
import { EditorState, type Text } from "@codemirror/state";
import { EditorView, highlightActiveLine, highlightSpecialChars, keymap, lineNumbers } from "@codemirror/view";

import type { Graph } from "../graph/graph";
import type { Analyser } from "./analyser";
import { completion, diagnostic, format, hover } from "./assistance";
import { colours, setColours } from "./colours";

const INDENT = "   ";
const LOADING = "load";

export class Editor {
  private readonly view: EditorView;
  /** The text whose branches the graph shows. */
  private drawn: Text | undefined;

  /** `onEdit` is told of the user's own changes, and not of a text that is loaded. */
  constructor(
    parent: HTMLElement,
    text: string,
    private readonly analyser: Analyser,
    private readonly graph: Graph,
    onEdit: (text: string) => void,
  ) {
    const extensions = [
      lineNumbers(),
      lintGutter(),
      highlightActiveLine(),
      highlightSpecialChars(),
      history(),
      bracketMatching(),
      indentUnit.of(INDENT),
      indentation,
      colours,
      completion(analyser),
      hover(analyser),
      EditorState.languageData.of(() => [{ commentTokens: { line: "\\" } }]),
      EditorView.contentAttributes.of({ "aria-label": "Program" }),
      // Tab takes a completion if there is one, and otherwise leaves the editor.
      keymap.of([{ key: "Tab", run: takeCompletion }, ...defaultKeymap, ...historyKeymap, ...searchKeymap, ...lintKeymap]),
      EditorView.updateListener.of((update) => {
        const isLoaded = update.transactions.some((transaction) => transaction.isUserEvent(LOADING));
        if (update.docChanged && !isLoaded) onEdit(this.text);
        if (update.docChanged) void this.analyse();
        else if (update.selectionSet) void this.lightPath();
      }),
    ];
    this.view = new EditorView({ parent, doc: text, extensions });
    void this.analyse();
  }

  get text(): string {
    return this.view.state.doc.toString();
  }

  /** Undo brings the old text back. */
  load(text: string): void {
    const changes = { from: 0, to: this.view.state.doc.length, insert: text };
    this.view.dispatch({ changes, selection: { anchor: 0 }, scrollIntoView: true, userEvent: LOADING });
  }

  format(): Promise<string | undefined> {
    return format(this.view, this.analyser);
  }

  focus(): void {
    this.view.focus();
  }

  private async analyse(): Promise<void> {
    const { doc } = this.view.state;
    const report = await this.analyser.ask("report", doc.toString());
    if (!report || this.view.state.doc !== doc) return;
    const problems = report.problems.map((problem) => diagnostic(problem, doc));
    this.view.dispatch(setDiagnostics(this.view.state, problems), { effects: setColours.of(report.colours) });
    this.graph.draw(report.branches);
    this.drawn = doc;
    await this.lightPath();
  }

  private async lightPath(): Promise<void> {
    const { doc, selection } = this.view.state;
    if (doc !== this.drawn) return;
    const path = await this.analyser.ask("path", doc.toString(), selection.main.head);
    if (path && doc === this.drawn) this.graph.light(path);
  }
}

function takeCompletion(view: EditorView): boolean {
  return acceptCompletion(view) || (moveCompletionSelection(true)(view) && acceptCompletion(view));
}

/** A new line is indented as the one above, and deeper after a colon. */
const indentation = indentService.of((context, offset) => {
  const above = context.lineAt(offset, -1);
  const opensBlock = /^[^\\]*:\s*(\\.*)?$/.test(above.text);
  return context.lineIndent(offset, -1) + (opensBlock ? INDENT.length : 0);
});
