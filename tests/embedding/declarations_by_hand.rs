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
    expect![[r#"
        \ What the host gives its scripts, for `ekz check`, `ekz fmt` and `ekz lsp`.

        dialect ekz

        section "Shop"

        library "tax"
           SHARE rate
           \ It is fixed.
           HOW TO RETURN rate: RETURN 2

        \ In square metres.
        function area (w,h): (number, number) -> number

        HOW TO RETURN double x: RETURN twice
        twice: RETURN 2 * x

        statement MENU {dishes: DISH}*
           \ Adds a dish.
           clause DISH name

        without HOW TO

        variable order: table of any to any

        without system
    "#]]
    .assert_eq(&normal(LOOSE));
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
    expect![[r#"
          function early | 3: this line is indented, but no block is open
        funtion f x | 1: expected a declaration, found `funtion`
        function | 9: expected a heading, found the end of the line
        function F x | 10: this is not the heading of a function or predicate
        function f x: numbr | 15: expected a type, found `numbr`
        function a f b: number | 17: f has two operands
        function f: number | 13: f has no operands
        function f x -> (text | 22: expected `)`, found the end of the line
        function f x -> table of text | 30: expected `to`, found the end of the line
        function f x -> text text | 22: expected the end of the line, found `text`
        predicate p x -> truth | 18: a predicate has no result: it succeeds or fails
        async variable v | 7: expected `function`, `predicate` or `statement`, found `variable`
        storing function f | 9: expected `statement`, found `function`
        statement move x | 11: a heading must start with a keyword
        statement GO x IF y | 11: cannot define GO: IF begins a statement, so it cannot continue another
        statement GO {body: STEP} | 21: STEP is neither a statement nor a clause
        clause STEP | 1: a clause stands indented under its statement
        variable Big | 10: `Big` is not a name
        variable | 9: expected the name of a variable, found the end of the line
        dialect abc | 9: the dialect stands before all other declarations
        dialect lua | 9: expected a dialect, found `lua`
        section Shop | 9: expected the name of the section in quotes, found `Shop`
        library "tax | 9: this text has no closing quote
        included "no such file" | 10: cannot use no such file: there is no such file or folder
        protect nothing | 9: nothing above declares nothing
        without WHILST | 9: there is no statement WHILST
        without files, | 15: expected a first keyword, `files` or `system`, found the end of the line
        PUT 1 IN x | 1: a declarations file runs no statements
        SHARE x | 1: a declarations file runs no statements
        USE nothing | 5: there is no module nothing
        HOW TO RETURN f: RETURN ) | 25: expected an expression, found `)`
    "#]]
    .assert_eq(&report);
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
