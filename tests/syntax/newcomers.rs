//! What is valid but probably not meant gets advice, and what is meant gets none.

use ekz::{ErrorKind, Interpreter, Source};

use crate::error_in;

fn findings(program: &str) -> Vec<(ErrorKind, usize)> {
    let found = Interpreter::new().check(&Source::new("test.ekz", program));
    found.iter().map(|error| (error.kind(), error.place().unwrap().line)).collect()
}

#[test]
fn a_when_with_two_values_is_told_how_to_say_either() {
    let rendered =
        |arm: &str| error_in(&mut Interpreter::new(), &format!("USE control\nMATCH 'a':\n   {arm}")).render();
    let either = rendered("WHEN 'a', 'b': PASS");
    assert!(either.contains("a WHEN of its own") && either.contains("CASE x in {'a'; 'b'}:"), "{either}");
    for other in ["WHEN 1: PASS", "WHEN 1/0, 2: PASS", "WHEN 'a': WRITE 1/0, 2", "WHEN ('a', 'b'): PASS"] {
        assert!(!rendered(other).contains("help"), "{other}");
    }
    let pair = "USE control\nMATCH 1, 2:\n   WHEN 1, 2: PUT 3 IN n\nn";
    assert_eq!(Interpreter::new().eval::<i64>(pair).unwrap(), 3);
}

#[test]
fn only_a_check_warns_of_a_backslash_and_n_that_is_written() {
    for program in [r#"WRITE "a\nb""#, r#"IF 1 = 1: WRITE 1, "a"^"\n" /"#, r#"HOW TO A x: WRITE "`x`:\n\tb""#]
    {
        assert_eq!(findings(program), [(ErrorKind::Warning, 1)], "{program}");
        let mut ekz = Interpreter::new();
        ekz.set_output(std::io::sink());
        ekz.set_warning_handler(|warning| panic!("{warning}"));
        ekz.run(program).unwrap();
    }
    let meant =
        [r#"WRITE "C:\new""#, r#"WRITE "my\new\folder""#, r#"PUT "a\n" IN pattern"#, r#"WRITE #"a\n""#];
    for program in meant {
        assert_eq!(findings(program), [], "{program}");
    }
}

#[test]
fn stored_code_may_name_what_is_defined_before_it_runs() {
    let forms = "HOW TO KEEP job {body}: PUT body IN job\nHOW TO NOW {body}: DO body\n";
    let twice = "HOW TO RETURN twice x: RETURN 2*x\n";
    for (storing, running) in [
        ("PUT {x: twice x} IN f", "PUT f[1] IN n"),
        ("HOW TO RETURN made: RETURN {x: twice x}\nPUT made IN f", "PUT f[1] IN n"),
        ("KEEP job:\n   IF 1 = 1: PUT twice 1 IN n", "DO job"),
    ] {
        let program = format!("{forms}{storing}\n{twice}{running}");
        assert_eq!(Interpreter::new().eval::<i64>(&format!("{program}\nn")).unwrap(), 2);
        assert_eq!(findings(&program), [], "{program}");
        assert_eq!(findings(&format!("{forms}{storing}\n{running}")).len(), 1, "{storing}");
    }
    for too_early in ["WRITE twice 1", "NOW WRITE twice 1", "KEEP jobs[twice 1]: PASS"] {
        assert_eq!(
            findings(&format!("{forms}{too_early}\n{twice}")),
            [(ErrorKind::Syntax, 3)],
            "{too_early}"
        );
    }
}

#[test]
fn the_true_and_false_of_json_stand_as_tests() {
    let program = r#"USE json
PUT from.json '{"debug": true, "quiet": false}' IN config
PUT 0 IN n
IF config["debug"]: PUT n + 1 IN n
IF config["quiet"]: PUT n + 2 IN n
"#;
    assert_eq!(findings(program), []);
    assert_eq!(Interpreter::new().eval::<i64>(&format!("{program}n")).unwrap(), 1);
}
