#!/usr/bin/env python3
"""Times the answers of `ekz lsp` on a long program, right after an edit and again without one.

Exits with 1 if a median is above 100 ms.
"""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from measure import common_options, ekz_binary, positive, print_table

TARGET_MS = 100

LIBRARY = """\
SHARE LOG, entries
PUT {} IN entries
HOW TO LOG message:
   SHARE entries
   PUT message IN entries[#entries + 1]
"""

OPENING = """\
USE control
USE "log.ekz"
\\ Rounds a price to cents.
HOW TO RETURN cents price: RETURN 2 round price
PUT 0 IN grand.total
"""

# Each copy has names and keywords of its own, and uses the opening and the library.
SECTION = """\

\\ The cost of an order, with a discount for many.
HOW TO RETURN cost{n} (price, count):
   PUT price * count IN amount
   IF count > {n}: PUT amount * 0.9 IN amount
   RETURN cents amount

HOW TO ORDER{n} name [LIMIT most] {{lines: ITEM, ...}}*:
   SHARE grand.total
   PUT 0, {{}} IN sum, seen
   DO lines
   IF limit AND sum > most: LOG "`name` is too dear: `sum`"
   PUT grand.total + sum IN grand.total
ITEM what AT price:
   UNLESS what in seen: INSERT what IN seen
   PUT sum + cost{n} (price, #seen) IN sum

PUT {{["tea"]: 2.5; ["cake"]: {n}}} IN prices{n}
ORDER{n} "table {n}" LIMIT 40:
   FOR what IN keys prices{n}:
      ITEM what AT prices{n}[what]
"""

CLOSING = """\
WRITE cents grand.total, cost1 (1, 2) /
ORDER1 "last" LIMIT 1
"""

Message = dict[str, Any]


class Server:
    def __init__(self, ekz: str, folder: Path) -> None:
        self.process = subprocess.Popen([ekz, "lsp"], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.requests = 0
        self.published: Message = {}
        snippets = {"completion": {"completionItem": {"snippetSupport": True}}}
        self.request("initialize", {"rootUri": folder.as_uri(), "capabilities": {"textDocument": snippets}})
        self.send({"method": "initialized", "params": {}})

    def send(self, message: Message) -> None:
        body = json.dumps({"jsonrpc": "2.0", **message}).encode()
        assert self.process.stdin
        self.process.stdin.write(b"Content-Length: %d\r\n\r\n%b" % (len(body), body))
        self.process.stdin.flush()

    def receive(self) -> Message:
        assert self.process.stdout
        length = int(self.process.stdout.readline().split(b":")[1])
        body = self.process.stdout.read(len(b"\r\n") + length)
        # The time that this client takes to parse an answer is not the server's.
        self.arrival = self.clocks()
        message: Message = json.loads(body)
        if message.get("method") == "textDocument/publishDiagnostics":
            self.published = message["params"]
        return message

    def request(self, method: str, params: Message) -> Any:
        self.requests += 1
        self.send({"id": self.requests, "method": method, "params": params})
        while "method" in (message := self.receive()):
            pass
        if "error" in message:
            sys.exit(f"{method}: {message['error']['message']}")
        return message["result"]

    def diagnostics(self, version: int) -> Any:
        while self.published.get("version") != version:
            self.receive()
        return self.published["diagnostics"]

    def clocks(self) -> tuple[float, float]:
        """The time now, and the CPU time of the server's main thread where Linux tells it, in milliseconds."""
        counters = Path(f"/proc/{self.process.pid}/schedstat")
        used = int(counters.read_text().split()[0]) / 1e6 if counters.exists() else float("nan")
        return time.perf_counter() * 1e3, used

    def timed(self, job: Callable[[], Any]) -> tuple[float, float]:
        start = self.clocks()
        job()
        return self.arrival[0] - start[0], self.arrival[1] - start[1]


class Document:
    """An open program whose last line gets a space, or loses it, at each edit."""

    def __init__(self, server: Server, path: Path, text: str) -> None:
        self.server = server
        self.uri = path.as_uri()
        self.lines = text.splitlines()
        self.version = 0
        item = {"uri": self.uri, "languageId": "ekz", "version": 0, "text": text}
        server.send({"method": "textDocument/didOpen", "params": {"textDocument": item}})

    def edit(self) -> None:
        self.version += 1
        start = {"line": len(self.lines) - 1, "character": len(self.lines[-1])}
        change = {"range": {"start": start, "end": {**start, "character": 999}}, "text": " " * (self.version % 2)}
        document = {"uri": self.uri, "version": self.version}
        params = {"textDocument": document, "contentChanges": [change]}
        self.server.send({"method": "textDocument/didChange", "params": params})

    def after(self, words: str) -> Message:
        """The position at the end of the last place where these words stand."""
        number = max(number for number, line in enumerate(self.lines) if words in line)
        return {"position": {"line": number, "character": self.lines[number].index(words) + len(words)}}


def questions(document: Document) -> list[tuple[str, str, Message]]:
    """The name, the method and the parameters of each."""
    function = document.after("WRITE cents")
    cursor = function["position"]
    return [
        ("completion of a keyword", "completion", document.after("      IT")),
        ("completion of any statement", "completion", {"position": {**cursor, "character": 0}}),
        ("completion of any name", "completion", document.after("WRITE ")),
        ("hover", "hover", document.after("WRITE cents grand")),
        ("signature help", "signatureHelp", document.after('"last" LIMIT ')),
        ("definition", "definition", function),
        ("references", "references", {**function, "context": {"includeDeclaration": True}}),
        ("rename of a function", "rename", {**function, "newName": "in.cents"}),
        ("rename of a library's keyword", "rename", {**document.after("LOG"), "newName": "RECORD"}),
        ("symbols", "documentSymbol", {}),
        ("semantic tokens", "semanticTokens/full", {}),
        ("folding", "foldingRange", {}),
        ("formatting", "formatting", {"options": {"tabSize": 3, "insertSpaces": True}}),
        ("quick fixes", "codeAction", {"range": {"start": cursor, "end": cursor}, "context": {"diagnostics": []}}),
    ]


def measure(server: Server, document: Document, runs: int) -> dict[str, list[float]]:
    """The medians for each question: time and CPU time after an edit, and time without one."""

    def diagnose() -> None:
        if found := server.diagnostics(document.version):
            sys.exit(f"the program has a fault: {found[0]}")

    def medians(ask: Callable[[], None]) -> list[float]:
        def edit_and_ask() -> None:
            document.edit()
            ask()

        samples = []
        for _ in range(runs):
            after_edit = server.timed(edit_and_ask)
            diagnose()
            samples.append((*after_edit, server.timed(ask)[0] if ask is not diagnose else 0))
        return [statistics.median(column) for column in zip(*samples)]

    def asker(method: str, params: Message) -> Callable[[], None]:
        def ask() -> None:
            answer = server.request(f"textDocument/{method}", {"textDocument": {"uri": document.uri}, **params})
            if not answer and method not in ("formatting", "codeAction"):
                sys.exit(f"{method} has no answer")

        return ask

    diagnose()
    figures = {"diagnostics": medians(diagnose)}
    return figures | {name: medians(asker(method, params)) for name, method, params in questions(document)}


def main() -> int:
    parser = common_options(__doc__, runs=7, timeout=60)
    parser.add_argument("--lines", type=positive, default=10_000, metavar="N", help="of the program (10000)")
    options = parser.parse_args()
    sections = range(1, 2 + options.lines // SECTION.count("\n"))
    text = OPENING + "".join(SECTION.format(n=n) for n in sections) + CLOSING
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "log.ekz").write_text(LIBRARY)
        server = Server(ekz_binary(options.ekz), folder)
        try:
            document = Document(server, folder / "orders.ekz", text)
            figures = measure(server, document, options.runs)
        finally:
            server.process.kill()
    rows = [[name, *(f"{ms:.0f}" for ms in row)] for name, row in figures.items()]
    title = f"Milliseconds on {len(document.lines):,} lines, the median of {options.runs}"
    print_table(title, ["Answer", "after an edit", "of that, CPU", "again"], rows)
    return int(any(max(row[0], row[2]) > TARGET_MS for row in figures.values()))


if __name__ == "__main__":
    sys.exit(main())
