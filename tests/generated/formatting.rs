//! The formatter keeps the meaning of these programs.

#[path = "../format/properties.rs"]
mod properties;

use ekz::Dialect;
use fastrand::Rng;

use self::properties::Subject;
use crate::Generator;

#[test]
fn formatting_changes_nothing_that_a_program_can_see() {
    for seed in 0..std::env::var("EKZ_SEEDS").map_or(20, |count| count.parse().unwrap()) {
        let text =
            &Generator { rng: Rng::with_seed(seed), callable: Vec::new(), names: 0 }.program().concat();
        assert!(Subject { name: "generated", text, dialect: Dialect::Abc, prepare: &|_| {} }.check(seed));
    }
}
