//! The properties, on every program in the project.

use std::fs;
use std::io::Cursor;
use std::path::{Path, PathBuf};

use ekz::{Dialect, ErrorKind, Interpreter, Source};

use crate::properties::Subject;
use crate::support::project;

#[test]
fn the_cases_of_abc_keep_their_meaning() {
    check_all(&["tests/cases/abc", "tests/cases/programs"], &[]);
}

#[test]
fn the_other_cases_and_the_examples_keep_their_meaning() {
    check_all(&["tests/cases", "examples"], &["tests/cases/abc", "tests/cases/programs"]);
}

fn check_all(folders: &[&str], but: &[&str]) {
    let seeds = std::env::var("EKZ_SEEDS").map_or(1, |count| count.parse().unwrap());
    let mut files: Vec<PathBuf> = folders.iter().flat_map(|folder| cases_in(&project(folder))).collect();
    files.retain(|file| !but.iter().any(|folder| file.starts_with(project(folder))));
    files.sort();
    let mut compared = 0;
    for (index, file) in files.iter().enumerate() {
        let input = fs::read(file.with_extension("in")).unwrap_or_default();
        let prepare = |ekz: &mut Interpreter| {
            ekz.set_resolver(Source::read_beside);
            ekz.set_input(Cursor::new(input.clone()));
        };
        let subject = Subject {
            name: file.to_str().unwrap(),
            text: &ekz_stdlib::decode::read_file(file).unwrap(),
            dialect: if file.extension().unwrap() == "abc" { Dialect::Abc } else { Dialect::Ekz },
            prepare: &prepare,
        };
        match subject.format(subject.text) {
            Ok(_) => (0..seeds)
                .for_each(|seed| compared += usize::from(subject.check(1_000 * seed + index as u64))),
            // The modules for files and the system are not offered here, so that no case can write anything.
            Err(error) if error.message().contains("no access to the system") => {}
            Err(error) => {
                assert!(matches!(error.kind(), ErrorKind::Syntax | ErrorKind::Definition));
                assert!(file.with_extension("fails").exists(), "{}", error.render());
            }
        }
    }
    assert!(2 * compared > files.len(), "the trees of only {compared} of {} were compared", files.len());
}

fn cases_in(folder: &Path) -> Vec<PathBuf> {
    let is_case = |path: &Path| {
        path.extension().is_some_and(|end| end == "abc" || end == "ekz")
            && path.with_extension("out").exists()
    };
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths
        .flat_map(|path| {
            if path.is_dir() { cases_in(&path) } else { Vec::from_iter(is_case(&path).then_some(path)) }
        })
        .collect()
}
