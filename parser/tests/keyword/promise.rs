//! Admitting a statement never changes how a valid program parses.
//!
//! Keywords are made of very few words, so that they overlap each other and the built-in ones all the time.

use std::rc::Rc;

use ekz_parser::statement::{Dialect, Form, Forms, Hole, Part, Repeat};

use crate::properties::Dice;
use crate::show::parse;

const WORDS: [&str; 14] =
    ["A", "B", "C", "D", "F", "A", "B", "PASS", "END", "BEGIN", "NOT", "IF", "OR", "WRITE"];

#[test]
fn admitting_a_statement_changes_no_parse() {
    let (mut admitted, mut refused, mut compared) = (0, 0, 0);
    for seed in 0..60 {
        let (dice, mut forms) = (&mut Dice::new(seed), Forms::new(Dialect::Ekz));
        let mut valid: Vec<(String, String)> = Vec::new();
        for _ in 0..14 {
            let (first, definition) = random_definition(dice);
            // The same first keyword again is a redefinition, which is meant to change things.
            if forms.find(&first).is_some() {
                continue;
            }
            *(if parse(&mut forms, &definition).is_ok() { &mut admitted } else { &mut refused }) += 1;
            assert_eq!(forms.graph().check_determined_choice(), Ok(()), "{definition}");
            for (program, tree) in &valid {
                let now = parse(&mut forms, program).map_err(|problem| problem.message.clone());
                assert_eq!(now.as_ref(), Ok(tree), "seed {seed}: {definition}\nchanged\n{program}");
                compared += 1;
            }
            for _ in 0..3 {
                let program = random_statement(&forms, dice, 3);
                valid.extend(parse(&mut forms, &program).map(|tree| (program, tree)));
            }
        }
    }
    assert!(admitted > 200 && refused > 100 && compared > 8_000, "{admitted} {refused} {compared}");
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

/// The first keyword, and the how-to.
fn random_definition(dice: &mut Dice) -> (String, String) {
    let shapes = [
        "",
        "",
        "",
        "x",
        "t?",
        "{b}",
        "{b}",
        "t? {b}",
        "x K",
        "{b} K",
        "{b} K t?",
        "{b} K {c}",
        "{b}* K",
        "{b}* K t?",
        "{b}* K {c}",
        "{b} {c}",
        "{b: W}",
        "{b: W, ...}* K",
    ];
    let [first, later, clause] = [(); 3].map(|()| random_words(dice, &WORDS));
    let shape = *dice.pick(&shapes);
    let holes = shape.replace('W', "$").replace('K', &later).replace('$', &clause);
    let mut definition = format!("HOW TO {first} {holes}: PASS");
    if shape.contains('W') {
        definition += &format!("\n{clause} {}: PASS", dice.pick(&["x", "t?", "{b}"]));
    }
    (first, definition)
}

/// On one line, where keywords meet. It need not be valid: a longer keyword may capture a part of it.
fn random_statement(forms: &Forms, dice: &mut Dice, depth: usize) -> String {
    let is_usable = |form: &&Rc<Form>| {
        let is_known =
            form.built_in().is_none() || ["PASS", "BEGIN", "IF", "CHECK", "WRITE"].contains(&&*form.keyword);
        is_known && !form.is_clause && (depth > 0 || form.body_holes().next().is_none())
    };
    let usable: Vec<_> = forms.iter().filter(is_usable).collect();
    let form = *dice.pick(&usable);
    filled(forms, form, dice, depth)
}

fn filled(forms: &Forms, form: &Form, dice: &mut Dice, depth: usize) -> String {
    let mut words = vec![form.keyword.to_string()];
    for (position, part) in form.parts.iter().enumerate() {
        match (part, form.hole_at(position)) {
            (Part::Keyword(keyword), _) => words.push(keyword.to_string()),
            (_, Some(Hole::Body(body))) => {
                for _ in 0..if body.repeat == Repeat::Once { 1 } else { dice.below(4) } {
                    let named =
                        body.set.first().and_then(|member| forms.find(&member.text)).filter(|_| depth > 0);
                    words.push(match named.filter(|_| !body.takes_ordinary || dice.below(2) == 0) {
                        Some(named) => filled(forms, named, dice, depth - 1),
                        None => random_statement(forms, dice, depth.saturating_sub(1)),
                    });
                }
            }
            (_, Some(hole)) if hole.to_string().ends_with('?') => {
                words.push(dice.pick(&["p", "NOT p"]).to_string())
            }
            _ => words.push("1".into()),
        }
    }
    words.join(" ")
}
