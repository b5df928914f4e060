// Building and scanning texts: the look-and-say sequence.
fn described(s) {
    let result = "";
    let last = s[0];
    let run = 0;
    for c in s.chars() {
        if c != last {
            result += `${run}${last}`;
            last = c;
            run = 0;
        }
        run += 1;
    }
    result + `${run}${last}`
}

let size = 40;
let total = 0;
let s = "";
for start in "123456789".chars() {
    s = start.to_string();
    for step in 0..size { s = described(s); }
    total += s.len();
}
print(`${total} ${s.sub_string(0, 20)}`);
