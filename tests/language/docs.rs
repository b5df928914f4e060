//! Runs the examples of the README and the manual, and follows their links.
//!
//! An `ekz` or `abc` block is a program. An `input` block after it is its stdin, an `output` block its stdout and an
//! `error` block its stderr; without the last, it must succeed. An `ekz file=NAME` block is a file that the
//! programs of its page can USE.

use std::fs;
use std::path::{Path, PathBuf};

use crate::markdown::blocks;
use crate::support::{command, output_of, project};

#[test]
fn every_example_does_what_the_page_says() {
    let mut programs = 0;
    for page in pages() {
        let blocks = blocks(&fs::read_to_string(&page).unwrap());
        for (index, (kind, program)) in
            blocks.iter().enumerate().filter(|(_, (kind, _))| kind == "ekz" || kind == "abc")
        {
            let attached = blocks[index + 1..]
                .iter()
                .take_while(|(kind, _)| matches!(&**kind, "input" | "output" | "error"));
            let block = |wanted: &str| {
                attached.clone().find(|(kind, _)| kind == wanted).map(|(_, text)| text.trim_end())
            };
            let folder = tempfile::tempdir().unwrap();
            fs::write(folder.path().join("example.ekz"), program).unwrap();
            for (kind, text) in &blocks {
                if let Some(name) = kind.strip_prefix("ekz file=") {
                    fs::write(folder.path().join(name), text).unwrap();
                }
            }
            let input = block("input").map_or(String::new(), |input| format!("{input}\n"));
            let ran = output_of(
                command().current_dir(folder.path()).args(["--dialect", kind, "example.ekz"]),
                input.as_bytes(),
            );
            let [stdout, stderr] = [ran.stdout, ran.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
            let context = format!("in {}:\n{program}{stderr}", page.display());
            assert_eq!(stdout.trim_end(), block("output").unwrap_or(stdout.trim_end()), "{context}");
            assert_eq!(stderr.trim_end(), block("error").unwrap_or_default(), "{context}");
            assert!(ran.status.success() || block("error").is_some(), "{context}");
            programs += 1;
        }
    }
    assert!(programs > 20, "only {programs} examples were found");
}

#[test]
fn the_readme_starts_with_the_program_that_its_command_runs() {
    let blocks = blocks(&fs::read_to_string(project("README.md")).unwrap());
    assert_eq!(blocks[0].1, fs::read_to_string(project("examples/repeat.ekz")).unwrap());
    assert!(blocks[2].1.starts_with("cargo run --release -- examples/repeat.ekz "));
}

#[test]
fn every_link_leads_somewhere() {
    for page in pages() {
        for link in links(&page).iter().filter(|link| !link.contains("://")) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.parent().unwrap().join(file) };
            assert!(
                target.exists() && (anchor.is_empty() || anchors(&target).iter().any(|it| it == anchor)),
                "{}: {link}",
                page.display()
            );
        }
    }
}

#[test]
fn every_page_is_listed_in_the_book_and_the_readme() {
    let lists = ["docs/SUMMARY.md", "README.md"].map(project);
    for list in &lists {
        let links = links(list);
        for page in pages().iter().filter(|page| !lists.contains(page)) {
            let is_listed = links.iter().any(|link| Path::new(link).file_name() == page.file_name());
            assert!(is_listed, "{} needs a link to {}", list.display(), page.display());
        }
    }
}

fn pages() -> Vec<PathBuf> {
    let manual = fs::read_dir(project("docs")).unwrap().map(|entry| entry.unwrap().path());
    manual
        .filter(|path| path.extension().is_some_and(|end| end == "md"))
        .chain(["README.md", "CHANGELOG.md", "CONTRIBUTING.md"].map(project))
        .collect()
}

/// A page without its fenced blocks.
fn prose(page: &Path) -> String {
    format!("\n{}", fs::read_to_string(page).unwrap()).split("\n```").step_by(2).collect()
}

fn links(page: &Path) -> Vec<String> {
    let without_code: String = prose(page).lines().flat_map(|line| line.split('`').step_by(2)).collect();
    without_code.split("](").skip(1).map(|rest| rest.split(')').next().unwrap().to_owned()).collect()
}

/// The anchors of a page's headings, as viewers of Markdown make them.
fn anchors(page: &Path) -> Vec<String> {
    let anchor = |heading: &str| {
        let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        words.chars().filter(|c| c.is_alphanumeric() || "-_".contains(*c)).collect()
    };
    prose(page).lines().filter(|line| line.starts_with('#')).map(anchor).collect()
}
