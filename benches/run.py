#!/usr/bin/env python3
"""Times the programs in programs/, checks their output, and prints ratios as Markdown tables."""

import argparse
import math
import shutil
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean

from measure import Job, RunFailed, common_options, ekz_binary, executable, print_table

PROGRAMS = Path(__file__).resolve().parent / "programs"
GENERAL = ["calls", "loops", "sieve", "floats", "queens", "words", "texts", "sort", "grid", "trees"]
EXACT = ["spigot", "rationals"]
START_UP = "empty"
WITH_FORMS, BY_HAND = "form_loops", "while_loops"
STORED, NAMED, INLINED = "stored_function", "named_function", "inlined_function"
ALL_PROGRAMS = [*GENERAL, START_UP, *EXACT, WITH_FORMS, BY_HAND, STORED, NAMED, INLINED]

TITLES = {
    "ekz": "ekz",
    "limits": "ekz, limits on",
    "other": "the other ekz",
    "lua": "Lua 5.4",
    "luajit-joff": "LuaJIT -joff",
    "luajit": "LuaJIT",
    "python": "CPython",
    "rhai": "Rhai",
}
GENEROUS_LIMITS = f"--max-steps {10**15} --max-memory {2**33} --timeout 3600".split()
# Start-up takes about a millisecond, so it needs more runs to settle.
START_UP_REPEATS = 20
TOO_SLOW_TO_REPEAT = 3.0


@dataclass
class Cost:
    seconds: float = math.inf
    kib: int = 0


@dataclass(frozen=True)
class Language:
    command: Sequence[str]
    suffix: str


@dataclass(frozen=True)
class Metric:
    title: str
    unit: str
    of: Callable[[Cost], float]


TIME = Metric("CPU time", "ms", lambda cost: cost.seconds * 1000)
MEMORY = Metric("Peak memory", "MiB", lambda cost: cost.kib / 1024)

# Both are keyed by program and language.
Jobs = dict[tuple[str, str], Job]
Costs = dict[tuple[str, str], Cost]


def main() -> int:
    options = parse_options()
    languages = find_languages(options)
    jobs: Jobs = {}
    for program in options.programs or ALL_PROGRAMS:
        expected = (PROGRAMS / f"{program}.out").read_text()
        for name, language in languages.items():
            source = PROGRAMS / f"{program}.{language.suffix}"
            if source.exists() and (name, program) != ("other", STORED):
                command = [*language.command, str(source)]
                jobs[program, name] = Job(command, expected, options.timeout)
    costs = measure_all(jobs, options.runs)

    for metric in (TIME, MEMORY):
        print_ratios(costs, [*GENERAL, START_UP], list(languages), "lua", metric)
        print_ratios(costs, EXACT, list(languages), "python", metric)
    forms = {BY_HAND: "WHILE", WITH_FORMS: "REPEAT and COUNT forms"}
    print_variants(costs, "The cost of a form", "Loops written with", forms)
    functions = {NAMED: "named, called", INLINED: "named, compiled in line", STORED: "stored"}
    print_variants(costs, "The cost of a stored function", "The function is", functions)
    if options.other:
        in_both = [program for program in ALL_PROGRAMS if program != STORED]
        print_ratios(costs, in_both, ["ekz", "other"], "other", TIME)
    if options.limits:
        print_ratios(costs, ALL_PROGRAMS, ["ekz", "limits"], "ekz", TIME)
    return 0 if len(costs) == len(jobs) else 1


def parse_options() -> argparse.Namespace:
    parser = common_options(__doc__, runs=5, timeout=300)
    names = [name for name in TITLES if name not in ("limits", "other")]
    parser.add_argument("programs", nargs="*", help=f"some of: {' '.join(ALL_PROGRAMS)}")
    parser.add_argument(
        "--languages",
        type=lambda text: text.split(","),
        default=names,
        metavar="A,B",
        help=f"some of: {','.join(names)} (all that are installed)",
    )
    parser.add_argument("--rhai", metavar="PATH", help="a binary that runs the Rhai file given")
    parser.add_argument("--other", metavar="PATH", help="another build of ekz to compare with")
    parser.add_argument("--limits", action="store_true", help="also time ekz with limits on")
    options = parser.parse_args()
    for given, known in ((options.programs, ALL_PROGRAMS), (options.languages, names)):
        if unknown := [name for name in given if name not in known]:
            parser.error(f"{unknown[0]} is not one of: {' '.join(known)}")
    if options.limits and "ekz" not in options.languages:
        parser.error("--limits needs ekz among the languages")
    return options


def find_languages(options: argparse.Namespace) -> dict[str, Language]:
    found: dict[str, Language] = {}
    if "ekz" in options.languages:
        ekz = ekz_binary(options.ekz)
        found["ekz"] = Language([ekz], "ekz")
        if options.limits:
            found["limits"] = Language([ekz, *GENEROUS_LIMITS], "ekz")
    if options.other:
        found["other"] = Language([executable(options.other)], "ekz")
    others: list[tuple[str, str | None, list[str], str]] = [
        ("lua", shutil.which("lua5.4"), [], "lua"),
        ("luajit-joff", shutil.which("luajit"), ["-joff"], "lua"),
        ("luajit", shutil.which("luajit"), [], "lua"),
        ("python", sys.executable, [], "py"),
        ("rhai", options.rhai and executable(options.rhai), [], "rhai"),
    ]
    for name, binary, flags, suffix in others:
        if name not in options.languages:
            continue
        if binary:
            found[name] = Language([binary, *flags], suffix)
        else:
            print(f"{TITLES[name]} is not available", file=sys.stderr)
    return found


def measure_all(jobs: Jobs, runs: int) -> Costs:
    """Runs the jobs in turn, so that a busy spell hits all alike. Those that fail are dropped."""
    costs = {key: Cost() for key in jobs}
    for run in range(1, runs + 1):
        print(f"run {run} of {runs}", file=sys.stderr)
        for (program, language), cost in list(costs.items()):
            if run > 1 and cost.seconds > TOO_SLOW_TO_REPEAT:
                continue
            job = jobs[program, language]
            try:
                for _ in range(START_UP_REPEATS if program == START_UP else 1):
                    cost.seconds = min(cost.seconds, job.cpu_seconds())
                cost.kib = cost.kib or job.peak_kib()
            except RunFailed as failure:
                print(f"FAILED {program} in {TITLES[language]}: {failure}", file=sys.stderr)
                del costs[program, language]
    return costs


def print_ratios(
    costs: Costs, programs: list[str], languages: list[str], base: str, metric: Metric
) -> None:
    """Prints each language's cost over that of `base`, or plain figures if `base` did not run."""
    programs = [p for p in programs if any((p, name) in costs for name in languages)]
    languages = [name for name in languages if any((p, name) in costs for p in programs)]
    if not programs:
        return
    relative = all((program, base) in costs for program in programs)

    def cell(group: list[str], language: str) -> str:
        if any((program, language) not in costs for program in group):
            return "-"
        figure = geometric_mean(metric.of(costs[program, language]) for program in group)
        if language == base or not relative:
            return f"{figure:.1f} {metric.unit}"
        return f"{figure / geometric_mean(metric.of(costs[p, base]) for p in group):.2f}"

    averaged = [program for program in programs if program != START_UP]
    groups = {program: [program] for program in averaged}
    if len(averaged) > 1:
        groups["**geometric mean**"] = averaged
    if START_UP in programs:
        groups["start-up"] = [START_UP]
    print_table(
        f"{metric.title} over {TITLES[base]}'s" if relative else metric.title,
        ["Program", *(TITLES[name] for name in languages)],
        [[label, *(cell(group, name) for name in languages)] for label, group in groups.items()],
    )


def print_variants(costs: Costs, title: str, column: str, labels: dict[str, str]) -> None:
    """Prints ekz's time for several ways to write one program, over that for the first."""
    if all((program, "ekz") in costs for program in labels):
        times = {label: TIME.of(costs[program, "ekz"]) for program, label in labels.items()}
        first = next(iter(times.values()))
        rows = [[label, f"{time:.1f} ms", f"{time / first:.2f}"] for label, time in times.items()]
        print_table(title, [column, "CPU time", "Ratio"], rows)


if __name__ == "__main__":
    sys.exit(main())
