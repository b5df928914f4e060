//! Runs folders of cases. A case is NAME.abc or NAME.ekz with its stdout in NAME.out and perhaps its stdin in
//! NAME.in; NAME.fails, which holds a line number and a cause, marks one that must end in an error on that line.

use std::fs;
use std::path::{Path, PathBuf};

use ekz::{Dialect, Interpreter, Source};

use crate::support::{Captured, command, output_of, project};

#[test]
fn cases_pass() {
    run_all("tests/cases", through_the_command);
}

#[test]
fn cases_pass_with_optimisation_off() {
    run_all("tests/cases", without_optimisation);
}

#[test]
fn data_is_read_as_people_save_it() {
    run_all("tests/data", through_the_command);
}

#[test]
fn examples_print_what_they_should() {
    run_all("examples", through_the_command);
}

/// What a case printed, and its diagnostic.
type Ran = (String, Option<String>);

fn through_the_command(case: &Path, input: Vec<u8>) -> Ran {
    let output = output_of(command().arg(case), &input);
    assert!(matches!(output.status.code(), Some(0 | 1)), "{}: {output:?}", case.display());
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (text(output.stdout), (!output.status.success()).then(|| text(output.stderr)))
}

fn without_optimisation(case: &Path, input: Vec<u8>) -> Ran {
    let mut ekz = Interpreter::with_dialect(if case.extension().unwrap() == "abc" {
        Dialect::Abc
    } else {
        Dialect::Ekz
    });
    let output = Captured::of(&mut ekz);
    ekz.turn_optimisation_off();
    ekz.set_input(std::io::Cursor::new(input));
    ekz.set_resolver(Source::read_beside);
    let outcome = ekz.run_source(&Source::read(case).unwrap());
    (output.take(), outcome.err().map(|error| error.render()))
}

fn run_all(folder: &str, run: fn(&Path, Vec<u8>) -> Ran) {
    let cases = cases_in(&project(folder));
    assert!(!cases.is_empty());
    let faults: Vec<String> =
        cases.iter().filter_map(|case| Some(format!("{}: {}", case.display(), fault(case, run)?))).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

fn fault(case: &Path, run: fn(&Path, Vec<u8>) -> Ran) -> Option<String> {
    let (printed, diagnostic) = run(case, fs::read(case.with_extension("in")).unwrap_or_default());
    let fails = fs::read_to_string(case.with_extension("fails")).ok();
    let place = fails.map(|fails| format!("{}:{}:", case.display(), fails.split(' ').next().unwrap()));
    let first_place = |diagnostic: &str| diagnostic.lines().nth(1).unwrap_or_default().to_owned();
    match (diagnostic, place) {
        (Some(diagnostic), None) => Some(diagnostic),
        (None, Some(_)) => Some("no error".into()),
        (Some(diagnostic), Some(place)) if !first_place(&diagnostic).contains(&place) => {
            Some(format!("not at {place}\n{diagnostic}"))
        }
        _ => (printed != fs::read_to_string(case.with_extension("out")).unwrap())
            .then(|| format!("printed\n{printed}")),
    }
}

fn cases_in(folder: &Path) -> Vec<PathBuf> {
    let mut cases = Vec::new();
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        if path.is_dir() {
            cases.extend(cases_in(&path));
        } else if path.extension().is_some_and(|end| end == "abc" || end == "ekz")
            && path.with_extension("out").exists()
        {
            cases.push(path);
        }
    }
    cases
}
