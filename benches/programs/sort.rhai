// A table changed through a parameter: quicksort. Only `this` is passed by reference.
fn quicksort(lo, hi) {
    if lo >= hi { return; }
    let pivot = this[(lo + hi) / 2];
    let i = lo;
    let j = hi;
    while i <= j {
        while this[i] < pivot { i += 1; }
        while this[j] > pivot { j -= 1; }
        if i <= j {
            let held = this[i];
            this[i] = this[j];
            this[j] = held;
            i += 1;
            j -= 1;
        }
    }
    this.quicksort(lo, j);
    this.quicksort(i, hi);
}

let size = 500000;
let numbers = [];
let seed = 1;
for i in 0..size {
    seed = seed * 16807 % 2147483647;
    numbers.push(seed);
}
numbers.quicksort(0, size - 1);
let digest = 0;
for x in numbers {
    digest = (digest * 31 + x) % 1000000007;
}
print(digest);
