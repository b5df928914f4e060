//! Measures the parsers and their analysis, and fails if a target is missed.

mod lalr;
#[allow(dead_code)]
#[path = "../../tests/grammars/notation.rs"]
mod notation;

use std::hint::black_box;
use std::process::ExitCode;
use std::time::Instant;

use ekz_parser::grammars::{Earley, Method, Parser, Warning};
use lalr::Lalr;
use notation::{grammar, parser};
use pest::Parser as _;

const ARITHMETIC: &str =
    "E -> E + T | E - T | T; T -> T * F | T / F | F; F -> ( E ) | - F | <word> | <number>";
const JSON: &str = "Value -> Object | Array | <quoted> | <number> | true | false | null;
    Object -> { } | { Members }; Members -> Pair | Members , Pair; Pair -> <quoted> : Value;
    Array -> [ ] | [ Elements ]; Elements -> Value | Elements , Value";
/// The same language, with closing brackets moved into the lists so that it needs no lookahead.
const CHAIN_JSON: &str =
    "Value -> { } | { Members | [ ] | [ Elements | <quoted> | <number> | true | false | null;
    Members -> <quoted> : Value } | <quoted> : Value , Members; Elements -> Value ] | Value , Elements";

#[derive(pest_derive::Parser)]
#[grammar_inline = r#"
json = _{ SOI ~ value ~ EOI }
value = _{ object | array | string | number | boolean | null }
object = { "{" ~ (pair ~ ("," ~ pair)*)? ~ "}" }
pair = { string ~ ":" ~ value }
array = { "[" ~ (value ~ ("," ~ value)*)? ~ "]" }
string = @{ "\"" ~ (!("\"" | "\\") ~ ANY | "\\" ~ ANY)* ~ "\"" }
number = @{ "-"? ~ ASCII_DIGIT+ ~ ("." ~ ASCII_DIGIT+)? ~ (^"e" ~ ("+" | "-")? ~ ASCII_DIGIT+)? }
boolean = { "true" | "false" }
null = { "null" }
WHITESPACE = _{ " " | "\t" | "\r" | "\n" }
"#]
struct PestJson;

fn main() -> ExitCode {
    // `cargo test --benches` runs this too, unoptimised and without the flag.
    if !std::env::args().any(|argument| argument == "--bench") {
        return ExitCode::SUCCESS;
    }
    let met = [throughput(), gaps(), analysis()];
    worst_cases();
    against_lalr();
    if met.contains(&false) { ExitCode::FAILURE } else { ExitCode::SUCCESS }
}

fn throughput() -> bool {
    println!(
        "From text to events (targets: 5 million tokens/s; under 20 times the time for 10 times the text)"
    );
    let cases = [
        ("JSON", CHAIN_JSON, Method::SimpleChain, json as fn(usize) -> String),
        ("JSON", JSON, Method::PartitionedChain { k: 1 }, json),
        ("arithmetic", ARITHMETIC, Method::PartitionedChain { k: 1 }, arithmetic),
    ];
    let mut met = true;
    for (name, notation, method, text) in cases {
        let parser = parser(notation);
        assert_eq!(parser.method(), method);
        let [small, large] = [2_000_000, 20_000_000].map(text);
        let [short, long] = [&small, &large].map(|text| seconds(|| parser.parse(text).unwrap()));
        let tokens = parser.grammar().tokens(&large).len();
        let speed = tokens as f64 / long / 1e6;
        let line = format!(
            "{name}, {method}: {speed:.1} million tokens/s on {tokens}; {:.1} times a tenth",
            long / short
        );
        met &= judge(&line, speed >= 5.0 && long / short < 20.0);
    }
    let (text, parser) = (json(2_000_000), parser(JSON));
    let ours = seconds(|| parser.parse(&text).unwrap());
    let pest = seconds(|| PestJson::parse(Rule::json, &text).unwrap());
    let earley = seconds(|| Earley::new(parser.grammar()).parse(&text).unwrap());
    println!(
        "  2 MB of JSON: tables {:.1} ms, pest {:.1} ms ({:.1} times), Earley {:.0} ms",
        ours * 1e3,
        pest * 1e3,
        pest / ours,
        earley * 1e3
    );
    met
}

fn gaps() -> bool {
    println!("Gaps over 10,000 words (target: 250 ms)");
    let text = "well i think my mother says you hate me sometimes ".repeat(1000);
    let patterns = [
        "S -> ... i ... my ... you ... sometimes",
        "S -> ... i ... my ... you ... me ...",
        "S -> ... my Kin ... you ... me ... | ... i ... you ... | ...; Kin -> mother | father",
        "S -> Any i Any my Any you Any; Any -> ...",
        "S -> ... Claim ...; Claim -> i ... Blame | my ... Blame; Blame -> you ... me",
    ];
    let measure = |notation: &str| {
        let parser = parser(notation);
        let time = seconds(|| parser.parse(&text).unwrap()) * 1e3;
        judge(&format!("{notation}: {time:.1} ms by {}", parser.method()), time < 250.0)
    };
    !patterns.map(measure).contains(&false)
}

fn analysis() -> bool {
    println!("Analysis of 200 rules (target: 100 ms)");
    let endings = [
        "Stmt -> Label : halt | Place , halt; Label -> at <word>; Place -> at <word>",
        "Stmt -> Label : halt | Place : skip; Label -> at <word>; Place -> at <word>",
        "Stmt -> if E0 then Stmt | if E0 then Stmt else Stmt",
    ];
    let measure = |ending: &str| {
        let rules = notation::rules(&language(ending));
        let analyse = || Parser::new(&rules.build().unwrap());
        assert_eq!(analyse().grammar().rules().len(), 200);
        let time = seconds(analyse) * 1e3;
        judge(&format!("for {}: {time:.1} ms", analyse().method()), time < 100.0)
    };
    !endings.map(measure).contains(&false)
}

fn worst_cases() {
    println!("Bad cases");
    let ladder: String = (0..3000).map(|n| format!("A{n} -> A{} | t{n} A0 u{n};", n + 1)).collect();
    let hostile = grammar(&(ladder + "A3000 -> x | x x"));
    assert_eq!(Parser::new(&hostile).warning(), Some(&Warning::TooLarge));
    println!("  giving up on 6002 rules: {:.0} ms", seconds(|| Parser::new(&hostile)) * 1e3);
    let ambiguous = parser("E -> E + E | <number>");
    for terms in [100, 300] {
        let text = vec!["1"; terms].join("+");
        let [parse, accept] =
            [seconds(|| ambiguous.parse(&text)), seconds(|| ambiguous.accepts(&text))].map(|time| time * 1e3);
        println!("  E -> E + E on {terms} terms: {parse:.0} ms to parse, {accept:.0} ms to accept");
    }
}

fn against_lalr() {
    println!("PC(1) against LALR(1)");
    let nested_json = r#"{"a": 1, "b": [1, "#.repeat(50) + "2" + &"]}".repeat(50);
    let nested_sums = "1 + 2 * (".repeat(100) + "3" + &")".repeat(100);
    for (name, notation, texts) in [
        ("arithmetic", ARITHMETIC, [arithmetic(1000), nested_sums]),
        ("JSON", JSON, [json(1000), nested_json]),
    ] {
        let (parser, lalr) = (parser(notation), Lalr::new(&grammar(notation)));
        let pc = parser.report().tables.unwrap();
        let [states, actions, gotos] = lalr.sizes();
        let pc_stack = texts.each_ref().map(|text| parser.trace(text)[0].deepest_stack);
        let lalr_stack = texts.each_ref().map(|text| lalr.deepest_stack(parser.grammar(), text));
        println!(
            "  {name}, PC(1): control {} rows, {} entries; goto {} rows, {} entries; stack {pc_stack:?} (flat, 100 deep)",
            pc.states, pc.control_entries, pc.contexts, pc.goto_entries
        );
        println!(
            "  {name}, LALR(1): control {states} rows, {actions} entries; goto {gotos} entries; stack {lalr_stack:?}"
        );
    }
}

fn json(bytes: usize) -> String {
    let record = r#"{"id": 12345, "name": "Ada \"L\"", "tags": ["a", "b"], "at": {"x": -1.5e3, "y": null}, "ok": true}"#;
    format!("[{}]", vec![record; bytes / record.len()].join(",\n"))
}

fn arithmetic(bytes: usize) -> String {
    let term = "12 * (rate - 3.5) / -total";
    vec![term; bytes / term.len()].join(" + ")
}

/// A programming language of 200 rules: twelve levels of operators, `ending`, and many commands.
fn language(ending: &str) -> String {
    let levels = (0..12).map(|n| format!("E{n} -> E{n} p{n} E{0} | E{n} q{n} E{0} | E{0};", n + 1));
    let core = format!(
        "Block -> Stmt . | Block Stmt . ; {} {ending};
        E12 -> <number> | <quoted> | <word> | <word> ( List ) | ( E0 ) | [ List ] | not E12; List -> E0 | List , E0",
        levels.collect::<String>()
    );
    let shapes = ["E0", "E0 to E0", "<word> in List do Block end", "List with <word>"];
    let missing = 200 - core.matches("->").count() - core.matches('|').count();
    (0..missing).fold(core, |rules, n| format!("{rules}; Stmt -> k{n} {}", shapes[n % shapes.len()]))
}

/// The best of five runs.
fn seconds<T>(mut job: impl FnMut() -> T) -> f64 {
    let run = |_| {
        let start = Instant::now();
        black_box(job());
        start.elapsed().as_secs_f64()
    };
    (0..5).map(run).fold(f64::INFINITY, f64::min)
}

fn judge(line: &str, is_met: bool) -> bool {
    println!("  {line}{}", if is_met { "" } else { "  MISSED" });
    is_met
}
