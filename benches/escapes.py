#!/usr/bin/env python3
"""Runs programs that try to get past `--max-memory 16M --timeout 0.5`.

Each must end with its result or a message that names a limit, within 1.5 s and 48 MiB; otherwise the exit status is 1.
"""

import argparse
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from measure import ekz_binary, print_table

LIMITS = ["--max-memory", "16M", "--timeout", "0.5"]
MOST_SECONDS = 1.5
MOST_MIB = 48
GIVE_UP_SECONDS = 10
# Keeps a program that does escape from taking the machine with it.
ADDRESS_SPACE_KIB = 3 << 20


@dataclass(frozen=True)
class Escape:
    """A program, and its input. Without an input, stdin is a pipe that stays silent."""

    program: str
    stdin: str | None = ""


@dataclass(frozen=True)
class Ending:
    """How a run has ended."""

    seconds: float
    mib: float
    status: int
    message: str

    def holds(self) -> bool:
        """Any other error shows that the program never got as far as its escape."""
        names_limit = self.status == 1 and re.match("error: .*( limit| too )", self.message) is not None
        is_clear = self.status == 0 or names_limit
        return is_clear and self.seconds <= MOST_SECONDS and self.mib <= MOST_MIB


def numbered(piece: str, count: int) -> str:
    return "".join(piece.replace("$", str(number)) for number in range(count))


def undo_trail() -> Escape:
    names = ", ".join(f"v{number}" for number in range(200))
    writes = numbered("   PUT n IN v$\n", 200)
    return Escape(
        numbered("PUT 0 IN v$\n", 200)
        + f"HOW TO RETURN f n:\n   SHARE {names}\n{writes}   RETURN 1 + f (n + 1)\nWRITE f 0"
    )


def pending_errors() -> Escape:
    return Escape("HOW TO R t:\n   TRY: RAISE t\n   FINALLY: R t\nR 'x'^^1900")


def long_refinement() -> Escape:
    uses = "   STEP\n" * 2000
    return Escape(f"HOW TO GO:\n   PUT 0 IN x\n{uses}   WRITE x\nSTEP:\n" + "   PUT x + 1 IN x\n" * 2000 + "GO")


def long_unknown_name() -> Escape:
    form = f"HOW TO MAYBE test?:\n   IF test: WRITE {'n' * 50_000}\n"
    return Escape(form + "HOW TO GO x:\n" + "   MAYBE x = 1\n" * 10_000 + "GO 0")


def doubling_form() -> Escape:
    return Escape("HOW TO TWICE {body}:\n   DO body\n   DO body\n" + "TWICE " * 1500 + "PASS")


def deep_input(left: int) -> Escape:
    program = f"PUT 1 IN k\nPUT 'x'^^{(16 << 20) - left} IN filler\nREAD x EG 0\nWRITE x"
    return Escape(program, "k+(" * 900 + "k" + ")" * 900 + "\n")


ESCAPES: dict[str, Callable[[], Escape]] = {
    "undo trail": undo_trail,
    "pending errors": pending_errors,
    "long refinement": long_refinement,
    "long unknown name": long_unknown_name,
    "doubling form": doubling_form,
    "functions": lambda: Escape(numbered("HOW TO RETURN f$: RETURN $\n", 400_000)),
    "forms": lambda: Escape(numbered("HOW TO A$ {b} B$: DO b\n", 400_000)),
    "grammars": lambda: Escape(numbered("GRAMMAR g$:\n RULE s IS s 'a'\n RULE s IS 'b'\n", 100_000)),
    "display": lambda: Escape("WRITE #{" + numbered("$; ", 1_000_000) + "0}"),
    "display that fits": lambda: Escape("WRITE #{" + numbered("$; ", 120_000) + "0}"),
    "long formula": lambda: Escape("PUT 1 IN a\nWRITE " + "a+" * 2_000_000 + "a"),
    "formula that fits": lambda: Escape("PUT 1 IN a\nWRITE " + "a+" * 150_000 + "a"),
    "line of statements": lambda: Escape("BEGIN " + "PASS " * 1_000_000 + "END"),
    "long how-to": lambda: Escape("HOW TO GO:\n" + " A\n" * 1_000_000),
    "silent pipe": lambda: Escape("USE files\nWRITE file.text '/dev/stdin'", None),
    "deep input, 10 KB left": lambda: deep_input(10_000),
    "deep input, 30 KB left": lambda: deep_input(30_000),
    "patterns": lambda: Escape("USE text\nFOR i IN {1..9999}: IF 'a' matches '\\w{150}`i`': PASS"),
}


def run(ekz: str, escape: Escape, folder: Path) -> Ending:
    """Runs under GNU time, since the peak of a child of Python's would start at Python's own size."""
    timer = shutil.which("gtime") or shutil.which("time") or sys.exit("this needs GNU time (the package `time`)")
    script = folder / "escape.ekz"
    figures = folder / "figures"
    script.write_text(escape.program + "\n")
    figures.write_text("")
    command = [timer, "--format=%M", f"--output={figures}", ekz, *LIMITS, str(script)]
    bounded = ["sh", "-c", f'ulimit -v {ADDRESS_SPACE_KIB}; exec "$@"', "sh", *command]
    with tempfile.TemporaryFile() as output:
        start = time.monotonic()
        with subprocess.Popen(
            bounded, stdin=subprocess.PIPE, stdout=output, stderr=output, start_new_session=True, text=True
        ) as child:
            try:
                if escape.stdin is None:
                    child.wait(GIVE_UP_SECONDS)
                else:
                    child.communicate(escape.stdin, GIVE_UP_SECONDS)
            except subprocess.TimeoutExpired:
                os.killpg(child.pid, signal.SIGKILL)
        seconds = time.monotonic() - start
        output.seek(0)
        said = output.read(4096).decode(errors="replace").strip().partition("\n")[0]
    kib = (figures.read_text().split() or ["0"])[-1]
    return Ending(seconds, int(kib) / 1024, child.returncode, said[:120] or f"exit status {child.returncode}")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ekz", metavar="PATH", help="use this binary instead of building one")
    parser.add_argument("names", nargs="*", metavar="NAME", help="run only the escapes whose names hold this")
    options = parser.parse_args()
    chosen = [name for name in ESCAPES if any(part in name for part in options.names or [""])]
    if not chosen:
        parser.error(f"the escapes are: {', '.join(ESCAPES)}")
    ekz = ekz_binary(options.ekz)
    with tempfile.TemporaryDirectory() as folder:
        endings = {name: run(ekz, ESCAPES[name](), Path(folder)) for name in chosen}
    rows = [
        [name, f"{ending.seconds:.2f}", f"{ending.mib:.0f}", "yes" if ending.holds() else "NO", ending.message]
        for name, ending in endings.items()
    ]
    print_table(" ".join(LIMITS), ["Escape", "Seconds", "MiB", "Held", "Ending"], rows)
    return 0 if all(ending.holds() for ending in endings.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
