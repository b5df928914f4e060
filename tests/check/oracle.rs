//! Holds the check against real runs: a line that it reports must never succeed. `EKZ_SEEDS=N` tries more programs.

use ekz::{ErrorKind, Interpreter, Limits, Source};
use fastrand::Rng;

use crate::generator::{print, program};
use crate::line_of;
use crate::support::Captured;

/// A line that fails is switched off, so that each run gets further than the last.
const RUNS: u64 = 16;

#[test]
fn a_line_that_is_reported_never_succeeds() {
    let setting = |name, default| std::env::var(name).map_or(default, |count| count.parse().unwrap());
    let (first, seeds) = (setting("EKZ_FIRST_SEED", 0), setting("EKZ_SEEDS", 20));
    let (mut confirmed, mut failures) = (0, 0);
    for seed in first..first + seeds {
        let (mut lines, mut rng) = (program(seed), Rng::with_seed(seed));
        for run in 0..RUNS {
            let (text, origins) = print(&lines);
            let source = Source::new("random.ekz", &*text);
            let mut ekz = Interpreter::new();
            let findings = ekz::analysis::check(&ekz, &source);
            let output = Captured::of(&mut ekz);
            ekz.set_limits(Limits::new().max_steps(20_000).max_memory(1 << 24));
            ekz.run(&format!("SET RANDOM {run}")).unwrap();
            let outcome = ekz.run_source(&source);
            let succeeded: Vec<usize> = output.take().lines().map(|line| line.parse().unwrap()).collect();
            for finding in &findings {
                let is_wrong = succeeded.contains(&line_of(finding)) && !may_pass_by(&text, finding);
                assert!(!is_wrong, "seed {seed}, run {run}:\n{text}{}", finding.error.render());
            }
            let Err(error) = outcome else { continue };
            assert!(!matches!(error.kind(), ErrorKind::Syntax | ErrorKind::Definition), "{text}{error:?}");
            let places = error.place().into_iter().chain(error.calls().iter().map(|call| &call.place));
            let failed: Vec<usize> =
                places.filter(|it| it.source == "random.ekz").map(|it| it.line).collect();
            failures += 1;
            confirmed += usize::from(findings.iter().any(|finding| failed.contains(&line_of(finding))));
            let suspects =
                failed.iter().filter_map(|line| origins[line - 1]).filter(|&at| lines[at].can_fail());
            if let Some(at) = rng.choice(suspects.collect::<Vec<_>>()) {
                lines[at].is_off = true;
            }
        }
    }
    // The others depend on values, or on the path taken. This only makes sure that there is something to hold against.
    println!("{confirmed} of {failures} failures were foretold");
    assert!(confirmed * 5 > failures, "only {confirmed} of {failures} failures were foretold");
}

/// Whether a line can succeed although it has this finding.
fn may_pass_by(text: &str, finding: &ekz::analysis::Finding) -> bool {
    let line = text.lines().nth(line_of(finding) - 1).unwrap().trim_start();
    let column = finding.error.place().unwrap().column + line.len()
        - text.lines().nth(line_of(finding) - 1).unwrap().len();
    // The hole of MAP is not used if there is no item, and a form may fail after it has run its body.
    let is_in_hole = line.starts_with("MAP") && line.find(" TO ").is_some_and(|at| column > at);
    let is_about_form = line.starts_with("WRAP") && column == 1;
    is_in_hole || is_about_form || finding.error.message().contains("binds the parameter")
}
