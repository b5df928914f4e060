// Puts the page together: the editor, the graph, the console, and the controls above them.

import { byId, messageOf } from "./dom";
import { loadDraft, saveDraft } from "./draft";
import { Analyser } from "./editor/analyser";
import { Editor } from "./editor/editor";
import { Graph } from "./graph/graph";
import { fromFragment, toFragment } from "./link";
import { Console } from "./running/console";

/** The build fills this in. */
declare const EXAMPLES: { title: string; text: string }[];

const notice = byId("notice", HTMLElement);
const menu = byId("examples", HTMLSelectElement);
const module = compile();
const analyser = new Analyser(module, tell);
const editor = new Editor(byId("editor", HTMLElement), loadDraft() ?? EXAMPLES[0]?.text ?? "", analyser, new Graph(), edited);
const terminal = new Console(module, () => editor.focus());

menu.append(...EXAMPLES.map(({ title }) => new Option(title)));
menu.addEventListener("change", () => {
  load(EXAMPLES[menu.selectedIndex - 1]?.text ?? "");
  forgetLink();
});
byId("run", HTMLButtonElement).addEventListener("click", run);
byId("format", HTMLButtonElement).addEventListener("click", format);
byId("share", HTMLButtonElement).addEventListener("click", () => void share());
window.addEventListener("keydown", shortcut, { capture: true });
window.addEventListener("hashchange", () => void openLink());
void openLink();

/** Not compileStreaming, which needs a media type that some hosts do not send. */
async function compile(): Promise<WebAssembly.Module> {
  const response = await fetch("ekz.wasm");
  if (!response.ok) throw new Error(`ekz.wasm could not be loaded (status ${response.status})`);
  return WebAssembly.compile(await response.arrayBuffer());
}

function tell(message: string): void {
  notice.textContent = message;
}

function edited(text: string): void {
  saveDraft(text);
  menu.selectedIndex = 0;
  tell("");
  forgetLink();
}

function load(text: string): void {
  terminal.clear();
  editor.load(text);
  tell("");
}

function run(): void {
  terminal.run(editor.text);
}

function format(): void {
  void editor.format().then((message) => message !== undefined && tell(message));
}

function shortcut(event: KeyboardEvent): void {
  const hasModifier = event.ctrlKey || event.metaKey;
  if (hasModifier && event.key === "Enter") run();
  else if (hasModifier && event.key === ".") terminal.stop();
  else if (event.shiftKey && event.altKey && event.code === "KeyF") format();
  else return;
  event.preventDefault();
  event.stopPropagation();
}

async function share(): Promise<void> {
  try {
    history.replaceState(null, "", await toFragment(editor.text));
  } catch (error) {
    return tell(messageOf(error));
  }
  try {
    await navigator.clipboard.writeText(location.href);
    tell("The link to this program has been copied.");
  } catch {
    tell("The address of this page now carries the program. Copy it from the address bar.");
  }
}

/** It only shows the program. Running it is up to the user. */
async function openLink(): Promise<void> {
  if (!location.hash) return;
  try {
    load(await fromFragment(location.hash));
    menu.selectedIndex = 0;
  } catch (error) {
    tell(messageOf(error));
  }
}

function forgetLink(): void {
  if (location.hash) history.replaceState(null, "", location.pathname + location.search);
}
