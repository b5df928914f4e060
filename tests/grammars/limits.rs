//! Deep and long texts, and the limits that bind analysis and parsing.

use std::time::Duration;

use ekz::{ErrorKind, Interpreter, Limits};

use crate::support::{on_small_stack, transcript_in};

/// It takes cubic time.
const AMBIGUOUS: &str = "GRAMMAR g:\n   RULE e IS e '+' e\n   RULE e IS number\nPUT '1+'^^20000^'1' IN text";

#[test]
fn every_parser_takes_input_nested_100_000_deep() {
    for extra in ["'!'", "s '+' number", "'!' ... '!'", "s '+' s"] {
        on_small_stack(move || {
            let program = format!(
                "GRAMMAR g:\n   RULE s IS '(' x=s ')' GIVES x + 1\n   RULE s IS number\n   RULE s IS {extra}\n\
                 WRITE g('('^^100000^'0'^')'^^100000) /"
            );
            assert_eq!(transcript_in(&mut Interpreter::new(), &program), "100000\n");
        });
    }
}

#[test]
fn a_value_nested_100_000_deep_is_compared_shown_and_dropped() {
    let program = "
        GRAMMAR g:
           RULE s IS '(' s ')'
           RULE s IS number
        PUT '('^^100000^'0'^')'^^100000 IN text
        CHECK g text = g text
        WRITE #'`g text`' /
        ";
    // Each inner level is `("(", x, ")")`; the outermost is written without brackets and quotes.
    let length = 1 + 12 * 99_999 + 4;
    on_small_stack(move || {
        assert_eq!(transcript_in(&mut Interpreter::new(), program), format!("{length}\n"))
    });
}

#[test]
fn lists_take_steps_in_proportion_to_their_length() {
    for rules in [
        ["n=l 'x' GIVES n + 1", "'' GIVES 0"],
        ["'x' n=l GIVES n + 1", "'' GIVES 0"],
        ["... word n=l GIVES n + 1", "'' GIVES 0"],
        ["n=l ... 'x' GIVES n + 1", "'' GIVES 0"],
    ] {
        let mut ekz = Interpreter::new();
        ekz.set_limits(Limits::new().max_steps(100 * 15_000));
        let [more, none] = rules;
        let program = format!("GRAMMAR g:\n   RULE l IS {more}\n   RULE l IS {none}\nWRITE g('x '^^15000) /");
        assert_eq!(transcript_in(&mut ekz, &program), "15000\n");
    }
}

#[test]
fn limits_bind_parsing_and_are_not_caught() {
    for (limits, kind) in each_limit() {
        for call in ["WRITE g text", "CHECK g.accepts text"] {
            let mut ekz = Interpreter::new();
            ekz.run(AMBIGUOUS).unwrap();
            ekz.set_limits(limits.clone());
            assert_eq!(ekz.run(&format!("TRY: {call}\nCATCH why: PASS")).unwrap_err().kind(), kind);
            assert_eq!(ekz.trace_grammar("g", &"1+".repeat(20_000)).unwrap_err().kind(), kind);
            ekz.set_limits(Limits::new());
            ekz.run("CHECK g.accepts '1+1'").unwrap();
        }
    }
}

#[test]
fn limits_bind_analysis() {
    let rung = |n| format!("   RULE a{n} IS a{}\n   RULE a{n} IS 't{n}' a0 'u{n}'\n", n + 1);
    let ladder = format!("GRAMMAR g:\n{}   RULE a600 IS ''", (0..600).map(rung).collect::<String>());
    for (limits, kind) in each_limit() {
        let mut ekz = Interpreter::new();
        ekz.set_limits(limits);
        assert_eq!(ekz.run(&ladder).unwrap_err().kind(), kind);
        assert_eq!(ekz.grammars(), []);
    }
}

#[test]
fn a_parse_can_be_interrupted() {
    let mut ekz = Interpreter::new();
    ekz.run(AMBIGUOUS).unwrap();
    let handle = ekz.interrupt_handle();
    std::thread::spawn(move || {
        std::thread::sleep(Duration::from_millis(50));
        handle.interrupt();
    });
    assert_eq!(ekz.run("WRITE g text").unwrap_err().kind(), ErrorKind::Interrupted);
}

#[test]
fn a_parse_gives_its_memory_back_however_it_ends() {
    let program = "
        GRAMMAR g:
           RULE l IS l x=number GIVES 1/x
           RULE l IS ''
        PUT 0 IN caught
        FOR round IN {1..150}:
           FOR last IN {'0'; '1'; '?'}:
              TRY: PUT g('1 '^^300^last) IN x
              CATCH why: PUT caught + 1 IN caught
        WRITE caught /
        ";
    let mut ekz = Interpreter::new();
    ekz.set_limits(Limits::new().max_memory(1 << 20));
    assert_eq!(transcript_in(&mut ekz, program), "300\n");
}

fn each_limit() -> [(Limits, ErrorKind); 3] {
    [
        (Limits::new().max_steps(20_000), ErrorKind::StepLimit),
        (Limits::new().max_memory(1 << 20), ErrorKind::MemoryLimit),
        (Limits::new().timeout(Duration::from_millis(20)), ErrorKind::TimeLimit),
    ]
}
