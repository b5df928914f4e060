// Tables keyed by texts: split lines into words and count them.
let letters = "abcdefghijklmnop";
let lines = [];
let seed = 1;
for n in 1..=2000 {
    let line = "";
    for w in 1..=12 {
        for place in 0..(2 + w % 3) {
            seed = seed * 16807 % 2147483647;
            line += letters[seed % 16];
        }
        line += " ";
    }
    lines.push(line);
}

let size = 100;
let count = #{};
for pass in 0..size {
    for line in lines {
        for word in line.split() {
            if word in count { count[word] += 1; } else { count[word] = 1; }
        }
    }
}

let best = "";
let most = 0;
for word in count.keys() {
    let n = count[word];
    if n > most || (n == most && word < best) {
        best = word;
        most = n;
    }
}
print(`${count.len()} ${best} ${most}`);
