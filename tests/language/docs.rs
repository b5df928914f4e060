//! Runs the examples of the README and the manual.
//!
//! An `ekz` or `abc` block is a program. An `input` block after it is its stdin, an `output` block its stdout and an
//! `error` block its stderr; without the last, it must succeed. An `ekz file=NAME` block is a file that the
//! programs of its page can USE.

use std::fs;
use std::path::PathBuf;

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
fn every_link_leads_somewhere() {
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        let prose: String =
            text.split("```").step_by(2).flat_map(|prose| prose.split('`').step_by(2)).collect();
        for target in prose.split("](").skip(1).map(|rest| rest.split([')', '#']).next().unwrap()) {
            assert!(
                target.contains("://") || page.parent().unwrap().join(target).exists(),
                "{}: {target}",
                page.display()
            );
        }
    }
}

fn pages() -> Vec<PathBuf> {
    let manual = fs::read_dir(project("docs")).unwrap().map(|entry| entry.unwrap().path());
    manual
        .filter(|path| path.extension().is_some_and(|end| end == "md"))
        .chain([project("README.md")])
        .collect()
}

/// The kind and the text of each fenced block.
fn blocks(page: &str) -> Vec<(String, String)> {
    let (mut blocks, mut lines) = (Vec::new(), page.lines());
    while let Some(kind) = lines.find_map(|line| line.strip_prefix("```")) {
        let text = lines.by_ref().take_while(|line| *line != "```").map(|line| format!("{line}\n")).collect();
        blocks.push((kind.to_owned(), text));
    }
    blocks
}
