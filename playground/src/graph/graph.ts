// The live keyword graph: a trunk with a branch for each statement, on which the path to the cursor is lit.

import { byId, element } from "../dom";
import type { Branch, Step } from "../workers/analysis";
import { ClashLines } from "./clashes";
import { type Track, track } from "./track";
import { arrange, type Section, type Twig } from "./tree";

interface Row extends Track {
  item: HTMLElement;
}

export class Graph {
  private readonly added = byId("added", HTMLElement);
  private readonly builtIn = byId("built-in", HTMLElement);
  private readonly path = byId("path", HTMLElement);
  private readonly clashLines = new ClashLines(this.added);
  private branches: Branch[] = [];
  private shape = "";
  /** By the index of their branch. A rival from another section has two, of which the first is beside the refusal. */
  private rows = new Map<number, Row[]>();
  /** How many labels each branch had at the last drawing, so that only new ones are seen to grow. */
  private sizes = new Map<string, number>();

  draw(branches: Branch[]): void {
    const sections = arrange(branches);
    const shape = JSON.stringify(sections, (key, value: unknown) => (key === "start" ? undefined : value));
    if (shape === this.shape) return;
    const isFirst = this.shape === "";
    this.shape = shape;
    this.branches = branches;
    this.rows = new Map();

    const hint = sections.program.twigs.length > 0 ? [] : [element("p", "hint", "Type HOW TO and a heading, and a branch grows here.")];
    const modules = sections.module.twigs.length > 0 ? this.section(sections.module) : [];
    refill(this.added, [...this.section(sections.program), ...hint, ...modules]);
    refill(this.builtIn, this.section(sections["built-in"]));
    this.showClashes();
    this.markGrowth(isFirst);
  }

  light(path: Step[]): void {
    for (const { item, labels } of [...this.rows.values()].flat()) {
      item.classList.remove("lit", "outer");
      labels.forEach((label) => label.classList.remove("taken", "current"));
    }
    for (const step of path) {
      const rows = this.rows.get(step.branch) ?? [];
      for (const { item, labels } of rows) {
        item.classList.add("lit");
        item.classList.toggle("outer", step !== path.at(-1));
        labels.forEach((label, number) => {
          label.classList.toggle("taken", step.taken.includes(number));
          label.classList.toggle("current", number === step.current);
        });
      }
    }
    const rows = path.flatMap(({ branch }) => this.rows.get(branch) ?? []);
    for (const pane of [this.added, this.builtIn]) {
      reveal(pane, rows.findLast(({ item }) => pane.contains(item)));
    }
    const names = path.slice(-4).map(({ branch }) => this.branches[branch]?.name.slice(0, 40));
    this.path.textContent = (path.length > 4 ? ["…", ...names] : names).join(" › ");
  }

  private section({ title, twigs, omitted }: Section): HTMLElement[] {
    const more = omitted > 0 ? [element("p", "hint", `and ${omitted} more`)] : [];
    return [element("h3", "root", title), this.trunk(twigs), ...more];
  }

  private trunk(twigs: Twig[]): HTMLElement {
    const items = twigs.map(({ index, branch, clauses }) => {
      const drawn = track(branch.parts);
      const item = element("li", `branch ${branch.standing}`, drawn.element);
      item.dataset.name = branch.name;
      this.rows.set(index, [...(this.rows.get(index) ?? []), { ...drawn, item }]);
      if (branch.cause) item.append(element("p", "cause", branch.cause));
      if (clauses.length > 0) item.append(this.trunk(clauses));
      return item;
    });
    return element("ul", "trunk", ...items);
  }

  private showClashes(): void {
    const labelOf = (branch: number, label: number): HTMLElement | undefined =>
      this.rows.get(branch)?.find(({ item }) => this.added.contains(item))?.labels[label];
    const pairs = this.branches.flatMap(({ clashes }, index) =>
      clashes.flatMap(({ label, other, otherLabel }): [HTMLElement, HTMLElement][] => {
        const [rival, own] = [labelOf(other, otherLabel), labelOf(index, label)];
        return rival && own ? [[rival, own]] : [];
      }),
    );
    this.clashLines.show(pairs);
  }

  private markGrowth(isFirst: boolean): void {
    const sizes = new Map<string, number>();
    // A keyword that has gained or lost its last letter is still the same branch.
    const oldSize = (name: string): number | undefined =>
      this.sizes.get(name) ?? [...this.sizes].find(([old]) => old === name.slice(0, -1) || name === old.slice(0, -1))?.[1];
    for (const [index, [row]] of this.rows) {
      const name = this.branches[index]?.name;
      if (!row || !name) continue;
      sizes.set(name, Math.max(row.labels.length, sizes.get(name) ?? 0));
      if (!isFirst) row.labels.slice(oldSize(name) ?? 0).forEach((label) => label.classList.add("new"));
    }
    this.sizes = sizes;
  }
}

function refill(pane: HTMLElement, children: HTMLElement[]): void {
  const { scrollTop } = pane;
  pane.replaceChildren(...children);
  pane.scrollTop = scrollTop;
}

/** Scrolls the pane alone. The page must stay where the user is typing. */
function reveal(pane: HTMLElement, row: Row | undefined): void {
  if (!row) return;
  const view = pane.getBoundingClientRect();
  const { top, bottom } = (row.item.classList.contains("refused") ? row.item : row.element).getBoundingClientRect();
  if (top < view.top || bottom > view.bottom) pane.scrollTop += (top + bottom - view.top - view.bottom) / 2;
}
