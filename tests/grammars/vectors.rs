//! The parser's test vectors, written as GRAMMAR statements.

use std::collections::BTreeSet;

use ekz::Interpreter;
use serde_json::{Value, json};

use crate::ekz;
use crate::support::transcript_in;

#[test]
fn the_json_has_each_class_and_partition() {
    let vectors = vectors();
    let program: String = vectors.iter().enumerate().map(|(n, one)| grammar(&format!("g{n}"), one)).collect();
    let ran = ekz(&["grammar", "test.ekz", "--json"], &program);
    assert_eq!(ran.status, 0, "{}", ran.stderr);
    let reports: Vec<Value> = serde_json::from_str(&ran.stdout).unwrap();
    assert_eq!(reports.len(), vectors.len());
    for (n, (vector, report)) in vectors.iter().zip(reports).enumerate() {
        let class = |class: &Value| words(class).map(name).collect::<Vec<_>>();
        let partition = vector["partition"].as_array().map(|all| all.iter().map(class).collect::<Vec<_>>());
        let expected = json!({
            "name": format!("g{n}"),
            "simple_chain": vector["simple_chain"] == true,
            "pc": vector["pc"],
            "partition": partition,
        });
        assert_eq!(report, expected, "{}", vector["name"]);
    }
}

#[test]
fn each_input_is_accepted_with_its_right_parse_or_rejected() {
    for vector in vectors() {
        let mut ekz = Interpreter::new();
        assert_eq!(transcript_in(&mut ekz, &grammar("g", &vector)), "");
        let mut run = |code: &str, input: &Value| {
            let text = words(input).collect::<Vec<_>>().join(" ");
            transcript_in(&mut ekz, &format!("PUT \"{text}\" IN text\n{code}"))
        };
        for case in items(&vector["accepts"]) {
            let parse = run("CHECK g.accepts text\nWRITE g text /", &case["input"]);
            let rules: Vec<u64> = parse.split_whitespace().map(|rule| rule.parse().expect(&parse)).collect();
            assert!(case["right_parse"].is_null() || case["right_parse"] == json!(rules), "{case}: {parse}");
        }
        for input in items(&vector["rejects"]) {
            let caught = run("CHECK NOT g.accepts text\nTRY: WRITE g text\nCATCH why: WRITE why /", input);
            assert!(caught.starts_with("the text does not match"), "{} on {input}: {caught}", vector["name"]);
        }
    }
}

/// A grammar whose value is its right parse.
fn grammar(called: &str, vector: &Value) -> String {
    let lefts: BTreeSet<&str> = items(&vector["rules"]).map(|rule| rule[0].as_str().unwrap()).collect();
    let rule = |(number, rule): (usize, &Value)| {
        let (mut symbols, mut parse) = (Vec::new(), String::new());
        for (index, symbol) in words(&rule[1]).enumerate() {
            symbols.push(match symbol {
                "..." => symbol.into(),
                _ if lefts.contains(symbol) => {
                    parse += &format!("`x{index}` ");
                    format!("x{index}={}", name(symbol))
                }
                _ => format!("\"{symbol}\""),
            });
        }
        let symbols = if symbols.is_empty() { "\"\"".into() } else { symbols.join(" ") };
        format!("   RULE {} IS {symbols} GIVES \"{parse}{number}\"\n", name(rule[0].as_str().unwrap()))
    };
    format!("GRAMMAR {called}:\n{}", items(&vector["rules"]).enumerate().map(rule).collect::<String>())
}

/// Capitals would be keywords.
fn name(nonterminal: &str) -> String {
    nonterminal.to_lowercase()
}

fn vectors() -> Vec<Value> {
    let vectors: Vec<Value> =
        serde_json::from_str(include_str!("../../parser/tests/grammars/vectors.json")).unwrap();
    assert_eq!(vectors.len(), 76);
    vectors
}

fn items(array: &Value) -> impl Iterator<Item = &Value> {
    array.as_array().unwrap().iter()
}

fn words(array: &Value) -> impl Iterator<Item = &str> {
    items(array).map(|word| word.as_str().unwrap())
}
