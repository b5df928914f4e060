// Integer loops: the sum of the greatest common divisors of all pairs.
let size = 1800;
let total = 0;
for i in 1..=size {
    for j in 1..=size {
        let a = i;
        let b = j;
        while b > 0 {
            let rest = a % b;
            a = b;
            b = rest;
        }
        total += a;
    }
}
print(total);
