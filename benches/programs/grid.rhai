// Compound keys: how often a random walk visits each point of the plane.
// The keys of a map can only be strings.
fn walk(steps) {
    let visits = #{};
    let x = 0;
    let y = 0;
    let seed = 1;
    let most = 0;
    for step in 0..steps {
        seed = seed * 16807 % 2147483647;
        switch seed % 4 {
            0 => { x += 1; }
            1 => { x -= 1; }
            2 => { y += 1; }
            _ => { y -= 1; }
        }
        let key = `${x},${y}`;
        let count = (visits[key] ?? 0) + 1;
        visits[key] = count;
        if count > most { most = count; }
    }
    print(`${visits.len()} ${most}`);
}

let size = 4000000;
walk(size);
