"""Measures programs side by side, and turns their costs into figures."""

import math
import sys
from collections.abc import Callable
from dataclasses import dataclass
from statistics import median_low

from groups import START_UP
from languages import TITLES
from measure import Job, RunFailed

# Start-up takes about a millisecond, so it needs more runs to settle.
START_UP_REPEATS = 20
TOO_SLOW_TO_REPEAT = 3.0
# Less than this is mostly pages of the interpreter's own code, and a ratio of two such amounts is noise.
LEAST_EXTRA_MIB = 1.0


@dataclass
class Cost:
    seconds: float = math.inf
    kib: int = 0
    empty_script_kib: int = 0


@dataclass(frozen=True)
class Metric:
    title: str
    unit: str
    of: Callable[[Cost], float]


TIME = Metric("CPU time", "ms", lambda cost: cost.seconds * 1000)
MEMORY = Metric("peak memory", "MiB", lambda cost: cost.kib / 1024)
EXTRA_MEMORY = Metric(
    "peak memory less an empty script's",
    "MiB",
    lambda cost: max(LEAST_EXTRA_MIB, (cost.kib - cost.empty_script_kib) / 1024),
)

# Both are keyed by program and language.
Jobs = dict[tuple[str, str], Job]
Costs = dict[tuple[str, str], Cost]


def measure_all(jobs: Jobs, runs: int, with_memory: bool) -> Costs:
    """Runs the jobs in turn, so that a busy spell hits all alike. Those that fail are dropped."""
    costs = {key: Cost() for key in jobs}
    for run in range(1, runs + 1):
        print(f"run {run} of {runs}", file=sys.stderr)
        for (program, language), cost in list(costs.items()):
            if run > 1 and cost.seconds > TOO_SLOW_TO_REPEAT:
                continue
            job = jobs[program, language]
            repeats = range(START_UP_REPEATS if program == START_UP else 1)
            try:
                cost.seconds = min(cost.seconds, *(job.cpu_seconds() for _ in repeats))
                if with_memory and run == 1:
                    cost.kib = median_low(job.peak_kib() for _ in repeats)
            except RunFailed as failure:
                print(f"FAILED {program} in {TITLES[language]}: {failure}", file=sys.stderr)
                del costs[program, language]
    for (_, language), cost in costs.items():
        cost.empty_script_kib = costs.get((START_UP, language), Cost()).kib
    return costs
