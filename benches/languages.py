"""The interpreters that run.py compares, and how each is started."""

import argparse
import shutil
import sys
from collections.abc import Sequence
from dataclasses import dataclass

from measure import ekz_binary, executable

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


@dataclass(frozen=True)
class Language:
    command: Sequence[str]
    suffix: str


def find_languages(options: argparse.Namespace) -> dict[str, Language]:
    """Those of the chosen languages that are installed."""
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
