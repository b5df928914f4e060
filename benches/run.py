#!/usr/bin/env python3
"""Measures programs in ekz and other languages, checks their output, and prints ratios and targets as Markdown."""

import argparse
import sys
import tempfile
from pathlib import Path

from costs import Jobs, measure_all
from groups import GROUPS, START_UP, STORED
from languages import TITLES, find_languages
from measure import Job, common_options
from tables import print_tables
from targets import print_targets


def main() -> int:
    options = parse_options()
    with tempfile.TemporaryDirectory() as temporary:
        scratch = options.keep or Path(temporary)
        scratch.mkdir(parents=True, exist_ok=True)
        jobs = chosen_jobs(options, scratch)
        costs = measure_all(jobs, options.runs, options.memory)
    print_tables(costs, options.memory)
    print_targets(costs, options.memory)
    return 0 if len(costs) == len(jobs) else 1


def parse_options() -> argparse.Namespace:
    parser = common_options(__doc__, runs=5, timeout=60)
    languages = [name for name in TITLES if name not in ("limits", "other")]
    parser.add_argument(
        "names", nargs="*", metavar="NAME", help=f"programs, or the groups {' '.join(GROUPS)} (all but held-out)"
    )
    parser.add_argument(
        "--languages",
        type=lambda text: text.split(","),
        default=languages,
        metavar="A,B",
        help=f"some of: {','.join(languages)} (all that are installed)",
    )
    parser.add_argument("--rhai", metavar="PATH", help="a binary that runs the Rhai file given")
    parser.add_argument("--other", metavar="PATH", help="another build of ekz to compare with")
    parser.add_argument("--limits", action="store_true", help="also time ekz with limits on")
    parser.add_argument("--no-memory", dest="memory", action="store_false", help="measure only time")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="save the generated data and programs there")
    options = parser.parse_args()
    options.names = options.names or [name for name in GROUPS if name != "held-out"]
    known = [*GROUPS, *(program for group in GROUPS.values() for program in group.names)]
    if repeated := [name for name in known if known.count(name) > 1]:
        sys.exit(f"two programs or groups have the name {repeated[0]}")
    for given, allowed in ((options.names, known), (options.languages, languages)):
        if unknown := [name for name in given if name not in allowed]:
            parser.error(f"{unknown[0]} is not one of: {' '.join(allowed)}")
    if options.limits and "ekz" not in options.languages:
        parser.error("--limits needs ekz among the languages")
    return options


def chosen_jobs(options: argparse.Namespace, scratch: Path) -> Jobs:
    languages = find_languages(options)
    # An empty script's memory is subtracted from that of the others.
    chosen = [*options.names, START_UP] if options.memory else options.names
    jobs: Jobs = {}
    for group_name, group in GROUPS.items():
        for name in group.names:
            if group_name not in chosen and name not in chosen:
                continue
            program = group.prepare(name, scratch)
            for key, language in languages.items():
                source = Path(f"{program.stem}.{language.suffix}")
                # An earlier release may lack stored functions.
                if key in group.languages and source.exists() and (name, key) != (STORED, "other"):
                    command = [*language.command, str(source), *program.arguments]
                    jobs[name, key] = Job(command, program.expected, options.timeout)
    return jobs


if __name__ == "__main__":
    sys.exit(main())
