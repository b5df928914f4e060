//! Definitions of every shape take memory in proportion to their text, are counted, and leave nothing behind.

use ekz::Limits;

use crate::{interpreter, is_counted, measure, numbered, reads_within_bound, stays_level};

cases! {
    forms_with_a_clause: reads_within_bound("", "HOW TO A${b:W}:PASS\nW:PASS\n", "");
    forms_with_many_bodies: reads_within_bound("", "HOW TO A${a}Z{b}Z{c}Z{d}Z{e}Z{f}:B\n", "");
    forms_with_optional_parts: reads_within_bound("", "HOW TO A$[B x][C y]:PASS\n", "");
    many_clauses: {
        let program = format!("HOW TO A{{b:{}V}}:B\nV:B\n{}", numbered("W$,", 7_000), numbered("W$:B\n", 7_000));
        let mut ekz = interpreter(Limits::new());
        let ((), usage) = measure(|| ekz.run(&program).unwrap());
        assert!(usage.peak <= 60 * program.len(), "{usage:?}");
    };
    many_refinements: reads_within_bound("HOW TO A:B\n", "R$:B\n", "");
    a_heading_of_bodies: reads_within_bound("HOW TO A", "{b$}", ":B");
    a_heading_of_keywords: reads_within_bound("HOW TO A", " a$ B$", ":B");
    a_long_set: reads_within_bound("HOW TO A{b:", "A,", "A}:B");
    calls_of_many_commands: reads_within_bound("HOW TO A:\n", " B$ 1\n", "");
    a_long_call: reads_within_bound("HOW TO A:B", " a C", "");
    a_chain_of_cases: reads_within_bound("HOW TO B:B\n", "CASE p:B\n", "ELSE:B");
    alternatives: reads_within_bound("HOW TO A:SELECT:\n", " p:B\n", "");

    clauses_are_counted: is_counted(&numbered("HOW TO A$ x [BY y] {b: W}* FIN: PASS\nW t?: PASS\n", 4_000));

    a_form_redefined_with_other_clauses: stays_level(|ekz, round| {
        ekz.run(&format!("HOW TO A {{b: W{round}}}* FIN: PASS\nW{round} x TO{round} y: PASS")).unwrap();
    });
    definitions_that_fail_at_a_clause: stays_level(|ekz, round| {
        ekz.run(&format!("HOW TO A{round} x K{round} {{b: W{round}}}: PASS\nW{round}: PUT")).unwrap_err();
    });
    definitions_that_are_abandoned: stays_level(|ekz, round| {
        let mut session = ekz.session("prompt");
        session.feed(&format!("HOW TO A{round} [K{round}] {{b: W{round}}}:")).unwrap();
        session.abandon();
    });
}
