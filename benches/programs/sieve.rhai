// Dense tables: the sieve of Eratosthenes.
fn prime_count(n) {
    let prime = [];
    prime.pad(n + 1, true);
    let count = 0;
    for i in 2..=n {
        if prime[i] {
            count += 1;
            let multiple = i * i;
            while multiple <= n {
                prime[multiple] = false;
                multiple += i;
            }
        }
    }
    count
}

let size = 500000;
let total = 0;
for extra in 1..=20 {
    total += prime_count(size + extra);
}
print(total);
