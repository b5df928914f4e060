//! Admitting a statement never changes how a valid program parses.
//!
//! Keywords are made of very few words, so that they overlap each other and the built-in ones all the time.

use std::rc::Rc;

use ekz_parser::statement::{BodyHole, Dialect, Form, Forms, Hole, IfDefined, Part, Repeat, Statement};

use crate::libraries::import;
use crate::properties::Dice;
use crate::show::{parse, read, statement};

const WORDS: [&str; 14] =
    ["A", "B", "C", "D", "F", "A", "B", "PASS", "END", "BEGIN", "NOT", "IF", "OR", "WRITE"];

/// How often each thing that the promise is about has occurred.
#[derive(Debug, Default)]
struct Coverage {
    admitted: usize,
    refused: usize,
    renamed: usize,
    /// Admissions of a statement or clause with the keyword of another form's clause.
    shadowed: usize,
    compared: usize,
    deep_clauses: usize,
    optional_parts: usize,
}

#[test]
fn admitting_a_statement_changes_no_parse() {
    let mut seen = Coverage::default();
    for seed in 0..100 {
        let dice = &mut Dice::new(seed);
        let library = random_library(dice);
        let mut forms = Forms::new(Dialect::Ekz);
        let mut valid: Vec<(String, String)> = Vec::new();
        for _ in 0..16 {
            let Some(change) = random_admission(&mut forms, &library, dice, &mut seen) else { continue };
            for (program, tree) in &valid {
                let now = parse(&mut forms, program).map_err(|problem| problem.message.clone());
                assert_eq!(now.as_ref(), Ok(tree), "seed {seed}: {change}\nchanged\n{program}");
                seen.compared += 1;
            }
            for _ in 0..4 {
                let program = Writer { forms: &forms, dice, clauses: Vec::new() }.statement(3, 0);
                let Ok((trees, _)) = read(&mut forms, &program) else { continue };
                for inner in trees.iter().flat_map(Statement::descendants) {
                    seen.deep_clauses += usize::from(inner.named_by > 1);
                    seen.optional_parts +=
                        inner.form.optional_parts().filter(|one| inner.has_written(one)).count();
                }
                valid.push((program, trees.iter().map(|tree| statement(tree) + "\n").collect()));
            }
        }
        // Theorem 1: the next keyword decides every fork, so one walk parses without backing up.
        let graph = forms.graph();
        assert_eq!(graph.check_restrictions(), Ok(()), "seed {seed}");
        assert_eq!(graph.check_determined_choice(), Ok(()), "seed {seed}");
    }
    let Coverage { admitted, refused, renamed, shadowed, compared, deep_clauses, optional_parts } = seen;
    assert!(admitted > 200 && refused > 100 && compared > 8_000, "{seen:?}");
    assert!(renamed > 30 && shadowed > 10 && deep_clauses > 50 && optional_parts > 100, "{seen:?}");
}

/// Defines a statement, or brings one in from the library under a new keyword, and says what it has tried.
fn random_admission(
    forms: &mut Forms,
    library: &Rc<Forms>,
    dice: &mut Dice,
    seen: &mut Coverage,
) -> Option<String> {
    let clauses: Vec<String> =
        forms.iter().filter(|form| form.owner.is_some()).map(|form| form.keyword.to_string()).collect();
    let mut keyword = || match dice.below(4) {
        0 if !clauses.is_empty() => dice.pick(&clauses).clone(),
        _ => random_words(dice, &WORDS),
    };
    let first = keyword();
    let clause = keyword();
    // The same first keyword again is a redefinition, which is meant to change things.
    if forms.statement(&first).is_some() {
        return None;
    }
    let offered: Vec<&Rc<Form>> =
        library.iter().filter(|form| form.built_in().is_none() && !form.is_clause).collect();
    let is_import = !offered.is_empty() && dice.below(4) == 0;
    let (change, outcome) = if is_import {
        let list = format!("{} AS {first}", dice.pick(&offered).keyword);
        (list.clone(), import(forms, library, "library", &list, IfDefined::Refuse))
    } else {
        let definition = random_definition(dice, &first, &clause);
        (definition.clone(), parse(forms, &definition).map(drop))
    };
    let is_admitted = forms.statement(&first).is_some();
    if let (Err(refusal), false) = (&outcome, is_admitted) {
        assert!(refusal.notes.iter().any(|note| note.starts_with("help")), "{change}: {refusal:?}");
    }
    seen.admitted += usize::from(is_admitted);
    seen.refused += usize::from(!is_admitted);
    seen.renamed += usize::from(is_admitted && is_import);
    seen.shadowed += usize::from(is_admitted && clauses.contains(&first));
    Some(change)
}

fn random_library(dice: &mut Dice) -> Rc<Forms> {
    let mut library = Forms::new(Dialect::Ekz).for_library(1);
    for _ in 0..8 {
        let [first, clause] = [(); 2].map(|()| random_words(dice, &WORDS));
        let _ = parse(&mut library, &random_definition(dice, &first, &clause));
    }
    Rc::new(library)
}

/// The one exception is by design: a line that begins a statement with a body is that statement.
#[test]
fn a_refinement_stays_one_unless_it_begins_a_statement_with_a_body() {
    let mut compared = 0;
    for seed in 0..=255 {
        let (dice, mut forms) = (&mut Dice::new(seed), Forms::new(Dialect::Ekz));
        let name = random_words(dice, &WORDS[..2]);
        let program = format!("HOW TO RETURN f:\n   {name}\n   IF p: {name}\n{name}: PASS");
        let before = parse(&mut forms, &program).unwrap();
        let first = random_words(dice, &WORDS[..2]);
        let holes = *dice.pick(&["", "x", "x!", "x?", "x {b}", "x? {b}*", "x TO y", "{b}", "{b}*"]);
        parse(&mut forms, &format!("HOW TO {first} {holes}: PASS")).unwrap();
        if !(holes.starts_with('{') && name.starts_with(&first)) {
            assert_eq!(parse(&mut forms, &program).unwrap(), before, "{first} {holes}");
            compared += usize::from(name.starts_with(&first));
        }
    }
    assert!(compared > 25, "{compared}");
}

fn random_words(dice: &mut Dice, words: &[&str]) -> String {
    (0..*dice.pick(&[1, 1, 2, 2, 3])).map(|_| *dice.pick(words)).collect::<Vec<_>>().join(" ")
}

/// In these, `$` stands for a later keyword and `%` for a clause.
const SHAPES: [&str; 28] = [
    "",
    "",
    "",
    "x",
    "t?",
    "{s}",
    "{s}",
    "t? {s}",
    "x $",
    "{s} $",
    "{s} $ t?",
    "{s} $ {u}",
    "{s}* $",
    "{s}* $ t?",
    "{s}* $ {u}",
    "{s} {u}",
    "[$]",
    "[$] {s}",
    "x [$ t?] [$]",
    "t? [$] $",
    "[$ x] [$] {s}* $",
    "x [$] {s: %, ...}",
    "{s: %}",
    "{s: %, IF}",
    "{s: %, ...}",
    "{s: %, ...}*",
    "{s: %, ...}* $",
    "{s: %, ...}* $",
];

fn random_definition(dice: &mut Dice, first: &str, clause: &str) -> String {
    let holes = |dice: &mut Dice| {
        let pieces = dice.pick(&SHAPES).split('$').map(|piece| piece.replace('%', clause));
        pieces.reduce(|before, piece| before + &random_words(dice, &WORDS) + &piece).unwrap_or_default()
    };
    let own = holes(dice);
    match own.contains(':') {
        true => format!("HOW TO {first} {own}: PASS\n{clause} {}: PASS", holes(dice)),
        false => format!("HOW TO {first} {own}: PASS"),
    }
}

/// Writes statements, mostly on one line, where keywords meet. They need not be valid: a longer keyword may capture
/// a part of one.
struct Writer<'a> {
    forms: &'a Forms,
    dice: &'a mut Dice,
    /// What the sets around this place name.
    clauses: Vec<&'a Rc<Form>>,
}

impl<'a> Writer<'a> {
    fn statement(&mut self, depth: usize, column: usize) -> String {
        let fits = |form: &&Rc<Form>| depth > 0 || form.body_holes().next().is_none();
        let is_known = |form: &&Rc<Form>| {
            let is_picked = ["PASS", "BEGIN", "IF", "CHECK", "WRITE"].contains(&&*form.keyword);
            !form.is_clause && (form.built_in().is_none() || is_picked)
        };
        let mut usable: Vec<_> = self.clauses.iter().copied().filter(fits).collect();
        if usable.is_empty() || self.dice.below(2) == 0 {
            usable = self.forms.iter().filter(is_known).filter(fits).collect();
            // Forms with a set get more turns, or few clauses would be written.
            let with_sets: Vec<_> =
                usable.iter().copied().filter(|form| form.set_members().next().is_some()).collect();
            usable.extend(with_sets.repeat(if self.clauses.is_empty() { 5 } else { 0 }));
        }
        let form = *self.dice.pick(&usable);
        self.filled(form, depth, column)
    }

    fn filled(&mut self, form: &'a Form, depth: usize, column: usize) -> String {
        form.keyword.to_string() + &self.parts(form, &form.parts, depth, column)
    }

    fn parts(&mut self, form: &'a Form, parts: &'a [Part], depth: usize, column: usize) -> String {
        let mut text = String::new();
        for part in parts {
            text += &match part {
                Part::Keyword(keyword) => format!(" {keyword}"),
                Part::Optional(optional) if self.dice.below(3) > 0 => {
                    self.parts(form, &optional.parts, depth, column)
                }
                Part::Optional(_) | Part::Fork(_) => String::new(),
                Part::Hole(index) => match &form.holes[*index] {
                    Hole::Body(body) => self.body(form, body, depth.saturating_sub(1), column),
                    hole if hole.to_string().ends_with('?') => self.dice.pick(&[" p", " NOT p"]).to_string(),
                    _ => " 1".into(),
                },
            };
        }
        text
    }

    /// A block leaves its last line open, so that a closing keyword may follow there or on a line of its own.
    fn body(&mut self, form: &'a Form, body: &BodyHole, depth: usize, column: usize) -> String {
        let named = body.set.first().and_then(|member| self.forms.member(form, &member.text));
        let is_block = self.dice.below(4) == 0;
        let column = column + usize::from(is_block);
        let separator = if is_block { format!("\n{:column$}", "") } else { " ".into() };
        let outer = self.clauses.len();
        self.clauses.extend(named);
        let mut text = String::new();
        for _ in 0..if body.repeat == Repeat::Once { 1 } else { self.dice.below(4) } {
            text += &separator;
            text += &match named.filter(|_| !body.takes_ordinary && depth > 0) {
                Some(named) => self.filled(named, depth, column),
                None => self.statement(depth, column),
            };
        }
        self.clauses.truncate(outer);
        text + if self.dice.below(2) == 0 { &separator } else { "" }
    }
}
