//! Compares each parser with Earley's, and Earley's with brute force, on seeded random grammars.

use ekz_parser::grammars::{
    ConflictKind, Earley, Expected, Grammar, Method, NotPc, Parser, ParsingGraph, PcTables, StateArray,
    Symbol,
};
use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;

use crate::notation::{grammar, symbol, tree};
use crate::oracle::best_parse;

const PLAIN: &[&str] = &["a", "b", "c", "a", "b", "c", "S", "A", "B", "C"];
const GAPPED: &[&str] = &["a", "b", "a", "b", "...", "...", "S", "A", "B"];
const PATTERNS: &[&str] = &["a", "b", "a", "b", "...", "...", "...", "A", "B"];

#[test]
fn earley_finds_the_best_parse() {
    let mut ambiguous = 0;
    for grammar in [grammars(PLAIN, 0, 150), grammars(GAPPED, 0, 250)].concat() {
        for tokens in texts(&["a", "b"], 4).into_iter().chain([vec!["a", "z", "b"], vec!["c", "a", "c"]]) {
            let text = tokens.join(" ");
            let best = best_parse(&grammar, &tokens);
            ambiguous += usize::from(best.as_ref().is_some_and(|best| best.1 > 1));
            let found = Earley::new(&grammar).parse(&text).ok().map(|events| tree(&text, &events));
            assert_eq!(found, best.map(|best| best.0), "{text} in {:?}", grammar.rules());
        }
    }
    assert!(ambiguous > 1000, "only {ambiguous} texts had a choice");
}

#[test]
fn dominance_keeps_the_best_parse_of_a_list() {
    for notation in [
        "L -> ... a L | ... b a L | ...",
        "L -> _ | a ... L",
        "L -> ... a a L | ...",
        "L -> ... M; M -> _ | a L",
        "L -> I L | I; I -> ... a ...",
        "L -> I | I L; I -> a ... | b",
        "L -> I b L | I; I -> ...",
        "S -> ... L; L -> a ... L | b | a L",
    ] {
        let grammar = grammar(notation);
        for tokens in texts(&["a", "b"], 6) {
            let text = tokens.join(" ");
            let found = Earley::new(&grammar).parse(&text).ok().map(|events| tree(&text, &events));
            assert_eq!(found, best_parse(&grammar, &tokens).map(|best| best.0), "{text} in {notation}");
        }
    }
}

#[test]
fn deterministic_parsers_agree_with_earley() {
    let texts = texts(&["a", "b", "c"], 4);
    let mut counts = [0; 4];
    for grammar in [grammars(PLAIN, 0, 400), grammars(PLAIN, 1, 200)].concat() {
        let graph = ParsingGraph::new(&grammar).ok();
        let tables: Vec<PcTables> = (0..=2).filter_map(|k| PcTables::new(&grammar, k).ok()).collect();
        let Some(least) = tables.first() else { continue };
        counts[if graph.is_some() { 3 } else { least.k() }] += 1;
        for text in texts.iter().map(|tokens| tokens.join(" ")) {
            let best = Earley::new(&grammar).parse(&text).ok();
            let parses = tables
                .iter()
                .map(|tables| tables.parse(&text))
                .chain(graph.iter().map(|graph| graph.parse(&text)));
            parses.for_each(|parse| assert_eq!(parse, best, "{text} in {:?}", grammar.rules()));
        }
    }
    assert!(counts.iter().all(|&count| count >= 5), "too few of some class: {counts:?}");
}

#[test]
fn simple_chain_is_pc0_without_empty_rules_or_united_classes() {
    for grammar in grammars(PLAIN, 1, 1000) {
        let singletons =
            PcTables::new(&grammar, 0).is_ok_and(|tables| tables.partition().classes().is_empty());
        assert_eq!(ParsingGraph::new(&grammar).is_ok(), singletons, "{:?}", grammar.rules());
    }
}

#[test]
fn conflicts_show_real_chains() {
    let mut seen = 0;
    for (grammar, k) in grammars(PLAIN, 0, 600).iter().flat_map(|grammar| [0, 1, 2].map(|k| (grammar, k))) {
        let Err(NotPc::Conflict(conflict)) = PcTables::new(grammar, k) else { continue };
        assert!(conflict.lookahead.len() == k || conflict.lookahead == [Expected::End]);
        assert_ne!(conflict.chains[0], conflict.chains[1]);
        for chain in conflict.chains.iter().filter(|_| conflict.kind != ConflictKind::Condition2) {
            let links = chain.symbols.windows(2).rev().zip(chain.rules.iter().rev());
            for (link, rule) in links.map(|(link, &rule)| (link, &grammar.rules()[rule])) {
                let first = (link[1] != "ε").then(|| symbol(link[1].trim_matches('"')));
                assert_eq!((rule.left(), rule.right().first()), (link[0].as_str(), first.as_ref()));
                seen += 1;
            }
        }
    }
    assert!(seen > 500, "only {seen} links were checked");
}

#[test]
fn state_array_is_sound_and_the_parser_makes_up_for_it() {
    let texts = texts(&["a", "b"], 5);
    let (mut agreed, mut differed) = (0, 0);
    for grammar in [grammars(GAPPED, 1, 400), grammars(PATTERNS, 1, 700)].concat() {
        let (Ok(array), parser) = (StateArray::new(&grammar), Parser::new(&grammar)) else { continue };
        let is_flat = grammar
            .rules()
            .iter()
            .flat_map(|rule| rule.right())
            .all(|s| !matches!(s, Symbol::Nonterminal(_)));
        for text in texts.iter().map(|tokens| tokens.join(" ")).chain(["z a z b".into()]) {
            let (best, found) = (Earley::new(&grammar).parse(&text), array.parse(&text));
            assert_eq!(parser.parse(&text), best, "{text} in {:?}", grammar.rules());
            assert_eq!(parser.accepts(&text), best.is_ok());
            assert!(found.is_none() || best.is_ok(), "{text} in {:?}", grammar.rules());
            if found != best.ok() {
                assert!(!is_flat, "{text} in {:?}", grammar.rules());
                differed += 1;
            } else if found.is_some() && parser.method() == Method::StateArray {
                agreed += 1;
            }
        }
    }
    assert!(agreed > 1000 && differed > 100, "{agreed} agreed and {differed} differed");
}

/// The same `count` faultless grammars on every run.
fn grammars(symbols: &'static [&'static str], shortest_rule: usize, count: usize) -> Vec<Grammar> {
    let side = prop::collection::vec(prop::sample::select(symbols), shortest_rule..=4);
    let sides = prop::collection::vec(prop::collection::vec(side, 1..=3), 4);
    let mut runner = TestRunner::deterministic();
    let candidate = || {
        let sides = sides.new_tree(&mut runner).unwrap().current();
        let (mut builder, mut used, mut index) = (Grammar::builder(), vec!["S"], 0);
        while let Some(&left) = used.get(index) {
            for side in &sides[index] {
                builder.rule(left, side.iter().copied().map(symbol));
                for name in side.iter().filter(|name| name.starts_with(char::is_uppercase)) {
                    used.extend((!used.contains(name)).then_some(name));
                }
            }
            index += 1;
        }
        builder.build().ok()
    };
    std::iter::repeat_with(candidate).flatten().take(count).collect()
}

/// All texts up to a length.
fn texts(tokens: &[&'static str], longest: usize) -> Vec<Vec<&'static str>> {
    let longer = |texts: &Vec<Vec<&'static str>>| {
        Some(
            texts
                .iter()
                .flat_map(|text| tokens.iter().map(move |token| [&text[..], &[token]].concat()))
                .collect(),
        )
    };
    std::iter::successors(Some(vec![Vec::new()]), longer).take(longest + 1).flatten().collect()
}
