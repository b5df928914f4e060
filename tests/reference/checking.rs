//! `ekz check` has nothing to say about the types of a generated program that runs to its end.

use std::io;

use ekz::{Interpreter, Source};

use crate::generator::sample;
use crate::tree::MAIN_FILE;
use crate::{features, for_seeds, printer, setting};

#[test]
fn working_programs_get_no_warning_about_types() {
    let first = setting("EKZ_FIRST_SEED", 0);
    let alarms = for_seeds(first..first + setting("EKZ_SEEDS", 100), |seed| {
        let sample = sample(seed, &if seed % 2 == 0 { features::all() } else { Vec::new() });
        let text = printer::source(sample.program.files.last().unwrap());
        let source = Source::new(MAIN_FILE, &*text);
        let mut ekz = Interpreter::new();
        let files = sample.program.files.clone();
        ekz.set_resolver(move |path, _| {
            let file = files.iter().find(|file| file.name == path).ok_or(io::ErrorKind::NotFound)?;
            Ok(Source::new(path, printer::source(file)))
        });
        let findings = ekz::analysis::check(&ekz, &source);
        let shown: String = findings.iter().map(|finding| finding.error.render()).collect();
        (!sample.expected.ends_in_error && !shown.is_empty()).then(|| format!("seed {seed}:\n{shown}"))
    });
    assert!(alarms.is_empty(), "{}", alarms.concat());
}
