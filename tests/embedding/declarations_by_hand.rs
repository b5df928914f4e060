//! Declarations as people write them: loosely, and with mistakes.

use ekz::{ErrorKind, Limits, Source};
use expect_test::expect;

use crate::declarations::{loaded, tool, verdict};
use crate::message;

const LOOSE: &str = "\\ Not help.

section 'Shop'
function   area (w,h):number,number->number   \\ In square metres.
variable order:table
HOW TO RETURN double x: RETURN twice
twice: RETURN 2 * x
statement MENU {dishes: DISH}*
\t\\ Adds a dish.
\tclause DISH name
library 'tax'
\tSHARE rate
\\ It is fixed.
\tHOW TO RETURN rate: RETURN 2
without HOW   TO,system
";

#[test]
fn spacing_quotes_and_line_ends_are_free() {
    let normal = |text: &str| loaded(&Source::new("h", text)).declarations().unwrap();
    expect![[r#""#]].assert_eq(&normal(LOOSE));
    let with_spaces = LOOSE.replace('\n', "  \n");
    for text in
        [LOOSE.replace('\n', "\r\n"), LOOSE.replace('\n', "\r"), format!("\u{feff}{LOOSE}"), with_spaces]
    {
        assert_eq!(normal(&text), normal(LOOSE));
    }
}

#[test]
fn each_mistake_is_reported_at_its_line_and_the_rest_holds() {
    let wrong = [
        "  function early",
        "funtion f x",
        "function",
        "function F x",
        "function f x: numbr",
        "function a f b: number",
        "function f: number",
        "function f x -> (text",
        "function f x -> table of text",
        "function f x -> text text",
        "predicate p x -> truth",
        "async variable v",
        "storing function f",
        "statement move x",
        "statement GO x IF y",
        "statement GO {body: STEP}",
        "clause STEP",
        "variable Big",
        "variable",
        "dialect abc",
        "dialect lua",
        "section Shop",
        "library \"tax",
        "included \"no such file\"",
        "protect nothing",
        "without WHILST",
        "without files,",
        "PUT 1 IN x",
        "SHARE x",
        "USE nothing",
        "HOW TO RETURN f: RETURN )",
    ];
    let mut report = String::new();
    for line in wrong {
        let before = if line.starts_with(' ') { "\\ A comment." } else { "function before" };
        let mut ekz = tool();
        let errors = ekz
            .load_declarations(&Source::new("h", format!("{before}\n{line}\n\nfunction after\nvariable 1")));
        let lines: Vec<usize> = errors.iter().map(|error| error.place().expect(line).line).collect();
        assert_eq!(lines, [2, 5], "{line}");
        assert_eq!(verdict(&ekz, &Source::new("a", "CHECK after -1 = 0")), [""; 0]);
        assert_eq!(verdict(&ekz, &Source::new("a", "CHECK after 1 = 0")).len(), 1);
        report += &format!("{line} | {}: {}\n", errors[0].place().unwrap().column, errors[0].message());
    }
    expect![[r#""#]].assert_eq(&report);
}

#[test]
fn a_line_under_the_wrong_declaration_is_reported() {
    for text in ["function f\n   function g", "statement GO\n   STEP", "statement GO\n   clause STEP"] {
        let errors = tool().load_declarations(&Source::new("h", text));
        assert_eq!(errors.iter().map(|error| error.place().unwrap().line).collect::<Vec<_>>(), [2], "{text}");
    }
}

#[test]
fn what_is_only_declared_cannot_run() {
    let mut ekz = loaded(&Source::new("h", "function f\nstatement GO"));
    assert_eq!(message(ekz.run("WRITE f")), "f is only declared here: it takes the host to run it");
    assert_eq!(message(ekz.run("GO")), "GO is only declared here: it takes the host to run it");
}

#[test]
fn depth_and_limits_give_errors() {
    for opener in ["(", "optional ", "list of ", "table of "] {
        let errors =
            tool().load_declarations(&Source::new("h", format!("variable v: {}", opener.repeat(100_000))));
        assert_eq!(errors[0].message(), "types are nested too deeply: the limit is 32 levels");
    }
    let mut ekz = tool();
    ekz.set_limits(Limits::new().max_memory(1 << 16));
    let many: String =
        (0..50_000).map(|n| format!("function f{n} (first, second, third): text -> number\n")).collect();
    let errors = ekz.load_declarations(&Source::new("h", many));
    assert_eq!(errors.iter().map(ekz::Error::kind).collect::<Vec<_>>(), [ErrorKind::MemoryLimit]);
}

#[test]
fn no_damage_to_a_file_makes_the_loader_panic_or_lose_its_place() {
    let mut random = fastrand::Rng::with_seed(16);
    for _ in 0..400 {
        let mut text: Vec<char> = LOOSE.chars().collect();
        for _ in 0..3 {
            let at = random.usize(..text.len());
            let other = random.choice("\n\r\t \\:,'\"`(){}->é𝄞\u{a0}Aa".chars().collect::<Vec<_>>());
            text.splice(at..(at + random.usize(..4)).min(text.len()), other);
        }
        let text = String::from_iter(text);
        for error in tool().load_declarations(&Source::new("h", &text)) {
            assert!(error.place().is_some(), "{text}\n{}", error.render());
        }
    }
}
