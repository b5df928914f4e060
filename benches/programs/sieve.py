"""Dense tables: the sieve of Eratosthenes."""


def prime_count(n: int) -> int:
    prime = [True] * (n + 1)
    count = 0
    for i in range(2, n + 1):
        if prime[i]:
            count += 1
            for multiple in range(i * i, n + 1, i):
                prime[multiple] = False
    return count


size = 500000
print(sum(prime_count(size + extra) for extra in range(1, 21)))
