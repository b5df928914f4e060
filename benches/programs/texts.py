"""Building and scanning texts: the look-and-say sequence."""


def described(s: str) -> str:
    parts, last, run = [], s[0], 0
    for c in s:
        if c != last:
            parts.append(f"{run}{last}")
            last, run = c, 0
        run += 1
    parts.append(f"{run}{last}")
    return "".join(parts)


size = 40
total = 0
for s in "123456789":
    for _ in range(size):
        s = described(s)
    total += len(s)
print(total, s[:20])
