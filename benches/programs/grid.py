"""Compound keys: how often a random walk visits each point of the plane."""


def walk(steps: int) -> None:
    visits: dict[tuple[int, int], int] = {}
    x, y, seed, most = 0, 0, 1, 0
    for _ in range(steps):
        seed = seed * 16807 % 2147483647
        way = seed % 4
        if way == 0:
            x += 1
        elif way == 1:
            x -= 1
        elif way == 2:
            y += 1
        else:
            y -= 1
        count = visits.get((x, y), 0) + 1
        visits[x, y] = count
        if count > most:
            most = count
    print(len(visits), most)


size = 4000000
walk(size)
