"""The programs that run.py knows, in groups."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import generated
from languages import TITLES

HERE = Path(__file__).resolve().parent
START_UP = "empty"
WITH_FORMS, BY_HAND = "form_loops", "while_loops"
STORED, NAMED, INLINED = "stored_function", "named_function", "inlined_function"

EKZ_BUILDS = ["ekz", "limits", "other"]
# LuaJIT lacks the integers of Lua 5.4, which only the small programs do without.
BESIDE_LUA = [*EKZ_BUILDS, "lua"]
BESIDE_PYTHON = [*EKZ_BUILDS, "python"]


@dataclass(frozen=True)
class Program:
    """One program in several languages, whose files are `stem` with each language's suffix."""

    stem: Path
    expected: str
    arguments: Sequence[str] = ()


@dataclass(frozen=True)
class Group:
    """Programs that share a table, where costs are shown over those of the language `base`."""

    title: str
    names: Sequence[str]
    languages: Sequence[str]
    base: str
    # Takes a name and a folder for generated files.
    prepare: Callable[[str, Path], Program]


def saved_in(folder: Path) -> Callable[[str, Path], Program]:
    return lambda name, _: Program(folder / name, (folder / f"{name}.out").read_text("utf-8"))


def whole_folder(title: str, folder: Path) -> Group:
    names = sorted(source.stem for source in folder.glob("*.ekz"))
    return Group(title, names, BESIDE_LUA, "lua", saved_in(folder))


def loading(name: str, scratch: Path) -> Program:
    data = scratch / f"orders.{name.removeprefix('load_')}"
    expected = generated.write_orders(data)
    return Program(HERE / "loading" / name, expected, [str(data)])


def compiling(name: str, scratch: Path) -> Program:
    expected = generated.write_functions(scratch / name)
    return Program(scratch / name, expected)


IN_PROGRAMS = saved_in(HERE / "programs")
SMALL = ["calls", "loops", "sieve", "floats", "queens", "words", "texts", "sort", "grid", "trees"]
VARIANTS = [WITH_FORMS, BY_HAND, STORED, NAMED, INLINED]

GROUPS = {
    "natural": whole_folder("Natural programs", HERE / "natural"),
    "held-out": whole_folder("Held-out programs", HERE / "held-out"),
    "small": Group("Small programs", SMALL, list(TITLES), "lua", IN_PROGRAMS),
    "idioms": whole_folder("Idioms", HERE / "idioms"),
    "loading": Group("Loading records", ["load_json", "load_csv"], BESIDE_PYTHON, "python", loading),
    "compiling": Group("Compiling", ["functions"], BESIDE_LUA, "lua", compiling),
    "exact": Group("Big numbers", ["spigot", "rationals"], BESIDE_PYTHON, "python", IN_PROGRAMS),
    "variants": Group("Forms and stored functions", VARIANTS, EKZ_BUILDS, "ekz", IN_PROGRAMS),
    "start-up": Group("Start-up", [START_UP], list(TITLES), "lua", IN_PROGRAMS),
}
