// Function calls: Fibonacci numbers by plain recursion.
fn fib(n) {
    if n < 2 { return n; }
    fib(n - 1) + fib(n - 2)
}

let size = 34;
print(fib(size));
