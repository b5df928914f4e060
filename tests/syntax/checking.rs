//! Checking reports every error once, none that only follows from another, and nothing for a valid program.

use std::fs;
use std::path::Path;

use ekz::{Dialect, ErrorKind, Interpreter, Source};

use crate::support::{dedent, project};

/// The lines that end in `\ wrong` are those with an error, and each has one.
#[track_caller]
fn finds_the_marked_lines(program: &str) {
    let program = dedent(program);
    let errors = Interpreter::new().check(&Source::new("test.ekz", &program));
    let marked =
        program.lines().zip(1..).filter(|(line, _)| line.ends_with("\\ wrong")).map(|(_, number)| number);
    let found: Vec<usize> = errors.iter().map(|error| error.place().unwrap().line).collect();
    assert_eq!(
        found,
        marked.collect::<Vec<_>>(),
        "{}",
        errors.iter().map(|error| error.render()).collect::<String>()
    );
}

#[test]
fn the_block_of_a_wrong_line_is_checked_too() {
    finds_the_marked_lines(
        r"
        WHILE 1 == 1: \ wrong
           WRITE 1 + \ wrong
           BREAK
           WRITE 8/2/2 \ wrong
        x = 1 \ wrong
        y = 2 \ wrong
        WRTIE 1 \ wrong
        WRTIE 2 \ wrong
        for i in {1}: \ wrong
           WRITE 1 ) \ wrong",
    );
}

#[test]
fn a_wrong_line_keeps_its_place_in_its_statement() {
    finds_the_marked_lines(
        r"
        USE control
        HOW TO A x:
           SHARE a b \ wrong
           SHARE c
           CASE x == 1: PASS \ wrong
           CASE x = 2: PASS
           ELSE: WRITE ; \ wrong
           TRY:
              WRITE ( \ wrong
           CATCH: \ wrong
              PASS
           SELECT:
              x == 1: PASS \ wrong
              x != 1: \ wrong
                 PASS
              ELSE: PASS
           REPEAT:
              PUT 1 ON y \ wrong
           UNTIL x == y \ wrong
           MATCH x +: \ wrong
              WHEN 1 +: PASS \ wrong
              OTHERWISE: WRITE y, a, c
           BEGIN z = 1 \ wrong
           END
           WRITE {1;
              2 +; \ wrong
              3}
           STEP
        STEP: WRITE nowhere \ wrong
        A 1",
    );
}

#[test]
fn what_a_wrong_definition_would_define_is_not_missed() {
    finds_the_marked_lines(
        r#"
        HOW TO A x y: \ wrong
           STEP
           WRITE x, 1 + \ wrong
        STEP: PASS
        value: RETURN 1
        A 1 WITH 2
        HOW TO RETURN f x y z w: RETURN 1 \ wrong
        WRITE f 1
        HOW TO RUN {steps: GO}*: DO steps
        GO x y {body}: \ wrong
           DO body
        RUN:
           GO 1 TO 2: PASS
        HOW TO IN {arms: ARM}*: DO arms \ wrong
        ARM {body}: DO body
        GRAMMAR g:
           RULE s IS t
           RULE t IS \ wrong
        IF g.accepts "": WRITE g ""
        WRITE h 1 \ wrong
        USE contrl \ wrong
        UNLESS 1 = 1: PASS"#,
    );
}

#[test]
fn a_wrong_line_stands_in_for_the_clause_or_optional_part_that_it_has() {
    finds_the_marked_lines(
        r"
        USE control
        HOW TO ALERTS {rules: WHEN, ...}*: DO rules
        WHEN danger? SAY message {then}: PASS
        HOW TO TASK name [NEEDS others] {body}: DO body
        HOW TO LIST items [BY key] [DESCENDING]: PASS
        ALERTS:
           WHEN 1 == 1 SAY 2: \ wrong
              WRITE ) \ wrong
           WHEN 1 = 1 SAY 2: PASS
        MATCH 1:
           WHEN 1 == 2: \ wrong
              PASS
           OTHERWISE: PASS
        TASK 1 NEEDS: \ wrong
           LIST 1 DESCENDING BY 2 \ wrong
           LIST \ wrong
        USE control: \ wrong
        HOW TO A x [TO y] TO z: \ wrong
           PASS
        A 1 TO 2",
    );
}

#[test]
fn something_missing_is_one_error() {
    finds_the_marked_lines(
        r"
        HOW TO A:
           IF 1 = 1:
           PASS \ wrong
           WRITE ) \ wrong
           CASE 1 = 1: PASS
           PASS \ wrong
           PASS
        STEP: PASS
        A
        TRY: PASS
        WRITE 1 \ wrong
        REPEAT: \ wrong
           WHEN 1: PASS
        UNTIL 1 = 1
        PASS
           PASS \ wrong
           PASS
        IF 1 = 1: PASS
        ELSE: \ wrong
           PASS
        BEGIN \ wrong
           PASS",
    );
}

#[test]
fn a_how_to_is_checked_under_the_definitions_with_which_it_runs() {
    finds_the_marked_lines(
        r"
        HOW TO A x: PASS
        HOW TO B: A 1
        B
        HOW TO A x? : WRITE 8/2/2 \ wrong
        HOW TO A x?: PASS
        HOW TO C: D \ wrong
        C
        HOW TO D: PASS
        HOW TO SET:
           SHARE max
           PUT 1 IN max
        SET
        WRITE max * 2
        DELETE max
        WRITE max {1}",
    );
}

#[test]
fn what_is_missing_in_a_how_to_that_is_never_called_is_a_warning() {
    let mut ekz = Interpreter::new();
    let errors = ekz.check(&Source::new("test.ekz", "HOW TO A: B\nPUT 1 IN abs"));
    assert_eq!(errors.iter().map(|error| error.kind()).collect::<Vec<_>>(), [ErrorKind::Warning]);
    ekz.run("CHECK abs -1 = 1").unwrap();
}

#[test]
fn valid_programs_have_no_errors() {
    let mut checked = 0;
    for folder in ["tests/cases", "examples"] {
        for_valid_programs(&project(folder), &mut |path, source| {
            let errors = check(path, source);
            assert!(errors.is_empty(), "{errors:?}");
            checked += 1;
        });
    }
    assert!(checked > 100);
}

/// Whichever line of a valid program gets a stray symbol, that is the only error.
#[test]
fn one_spoilt_line_is_one_error() {
    let mut spoilt = 0;
    for_valid_programs(&project("tests/cases/forms"), &mut |path, _| {
        let text = fs::read_to_string(path).unwrap();
        // Where a redefinition is lost, what follows is rightly read under the older definition.
        if path.ends_with("redefinition-with-clauses.ekz") || path.ends_with("forms-in-abc.abc") {
            return;
        }
        for (index, line) in
            text.lines().enumerate().filter(|(_, line)| !line.contains('\\') && !line.is_empty())
        {
            let mut lines: Vec<String> = text.lines().map(str::to_owned).collect();
            lines[index] = format!("{line} $");
            let errors = check(path, &Source::new(path.to_str().unwrap(), lines.join("\n")));
            let found: Vec<usize> = errors.iter().map(|error| error.place().unwrap().line).collect();
            assert_eq!(found, [index + 1], "{errors:?}");
            spoilt += 1;
        }
    });
    assert!(spoilt > 200);
}

#[test]
fn shuffled_programs_get_diagnostics_with_a_place() {
    let pieces = [
        "\n", "\n   ", " ", ":", "(", ")", "{", "}", "[", "\"", "'", "`", "\\", "é", "日", "\u{301}", "=",
        "# ", "//", "?", "!", "*", "ELSE", "HOW TO ", "CASE ", "END", "NOT ", "\t", "x", "A", "...", "1e",
        ",",
    ];
    let mut random = fastrand::Rng::with_seed(1);
    for_valid_programs(&project("tests/cases/forms"), &mut |path, _| {
        let original = fs::read_to_string(path).unwrap();
        for _ in 0..10 {
            let mut text = original.clone();
            for _ in 0..random.usize(1..8) {
                let start = text.floor_char_boundary(random.usize(..=text.len()));
                let end = text.floor_char_boundary(start + random.usize(..12));
                text.replace_range(start..end, random.choice(pieces).unwrap());
            }
            for error in check(path, &Source::new("test.ekz", &text)) {
                assert!(error.render().contains("┌─ test.ekz:"), "{text}\n{error:?}");
            }
        }
    });
}

fn check(path: &Path, source: &Source) -> Vec<ekz::Error> {
    let is_abc = path.extension().unwrap() == "abc";
    let mut ekz = Interpreter::with_dialect(if is_abc { Dialect::Abc } else { Dialect::Ekz });
    ekz.set_resolver(Source::read_beside);
    ekz.grant_system_access(Vec::new());
    ekz.check(source).into_iter().filter(|error| error.kind() != ErrorKind::Warning).collect()
}

fn for_valid_programs(folder: &Path, visit: &mut dyn FnMut(&Path, &Source)) {
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        if path.is_dir() {
            for_valid_programs(&path, visit);
        } else if path.extension().is_some_and(|end| end == "abc" || end == "ekz")
            && path.with_extension("out").exists()
            && !path.with_extension("fails").exists()
        {
            visit(&path, &Source::read(&path).unwrap());
        }
    }
}

#[test]
fn every_error_of_a_used_file_is_reported_once() {
    let mut ekz = Interpreter::new();
    ekz.set_resolver(|path, _| {
        Ok(Source::new(path, if path == "a" { "USE 'b'\nWRITE )\nUSE 'b'" } else { "PUT 1\nPASS\nPUT 2" }))
    });
    for _ in 0..2 {
        let errors = ekz.check(&Source::new("main", "USE 'a'\nUSE 'b'\nLOST 1\nWRITE ("));
        let places = errors.iter().map(|error| error.place().unwrap());
        let places: Vec<String> = places.map(|place| format!("{}:{}", place.source, place.line)).collect();
        assert_eq!(places, ["main:4", "a:2", "b:1", "b:3"]);
        assert!(errors[3].render().contains("a:1:1") && errors[3].render().contains("main:1:1"));
    }
}
