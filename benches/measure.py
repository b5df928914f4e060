"""What the benchmark scripts share: finding ekz, measuring a checked run, printing a table."""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


class RunFailed(Exception):
    """A program crashed, ran out of time or printed the wrong output."""


@dataclass(frozen=True)
class Job:
    """A command line and what it must print."""

    command: Sequence[str]
    expected: str
    timeout: float

    def cpu_seconds(self) -> float:
        """Runs the command once and returns its user and system time."""
        with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as err:
            child = subprocess.Popen(self.command, stdin=subprocess.DEVNULL, stdout=out, stderr=err)
            watchdog = threading.Timer(self.timeout, child.kill)
            watchdog.start()
            try:
                _, status, usage = os.wait4(child.pid, 0)
                child.returncode = os.waitstatus_to_exitcode(status)
            finally:
                watchdog.cancel()
            out.seek(0)
            err.seek(0)
            self._check(child.returncode, out.read(), err.read())
        return usage.ru_utime + usage.ru_stime

    def peak_kib(self) -> int:
        """Runs the command once, with no timeout, and returns its peak resident memory.

        A child's peak starts at the size of the process that forked it, so Python's own
        ten megabytes would hide a small interpreter. GNU time, which is tiny, forks it instead.
        """
        time = shutil.which("gtime") or shutil.which("time")
        if time is None:
            sys.exit("measuring memory needs GNU time (the package `time`)")
        command = [time, "--format=%M", *self.command]
        run = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, check=False)
        self._check(run.returncode, run.stdout, run.stderr)
        return int(run.stderr.split()[-1])

    def _check(self, status: int, stdout: bytes, stderr: bytes) -> None:
        if status == -9:
            raise RunFailed(f"killed (the time allowed is {self.timeout:g} s)")
        if status != 0:
            message = " ".join(stderr.decode(errors="replace").split())
            raise RunFailed(f"exit status {status}: {message[:200]}")
        printed = stdout.decode(errors="replace")
        if printed != self.expected:
            raise RunFailed(f"printed {printed[:60]!r} instead of {self.expected[:60]!r}")


def common_options(description: str | None, runs: int, timeout: float) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--ekz", metavar="PATH", help="use this binary instead of building one")
    parser.add_argument(
        "--runs", type=positive, default=runs, metavar="N", help=f"take the best of N runs ({runs})"
    )
    parser.add_argument(
        "--timeout", type=float, default=timeout, metavar="SECONDS", help=f"per run ({timeout:g})"
    )
    return parser


def positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("must be at least 1")
    return int(text)


def executable(path: str) -> str:
    return shutil.which(path) or sys.exit(f"{path} is not an executable")


def ekz_binary(given: str | None) -> str:
    """The binary given, or else a fresh release build."""
    if given:
        return executable(given)
    command = ["cargo", "build", "--release", "--bin", "ekz", "--message-format=json-render-diagnostics"]
    build = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, check=False)
    if build.returncode != 0:
        sys.exit("the release build failed")
    artifacts = (json.loads(line).get("executable") for line in build.stdout.splitlines())
    return str(next(filter(None, artifacts)))


def print_table(title: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """Prints a Markdown table with names on the left and figures aligned right."""
    widths = [max(3, *map(len, column)) for column in zip(header, *rows)]
    rule = ["-" * widths[0], *("-" * (width - 1) + ":" for width in widths[1:])]
    print(f"### {title}\n")
    for name, *figures in (header, rule, *rows):
        cells = [name.ljust(widths[0]), *map(str.rjust, figures, widths[1:])]
        print(f"| {' | '.join(cells)} |")
    print()
