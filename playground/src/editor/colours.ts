// The colours of the text. They come from the analysis, since only the grammar of the moment tells what a word is.

import { StateEffect, StateField } from "@codemirror/state";
import { Decoration, type DecorationSet, EditorView } from "@codemirror/view";

import type { Answers } from "../workers/analysis";

export const setColours = StateEffect.define<Answers["report"]["colours"]>();

/** Until new ones arrive, the old ones move with the text. */
export const colours = StateField.define<DecorationSet>({
  create: () => Decoration.none,
  update(old, transaction) {
    const effect = transaction.effects.find((effect) => effect.is(setColours));
    if (!effect?.is(setColours)) return old.map(transaction.changes);
    const pieces = effect.value.filter(([[from, to]]) => from < to);
    return Decoration.set(pieces.map(([[from, to], kind]) => mark(kind).range(from, to)));
  },
  provide: (field) => EditorView.decorations.from(field),
});

const marks = new Map<string, Decoration>();

function mark(kind: string): Decoration {
  const known = marks.get(kind) ?? Decoration.mark({ class: `is-${kind.toLowerCase()}` });
  marks.set(kind, known);
  return known;
}
