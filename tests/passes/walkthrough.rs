//! Keeps the listings in `docs/architecture.md` true. `UPDATE_EXPECT=1` rewrites them.
//!
//! The page's first `ekz` block is the program. A block marked `mir HOW-TO STAGE` is that how-to after that stage,
//! and one marked `bytecode FUNCTION` is all the code that a call of that function needs.

use std::fs;

use expect_test::expect_file;

use crate::support::project;
use crate::{after_running, around, lowered};

const FENCE: &str = "```";

#[test]
fn the_listings_are_what_the_compiler_makes() {
    let path = project("docs/architecture.md");
    let page = fs::read_to_string(&path).unwrap();
    let mut pieces: Vec<String> = page.split(FENCE).map(str::to_owned).collect();
    let program = pieces.iter().find_map(|piece| piece.strip_prefix("ekz\n")).unwrap().to_owned();
    let mut listings = 0;
    for block in pieces.iter_mut().skip(1).step_by(2) {
        let mark = block.lines().next().unwrap();
        if let Some(listing) = listing(&program, mark) {
            *block = format!("{mark}\n{listing}");
            listings += 1;
        }
    }
    assert!(listings >= 3, "only {listings} listings were found");
    expect_file![path].assert_eq(&pieces.join(FENCE));
}

fn listing(program: &str, mark: &str) -> Option<String> {
    let mut ekz = after_running(program);
    match mark.split(' ').collect::<Vec<_>>()[..] {
        ["mir", how_to, "lowering"] => Some(lowered(&mut ekz, how_to)),
        ["mir", how_to, stage] => {
            let [_, after] = around(&mut ekz, how_to, stage);
            Some(after)
        }
        ["bytecode", function] => {
            // The last line would leave code of its own, so the call is made from here instead.
            let (definitions, _call) = program.trim_end().rsplit_once('\n').unwrap();
            let mut ekz = after_running(definitions);
            ekz.call::<i64>(function, (3,)).unwrap();
            Some(ekz.bytecode())
        }
        ["mir" | "bytecode", ..] => panic!("a listing cannot be marked `{mark}`"),
        _ => None,
    }
}
