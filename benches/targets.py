"""The project's targets for speed and memory, and the table that holds a run against them."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import geometric_mean

from costs import EXTRA_MEMORY, MEMORY, TIME, Costs, Metric
from generated import FUNCTIONS, RECORDS
from groups import GROUPS
from languages import TITLES
from measure import print_table


@dataclass(frozen=True)
class Target:
    """Upper bounds on ekz's cost over that of `base`: for the geometric mean, and for the worst program."""

    work: str
    programs: Sequence[str]
    base: str
    metric: Metric
    mean: float | None = None
    worst: float | None = None


NATURAL, HELD_OUT, SMALL = (GROUPS[name].names for name in ("natural", "held-out", "small"))

TARGETS = [
    Target("Natural programs", NATURAL, "lua", TIME, mean=0.75, worst=1.3),
    Target("Held-out programs", HELD_OUT, "lua", TIME, mean=0.75, worst=1.3),
    Target("Small programs", SMALL, "lua", TIME, mean=0.7),
    Target("Idioms", GROUPS["idioms"].names, "lua", TIME, mean=1.5, worst=3),
    Target("Peak memory, less an empty script's", [*NATURAL, *SMALL], "lua", EXTRA_MEMORY, worst=1.25),
    Target("The same, held-out programs", HELD_OUT, "lua", EXTRA_MEMORY, worst=1.25),
    Target(f"Loading {RECORDS:,} JSON records: time", ["load_json"], "python", TIME, mean=1),
    Target(f"Loading {RECORDS:,} JSON records: memory", ["load_json"], "python", MEMORY, mean=0.7),
    Target("The same as CSV: time", ["load_csv"], "python", TIME, mean=0.8),
    Target("The same as CSV: memory", ["load_csv"], "python", MEMORY, mean=0.7),
    Target(f"Compiling {FUNCTIONS:,} small functions", ["functions"], "lua", TIME, mean=4),
    Target("Big numbers and fractions", GROUPS["exact"].names, "python", TIME, worst=1),
]


def print_targets(costs: Costs, with_memory: bool) -> None:
    """Prints a row for each target of which something was measured."""
    rows = []
    for target in TARGETS:
        if target.metric is not TIME and not with_memory:
            continue
        ratios = {
            program: target.metric.of(costs[program, "ekz"]) / target.metric.of(costs[program, target.base])
            for program in target.programs
            if (program, "ekz") in costs and (program, target.base) in costs
        }
        if ratios:
            rows.append(row(target, ratios))
    if rows:
        print_table("Targets", ["Work", "Beside", "Measured", "Target", "Met"], rows)


def row(target: Target, ratios: dict[str, float]) -> list[str]:
    mean = geometric_mean(ratios.values())
    worst, worst_program = max((ratio, program) for program, ratio in ratios.items())
    measured = f"{mean:.2f}; worst {worst:.2f} ({worst_program})" if len(ratios) > 1 else f"{mean:.2f}"
    bounds = [
        (label, figure, bound)
        for label, figure, bound in (("", mean, target.mean), ("worst ", worst, target.worst))
        if bound is not None
    ]
    if len(ratios) < len(target.programs):
        verdict = f"only {len(ratios)} of {len(target.programs)} measured"
    else:
        verdict = "yes" if all(figure <= bound for _, figure, bound in bounds) else "no"
    wanted = "; ".join(f"{label}{bound:g}" for label, _, bound in bounds)
    return [target.work, TITLES[target.base], measured, wanted, verdict]
