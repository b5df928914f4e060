#!/usr/bin/env python3
"""Times `ekz check` on working programs of 10,000 and 100,000 lines, in several shapes."""

import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from measure import Job, RunFailed, common_options, ekz_binary, print_table

LINES = 10_000
MOST_SECONDS = 0.5
MOST_GROWTH = 15

# Each is repeated, with a number for `%` and letters for `$`.
HOW_TOS = """\
HOW TO RETURN counts% line:
   PUT {} IN tally
   FOR word IN split line:
      IF word not.in keys tally: PUT 0 IN tally[word]
      PUT tally[word] + 1 IN tally[word]
   RETURN tally
HOW TO RETURN a gcd% b:
   IF b = 0: RETURN a
   RETURN b gcd% (a mod b)
HOW TO REPORT common% tally: REPORT SOME n IN tally HAS n > 1
HOW TO SHOW$ line GIVING most:
   PUT counts% line IN tally
   PUT 0, "" IN most, best
   FOR word IN keys tally:
      IF tally[word] > most: PUT tally[word], word IN most, best
   SELECT:
      common% tally: WRITE best << 10, most gcd% #tally /
      ELSE: WRITE "all differ" /
SHOW$ "to be or not to be" GIVING most
"""
SHARED = """\
PUT {}, 0 IN stock%, moves%
HOW TO MOVE$ n OF item':
   SHARE stock%, moves%
   IF item' not.in keys stock%: PUT {["count"]: 0; ["log"]: {}} IN stock%[item']
   PUT stock%[item']["count"] + n IN stock%[item']["count"]
   INSERT (moves%, n) IN stock%[item']["log"]
   PUT moves% + 1 IN moves%
MOVE$ 3 OF "nails"
FOR entry IN stock%: WRITE entry["count"] /
"""
FORMS = """\
HOW TO BUDGET$ title {entries: SPEND, ...}*:
   PUT 100 IN left
   DO entries
   WRITE title, left /
SPEND amount: PUT left - amount IN left
HOW TO PLAN$ days:
   BUDGET$ "trip":
      COUNT day FROM 1 TO days:
         MATCH day mod 3:
            WHEN 0: SPEND 5
            OTHERWISE: UNLESS day > 5: SPEND day
   SORT ITEMS w IN split "a bc" BY -#w GIVING words
   WRITE words mapped.by {w: upper w} /
PLAN$ 7
"""
STATEMENTS = """\
PUT "text %", {1..%} IN s%, l%
IF #s% > 6: PUT s%|6 IN s%
FOR i IN l%: PUT i*i IN last%
TRY: WRITE s%, max l% /
CATCH problem: WRITE problem /
"""


def repeated(template: str, lines: int) -> str:
    def copy(number: int) -> str:
        letters = "".join(chr(ord("A") + int(digit)) for digit in str(number))
        return template.replace("%", str(number)).replace("$", letters)

    return "".join(copy(number) for number in range(1, lines // template.count("\n") + 1))


def one_how_to(lines: int) -> str:
    body = "".join(f"   {line}\n" for line in repeated(STATEMENTS, lines).splitlines())
    return f"HOW TO MAIN:\n{body}MAIN\n"


SHAPES: dict[str, Callable[[int], str]] = {
    "how-tos": lambda lines: repeated(HOW_TOS, lines),
    "shared": lambda lines: repeated(SHARED, lines),
    "forms": lambda lines: "USE control\nUSE trains\n" + repeated(FORMS, lines),
    "top-level": lambda lines: repeated(STATEMENTS, lines),
    "one-how-to": one_how_to,
}


def main() -> int:
    parser = common_options(__doc__, runs=3, timeout=60)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"some of: {', '.join(SHAPES)}")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="save the programs there")
    options = parser.parse_args()
    ekz = ekz_binary(options.ekz)
    rows, status = [], 0
    with tempfile.TemporaryDirectory() as scratch:
        for name in options.names or SHAPES:
            seconds = []
            for lines in (LINES, 10 * LINES):
                program = (options.keep or Path(scratch)) / f"{name}-{lines}.ekz"
                program.write_text(SHAPES[name](lines))
                job = Job([ekz, "check", "--strict", str(program)], "", options.timeout)
                try:
                    seconds.append(min(job.cpu_seconds() for _ in range(options.runs)))
                except RunFailed as failure:
                    sys.exit(f"{program.name}: {failure}")
            small, large = seconds
            status |= small > MOST_SECONDS or large > MOST_GROWTH * small
            rows.append([name, f"{small:.3f}", f"{large:.3f}", f"{large / small:.1f}"])
    print_table("ekz check, CPU seconds", ["Shape", "10,000 lines", "100,000 lines", "Growth"], rows)
    return status


if __name__ == "__main__":
    sys.exit(main())
