//! Deep is refused, long is not: both on a small stack.

use ekz::{ErrorKind, Interpreter};

use crate::error_in;
use crate::support::{on_small_stack, transcript_in};

/// Programs that print 1, as the text before, each opening, the core, each closing and the text after.
const NESTINGS: [[&str; 5]; 14] = [
    ["WRITE ", "(", "1", ")", ""],
    ["WRITE #", "{", "1", "}", ""],
    ["PUT {[1]: 1} IN t\nWRITE ", "t[", "1", "]", ""],
    ["PUT 1 IN a\nWRITE ", "a*(", "a", ")", ""],
    ["PUT 1 IN a\nWRITE ", "-", "a", "", ""],
    ["PUT 1 IN a\nWRITE ", "abs ", "a", "", ""],
    ["PUT 1 IN a\nWRITE ", "\"` ", "a", " `\"", ""],
    ["PUT 1 IN a\nIF ", "NOT ", "a = 1", "", ": WRITE 1"],
    ["PUT 1 IN a\nIF ", "(a = 2 OR ", "a = 1", ")", ": WRITE 1"],
    ["FOR ", "(", "a", ")", " IN {1}: WRITE a"],
    ["HOW TO A ", "(", "a", ")", ": WRITE a\nA 1"],
    ["PUT 1 IN a\n", "IF a = 1: ", "WRITE 1", "", ""],
    ["", "BEGIN\n", "WRITE 1", "\nEND", ""],
    ["HOW TO A {b}: DO b\n", "A ", "WRITE 1", "", ""],
];

fn nested([before, open, core, close, after]: [&str; 5], depth: usize) -> String {
    format!("{before}{}{core}{}{after}", open.repeat(depth), close.repeat(depth))
}

#[track_caller]
fn prints(program: &str, expected: &str) {
    assert_eq!(transcript_in(&mut Interpreter::new(), program), expected, "{program:.80}");
}

#[test]
fn nesting_up_to_the_limit_runs() {
    on_small_stack(|| NESTINGS.into_iter().for_each(|nesting| prints(&nested(nesting, 998), "1")));
}

#[test]
fn deeper_nesting_gets_a_short_refusal() {
    on_small_stack(|| {
        for nesting in NESTINGS {
            let error = error_in(&mut Interpreter::new(), &nested(nesting, 100_000));
            assert!(error.message().contains("nested too deeply: the limit is"), "{error:?}");
            assert!(error.render().len() < 800, "{error:?}");
        }
    });
}

/// Brackets are counted before the expression is parsed, and the two must agree on what is inside a text.
#[test]
fn no_quote_hides_brackets_from_the_limit() {
    on_small_stack(|| {
        for start in
            ["1e5\" \"", "a\u{20d0}\"", "\"`a ? \"", "\"`(a` \"", "(\"`a)`\"", "1.e5' '", "a.b\"", "\"``\""]
        {
            let error = error_in(&mut Interpreter::new(), &format!("WRITE {start} {}", "(".repeat(20_000)));
            assert_eq!(error.kind(), ErrorKind::Syntax);
        }
    });
}

#[test]
fn long_formulas_and_displays_run() {
    on_small_stack(|| {
        let repeated = |piece: &str| piece.repeat(10_000);
        prints(&format!("PUT 1 IN a\nWRITE {}a", "a+".repeat(99_999)), "100000");
        prints(&format!("PUT 1 IN a\nIF {}a = 1: WRITE 1", repeated("a = 1 AND ")), "1");
        prints(&format!("PUT 1 IN a\nIF {}a: WRITE 1", repeated("a <= ")), "1");
        prints(&format!("PUT 1 IN a\nWRITE #{{{}a}}", repeated("a;\n")), "10001");
        prints(&format!("PUT 1 IN a\nWRITE #\"{}\"", repeated("`a` ")), "20000");
    });
}

#[test]
fn long_choices_and_scripts_run() {
    on_small_stack(|| {
        let numbered = |count, line: &str| {
            (0..count).map(|n: u32| line.replace('$', &n.to_string())).collect::<String>()
        };
        prints(&format!("PUT 4999 IN a\nSELECT:\n{}", numbered(5_000, "   a = $: WRITE $\n")), "4999");
        prints(&format!("PUT 4999 IN a\n{}ELSE: PASS", numbered(5_000, "CASE a = $: WRITE $\n")), "4999");
        prints(&format!("HOW TO A:\n{}   WRITE v1 + v999\nA", numbered(1_000, "   PUT $ IN v$\n")), "1000");
        prints(&format!("{}WRITE a", numbered(5_000, "PUT $ IN a\n")), "4999");
        prints(&format!("{}D1999 WRITE 1", numbered(2_000, "HOW TO D$ {b}: DO b\n")), "1");
    });
}
