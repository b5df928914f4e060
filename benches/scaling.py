#!/usr/bin/env python3
"""Runs each idiom at sizes n and 10n, and fails if its time or memory grows more than 15 times."""

import math
import sys
import tempfile
from pathlib import Path

import scaling_idioms
import scaling_sources
from measure import Job, RunFailed, common_options, ekz_binary, print_table
from scaling_case import Case

CASES = [*scaling_idioms.CASES, *scaling_sources.CASES]
MAX_GROWTH = 15
# Costs are counted beyond the empty script's, and what is below these floors is noise.
FLOOR_SECONDS = 0.002
FLOOR_KIB = 1024


def main() -> int:
    parser = common_options(__doc__, runs=3, timeout=30)
    parser.add_argument("names", nargs="*", help="run only the cases whose name contains one")
    parser.add_argument("--scale", type=float, default=1, help="multiply every n by this")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="leave the programs here")
    options = parser.parse_args()
    cases = [c for c in CASES if any(name in c.name for name in options.names or [""])]
    if not cases:
        parser.error(f"the cases are: {' '.join(case.name for case in CASES)}")
    ekz = ekz_binary(options.ekz)

    with tempfile.TemporaryDirectory() as scratch:
        folder: Path = options.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)

        def job(case: Case, n: int) -> Job:
            path = folder / f"{case.name}-{n}.ekz"
            path.write_text(case.source(n), encoding="utf-8")
            return Job([ekz, str(path)], case.output(n), options.timeout)

        empty = job(Case("empty", 0, lambda _: "", lambda _: ""), 0)
        idle_seconds, idle_kib = min(empty.cpu_seconds() for _ in range(10)), empty.peak_kib()
        rows, failed = [], []
        for case in cases:
            n = max(10, round(case.n * options.scale))
            try:
                seconds, kib = measure([job(case, n), job(case, 10 * n)], options.runs)
            except RunFailed as failure:
                print(f"FAILED {case.name}: {failure}", file=sys.stderr)
                rows.append([case.name, f"{n:,}", "-", "-", "-", "-", "failed"])
                failed.append(case.name)
                continue
            time_growth = growth(seconds, idle_seconds, FLOOR_SECONDS)
            memory_growth = growth(kib, idle_kib, FLOOR_KIB)
            too_steep = max(time_growth, memory_growth) > MAX_GROWTH
            if too_steep:
                failed.append(case.name)
            time = [f"{seconds[1] * 1000:.0f} ms", f"{time_growth:.1f}"]
            memory = [f"{kib[1] / 1024:.1f} MiB", f"{memory_growth:.1f}"]
            rows.append([case.name, f"{n:,}", *time, *memory, "too steep" if too_steep else "ok"])

    header = ["Case", "n", "Time at 10n", "Growth", "Memory at 10n", "Growth", "Verdict"]
    print_table("Growth from n to 10n", header, rows)
    if failed:
        print(f"{len(failed)} of {len(cases)} cases failed: {' '.join(failed)}", file=sys.stderr)
    return 1 if failed else 0


def measure(jobs: list[Job], runs: int) -> tuple[list[float], list[float]]:
    """The best time of each job, run in turn, and its peak memory."""
    seconds = [math.inf] * len(jobs)
    for _ in range(runs):
        seconds = [min(best, job.cpu_seconds()) for best, job in zip(seconds, jobs)]
    return seconds, [job.peak_kib() for job in jobs]


def growth(costs: list[float], idle: float, floor: float) -> float:
    small, large = (max(cost - idle, floor) for cost in costs)
    return large / small


if __name__ == "__main__":
    sys.exit(main())
