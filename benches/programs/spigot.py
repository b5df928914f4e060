"""Big integers: the digits of pi by Gibbons's unbounded spigot."""


def pi_digits(count: int) -> str:
    q, r, t, k, n, l = 1, 0, 1, 1, 3, 3
    digits = ""
    while len(digits) < count:
        if 4 * q + r - t < n * t:
            digits += str(n)
            q, r, n = 10 * q, 10 * (r - n * t), 10 * (3 * q + r) // t - 10 * n
        else:
            n = (q * (7 * k + 2) + r * l) // (t * l)
            q, r, t, k, l = q * k, (2 * q + r) * l, t * l, k + 1, l + 2
    return digits


size = 2500
digits = pi_digits(size)
print(digits[:20], digits[-20:])
