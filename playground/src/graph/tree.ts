// Arranges the branches for drawing: each clause below its statement, and a refused heading below its rival.

import type { Branch } from "../workers/analysis";

/** A pane draws no more branches than this. */
const MOST_SHOWN = 200;

export interface Twig {
  index: number;
  branch: Branch;
  clauses: Twig[];
}

export interface Section {
  title: string;
  twigs: Twig[];
  /** How many more there are. */
  omitted: number;
}

export function arrange(branches: Branch[]): Record<Branch["origin"], Section> {
  const all = branches.map((branch, index): Twig => ({ index, branch, clauses: [] }));
  const section = (origin: Branch["origin"], title: string): Section => {
    const own = all.filter(({ branch }) => branch.origin === origin);
    own.sort((one, other) => (one.branch.start ?? 0) - (other.branch.start ?? 0));
    // What is being typed or is refused matters most, wherever it stands.
    const shown = own.filter(({ branch }, position) => position < MOST_SHOWN || branch.standing !== "admitted");
    return { title, twigs: nest(shown), omitted: own.length - shown.length };
  };
  const program = section("program", "This program");
  program.twigs = besideRivals(program.twigs, all);
  return { program, module: section("module", "From modules"), "built-in": section("built-in", "Built in") };
}

function nest(twigs: Twig[]): Twig[] {
  const statements = twigs.filter(({ branch }) => !branch.isClause);
  const parentOf = ({ name, owner }: Branch): Twig | undefined =>
    statements.find(({ branch }) => branch.name === owner) ??
    statements.find(({ branch }) => branch.parts.some((part) => part.kind === "body" && part.set.includes(name)));
  const top: Twig[] = [];
  for (const twig of twigs) ((twig.branch.isClause ? parentOf(twig.branch)?.clauses : undefined) ?? top).push(twig);
  return top;
}

/** A rival that is not among the twigs is drawn here once more. */
function besideRivals(twigs: Twig[], all: Twig[]): Twig[] {
  const arranged = twigs.filter(({ branch }) => branch.clashes.length === 0);
  for (const refused of twigs.filter(({ branch }) => branch.clashes.length > 0)) {
    const positions = refused.branch.clashes.map(({ other }) => {
      const found = arranged.findIndex((twig) => [twig, ...twig.clauses].some(({ index }) => index === other));
      const rival = all[other];
      return found >= 0 || !rival ? found : arranged.push({ ...rival, clauses: [] }) - 1;
    });
    arranged.splice(Math.max(...positions) + 1, 0, refused);
  }
  return arranged;
}
