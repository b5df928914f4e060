"""A table changed through a parameter: quicksort."""


def sort(a: list[int], lo: int, hi: int) -> None:
    if lo >= hi:
        return
    pivot, i, j = a[(lo + hi) // 2], lo, hi
    while i <= j:
        while a[i] < pivot:
            i += 1
        while a[j] > pivot:
            j -= 1
        if i <= j:
            a[i], a[j] = a[j], a[i]
            i, j = i + 1, j - 1
    sort(a, lo, j)
    sort(a, i, hi)


def main(size: int) -> None:
    numbers, seed = [], 1
    for _ in range(size):
        seed = seed * 16807 % 2147483647
        numbers.append(seed)
    sort(numbers, 0, size - 1)
    digest = 0
    for x in numbers:
        digest = (digest * 31 + x) % 1000000007
    print(digest)


size = 500000
main(size)
