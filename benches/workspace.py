#!/usr/bin/env python3
"""What a workspace with one large variable costs: opening it, beside loading the same data as JSON, and changing it."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from measure import Job, RunFailed, common_options, ekz_binary, positive, print_table

# The statements in a series of changes.
SERIES = 200


@dataclass(frozen=True)
class Case:
    """A run of ekz, and what a run after it must print to show that the change was saved."""

    name: str
    arguments: list[str]
    expected: str = ""
    probe: str = "PASS"
    probed: str = ""
    stdin: Path | None = None


def records(count: int) -> list[dict[str, object]]:
    towns = ["Oslo", "Zürich", "Kraków", "Porto", "Gent"]
    return [
        {
            "id": n,
            "name": f"customer {n}",
            "town": towns[n % len(towns)],
            "total": n * 37 % 100_000 / 100,
            "paid": n % 3 == 0,
        }
        for n in range(1, count + 1)
    ]


def cases(folder: Path, count: int) -> list[Case]:
    workspace = ["-w", str(folder / "work.ekz")]

    def series(name: str, statement: str) -> Path:
        """With stdin, unlike with a script, each statement is saved by itself."""
        (folder / name).write_text("".join(statement.format(n=n) + "\n" for n in range(1, SERIES + 1)))
        return folder / name

    return [
        Case("load the JSON", ["-e", loading(folder) + "WRITE #data"], str(count)),
        Case("open the workspace", [*workspace, "-e", "WRITE #data"], str(count)),
        Case("open, one unrelated change", [*workspace, "-e", "PUT 7 IN x"], "", "WRITE x", "7"),
        Case(
            "open, one change to the variable",
            [*workspace, "-e", "PUT 7 IN data[1]['total']"],
            probe="WRITE data[1]['total']",
            probed="7",
        ),
        Case(f"open, {SERIES} unrelated changes", workspace, "", "WRITE x", str(SERIES), series("x", "PUT {n} IN x")),
        Case(
            f"open, {SERIES} changes to the variable",
            workspace,
            stdin=series("data", "PUT -1 IN data[{n}]['total']"),
            probe=f"WRITE data[{SERIES}]['total']",
            probed="-1",
        ),
    ]


def loading(folder: Path) -> str:
    return f"USE files\nUSE json\nPUT from.json file.text '{folder / 'data.json'}' IN data\n"


def measure(ekz: str, case: Case, folder: Path, runs: int, timeout: float) -> list[str]:
    """Each run starts from a fresh copy of the workspace."""
    work, original = folder / "work.ekz", folder / "original.ekz"
    command = [ekz, *case.arguments]
    if case.stdin:
        command = ["sh", "-c", 'exec "$@" < "$0"', str(case.stdin), *command]
    job = Job(command, case.expected, timeout)
    cpu, elapsed = [], []
    for _ in range(runs):
        shutil.copy(original, work)
        # Or the first change would wait for the whole copy to reach the disk.
        with work.open("rb+") as copy:
            os.fsync(copy.fileno())
        start = time.perf_counter()
        cpu.append(job.cpu_seconds())
        elapsed.append(time.perf_counter() - start)
    growth = work.stat().st_size - original.stat().st_size
    Job([ekz, "-w", str(work), "-e", case.probe], case.probed, timeout).cpu_seconds()
    shutil.copy(original, work)
    peak = job.peak_kib() / 1024
    return [case.name, f"{min(cpu) * 1000:.0f} ms", f"{min(elapsed) * 1000:.0f} ms", f"{peak:.0f} MiB", f"{growth:,}"]


def main() -> None:
    parser = common_options(__doc__, runs=10, timeout=300)
    parser.add_argument("--records", type=positive, default=28_500, metavar="N", help="in the variable (28500)")
    options = parser.parse_args()
    if options.records < SERIES:
        parser.error(f"--records must be at least {SERIES}")
    ekz = ekz_binary(options.ekz)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "data.json").write_text(json.dumps(records(options.records), ensure_ascii=False), "utf-8")
        subprocess.run([ekz, "-w", folder / "original.ekz", "-e", loading(folder)], check=True)
        sizes = [(folder / file).stat().st_size / 1e6 for file in ("original.ekz", "data.json")]
        all_cases = cases(folder, options.records)
        try:
            rows = [measure(ekz, case, folder, options.runs, options.timeout) for case in all_cases]
        except RunFailed as failure:
            sys.exit(f"a run has failed: {failure}")
    title = f"{options.records:,} records: a workspace of {sizes[0]:.1f} MB, JSON of {sizes[1]:.1f} MB"
    print_table(title, ["Run", "CPU", "Elapsed", "Peak memory", "Bytes added"], rows)


if __name__ == "__main__":
    main()
