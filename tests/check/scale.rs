//! Programs that would take for ever, or overflow the stack, if all their paths were followed. A fault after each must
//! still be found.

use ekz::{Interpreter, Source};

use crate::support::on_small_stack;
use crate::{line_of, rendered};

#[track_caller]
fn finds_the_last_line(program: String) {
    on_small_stack(move || {
        let program = format!("{program}\nWRITE 1 + 'last'");
        let findings = ekz::analysis::check(&Interpreter::new(), &Source::new("large.ekz", &*program));
        let lines: Vec<usize> = findings.iter().map(line_of).collect();
        assert_eq!(lines, [program.lines().count()], "{}", rendered(&findings[..findings.len().min(3)]));
    });
}

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|number| line(number) + "\n").collect()
}

fn nested(depth: usize, head: impl Fn(usize) -> String, innermost: &str) -> String {
    lines(depth, |level| " ".repeat(level) + &head(level)) + &" ".repeat(depth) + innermost
}

/// A keyword for each number.
fn keyword(number: usize) -> String {
    format!("K{}", number.to_string().bytes().map(|digit| char::from(digit + 17)).collect::<String>())
}

#[test]
fn deep_loops_whose_types_grow() {
    let head = |level| format!("FOR i{level} IN {{1; 2}}:");
    finds_the_last_line(format!("PUT 1 IN x\n{}", nested(1_500, head, "PUT (x, {x}) IN x")));
}

#[test]
fn deep_forms_that_each_run_their_body_twice() {
    let forms = "HOW TO TWICE {body}:\n DO body\n DO body\nHOW TO KEEP {body}: PUT body IN job\n";
    for head in ["TWICE:", "KEEP:"] {
        finds_the_last_line(format!("{forms}{}", nested(300, |_| head.into(), "PUT 1 IN x")));
    }
}

#[test]
fn deep_cleanups() {
    let level = |level| format!("{0}TRY: IF random < 0.5: QUIT\n{0}FINALLY:", " ".repeat(level + 1));
    finds_the_last_line(format!("HOW TO GO:\n{}{}PASS", lines(300, level), " ".repeat(301)));
}

#[test]
fn deep_expressions_and_wide_types() {
    let deep = format!("PUT 1 IN x\nPUT {}x{} IN y\n", "(1, {".repeat(400), "})".repeat(400));
    finds_the_last_line(deep + &lines(500, |_| "PUT (x, x, {[x]: x}, {x}) IN x".into()));
    finds_the_last_line(format!(
        "PUT {{}} IN t\n{}",
        lines(2_000, |n| format!("PUT {} IN t['k{n}']", ["1", "'a'"][n % 2]))
    ));
}

#[test]
fn a_long_chain_of_calls_passes_its_need_on() {
    let chain = lines(3_000, |n| format!("HOW TO RETURN f{n} x: RETURN f{} x", n + 1));
    let program = format!("{chain}HOW TO RETURN f3000 x: RETURN 2 * x\nWRITE f0 1\nWRITE f0 'a'");
    on_small_stack(move || {
        let findings = ekz::analysis::check(&Interpreter::new(), &Source::new("large.ekz", program));
        assert_eq!(findings.iter().map(line_of).collect::<Vec<_>>(), [3_003]);
    });
}

#[test]
fn calls_that_branch_and_recur_with_ever_new_types() {
    let function = |n| {
        format!(
            "HOW TO RETURN f{n} x:\n IF random < 0.5: RETURN x\n RETURN (f{0} (x, 1)), (f{0} {{x}}), f{n} (1, x)",
            (n + 1) % 200
        )
    };
    finds_the_last_line(lines(200, function) + "WRITE f0 1");
}

#[test]
fn refinements_and_forms_that_branch_and_recur() {
    let refinement = |n| {
        format!("{}:\n IF random < 0.5: {1}\n IF random < 0.5: {1}", keyword(n), keyword((n + 1) % 1_000))
    };
    finds_the_last_line(format!("HOW TO GO: {}\n{}", keyword(0), lines(1_000, refinement)));
    let form = |n: usize| format!("HOW TO {} {{body}}: {1}: {1}: DO body", keyword(n + 1), keyword(n));
    finds_the_last_line(format!(
        "HOW TO {} {{body}}: DO body\n{}{}: PASS",
        keyword(0),
        lines(200, form),
        keyword(200)
    ));
    finds_the_last_line("HOW TO F {body: C}*: DO body\nC: IF random < 0.5: DO body\nF:\n C\n C".into());
}

#[test]
fn a_type_that_travels_through_many_permanent_variables() {
    let how_to = |n| format!("HOW TO {}:\n SHARE v{n}, v{1}\n PUT v{1}, 1 IN v{n}", keyword(n), n + 1);
    finds_the_last_line(lines(500, how_to) + "PUT 1 IN v500");
}
