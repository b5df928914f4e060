//! The value of a GRAMMAR: the types of its rules are worked out together, and each GIVES is checked on them.

use ekz_parser::expression::{Naming, PatternKind, PatternSymbol};
use ekz_parser::source::{Name, Span};
use ekz_parser::statement::{Filling, Statement};
use foldhash::HashMap;

use super::super::lattice::Type;
use super::super::state::{Origin, Place, Slot};
use super::{Flow, Scope};
use crate::resolve::tree::{Expr, Kind, Stmt, StmtKind};

/// A type that still grows after so many passes over the rules is made flat.
const EXACT_ROUNDS: usize = 4;

struct Rule<'p> {
    name: &'p Name,
    symbols: &'p [PatternSymbol],
    action: Option<Action<'p>>,
    span: Span,
}

/// The GIVES of a rule, and the local of each of its labels.
struct Action<'p> {
    labels: Vec<usize>,
    gives: Option<&'p Expr>,
}

impl<'p> Flow<'p> {
    pub fn grammar(&mut self, scope: &Scope<'p>, syntax: &'p Statement) -> Slot {
        let unit = scope.frame.unit;
        let text = Slot { may_be_untouched: true, ..Slot::holding(Type::TEXT, Origin::Unknown) };
        unit.inputs.iter().for_each(|&local| self.assign(Place::Local(local), text));
        let rules = rules(syntax, &unit.routine.main.body);
        let Some(first) = rules.first().filter(|_| unit.routine.kind == Kind::Function) else {
            return Slot::UNKNOWN;
        };
        let mut values: HashMap<&Name, Type> = rules.iter().map(|rule| (rule.name, Type::NOTHING)).collect();
        let start = self.run.state.clone();
        for round in 1.. {
            let mut has_grown = false;
            // A rule mostly uses those below it.
            for rule in rules.iter().rev() {
                self.run.state = start.clone();
                let value = self.value_of_rule(scope, rule, &values);
                let (old, new) = (values[rule.name], self.types.union(values[rule.name], value));
                if new != old {
                    has_grown = true;
                    let widens = round > EXACT_ROUNDS && !old.is_nothing();
                    values.insert(rule.name, if widens { self.types.kinds(new) } else { new });
                }
            }
            if !has_grown || self.is_spent() {
                break;
            }
        }
        self.run.state = start;
        Slot::holding(values[first.name], Origin::Returned(first.span))
    }

    fn value_of_rule(&mut self, scope: &Scope<'p>, rule: &Rule<'p>, values: &HashMap<&Name, Type>) -> Type {
        self.spend(rule.symbols.len());
        let value = |symbol: &PatternSymbol| match &symbol.kind {
            PatternKind::Name(name) if let Some(&value) = values.get(name) => value,
            PatternKind::Name(name) if &**name == "number" => Type::NUMBER,
            _ => Type::TEXT,
        };
        let Some(action) = &rule.action else {
            let is_empty = |symbol: &&PatternSymbol| matches!(&symbol.kind, PatternKind::Literal(text) if text.is_empty());
            // Whether a labelled "" counts as a field is not worth knowing.
            if rule.symbols.iter().filter(is_empty).any(|symbol| symbol.label.is_some()) {
                return Type::ANY;
            }
            let fields: Vec<Type> =
                rule.symbols.iter().filter(|symbol| !is_empty(symbol)).map(value).collect();
            return match fields[..] {
                [] => Type::EMPTY_TEXT,
                [only] => only,
                _ => self.types.compound(&fields),
            };
        };
        let labelled = rule.symbols.iter().filter_map(|symbol| Some((symbol.label.as_ref()?, value(symbol))));
        for ((label, of), &local) in labelled.zip(&action.labels) {
            self.note_name(scope, rule.span, &label.text, of);
            self.assign(Place::Local(local), Slot::holding(of, Origin::Given(label.span)));
        }
        action.gives.map_or(Type::ANY, |gives| self.expression(scope, gives).of)
    }
}

fn rules<'p>(syntax: &'p Statement, body: &'p [Stmt]) -> Vec<Rule<'p>> {
    let mut actions = actions(body);
    let rule = |rule: &'p Statement| {
        let [Filling::Naming(Naming::Name(name)), Filling::Pattern(symbols), gives] = &rule.fillings[..]
        else {
            return None;
        };
        let unresolved = || Action { labels: Vec::new(), gives: None };
        let action = matches!(gives, Filling::Expression(_))
            .then(|| actions.remove(&rule.span).unwrap_or_else(unresolved));
        Some(Rule { name: &name.text, symbols, action, span: rule.span })
    };
    syntax.body(1).iter().map(rule).collect::<Option<_>>().unwrap_or_default()
}

/// The actions in the routine of a grammar, by the places of their rules. `resolve/grammars.rs` lays each out as a PUT
/// for every label, one for GIVES, and one that hands the value on.
fn actions(body: &[Stmt]) -> HashMap<Span, Action<'_>> {
    let mut actions = HashMap::default();
    let loops = body
        .iter()
        .filter_map(|it| if let StmtKind::While(_, body) = &it.kind { Some(&body[..]) } else { None });
    let mut pending: Vec<&[Stmt]> = loops.collect();
    while let Some(statements) = pending.pop() {
        match statements {
            [Stmt { kind: StmtKind::Choice { arms, otherwise }, .. }] => {
                pending.extend(arms.iter().map(|(_, body)| &body[..]).chain(otherwise.as_deref()))
            }
            [labels @ .., gives, last] => {
                let local = |put: &Stmt| {
                    if let StmtKind::Put(_, label) = &put.kind { label.variable()?.local() } else { None }
                };
                let gives = if let StmtKind::Put(value, _) = &gives.kind { Some(value) } else { None };
                actions
                    .insert(last.span, Action { labels: labels.iter().filter_map(local).collect(), gives });
            }
            _ => {}
        }
    }
    actions
}
