//! Deep input, large grammars, linear work and the budget hook.

use ekz_parser::grammars::{Cost, Method, Parser, Warning, right_parse};

use crate::notation::{grammar, parser};

#[test]
fn input_nested_100_000_deep() {
    let text = format!("{}x{}", "(".repeat(100_000), ")".repeat(100_000));
    for (notation, method) in [
        ("S -> ( S ) | x", Method::SimpleChain),
        ("S -> ( S ) | x | S + x", Method::PartitionedChain { k: 1 }),
        ("S -> ( S ) | x | ! ... !", Method::StateArray),
        ("S -> ( S ) | x | S + S", Method::Earley),
    ] {
        let parser = parser(notation);
        assert_eq!(parser.method(), method);
        assert_eq!(right_parse(&parser.parse(&text).unwrap()).len(), 100_001);
    }
    assert_eq!(parser("S -> ( S ) | x").parse(&text[..200_000]).unwrap_err().position, 200_001);
}

#[test]
fn a_grammar_nested_10_000_deep() {
    let chain: String = (0..10_000).map(|n| format!("A{n} -> A{};", n + 1)).collect();
    for last in ["x", "x | _", "... x", "x | A0 A0"] {
        let parser = parser(&format!("{chain} A10000 -> {last}"));
        assert_eq!(right_parse(&parser.parse("x").unwrap()).len(), 10_001);
    }
}

#[test]
fn a_list_of_5000_key_words_gets_tables() {
    let words: Vec<String> = (0..5000).map(|n| format!("w{n}")).collect();
    let parser = parser(&format!("L -> L W | W; W -> {}", words.join(" | ")));
    assert_eq!(parser.method(), Method::PartitionedChain { k: 1 });
    assert_eq!(right_parse(&parser.parse("w7 w4999").unwrap()), [9, 1, 5001, 0]);
    assert!(!parser.accepts("w7 w5000"));
}

#[test]
fn work_and_memory_are_linear() {
    for (notation, piece, end) in [
        ("S -> x S | y", "x ", "y"),
        ("L -> L x | _", "x ", ""),
        ("L -> L x | _", "x ", "wrong"),
        ("L -> x L | _", "x ", "wrong"),
        ("L -> L x | x | L + L", "x ", ""),
        ("L -> x L | x | + L L", "x ", ""),
        ("S -> L ...; L -> x L | x", "x ", ""),
        ("S -> ... a ... b ... c", "a b c ", ""),
        ("S -> ... a ... b ... | ... b ... a ... | ... ...", "a b z ", ""),
        ("S -> ... K ... K ...; K -> a | a b", "a b z ", ""),
        ("S -> Any a Any b Any; Any -> ...", "a b z ", ""),
        ("S -> ... K ... | ... z R; K -> a ... R; R -> b ... | z", "a b z ", ""),
        ("S -> ... <quoted>", "\\\"", " 'x'"),
    ] {
        let parser = parser(notation);
        let [small, large] = [500, 5000].map(|count| cost(&parser, &(piece.repeat(count) + end)));
        assert!(large.0 < 11 * small.0 && large.1 < 20 * small.1, "{notation}: {small:?}, then {large:?}");
    }
}

#[test]
fn lists_with_gaps_are_linear() {
    for notation in [
        "L -> ... <word> L | _",
        "L -> ... a L | ... b L | ...",
        "L -> a ... L | a ...",
        "L -> ... a ... b L | ...",
        "L -> ... M; M -> a L | _",
        "L -> I ... L | I ...; I -> a b",
        "L -> I L | I; I -> ... a b ...",
        "L -> I L | _; I -> a ...",
        "L -> I z L | I; I -> ...",
        "L -> L I | I; I -> ... a b ...",
        "L -> L ... I | _; I -> a b | z",
        "S -> L ...; L -> ... I L | _; I -> a b",
        "S -> ... L; L -> a ... L | z",
    ] {
        let parser = parser(notation);
        let [small, large] = [50, 500].map(|count| cost(&parser, &"a b z ".repeat(count)));
        assert!(large.0 < 11 * small.0 && large.1 < 20 * small.1, "{notation}: {small:?}, then {large:?}");
    }
}

#[test]
fn choosing_among_all_groupings_is_cubic() {
    let parser = parser("E -> E + E | n");
    let text = |terms| vec!["n"; terms].join(" + ");
    let [small, large] = [40, 120].map(|terms| cost(&parser, &text(terms)).0);
    assert!(large < 35 * small, "{small}, then {large}");
    let to_the_left: Vec<usize> = [1].into_iter().chain([1, 0].repeat(119)).collect();
    assert_eq!(right_parse(&parser.parse(&text(120)).unwrap()), to_the_left);
}

#[test]
fn the_budget_stops_every_parser() {
    let text = "x ".repeat(20_000) + "y";
    for notation in ["S -> x S | y", "S -> x S | y | _", "S -> ... y", "S -> S S | x | y"] {
        let parser = parser(notation);
        assert_eq!(parser.parse_within(&text, at_most(30_000, usize::MAX)), Err("steps"));
        assert_eq!(parser.accepts_within(&text, at_most(30_000, usize::MAX)), Err("steps"));
        assert_eq!(parser.trace_within(&text, at_most(30_000, usize::MAX)), Err("steps"));
        assert_eq!(parser.parse_within(&text, at_most(u64::MAX, 1_000_000)), Err("memory"));
    }
}

#[test]
fn a_hostile_grammar_meets_the_budget_or_falls_back_on_earley() {
    // Each of the 3000 prefixes is followed by chains through all 3000 nonterminals.
    let ladder: String = (0..3000).map(|n| format!("A{n} -> A{} | t{n} A0 u{n};", n + 1)).collect();
    let grammar = grammar(&(ladder + "A3000 -> x | x x"));
    assert_eq!(Parser::new_within(&grammar, at_most(1_000_000, usize::MAX)).err(), Some("steps"));
    assert_eq!(Parser::new_within(&grammar, at_most(u64::MAX, 1_000_000)).err(), Some("memory"));
    let parser = Parser::new(&grammar);
    assert_eq!((parser.method(), parser.warning()), (Method::Earley, Some(&Warning::TooLarge)));
    assert!(parser.accepts("t7 x u7") && !parser.accepts("t7 x u8"));
}

#[test]
fn a_parser_can_be_shared_between_threads() {
    let parser = parser("S -> ... x");
    assert!(std::thread::scope(|scope| scope.spawn(|| parser.accepts("a x")).join().unwrap()));
}

fn cost(parser: &Parser, text: &str) -> (u64, usize) {
    let mut total = (0, 0);
    let add = |cost: Cost| {
        total = (total.0 + cost.work, total.1 + cost.bytes);
        Ok::<(), ()>(())
    };
    assert_eq!(parser.parse_within(text, add).unwrap().is_ok(), !text.ends_with("wrong"));
    total
}

fn at_most(mut work: u64, mut bytes: usize) -> impl FnMut(Cost) -> Result<(), &'static str> {
    move |cost| {
        work = work.checked_sub(cost.work).ok_or("steps")?;
        bytes = bytes.checked_sub(cost.bytes).ok_or("memory")?;
        Ok(())
    }
}
