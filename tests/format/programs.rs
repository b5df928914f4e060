//! The properties, on every program in the project.

use std::fs;
use std::io::Cursor;
use std::path::{Path, PathBuf};

use ekz::{Dialect, ErrorKind, Interpreter, Source};
use fastrand::Rng;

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

/// Lines that nobody would write, with spaces and comments in every place. Most do not parse.
#[test]
fn odd_programs_are_formatted_once_and_for_all() {
    const LINES: &str = "IF a|IF a:|SELECT|a=1:|ELSE|BEGIN|END|PASS|PASS END|TRY:|FINALLY PASS|HOW TO GO x|GO ON:|GO 1|\
        PUT (|PUT {1;|WRITE (a,|WRITE @|WRITE @|CHECK @|(2),|3)|) IN x|4} IN x|||";
    const SYMBOLS: &str =
        "a|e|1|.5|1.|'x'|\"`a`\"|/|/|*|-|#|^|<|>|=|,|(a)|[1]|{a..b}|{a ...5}| | | |é|NOT|AND";
    let mut rng = Rng::with_seed(1);
    let mut pick = |from: &'static str| rng.choice(from.split('|').collect::<Vec<_>>()).unwrap();
    let subject = Subject { name: "odd", text: "", dialect: Dialect::Ekz, prepare: &|_| {} };
    let rounds = 1_500 * std::env::var("EKZ_SEEDS").map_or(1, |count| count.parse().unwrap());
    let mut parsed = 0;
    for round in 0..rounds {
        let mut text = String::new();
        for line in 0..1 + round % 5 {
            let symbols: String = (0..1 + round % 7).map(|_| pick(SYMBOLS)).collect();
            text += if line > 0 { pick("|| | |  |   |      |\t") } else { "" };
            text += &pick(LINES).replace('@', &symbols);
            text.extend([pick("||| |\\c| \\ c |    \\"), pick("\n|\n|\n|\r\n|\r")]);
        }
        match subject.format(&text) {
            Ok(formatted) => {
                assert_eq!(subject.format(&formatted).unwrap(), formatted, "{text:?}");
                parsed += 1;
            }
            Err(error) => assert!(!error.message().contains("in the standard layout"), "{text:?}"),
        }
    }
    assert!(parsed > rounds / 20, "{parsed}");
}
