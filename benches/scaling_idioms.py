"""Scaling cases for running: common idioms whose n steps must take about linear time."""

from math import isqrt
from textwrap import dedent

from scaling_case import Case, idiom, triangle


def prime_summary(n: int) -> str:
    primes = set(range(2, n + 1))
    for p in range(2, isqrt(n) + 1):
        primes.difference_update(range(p * p, n + 1, p))
    return f"{len(primes)} {sum(primes)}"


def on_table(name: str, text: str) -> Case:
    """An idiom that starts with t[i] = i for i in 1..n and s = 0, and leaves their sum in s."""
    start = "\nPUT {}, 0 IN t, s\nFOR i IN {1..n}: PUT i IN t[i]"
    return idiom(name, triangle, f"{start}{dedent(text)}WRITE s /\n")


def on_texts(name: str, text: str) -> list[Case]:
    """An idiom on ASCII and on other text: s is c and "b", n times over, and it writes n."""
    return [
        idiom(f"{name}-{kind}", str, f'\nPUT "{c}" IN c\nPUT (c^"b")^^n, 0 IN s, k{dedent(text)}')
        for kind, c in (("ascii", "a"), ("unicode", "€"))
    ]


NUMBERS = [
    idiom("for-range", triangle, """
        PUT 0 IN s
        FOR i IN {1..n}: PUT s + i IN s
        WRITE s /
        """, n=500_000),
    idiom("mod-and-floor", triangle, """
        PUT 0 IN s
        FOR i IN {1..n}: PUT s + 7*(floor (i/7)) + (i mod 7) IN s
        WRITE s /
        """),
    idiom("floor-of-big-quotient", triangle, """
        PUT 0, 10**40 + 1 IN s, big
        FOR i IN {1..n}: PUT s + floor ((i*big + 1)/big) IN s
        WRITE s /
        """),
    idiom("floor-root", lambda n: sum(map(isqrt, range(n + 1))), """
        PUT 0 IN s
        FOR i IN {1..n}: PUT s + floor root i IN s
        WRITE s /
        """),
]  # fmt: skip

LISTS = [
    idiom("list-insert-remove", lambda n: f"{n} 0", """
        PUT {} IN l
        FOR i IN {1..n}: INSERT (i*7919) mod n IN l
        WRITE #l
        FOR i IN {1..n}: REMOVE (i*7919) mod n FROM l
        WRITE #l /
        """),
    idiom("list-queries", triangle, """
        PUT {}, 0 IN l, s
        FOR i IN {1..n}:
           INSERT -i IN l
           IF -i in l AND min l = -i AND max l = -1 AND (-i-1) min l = -i:
              PUT s - (l item 1) IN s
        WRITE s /
        """),
    idiom("list-as-queue", triangle, """
        PUT {1..n}, 0 IN l, s
        FOR i IN {1..n}:
           PUT s + min l IN s
           REMOVE min l FROM l
           INSERT n + i IN l
        WRITE s /
        """),
    idiom("range-queries", triangle, """
        PUT {1..n*n}, 0 IN l, s
        FOR i IN {1..n}:
           IF i*n in l AND max l = n*n: PUT s + (l item i) IN s
        WRITE s /
        """),
    idiom("range-sieved", prime_summary, """
        PUT {2..n}, 2, 0 IN l, p, s
        WHILE p*p <= n:
           FOR k IN {p..floor (n/p)}:
              IF k*p in l: REMOVE k*p FROM l
           PUT p min l IN p
        FOR i IN {1..#l}: PUT s + (l item i) IN s
        WRITE #l, s /
        """),
    idiom("lists-in-table", str, """
        PUT {[0]: {}; [1]: {}} IN t
        FOR i IN {1..n}: INSERT i IN t[i mod 2]
        WRITE #t[0] + #t[1] /
        """),
]  # fmt: skip

TABLES = [
    on_table("table-append", """
        FOR i IN {1..n}: PUT i IN t[#t+1]
        FOR i IN {1..n}: PUT s + t[n+i] IN s
        """),
    on_table("table-filled-backwards", """
        FOR i IN {1..n}: PUT i IN t[1-i]
        FOR i IN {1..n}: PUT s + t[1-i] IN s
        """),
    on_table("table-text-keys", """
        PUT {} IN u
        FOR i IN t: PUT i IN u["k`i`"]
        FOR i IN t:
           IF "k`i`" in keys u: PUT s + u["k`i`"] IN s
        """),
    on_table("table-compound-keys", """
        PUT {} IN u
        FOR i IN t: PUT i IN u[i mod 100, i]
        FOR k IN keys u: PUT s + u[k] IN s
        """),
    on_table("table-nested", """
        PUT {[0]: t; [1]: t} IN u
        FOR i IN t:
           PUT -i IN u[i mod 2][i]
           PUT s - u[i mod 2][i] IN s
        """),
    on_table("table-changed-while-walked", """
        FOR k IN keys t:
           PUT s + t[k] IN s
           PUT 0 IN t[k]
        """),
    on_table("table-as-stack", """
        WHILE #t > 0:
           PUT s + t[#t] IN s
           DELETE t[#t]
        """),
    on_table("table-as-queue", """
        FOR head IN {1..n}:
           PUT s + t[head] IN s
           DELETE t[head]
           PUT 0 IN t[head + n]
        """),
    on_table("keys-min-max-interleaved", """
        FOR i IN {1..n}:
           PUT s + t[min keys t] IN s
           DELETE t[min keys t]
           PUT 0 IN t[1 + max keys t]
        """),
    on_table("keys-min-compound", """
        PUT {} IN u
        FOR i IN t:
           PUT i, 0 IN u[0, (i*7919) mod n, i], u[1, i, i]
           DELETE u[max keys u]
        WHILE u <> {}:
           PUT s + u[min keys u] IN s
           DELETE u[min keys u]
        """),
    on_table("keys-item-interleaved", """
        FOR i IN {1..n}:
           PUT 0 IN t[n + 3*i]
           PUT s + ((keys t) item i) IN s
        """),
    on_table("table-item", """
        FOR i IN {1..n}: PUT s + (t item i) IN s
        """),
    on_table("quantifier-stops-early", """
        FOR i IN {1..n}:
           PUT 0 IN t[i]
           IF SOME k IN keys t HAS k = 1: PUT s + i IN s
        """),
]  # fmt: skip

CALLS = [
    on_table("table-passed-to-function", """
        HOW TO RETURN t at i:
           RETURN t[i]

        FOR i IN {1..n}: PUT s + (t at i) IN s
        """),
    on_table("table-changed-by-command", """
        HOW TO NEGATE t AT i:
           PUT -t[i] IN t[i]

        FOR i IN {1..n}: NEGATE t AT i
        FOR x IN t: PUT s - x IN s
        """),
    on_table("entry-changed-by-command", """
        HOW TO NEGATE t AT i:
           PUT -t[i] IN t[i]

        PUT {["row"]: t} IN u
        FOR i IN {1..n}: NEGATE u["row"] AT i
        FOR x IN u["row"]: PUT s - x IN s
        """),
    on_table("entries-swapped-by-command", """
        HOW TO SWAP a WITH b:
           PUT a, b IN b, a

        FOR i IN {2..n}: SWAP t[i-1] WITH t[i]
        FOR x IN t: PUT s + x IN s
        """),
    on_table("shared-changed-in-function", """
        HOW TO RETURN probe i:
           SHARE t
           PUT t[i] + t[1] IN t[1]
           RETURN t[1] - 1

        FOR i IN {1..n}: PUT s + probe i IN s
        """),
    on_table("shared-passed-inside-function", """
        HOW TO ADD i TO t:
           PUT t[i] + t[1] IN t[1]

        HOW TO RETURN probe i:
           SHARE t
           ADD i TO t
           RETURN t[1] - 1

        FOR i IN {1..n}: PUT s + probe i IN s
        """),
    on_table("shared-and-passed", """
        HOW TO NEGATE u AT i:
           SHARE t
           PUT -t[i] IN u[i]

        FOR i IN {1..n}: NEGATE t AT i
        FOR x IN t: PUT s - x IN s
        """),
    on_table("shared-list-changed-in-function", """
        HOW TO RETURN top i:
           SHARE l
           INSERT i IN l
           RETURN max l

        PUT {} IN l
        FOR i IN t: INSERT -i IN l
        FOR i IN t: PUT s + top i IN s
        """),
    on_table("local-changed-in-refinement", """
        HOW TO RETURN total t:
           PUT 0 IN s
           FOR i IN {1..#t}: PUT s + probe IN s
           RETURN s
        probe:
           PUT t[i] + t[1] IN t[1]
           RETURN t[1] - 1

        PUT total t IN s
        """),
    on_table("deep-function", """
        HOW TO RETURN t total i:
           IF i = 0: RETURN 0
           RETURN t[i] + (t total (i-1))

        PUT t total n IN s
        """),
    on_table("deep-command", """
        HOW TO NEGATE t UP TO i:
           IF i > 0:
              PUT -t[i] IN t[i]
              NEGATE t UP TO i-1

        NEGATE t UP TO n
        FOR x IN t: PUT s - x IN s
        """),
    idiom("forms-recursing", str, """
        HOW TO DESCEND depth {body}:
           DO body
           IF depth > 1: DESCEND depth-1: PASS

        PUT 0 IN s
        DESCEND n: PUT s + n IN s
        WRITE s /
        """, n=10_000),
    idiom("forms-passing-a-body-down", str, """
        HOW TO DESCEND depth {body}:
           SELECT:
              depth = 0: DO body
              ELSE: DESCEND depth-1: DO body

        PUT 0 IN s
        DESCEND n: PUT s + n IN s
        WRITE s /
        """, n=10_000),
]  # fmt: skip

TEXTS = [
    *on_texts("text-append", """
        FOR i IN {1..n}: PUT s^c IN s
        WRITE #s - 2*n /
        """),
    *on_texts("text-append-and-read", """
        FOR i IN {1..n}:
           PUT s^c IN s
           IF s item #s = c: PUT k+1 IN k
        WRITE k /
        """),
    *on_texts("text-append-in-table", """
        PUT {[0]: ""; [1]: ""} IN t
        FOR i IN {1..n}:
           PUT i mod 2 IN k
           PUT t[k]^c IN t[k]
        WRITE #t[0] + #t[1] /
        """),
    *on_texts("text-append-by-command", """
        HOW TO EXTEND s WITH c:
           PUT s^c IN s

        FOR i IN {1..n}: EXTEND s WITH c
        WRITE #s - 2*n /
        """),
    *on_texts("text-item", """
        FOR i IN {1..#s}:
           IF s item i = c: PUT k+1 IN k
        WRITE k /
        """),
    *on_texts("text-trim", """
        FOR i IN {1..#s}:
           IF s@i|1 = c: PUT k+1 IN k
        WRITE k /
        """),
    *on_texts("text-behead", """
        WHILE s <> "":
           IF s|1 = c: PUT k+1 IN k
           PUT s@2 IN s
        WRITE k /
        """),
    *on_texts("text-curtail", """
        WHILE #s > n: PUT s|#s-1 IN s
        WRITE #s /
        """),
    *on_texts("text-overwrite", """
        FOR i IN {1..n}: PUT c IN s@2*i|1
        WRITE c#s - n /
        """),
    *on_texts("text-split", """
        FOR word IN split ((c^" ")^^n): PUT k + #word IN k
        WRITE k /
        """),
]  # fmt: skip

CASES = [*NUMBERS, *LISTS, *TABLES, *CALLS, *TEXTS]
