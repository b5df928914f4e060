//! Seeded generators of programs, each run in two ways that must agree. `EKZ_SEEDS=N` tries more of them.

#[path = "../support/mod.rs"]
mod support;

mod nestings;
mod optimisation;

fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..std::env::var("EKZ_SEEDS").map_or(usual, |count| count.parse().unwrap())
}

fn indented(lines: &str) -> String {
    lines.lines().map(|line| format!("   {line}\n")).collect()
}
