"""Prints what each program costs in each language."""

from collections.abc import Sequence
from statistics import geometric_mean

from costs import EXTRA_MEMORY, MEMORY, TIME, Costs, Metric
from groups import BY_HAND, GROUPS, INLINED, NAMED, STORED, WITH_FORMS
from languages import TITLES
from measure import print_table


def print_tables(costs: Costs, with_memory: bool) -> None:
    for name, group in GROUPS.items():
        if name == "variants":
            continue
        memory = MEMORY if name in ("loading", "start-up") else EXTRA_MEMORY
        for metric in [TIME, memory] if with_memory else [TIME]:
            print_ratios(costs, group.title, group.names, group.languages, group.base, metric)
    forms = {BY_HAND: "WHILE", WITH_FORMS: "REPEAT and COUNT forms"}
    print_variants(costs, "The cost of a form", "Loops written with", forms)
    functions = {NAMED: "named, called", INLINED: "named, compiled in line", STORED: "stored"}
    print_variants(costs, "The cost of a stored function", "The function is", functions)
    print_builds(costs, "ekz", "other")
    print_builds(costs, "limits", "ekz")


def print_ratios(
    costs: Costs, title: str, programs: Sequence[str], languages: Sequence[str], base: str, metric: Metric
) -> None:
    """Prints each language's cost over that of `base`, or plain figures if that did not run."""
    programs = [p for p in programs if any((p, name) in costs for name in languages)]
    languages = [name for name in languages if any((p, name) in costs for p in programs)]
    if not programs:
        return
    relative = all((program, base) in costs for program in programs)

    def cell(averaged: list[str], language: str) -> str:
        if any((program, language) not in costs for program in averaged):
            return "-"
        figure = geometric_mean(metric.of(costs[program, language]) for program in averaged)
        if language == base or not relative:
            return f"{figure:.1f} {metric.unit}"
        return f"{figure / geometric_mean(metric.of(costs[p, base]) for p in averaged):.2f}"

    rows = {program: [program] for program in programs}
    if len(programs) > 1:
        rows["**geometric mean**"] = programs
    print_table(
        f"{title}: {metric.title}" + (f", over {TITLES[base]}'s" if relative else ""),
        ["Program", *(TITLES[name] for name in languages)],
        [[label, *(cell(averaged, name) for name in languages)] for label, averaged in rows.items()],
    )


def print_variants(costs: Costs, title: str, column: str, labels: dict[str, str]) -> None:
    """Prints ekz's time for several ways to write one program, over that for the first."""
    if all((program, "ekz") in costs for program in labels):
        times = {label: TIME.of(costs[program, "ekz"]) for program, label in labels.items()}
        first = next(iter(times.values()))
        rows = [[label, f"{time:.1f} ms", f"{time / first:.2f}"] for label, time in times.items()]
        print_table(title, [column, "CPU time", "Ratio"], rows)


def print_builds(costs: Costs, build: str, base: str) -> None:
    """Compares two ways to run ekz on every program that ran in both."""
    in_both = [program for program, language in costs if language == build and (program, base) in costs]
    print_ratios(costs, "All programs", in_both, [build, base], base, TIME)
