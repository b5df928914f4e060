//! The GRAMMAR statement: checks and analyses its rules, and defines its function and its predicate.

use std::rc::Rc;

use ekz_parser::expression::{Naming, PatternKind, PatternSymbol};
use ekz_parser::grammars::{Fault, FaultKind, Grammar, Parser, Place, Symbol, Warning};
use ekz_parser::source::{Problem, Span, Word};
use ekz_parser::statement::{Filling, FunctionHeading, Heading, Statement};
use foldhash::HashSet;

use super::{Engine, Result};
use crate::definitions::Key;
use crate::failure::Failure;
use crate::vm::parsing;

impl Engine {
    pub(super) fn define_grammar(&mut self, statement: &Rc<Statement>) -> Result<()> {
        let name = single_name(statement)?;
        let rules = statement.body(1);
        let grammar = build(statement, rules).inspect_err(|_| {
            // A check goes on, and should not complain of every use as well.
            let old = self.definitions.own(&Key::function(&name.text, 1, false), self.definitions.current);
            if self.is_checking && old.is_none() {
                self.define_calls(statement, name, None);
            }
        })?;
        self.reserve_code(statement.span, statement.bytes() + grammar.bytes())?;
        let parser = Parser::new_within(&grammar, parsing::budget())
            .map_err(|fault| Failure::from(fault).at(statement.span))?;
        if let Some(warning) = parser.warning() {
            self.warn(warning_about(name, rules, warning));
        }
        self.define_calls(statement, name, Some(Rc::new(parser)));
        Ok(())
    }

    /// The function `name text` and the predicate `name.accepts text`.
    fn define_calls(&mut self, statement: &Rc<Statement>, name: &Word, parser: Option<Rc<Parser>>) {
        let bytes = statement.bytes() + parser.as_ref().map_or(0, |parser| parser.bytes());
        let hold = Rc::new(self.sources.hold(statement.span.file, bytes));
        for (text, is_predicate) in
            [(name.text.clone(), false), (format!("{}.accepts", name.text).into(), true)]
        {
            let operands = vec![Naming::Name(Word { text: "text".into(), span: name.span })];
            let heading = FunctionHeading {
                name: Word { text, span: name.span },
                operands,
                is_predicate,
                span: statement.span,
            };
            self.add_how_to(
                statement.clone(),
                Heading::Function(Rc::new(heading)),
                parser.clone(),
                hold.clone(),
            );
        }
    }
}

fn build(statement: &Statement, rules: &[Statement]) -> Result<Grammar> {
    let names: Vec<&Word> = rules.iter().map(single_name).collect::<Result<_>>()?;
    let defined: HashSet<&str> = names.iter().map(|name| &*name.text).collect();
    let mut builder = Grammar::builder();
    for (rule, name) in rules.iter().zip(&names) {
        check_labels(pattern(rule))?;
        builder.rule(
            &*name.text,
            pattern(rule).iter().map(|symbol| match &symbol.kind {
                // A grammar's own rule hides the token class of that name.
                PatternKind::Name(name) => Symbol::class(name)
                    .filter(|_| !defined.contains(&**name))
                    .unwrap_or_else(|| Symbol::nonterminal(&**name)),
                PatternKind::Literal(text) => Symbol::literal(text),
                PatternKind::Gap => Symbol::Gap,
            }),
        );
    }
    builder.build().map_err(|faults| {
        let place =
            |fault: &Fault| if rules.is_empty() { statement.span } else { span_of(rules, fault.place) };
        let mut problem = Problem::refusal(place(&faults[0]), faults[0].to_string());
        problem = match faults[0].kind {
            FaultKind::Undefined => {
                let known = names.iter().map(|name| &*name.text).chain(["number", "word", "quoted"]);
                problem.suggest(&faults[0].name, known)
            }
            FaultKind::Duplicate { earlier } => {
                problem.related(rules[earlier].span, "it is first given here")
            }
            _ => problem,
        };
        faults[1..]
            .iter()
            .take(10)
            .fold(problem, |problem, fault| problem.related(place(fault), fault.to_string()))
            .into()
    })
}

fn check_labels(pattern: &[PatternSymbol]) -> Result<()> {
    let mut seen = HashSet::default();
    match pattern.iter().filter_map(|symbol| symbol.label.as_ref()).find(|label| !seen.insert(&label.text)) {
        Some(label) => {
            Err(Problem::refusal(label.span, format!("{} names two symbols of this rule", label.text)).into())
        }
        None => Ok(()),
    }
}

fn warning_about(name: &Word, rules: &[Statement], warning: &Warning) -> Problem {
    let consequence =
        "it is parsed by Earley's method, which is slower; of several parses, the earlier rule wins";
    let Warning::Conflict(conflict) = warning else {
        return Problem::new(name.span, format!("{}: {warning}", name.text)).note(consequence);
    };
    let [one, other] = conflict
        .chains
        .each_ref()
        .map(|chain| (span_of(rules, chain.place), format!("the chain {chain}: {}", chain.reading)));
    let lookahead: Vec<String> = conflict.lookahead.iter().map(ToString::to_string).collect();
    Problem::new(
        one.0,
        format!("two tokens of lookahead do not always tell how to go on in the grammar {}", name.text),
    )
    .label(one.1)
    .related(other.0, other.1)
    .note(format!("both are possible before {}, so the grammar is not PC(2)", lookahead.join(" then ")))
    .note(consequence)
}

fn span_of(rules: &[Statement], place: Place) -> Span {
    let rule = &rules[place.rule];
    let symbol = place.symbol.and_then(|index| pattern(rule).get(index));
    symbol
        .map(|symbol| symbol.span)
        .or_else(|| single_name(rule).ok().map(|name| name.span))
        .unwrap_or(rule.span)
}

fn pattern(rule: &Statement) -> &[PatternSymbol] {
    match &rule.fillings[1] {
        Filling::Pattern(symbols) => symbols,
        _ => &[],
    }
}

/// The name after GRAMMAR or RULE.
pub(super) fn single_name(statement: &Statement) -> Result<&Word> {
    match &statement.fillings[0] {
        Filling::Naming(Naming::Name(name)) => Ok(name),
        _ => {
            Err(Problem::new(statement.span, format!("{} takes a single name", statement.form.keyword))
                .into())
        }
    }
}
