//! The example hosts, run for what they print.

use expect_test::expect;

use crate::support::Captured;

#[expect(dead_code, reason = "its main only prints")]
#[path = "../../examples/game.rs"]
pub mod game;
#[path = "../../examples/minimal.rs"]
mod minimal;
#[expect(dead_code, reason = "its main only prints")]
#[path = "../../examples/rules.rs"]
pub mod rules;
#[expect(dead_code, reason = "its main only prints")]
#[path = "../../examples/sandbox.rs"]
mod sandbox;

#[test]
fn game() {
    let mut output = Captured::default();
    game::play(&mut output).unwrap();
    expect![[r#"
        0 t.....c..g [typo.ekz:1:20: there is no statement SING]
        1 .t....c..g
        2 .t....c..g [ghosts.ekz:6:4: there is no ghost on the road]
        3 ..t...c..g
        4 ..t...c..g [ghosts.ekz:10:10: the program has reached its limit of steps]
        5 ...t..c.g. Who goes there?
        6 ...t..cg..
        7 ....t.g...
        8 ....tgc... Got you! The thief puts down his sack.
    "#]]
    .assert_eq(&output.take());
}

#[test]
fn minimal() {
    minimal::main().unwrap();
}

#[test]
fn rules() {
    let mut output = Captured::default();
    rules::report(&mut output).unwrap();
    expect![[r#"
        Ada pays 8220 cents: ["bulk", "10% off", "coupon", "5% off", "20% off"]
        Bo pays 2050 cents: []
        Cy pays 1000 cents: ["coupon", "the coupon FREE is not valid"]
    "#]]
    .assert_eq(&output.take());
}

#[test]
fn sandbox() {
    let mut output = Captured::default();
    sandbox::report(&mut output).unwrap();
    expect![[r#"
        honest: left [2, 4, 6], printed ""
        endless: StepLimit: the program has reached its limit of steps
        greedy: MemoryLimit: the program needs more than its memory limit of 1048576 bytes
        huge: MemoryLimit: the program needs more than its memory limit of 1048576 bytes
        noisy: Output: the output cannot be written: a script may print 4096 bytes
        nosy: Definition: cannot use secrets.ekz: this program has no access to files
        also honest: left [2, 4, 6, 3], printed "done"
    "#]]
    .assert_eq(&output.take());
}
