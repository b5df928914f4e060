//! Properties of the walk over random grammars that meet the uniqueness condition.

use ekz_parser::keyword::{KeywordGraph, Progress};
use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

use crate::paper::grammar;
use crate::words::parse;

/// A seeded source of choices.
pub struct Dice(TestRng);

impl Dice {
    pub fn new(seed: u8) -> Dice {
        Dice(TestRng::from_seed(RngAlgorithm::ChaCha, &[seed; 32]))
    }

    pub fn below(&mut self, bound: usize) -> usize {
        self.0.next_u32() as usize % bound
    }

    pub fn pick<'a, T>(&mut self, choices: &'a [T]) -> &'a T {
        &choices[self.below(choices.len())]
    }
}

const TYPES: [&str; 3] = ["S", "T", "U"];
const LATER: [&str; 3] = ["IN", "END", "TO"];

/// Productions as words, the type first. The first of each type holds no statement, so that walks can end.
struct Productions(Vec<Vec<String>>);

impl Productions {
    fn random(dice: &mut Dice) -> Productions {
        let production = |number: usize| {
            let mut words = vec![TYPES[number % 3].to_owned(), format!("K{number}")];
            for _ in 0..dice.below(5) {
                let set = *dice.pick(&["{S}", "{T}", "{S,U}", "{U,T,S}"]);
                let later = dice.pick(&LATER).to_string();
                match dice.below(if number < 3 { 2 } else { 4 }) {
                    0 if words[words.len() - 1] != "E" => words.push("E".into()),
                    0 | 1 => words.push(later),
                    2 => words.push(set.into()),
                    _ => words.extend([format!("{set}*"), later]),
                }
            }
            words
        };
        Productions((0..8).map(production).collect())
    }

    fn graph(&self) -> KeywordGraph {
        let lines: Vec<String> = self.0.iter().map(|words| words.join(" ")).collect();
        let grammar = grammar(&lines.iter().map(String::as_str).collect::<Vec<_>>()).unwrap();
        assert_eq!(grammar.check_uniqueness(), Ok(()));
        grammar.derive_graph().unwrap()
    }

    fn of<'a>(&'a self, set: &'a str) -> impl Iterator<Item = &'a Vec<String>> {
        self.0.iter().filter(move |words| set.contains(&words[0]))
    }

    /// Appends a random statement of one of these types to `text`, and gives its tree.
    fn emit<'a>(&'a self, set: &'a str, depth: usize, dice: &mut Dice, text: &mut Vec<&'a str>) -> String {
        let choices: Vec<_> = self.of(set).take(if depth == 0 { 1 } else { 8 }).collect();
        let production = *dice.pick(&choices);
        let mut tree = vec![production[0].clone()];
        for word in &production[1..] {
            if word.starts_with('{') {
                let count = if word.ends_with('*') { dice.below(3) } else { 1 };
                tree.extend((0..count).map(|_| self.emit(word, depth - 1, dice, text)));
            } else {
                text.push(if word == "E" { *dice.pick(&["a", "b"]) } else { word.as_str() });
                tree.push(text[text.len() - 1].into());
            }
        }
        format!("({})", tree.join(" "))
    }

    /// Whether some sentence that `symbols` derive begins with `text`: by trying everything, without the graph.
    fn can_begin_with(&self, symbols: &[&str], text: &[&str]) -> bool {
        let Some(next) = text.first() else { return true };
        let Some((&symbol, after)) = symbols.split_first() else { return false };
        if !symbol.starts_with('{') {
            let fits = if symbol == "E" { next.starts_with(char::is_lowercase) } else { symbol == *next };
            return fits && self.can_begin_with(after, &text[1..]);
        }
        let then = if symbol.ends_with('*') { symbols } else { after };
        symbol.ends_with('*') && self.can_begin_with(after, text)
            || self.of(symbol).any(|production| {
                let expanded: Vec<&str> =
                    production[1..].iter().map(String::as_str).chain(then.iter().copied()).collect();
                self.can_begin_with(&expanded, text)
            })
    }
}

fn for_random_sentences(property: impl Fn(&Productions, &KeywordGraph, &[&str], &str, &mut Dice)) {
    for seed in 0..100 {
        let mut dice = Dice::new(seed);
        let productions = Productions::random(&mut dice);
        let graph = productions.graph();
        for _ in 0..8 {
            let mut text = Vec::new();
            let tree = productions.emit("S", 3, &mut dice, &mut text);
            property(&productions, &graph, &text, &tree, &mut dice);
        }
    }
}

#[test]
fn uniqueness_warrants_determined_choice() {
    for seed in 0..=255 {
        let graph = Productions::random(&mut Dice::new(seed)).graph();
        assert_eq!((graph.check_restrictions(), graph.check_determined_choice()), (Ok(()), Ok(())));
    }
}

#[test]
fn a_random_walk_parses_back() {
    for_random_sentences(|_, graph, text, tree, _| {
        let parsed = parse(graph, "S", text);
        assert_eq!((parsed.outcome, &*parsed.tree), (Ok(Progress::Complete), tree));
    });
}

#[test]
fn no_sentence_begins_another() {
    for_random_sentences(|_, graph, text, _, _| {
        for end in 0..text.len() {
            assert_eq!(parse(graph, "S", &text[..end]).outcome, Ok(Progress::NeedsMore));
        }
        for more in ["a", "END", "K0", "K3"] {
            let parsed = parse(graph, "S", &[text, &[more]].concat());
            assert_eq!((parsed.outcome, parsed.taken), (Ok(Progress::Complete), text.len()));
        }
    });
}

#[test]
fn an_error_is_at_the_first_impossible_symbol() {
    let errors = std::cell::Cell::new(0);
    for_random_sentences(|productions, graph, text, _, dice| {
        let mut text = text.to_vec();
        let at = dice.below(text.len());
        let replacement =
            (dice.below(4) > 0).then(|| *dice.pick(&["a", "IN", "END", "K0", "K1", "K4", "K6", "NONE"]));
        text.splice(at..at + dice.below(2), replacement);
        let parsed = parse(graph, "S", &text);
        let longest =
            (0..=text.len()).take_while(|&end| productions.can_begin_with(&["{S}"], &text[..end])).last();
        assert_eq!(Some(parsed.taken), longest, "{text:?} in {:?}", productions.0);
        errors.set(errors.get() + usize::from(parsed.outcome.is_err()));
    });
    assert!(errors.get() > 300, "only {} texts were wrong", errors.get());
}
