//! Holds every parser to `vectors.json`.
//!
//! Each line has a grammar, whose rules count from 0 and whose nonterminals begin with a capital; its
//! classes, unless it has gaps; and inputs that it accepts and rejects. `right_parse` is null where it
//! is not unique, and `"state_array": false` marks an input that Martin's parser loses.

use ekz_parser::grammars::{Earley, Event, Grammar, Parser, ParsingGraph, PcTables, StateArray, right_parse};
use serde_json::{Value, json};

use crate::notation::symbol;

#[test]
fn classes_and_partitions() {
    for (vector, grammar) in vectors().iter().filter(|(_, grammar)| !grammar.has_gaps()) {
        let report = Parser::new(grammar).report();
        let partition = report.partition.as_ref().map(|partition| partition.classes());
        let expected = json!([vector["simple_chain"], vector["pc"], vector["partition"]]);
        assert_eq!(json!([report.simple_chain, report.pc, partition]), expected, "{}", vector["name"]);
    }
}

#[test]
fn complete_parsers_accept_and_reject() {
    for (vector, grammar) in &vectors() {
        check(vector, |text| Earley::new(grammar).parse(text).ok(), |_| true);
        let parser = Parser::new(grammar);
        check(vector, |text| parser.parse(text).ok(), |_| true);
        if let Ok(graph) = ParsingGraph::new(grammar) {
            check(vector, |text| graph.parse(text), |_| true);
        }
        for tables in (0..=2).filter_map(|k| PcTables::new(grammar, k).ok()) {
            check(vector, |text| tables.parse(text), |_| true);
        }
    }
}

#[test]
fn state_array_loses_only_what_is_marked() {
    for (vector, grammar) in vectors().iter().filter(|(_, grammar)| grammar.has_gaps()) {
        let array = StateArray::new(grammar);
        check(vector, |text| array.as_ref().ok()?.parse(text), |case| case["state_array"] != false);
    }
}

fn check(vector: &Value, parse: impl Fn(&str) -> Option<Vec<Event>>, applies: impl Fn(&Value) -> bool) {
    for case in items(&vector["accepts"]).filter(|case| applies(case)) {
        let text = words(&case["input"]).collect::<Vec<_>>().join(" ");
        let events = parse(&text).unwrap_or_else(|| panic!("{} rejects {text}", vector["name"]));
        if !case["right_parse"].is_null() {
            assert_eq!(json!(right_parse(&events)), case["right_parse"], "{} on {text}", vector["name"]);
        }
    }
    for input in items(&vector["rejects"]) {
        let text = words(input).collect::<Vec<_>>().join(" ");
        assert_eq!(parse(&text), None, "{} on {text}", vector["name"]);
    }
}

fn vectors() -> Vec<(Value, Grammar)> {
    let vectors: Vec<Value> = serde_json::from_str(include_str!("vectors.json")).unwrap();
    assert_eq!(vectors.len(), 76);
    let with_grammar = |vector: Value| {
        let mut builder = Grammar::builder();
        for rule in items(&vector["rules"]) {
            builder.rule(rule[0].as_str().unwrap(), words(&rule[1]).map(symbol));
        }
        let grammar = builder.build().unwrap_or_else(|faults| panic!("{}: {faults:?}", vector["name"]));
        (vector, grammar)
    };
    vectors.into_iter().map(with_grammar).collect()
}

fn items(array: &Value) -> impl Iterator<Item = &Value> {
    array.as_array().unwrap().iter()
}

fn words(array: &Value) -> impl Iterator<Item = &str> {
    items(array).map(|word| word.as_str().unwrap())
}
