//! Faults in rules, and texts that do not match.

use ekz_parser::grammars::{FaultKind, Grammar, GrammarBuilder, Symbol, Warning, right_parse};

use crate::notation::{parser, rules};

#[test]
fn faults_have_their_places() {
    use FaultKind::{Cyclic, Duplicate, Endless, Undefined, Unreachable};
    for (notation, expected) in [
        ("S -> _ a Tpyo; Typo -> b", vec![(Undefined, 0, Some(2))]),
        ("S -> a; A -> B | b; B -> c", vec![(Unreachable, 1, None), (Unreachable, 3, None)]),
        ("S -> a A; A -> b A", vec![(Endless, 1, Some(1))]),
        ("S -> S", vec![(Endless, 0, Some(0))]),
        ("S -> a | A; A -> S", vec![(Cyclic, 1, Some(0))]),
        ("S -> a | ... S", vec![(Cyclic, 1, Some(1))]),
        ("L -> _ | L E; E -> e | _", vec![(Cyclic, 1, Some(0))]),
        ("S -> a | b | _ a", vec![(Duplicate { earlier: 0 }, 2, None)]),
    ] {
        assert_eq!(faults(&rules(notation)), expected, "{notation}");
    }
    assert_eq!(faults(&Grammar::builder()), [(FaultKind::NoRules, 0, None)]);
    assert_eq!(
        faults(Grammar::builder().rule("S", [Symbol::literal(" ")])),
        [(FaultKind::BlankLiteral, 0, Some(0))]
    );
}

#[test]
fn a_rule_that_only_repeats_its_name_is_warned_of_and_never_used() {
    let parser = parser("S -> a A; A -> A | _");
    assert!(
        matches!(parser.warning(), Some(Warning::Conflict(conflict)) if conflict.chains[1].place.rule == 1)
    );
    assert_eq!(right_parse(&parser.parse("a").unwrap()), [2, 0]);
}

#[test]
fn an_exponential_parse_of_nothing_is_refused() {
    let doubling: String = (0..80).map(|n| format!("A{n} -> A{0} A{0};", n + 1)).collect();
    assert_eq!(faults(&rules(&(doubling + "A80 -> _"))), [(FaultKind::VastEmptyParse, 64, None)]);
}

#[test]
fn mismatches_say_where_and_what() {
    let sum = "E -> E + T | T; T -> <number> | ( E )";
    for (notation, text, message) in [
        (sum, "1 + + 2", r#"at position 5: expected a number or "(", found "+""#),
        (sum, "(1 ", r#"at position 4: expected "+" or ")", found the end of the text"#),
        (sum, "1 é", r#"at position 3: expected "+" or the end of the text, found "é""#),
        (
            "S -> é <word> | é <quoted>",
            "é 1",
            r#"at position 3: expected a word or a quoted text, found "1""#,
        ),
        (
            "S -> ... you ... me",
            "you and i",
            r#"at position 10: expected "you" or "me", found the end of the text"#,
        ),
        ("S -> _", "x", r#"at position 1: expected the end of the text, found "x""#),
    ] {
        assert_eq!(parser(notation).parse(text).unwrap_err().to_string(), message);
        assert!(!parser(notation).accepts(text));
    }
}

fn faults(builder: &GrammarBuilder) -> Vec<(FaultKind, usize, Option<usize>)> {
    builder
        .build()
        .unwrap_err()
        .iter()
        .map(|fault| (fault.kind, fault.place.rule, fault.place.symbol))
        .collect()
}
