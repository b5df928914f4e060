"""Function calls: Fibonacci numbers by plain recursion."""


def fib(n: int) -> int:
    if n < 2:
        return n
    return fib(n - 1) + fib(n - 2)


size = 34
print(fib(size))
