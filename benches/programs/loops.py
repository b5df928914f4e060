"""Integer loops: the sum of the greatest common divisors of all pairs."""


def main(size: int) -> None:
    total = 0
    for i in range(1, size + 1):
        for j in range(1, size + 1):
            a, b = i, j
            while b > 0:
                a, b = b, a % b
            total += a
    print(total)


size = 1800
main(size)
