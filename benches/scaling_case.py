"""A program whose size can be chosen, with the output it must have at that size."""

from collections.abc import Callable
from dataclasses import dataclass
from textwrap import dedent


@dataclass(frozen=True)
class Case:
    name: str
    n: int
    source: Callable[[int], str]
    output: Callable[[int], str]


def idiom(name: str, result: Callable[[int], object], text: str, n: int = 50_000) -> Case:
    """A fixed program that finds its size in the variable `n` and writes one line."""
    return Case(name, n, lambda n: f"PUT {n} IN n{dedent(text)}", lambda n: f"{result(n)}\n")


def triangle(n: int) -> int:
    return n * (n + 1) // 2
