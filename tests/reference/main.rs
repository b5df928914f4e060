//! Compares the product with a reference evaluator, on generated programs that nest forms, clauses, refinements,
//! jumps and errors. The settings are for `the_product_does_what_the_evaluator_does`. Another test always compares
//! some programs that use all features.
//!
//! | Variable | Meaning |
//! |---|---|
//! | `EKZ_SEEDS` | How many programs to try; 2,000 by default |
//! | `EKZ_FIRST_SEED` | Where to start, to split a long run or to repeat one program |
//! | `EKZ_FEATURES` | Which of those in `features.rs` to use, with commas between them, or `all`; none by default |
//! | `EKZ_PASSES` | `all` tries only the usual optimisations, which takes a third of the time |
//! | `EKZ_BINARY` | A command to run in place of the library |
//! | `EKZ_SHRINK` | How many differences to shrink and show; 3 by default |

#[path = "../support/mod.rs"]
mod support;

mod build;
mod cases;
mod checking;
mod difference;
mod evaluator;
mod features;
mod formatting;
mod generator;
mod printer;
mod product;
mod shrink;
mod tree;

use std::collections::BTreeMap;
use std::ops::Range;

use difference::Difference;
use evaluator::Construct;
use features::Feature;
use generator::sample;

const USUAL_SEEDS: u64 = 2_000;
const SEEDS_WITH_ALL_FEATURES: u64 = 300;
/// The evaluator recurses, and its frames are large in a debug build.
const STACK_SIZE: usize = 64 << 20;

#[test]
fn the_product_does_what_the_evaluator_does() {
    compare(setting("EKZ_FIRST_SEED", 0), setting("EKZ_SEEDS", USUAL_SEEDS), &features::chosen());
}

#[test]
fn programs_with_all_features_agree() {
    compare(0, SEEDS_WITH_ALL_FEATURES, &features::all());
}

fn compare(first: u64, count: u64, features: &[Feature]) {
    let differing = for_seeds(first..first + count, |seed| {
        let sample = sample(seed, features);
        product::runners(seed).into_iter().find_map(|runner| {
            let difference = Difference::find(&sample.program, &sample.expected, &runner)?;
            println!("seed {seed} differs {}", difference.headline());
            Some((seed, runner, difference.symptom()))
        })
    });

    let shown = differing.len().min(setting("EKZ_SHRINK", 3) as usize);
    let reports = for_seeds(0..shown as u64, |index| {
        let (seed, runner, symptom) = &differing[index as usize];
        let sample = sample(*seed, features);
        let shrunk = Difference::find(&sample.program, &sample.expected, runner)?.shrunk(runner);
        Some(format!("=== seed {seed}, {}: {symptom:?}\n{shrunk}\n", runner.name()))
    });
    let symptoms = tally(differing.iter().map(|(_, runner, symptom)| (runner.name(), symptom)));
    assert!(
        differing.is_empty(),
        "\n{}{} of {count} programs differ: {symptoms:?}\nthe first seeds are {:?}",
        reports.concat(),
        differing.len(),
        differing.iter().take(20).map(|(seed, ..)| seed).collect::<Vec<_>>()
    );
}

#[test]
fn the_programs_execute_every_construct_and_run_far() {
    check_coverage(&[], USUAL_SEEDS, 5);
}

#[test]
fn the_programs_of_each_feature_execute_its_constructs() {
    features::all().chunks(1).for_each(|feature| check_coverage(feature, USUAL_SEEDS / 5, 5));
}

#[test]
fn the_programs_with_all_features_execute_their_constructs() {
    check_coverage(&features::all(), USUAL_SEEDS / 5, 1);
}

/// Checks the constructs of these features, or those that need no feature if there are none.
fn check_coverage(features: &[Feature], seeds: u64, least_percentage: usize) {
    let samples = for_seeds(0..seeds, |seed| {
        let sample = sample(seed, features);
        Some((sample.expected, sample.replaced))
    });
    let percentage = |count: usize| 100 * count / samples.len();
    let executed = tally(samples.iter().flat_map(|(expected, _)| &expected.executed));
    let replaced = tally(samples.iter().flat_map(|(_, replaced)| replaced));
    let failing = samples.iter().filter(|(expected, _)| expected.ends_in_error).count();
    let long = samples.iter().filter(|(expected, _)| expected.output.lines().count() >= 10).count();
    println!("executed: {executed:?}\nreplaced: {replaced:?}\nfailing: {failing}\nlong: {long}");

    let is_wanted = |needed: &[Feature]| {
        needed.is_empty() == features.is_empty() && needed.iter().all(|it| features.contains(it))
    };
    let wanted = Construct::ALL.iter().filter(|(needed, _)| is_wanted(needed)).flat_map(|(_, all)| *all);
    let is_rare =
        |construct: &&Construct| percentage(executed.get(construct).copied().unwrap_or(0)) < least_percentage;
    let rare: Vec<&Construct> = wanted.filter(is_rare).collect();
    assert!(rare.is_empty(), "fewer than {least_percentage}% of the programs execute {rare:?}");
    assert!((2..25).contains(&percentage(failing)), "{failing} programs end in an error");
    assert!(percentage(long) >= 60, "only {long} programs print ten lines");
    assert!(percentage(replaced.values().sum()) < 25, "too many programs are replaced: {replaced:?}");
}

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name)
        .map_or(default, |value| value.parse().unwrap_or_else(|_| panic!("{name} must be a number")))
}

/// What `work` gives for each seed, in order. The seeds are spread over all cores.
fn for_seeds<T: Send>(seeds: Range<u64>, work: impl Fn(u64) -> Option<T> + Sync) -> Vec<T> {
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let mut results: Vec<(u64, T)> = std::thread::scope(|scope| {
        let spawn = |core: usize| {
            let share = seeds.clone().skip(core).step_by(cores);
            let results = || share.filter_map(|seed| Some((seed, work(seed)?))).collect::<Vec<_>>();
            std::thread::Builder::new().stack_size(STACK_SIZE).spawn_scoped(scope, results).unwrap()
        };
        let workers: Vec<_> = (0..cores).map(spawn).collect();
        workers.into_iter().flat_map(|worker| worker.join().unwrap()).collect()
    });
    results.sort_by_key(|(seed, _)| *seed);
    results.into_iter().map(|(_, result)| result).collect()
}

fn tally<T: Ord>(items: impl Iterator<Item = T>) -> BTreeMap<T, usize> {
    let mut counts = BTreeMap::new();
    items.for_each(|item| *counts.entry(item).or_default() += 1);
    counts
}
