"""Backtracking on shared tables: all ways to place queens that do not attack each other."""

size = 11
file, rising, falling = ([False] * (2 * size + 1) for _ in range(3))
solutions = 0


def fill_row(row: int) -> None:
    global solutions
    if row > size:
        solutions += 1
        return
    for c in range(1, size + 1):
        if not (file[c] or rising[row + c] or falling[row - c + size]):
            file[c] = rising[row + c] = falling[row - c + size] = True
            fill_row(row + 1)
            file[c] = rising[row + c] = falling[row - c + size] = False


for _ in range(7):
    fill_row(1)
print(solutions)
