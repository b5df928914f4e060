"""Scaling cases for parsing and compiling: programs whose text grows with n."""

from collections.abc import Callable

from scaling_case import Case, triangle


def generated(
    name: str,
    result: Callable[[int], int],
    before: str,
    piece: str,
    after: str,
    n: int = 10_000,
) -> Case:
    """A program with `piece` n times over. In it `$i` counts from 1; `$n` is n everywhere."""

    def source(n: int) -> str:
        pieces = "".join(piece.replace("$i", str(i)) for i in range(1, n + 1))
        return f"{before}{pieces}{after}\n".replace("$n", str(n))

    return Case(name, n, source, lambda n: f"{result(n)}\n")


def same(n: int) -> int:
    return n


def one_more(n: int) -> int:
    return n + 1


START, SHOW = "PUT 0 IN s\n", "WRITE s /"
IN_FUNCTION, RETURN = "HOW TO RETURN f:\n   PUT 0 IN s\n", "   RETURN s\n\nWRITE f /"
COMMAND = "HOW TO ADD$i x:\n   PUT x + $i IN x\n\n"
FORM = "HOW TO TWICE$i {body} PROVIDED c?:\n   IF c:\n      DO body\n      DO body\n\n"
USE_FORM = "TWICE$i PUT s + 1 IN s PROVIDED s >= 0\n"
UNLESS = "HOW TO UNLESS c? {body}:\n   IF NOT c: DO body\n\n"

CASES = [
    generated("many-lines", triangle, START, "PUT s + $i IN s\n", SHOW),
    generated("many-comments", same, "", "\\ remark $i\n", "WRITE $n /", n=100_000),
    generated("long-how-to", triangle, IN_FUNCTION, "   IF s >= 0: PUT s + $i IN s\n", RETURN),
    generated("many-variables", one_more, "", "PUT $i IN v$i\n", "WRITE v1 + v$n /"),
    generated("many-locals", triangle, IN_FUNCTION, "   PUT $i IN v$i\n   PUT s + v$i IN s\n",
              RETURN, n=2_000),
    generated("many-commands", triangle, START, COMMAND + "ADD$i s\n", SHOW, n=2_000),
    generated("many-functions", triangle, START,
              "HOW TO RETURN f$i x:\n   RETURN x + $i\n\nPUT f$i s IN s\n", SHOW, n=2_000),
    generated("many-redefinitions", triangle, START,
              "HOW TO ADD x:\n   PUT x + $i IN x\n\nADD s\n", SHOW, n=2_000),
    generated("many-refinements", same, "HOW TO RETURN f:\n   RETURN r$n\n", "r$i: RETURN $i\n",
              "\nWRITE f /", n=2_000),
    generated("many-alternatives", same, "PUT $n IN s\nSELECT:\n", "   s = $i: WRITE $i /\n", "",
              n=2_000),
    generated("long-sum", same, "PUT 1 IN x\nWRITE 0", " + x", " /"),
    generated("long-test", same, "PUT 0 IN x\nIF x = 0", " AND x < $i", ": WRITE $n /"),
    generated("long-text", same, 'WRITE #"', "x", '" /', n=500_000),
    generated("many-conversions", same, 'PUT 1 IN x\nWRITE #"', "`x`", '" /'),
    generated("big-list-display", one_more, "WRITE #{0", "; $i", "} /"),
    generated("big-table-display", one_more, 'WRITE #{["k"]: 0', '; ["k$i"]: $i', "} /"),
    generated("display-over-lines", one_more, "WRITE #{0", ";\n   $i", "} /"),
    generated("forms-defined", lambda _: 2, START, FORM, USE_FORM.replace("$i", "$n") + SHOW,
              n=2_000),
    generated("forms-defined-and-used", lambda n: 2 * n, START, FORM + USE_FORM, SHOW, n=2_000),
    generated("form-used-often", triangle, UNLESS + IN_FUNCTION,
              "   UNLESS s < 0: PUT s + $i IN s\n", RETURN, n=2_000),
]  # fmt: skip
