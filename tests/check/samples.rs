//! Whole programs. Each in `faulty/` has a fault that no run reaches, on the line with `\ FAULT`.

use std::fs;
use std::path::{Path, PathBuf};

use ekz::{Interpreter, Source};

use crate::markdown::blocks;
use crate::support::{Captured, project};
use crate::{interpreter_for, line_of, rendered, typed_findings};

fn programs_in(folder: &Path) -> Vec<PathBuf> {
    let mut programs = Vec::new();
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        if path.is_dir() && !path.ends_with("target") {
            programs.extend(programs_in(&path));
        } else if path.extension().is_some_and(|end| end == "abc" || end == "ekz") {
            programs.push(path);
        }
    }
    programs.sort();
    programs
}

fn runs(file: &Path) -> ekz::Result<()> {
    let mut ekz = interpreter_for(file);
    Captured::of(&mut ekz);
    ekz.run_source(&Source::read(file).unwrap())
}

#[test]
fn each_fault_is_found_at_its_line_and_nothing_else_is() {
    let files = programs_in(&project("tests/check/faulty"));
    assert!(files.len() >= 60);
    for file in files {
        runs(&file).unwrap();
        let text = fs::read_to_string(&file).unwrap();
        let marked = text.lines().position(|line| line.ends_with("\\ FAULT")).unwrap() + 1;
        let findings = ekz::analysis::check(&interpreter_for(&file), &Source::read(&file).unwrap());
        let is_right = !findings.is_empty() && findings.iter().all(|finding| line_of(finding) == marked);
        assert!(is_right, "{}:{marked}\n{}", file.display(), rendered(&findings));
    }
}

#[test]
fn sound_programs_run_and_get_no_word() {
    let files = programs_in(&project("tests/check/sound"));
    assert!(files.len() >= 16);
    for file in files {
        runs(&file).unwrap();
        let findings = ekz::analysis::check(&interpreter_for(&file), &Source::read(&file).unwrap());
        assert_eq!(rendered(&findings), "");
    }
}

#[test]
fn the_working_programs_of_the_project_get_no_warning_about_types() {
    let folders = ["benches", "examples", "tests/cases", "tests/data", "tests/tutorial"];
    let mut files: Vec<PathBuf> = folders.iter().flat_map(|folder| programs_in(&project(folder))).collect();
    files.retain(|file| {
        !file.with_extension("fails").exists() && !file.ends_with(Interpreter::DECLARATIONS_FILE)
    });
    assert!(files.len() > 300);
    let mut alarms = String::new();
    for file in files {
        let mut ekz = interpreter_for(&file);
        if let Ok(declarations) = Source::read(file.with_file_name(Interpreter::DECLARATIONS_FILE)) {
            assert!(ekz.load_declarations(&declarations).is_empty());
        }
        alarms += &rendered(&typed_findings(&ekz, &Source::read(&file).unwrap()));
    }
    assert!(alarms.is_empty(), "{alarms}");
}

#[test]
fn the_modules_and_their_examples_get_no_warning_about_types() {
    let ekz = interpreter_for(Path::new("module.ekz"));
    for module in ekz_stdlib::modules::MODULES {
        let examples =
            module.statements().map(|statement| format!("USE {}\n{}", module.name, statement.example));
        for program in examples.chain([module.source.to_owned()]) {
            assert_eq!(rendered(&typed_findings(&ekz, &Source::new(module.name, program))), "");
        }
    }
}

#[test]
fn the_examples_of_the_manual_that_work_get_no_warning_about_types() {
    let pages = fs::read_dir(project("docs")).unwrap().map(|entry| entry.unwrap().path());
    let mut programs = 0;
    for page in
        pages.filter(|page| page.extension().is_some_and(|end| end == "md")).chain([project("README.md")])
    {
        let blocks = blocks(&fs::read_to_string(&page).unwrap());
        let folder = tempfile::tempdir().unwrap();
        for (name, text) in
            blocks.iter().filter_map(|(kind, text)| Some((kind.strip_prefix("ekz file=")?, text)))
        {
            fs::write(folder.path().join(name), text).unwrap();
        }
        for (index, (kind, text)) in
            blocks.iter().enumerate().filter(|(_, (kind, _))| kind == "ekz" || kind == "abc")
        {
            if blocks.get(index + 1).is_none_or(|(next, _)| next != "error") {
                let file = folder.path().join(format!("example.{kind}"));
                fs::write(&file, text).unwrap();
                let findings = typed_findings(&interpreter_for(&file), &Source::read(&file).unwrap());
                assert_eq!(rendered(&findings), "", "in {}", page.display());
                programs += 1;
            }
        }
    }
    assert!(programs > 30);
}
