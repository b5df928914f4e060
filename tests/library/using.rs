//! USE of files and of modules.

use ekz::{ErrorKind, Interpreter};
use expect_test::expect;

use crate::folder::Folder;
use crate::support::{Captured, check};

#[test]
fn a_file_is_used_once_and_relative_to_its_user() {
    let folder = Folder::new()
        .with("lib/a.ekz", "USE \"b.ekz\"\nWRITE \"a\" /\n")
        .with("lib/b.ekz", "WRITE \"b\" /\nHOW TO TWICE {body}:\n   DO body\n   DO body");
    let program = "USE \"lib/a.ekz\"\nUSE \"./lib/../lib/b.ekz\"\nUSE \"lib/a.ekz\"\nTWICE: WRITE 1";
    assert_eq!(folder.run(program).trim_end(), "b\na\n1 1");
}

#[test]
fn a_cycle_is_spelt_out() {
    let folder = Folder::new().with("a.ekz", "USE \"main.ekz\"");
    let transcript = folder.run("USE \"a.ekz\"");
    assert!(transcript.contains("cycle: main.ekz uses a.ekz uses main.ekz"), "{transcript}");
    assert!(transcript.contains("a.ekz:1:5") && transcript.ends_with("status 1\n"), "{transcript}");
}

#[test]
fn what_cannot_be_used_gets_its_cause() {
    let folder = Folder::new().with("lib/picture", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR");
    for (used, cause) in [
        ("\"none.ekz\"", "cannot use none.ekz: there is no such file"),
        ("\"lib\"", "it is a folder"),
        ("\"lib/picture\"", "it is binary data"),
        ("contrl", "control"),
        ("\"control\"", "without quotes: USE control"),
        ("1 + 2", "the name of a module, or a path in quotes"),
    ] {
        let transcript = folder.run(&format!("USE {used}"));
        assert!(transcript.contains(cause) && transcript.contains("main.ekz:1:5"), "{transcript}");
    }
}

#[test]
fn an_error_is_shown_in_its_own_file() {
    let folder =
        Folder::new().with("a.ekz", "PASS\nWRITE 1/0").with("b.ekz", "HOW TO RETURN f x: RETURN x/0");
    for (program, places) in [
        ("USE \"a.ekz\"", ["a.ekz:2:7", "main.ekz:1:1"]),
        ("USE \"b.ekz\"\nWRITE f 1", ["b.ekz:1:27", "main.ekz:2:7"]),
    ] {
        let transcript = folder.run(program);
        let [first, second] = places.map(|place| transcript.find(place).expect(&transcript));
        assert!(first < second, "{transcript}");
    }
}

#[test]
fn a_file_that_failed_can_be_used_again() {
    let mut ekz = Interpreter::new();
    let mut versions = ["WRITE 1/0", "WRITE 2"].into_iter();
    ekz.set_resolver(move |path, _| Ok(ekz::Source::new(path, versions.next().unwrap())));
    let output = Captured::of(&mut ekz);
    assert_eq!(ekz.run("USE \"a\"").unwrap_err().kind(), ErrorKind::Runtime);
    ekz.run("USE \"a\"").unwrap();
    assert_eq!(output.take(), "2");
}

#[test]
fn a_refused_module_leaves_the_grammar_as_it_was() {
    let mut ekz = Interpreter::new();
    let output = Captured::of(&mut ekz);
    ekz.run("HOW TO UNLESS t? {body}: WRITE \"mine\"\nHOW TO RETRY: PASS\nHOW TO GO x FOREVER: PASS")
        .unwrap();
    let error = ekz.run("USE control").unwrap_err();
    assert_eq!((error.kind(), &*error.place().unwrap().source), (ErrorKind::Definition, "<code>"));
    assert!(error.render().contains("HOW TO GO x FOREVER"), "{error:?}");
    ekz.run("UNLESS 1 = 1: PASS\nHOW TO UNTIL: PASS\nHOW TO COUNT: PASS\nUNTIL\nCOUNT\nRETRY").unwrap();
    assert_eq!(output.take(), "mine");
}

#[test]
fn the_missing_use_is_named() {
    let mut unhelpful = String::new();
    for (program, module) in [
        ("REPEAT:\n   PASS\nUNTIL 1 = 1", "control"),
        ("TIMES 3: PASS", "control"),
        ("FOREVER WRITE 1", "control"),
        ("COUNT i FROM 1 TO 3 WRITE i", "control"),
        ("MATCH 1:\n   WHEN 1: PASS", "control"),
        ("HOW TO GO:\n   UNLESS 1 = 2: PASS\nGO", "control"),
        ("HOW TO GO:\n   FOREVER:\n      PASS\nGO", "control"),
        ("HOW TO GO:\n   REPEAT:\n      PASS\n   UNTIL 1 = 1\nGO", "control"),
        ("WRITE \"a\" find \"b\"", "text"),
        ("IF \"a\" contains \"b\": PASS", "text"),
        ("WRITE newline", "text"),
        ("HOW TO RETURN f x: RETURN sum x\nWRITE f {}", "trains"),
        ("SORT ITEMS x IN {} BY x GIVING y", "trains"),
        ("WRITE {} sorted.by {x: x}", "trains"),
        ("HOW TO GO: MAP ITEMS x IN {} TO x GIVING y\nGO", "trains"),
        ("WRITE to.json {}", "json"),
        ("IF is.null 1: PASS", "json"),
        ("WRITE from.csv \"\"", "csv"),
        ("SAVE TEXT \"\" TO \"a\"", "files"),
        ("FOR EACH LINE line IN \"a\": PASS", "files"),
        ("DELETE FILE \"a\"", "files"),
        ("HOW TO GO:\n   FOR EACH INPUT LINE line: PASS\nGO", "system"),
        ("WRITE ERROR 1", "system"),
        ("READ ALL INPUT IN t", "system"),
        ("WRITE arguments[1]", "system"),
        ("EXIT WITH 1", "system"),
        ("TEST \"a\": PASS", "testing"),
        ("EXPECT 1 = 1", "testing"),
        ("HOW TO GO: EXPECT 1 < 2\nGO", "testing"),
        ("HOW TO GO: EXPECT VALUE 1 TO BE 1\nGO", "testing"),
    ] {
        let error = Interpreter::new().run(program).unwrap_err();
        if !error.render().contains(&format!("USE {module}")) {
            unhelpful += &error.render();
        }
    }
    assert!(unhelpful.is_empty(), "{unhelpful}");
}

#[test]
fn an_error_in_a_module_is_shown_at_its_caller() {
    check(
        "USE control\nTIMES \"a\": PASS",
        expect![[r#"
        error: cannot compare the text "a" with the number 0
          ┌─ test.ekz:2:1
          │
        2 │ TIMES "a": PASS
          │ ^^^^^^^^^
    "#]],
    );
}

#[test]
fn all_modules_go_together_and_leave_common_words_free() {
    let uses: Vec<String> =
        ekz_stdlib::modules::MODULES.iter().map(|module| format!("USE {}\n", module.name)).collect();
    let own =
        ["SORT", "MAP", "FILTER", "GROUP", "APPEND", "SAVE", "EXIT", "FOR EACH", "WITH", "WHERE", "MAKE"];
    let own: String = own.iter().map(|keyword| format!("HOW TO {keyword} x: PASS\n{keyword} 1\n")).collect();
    for program in [uses.concat() + &own, own + &uses.iter().rev().cloned().collect::<String>()] {
        let mut ekz = Interpreter::new();
        ekz.grant_system_access(Vec::new());
        ekz.run(&program).unwrap();
    }
}

#[test]
fn a_program_and_a_module_keep_their_own_names() {
    check(
        r#"
        HOW TO RETURN sum x: RETURN "mine"
        USE trains
        HOW TO RETURN sorted x: RETURN "mine"
        HOW TO RETURN keys x: RETURN "mine"
        PUT 0, 0 IN walkable, items
        SORT ITEMS x IN (2, 1) BY x GIVING xs
        GROUP ITEMS x IN {1} BY x GIVING groups
        WRITE sum 1, xs, groups, items
        "#,
        expect!["mine {[1]: 1; [2]: 2} {[1]: {[1]: 1}} 0"],
    );
}

#[test]
fn a_program_may_use_the_name_of_any_function_of_a_module() {
    for module in ekz_stdlib::modules::MODULES {
        for name in module.functions.iter().map(|function| function.name) {
            let uses = format!("USE {}\n", module.name);
            for (own, test) in [
                (format!("PUT 3 IN {name}\n"), format!("{name} -1 = (abs {name}) - 1 = 2")),
                (format!("HOW TO RETURN {name}: RETURN 3\n"), format!("{name} -1 = 2")),
                (format!("HOW TO RETURN {name} x: RETURN -x\n"), format!("{name} 1 = -1")),
                (format!("HOW TO REPORT a {name} b: REPORT a < b\n"), format!("1 {name} 2")),
            ] {
                for start in [format!("{uses}{own}"), format!("{own}{uses}")] {
                    let mut ekz = Interpreter::new();
                    ekz.grant_system_access(Vec::new());
                    let program = format!("{start}CHECK {test}");
                    assert_eq!(ekz.run(&program).map_err(|error| error.render()), Ok(()), "{program}");
                }
            }
        }
    }
}

#[test]
fn the_system_is_closed_unless_it_is_granted() {
    for module in ["USE files", "USE records", "USE system"] {
        assert!(Interpreter::new().run(module).unwrap_err().message().contains("no access"));
        assert!(Folder::new().ekz(&["--sandbox", "-e", module], b"").contains("no access"));
    }
}

#[test]
fn check_finds_nothing_wrong_with_the_modules() {
    let uses: String =
        ekz_stdlib::modules::MODULES.iter().map(|module| format!("USE {}\n", module.name)).collect();
    let mut ekz = Interpreter::new();
    ekz.grant_system_access(Vec::new());
    let findings = ekz.check(&ekz::Source::new("all.ekz", uses));
    assert!(findings.is_empty(), "{findings:?}");
}
