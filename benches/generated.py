"""Benchmark inputs that are too large to keep: a file of orders, and a program of many functions."""

import csv
import json
import random
from pathlib import Path

RECORDS = 100_000
FUNCTIONS = 5_000

CITIES = ["Oslo", "Zürich", "Kraków", "Porto", "Gent", "Newcastle upon Tyne", "São Paulo", "Lyon", "Cork", "Turku"]
SYLLABLES = ["an", "bel", "cor", "da", "el", "fin", "gar", "ho", "is", "jo", "ka", "lé", "mar", "no", "ri", "son"]
MATERIALS = ["oak", "steel", "linen", "recycled glass", "ceramic", "bamboo"]
GOODS = ["table", "lamp", "shelf, wall-mounted", "bowl", 'frame 8" wide', "chair", "curtain rail"]
STATUSES = ["delivered", "delivered", "shipped", "open", "returned"]

EKZ_FUNCTION = """\
HOW TO RETURN f{n} (a, b):
   PUT a * {factor} + b IN total
   IF total > {n}: PUT total - {n} IN total
   FOR i IN {{1..3}}: PUT total + i IN total
   RETURN total mod 1000

"""
LUA_FUNCTION = """\
function f{n}(a, b)
  local total = a * {factor} + b
  if total > {n} then total = total - {n} end
  for i = 1, 3 do total = total + i end
  return total % 1000
end

"""


def write_orders(path: Path) -> str:
    """Writes the same records every time, as JSON or CSV by the suffix. Returns what a loader must print."""
    chance = random.Random(1)
    orders = [order(number, chance) for number in range(1, RECORDS + 1)]
    with path.open("w", encoding="utf-8", newline="") as file:
        if path.suffix == ".json":
            file.write(json.dumps(orders, ensure_ascii=False))
        else:
            writer = csv.DictWriter(file, list(orders[0]))
            writer.writeheader()
            writer.writerows(orders)
    return f"{RECORDS} {orders[-1]['quantity']} {orders[-1]['customer_name']}\n"


def order(number: int, chance: random.Random) -> dict[str, object]:
    first, last = ("".join(chance.choices(SYLLABLES, k=length)) for length in (2, 3))
    return {
        "id": number,
        "date": f"{chance.randint(2020, 2024)}-{chance.randint(1, 12):02}-{chance.randint(1, 28):02}",
        "customer_name": f"{first} {last}".title(),
        "email": f"{first}.{last}@example.com".replace("é", "e"),
        "city": chance.choice(CITIES),
        "product_description": f"{chance.choice(MATERIALS)} {chance.choice(GOODS)}",
        "quantity": chance.randint(1, 40),
        "unit_price": chance.randint(99, 99_999) / 100,
        "shipping_weight_in_kilograms": chance.randint(1, 400) / 10,
        "status": chance.choice(STATUSES),
    }


def write_functions(stem: Path) -> str:
    """Writes the program in ekz and in Lua, and returns what it must print.

    Each function is called once, because ekz compiles a function at its first call.
    """
    factors = {n: 2 + n % 7 for n in range(1, FUNCTIONS + 1)}
    for suffix, function, start, call, end in (
        (".ekz", EKZ_FUNCTION, "PUT 0 IN s\n", "PUT f{n} (s, {n}) IN s\n", "WRITE s /\n"),
        (".lua", LUA_FUNCTION, "local s = 0\n", "s = f{n}(s, {n})\n", "print(s)\n"),
    ):
        definitions = "".join(function.format(n=n, factor=factor) for n, factor in factors.items())
        calls = "".join(call.format(n=n) for n in factors)
        stem.with_suffix(suffix).write_text(definitions + start + calls + end)
    result = 0
    for n, factor in factors.items():
        total = result * factor + n
        result = ((total - n if total > n else total) + 6) % 1000
    return f"{result}\n"
