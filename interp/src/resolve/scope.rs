//! Which names are variables, holes and refinements in a how-to or a top-level statement.

use ekz_parser::expression::{Expression, ExpressionKind, Naming, Test, TestKind};
use ekz_parser::source::{Name, Problem, Remedy, Span, Word};
use ekz_parser::statement::{BuiltIn, Filling, Form, Forms, Heading, Hole, Repeat, Statement};

use super::tree::{AnyHole, Kind, OptionalHole, Parameter, Pattern, Runnable, Variable};
use super::{Resolver, Result};
use crate::definitions::{Callee, Key};
use crate::template::HoleKind;
use foldhash::{HashMap, HashSet};

/// A stored function can bind the caller's variables for so many plain holes of a form, and as many of a clause.
pub(super) const BINDABLE: u32 = u64::BITS / 2;

/// So many permanent names are looked at for a suggestion: a mistake costs the same however long a session is.
const PERMANENT_SEARCHED: usize = 500;

#[derive(Clone, Copy)]
pub(super) enum Meaning {
    Variable(Variable),
    Hole(usize, HoleKind),
    Refinement(usize, Kind),
    /// The test of an optional part, whose flag is in this local.
    Part(usize),
    /// One statement of a repeated hole, numbered by a local.
    Statement {
        hole: usize,
        index: usize,
    },
}

/// The names of a clause that opens with SHARE, or of stored code that stood in a clause or a loop. The how-to's
/// refinements do not see them.
#[derive(Default)]
pub(super) struct InnerNames {
    pub own: HashMap<Name, Meaning>,
    /// The only variables of the how-to, besides its holes, that can be named. New ones are then the clause's own.
    pub shared: Option<HashSet<Name>>,
}

impl Resolver<'_, '_> {
    /// What `name` is, if it hides the functions of that name.
    pub(super) fn meaning(&mut self, name: &Name) -> Option<Meaning> {
        self.declared(name).or_else(|| {
            let global =
                self.context.definitions.find_global(name, self.scope).filter(|_| self.is_top_level)?;
            self.context.definitions.exists(global).then(|| Meaning::Variable(self.global(name)))
        })
    }

    /// Whether `name` has a meaning here that it has not in the how-to as a whole.
    pub(super) fn is_inner(&self, name: &Name) -> bool {
        self.inner_meaning(name).is_some()
    }

    fn inner_meaning(&self, name: &Name) -> Option<Meaning> {
        let shadowed = self.shadowing.iter().rev().find(|(own, _)| own == name).map(|(_, meaning)| meaning);
        shadowed.or_else(|| self.inner.as_ref()?.own.get(name)).copied()
    }

    fn declared(&self, name: &Name) -> Option<Meaning> {
        let shared = self.inner.as_ref().and_then(|inner| inner.shared.as_ref());
        let is_visible = |meaning: &Meaning| match *meaning {
            Meaning::Variable(Variable::Local(local)) if local < self.parameter_locals => true,
            Meaning::Variable(_) => shared.is_none_or(|shared| shared.contains(name)),
            _ => true,
        };
        self.inner_meaning(name).or_else(|| self.names.get(name).copied().filter(is_visible))
    }

    /// Notes a use of a hole, and gives its number back.
    pub(super) fn use_hole(&mut self, hole: usize) -> usize {
        self.usage.holes.push(hole);
        self.note_surroundings(Runnable::Hole(hole));
        hole
    }

    /// The same for a refinement.
    pub(super) fn use_refinement(&mut self, refinement: usize) -> usize {
        self.usage.refinements.push(refinement);
        self.note_surroundings(Runnable::Refinement(refinement));
        refinement
    }

    fn note_surroundings(&mut self, used: Runnable) {
        self.usage.repeated.extend((self.repeats > 0).then_some(used));
        if self.context.definitions.exposure.has_stored_code() {
            self.usage
                .wrapped
                .extend(self.open_holes.iter().filter_map(|open| Some((used, open.of_form()?))));
        }
    }

    pub(super) fn function(&mut self, name: &Name, operands: usize, is_predicate: bool) -> Option<Callee> {
        self.context.definitions.consult(&Key::function(name, operands, is_predicate), self.scope)
    }

    pub(super) fn command(&mut self, keyword: &Name) -> Option<Callee> {
        self.context.definitions.consult(&Key::Command(keyword.clone()), self.scope)
    }

    /// The grammar of the scope.
    pub(super) fn forms(&self) -> &Forms {
        self.context.definitions.forms(self.scope).map_or(self.context.forms, |forms| forms)
    }

    /// Notes that the code calls `callee`.
    pub(super) fn calling(&mut self, callee: Callee) -> Callee {
        if let Callee::HowTo(id) = callee {
            self.callees.insert(id);
        }
        callee
    }

    pub(super) fn global(&mut self, name: &Name) -> Variable {
        let global = self.context.definitions.global(name, self.scope);
        self.globals.insert(global);
        Variable::Global(global)
    }

    /// A permanent variable would hide the function of its name from all top-level code.
    pub(super) fn check_protected_names(&mut self, span: Span) {
        let definitions = &*self.context.definitions;
        if let Some(&global) = self.globals.iter().find(|&&global| definitions.would_hide_protected(global)) {
            let name = definitions.name_of(global);
            let message =
                format!("{name} cannot be a permanent variable: the host has protected that function");
            self.wrong(Problem::refusal(span, message).help("give the variable another name"));
        }
    }

    pub(super) fn new_local(&mut self) -> usize {
        self.locals += 1;
        self.locals - 1
    }

    pub(super) fn new_named_local(&mut self, name: &Name) -> usize {
        self.local_names.resize(self.locals, None);
        self.local_names.push(Some(name.clone()));
        self.new_local()
    }

    /// Declares the holes of a form or clause, and then the tests of its optional parts.
    pub(super) fn parameters(&mut self, form: &Form) -> Vec<Parameter> {
        let parameter = |hole: &Hole| match hole {
            Hole::Plain(naming) => Parameter::Plain(self.parameter(naming, form.is_clause)),
            _ => self.declare_hole(hole, form.is_clause),
        };
        let mut parameters: Vec<Parameter> = form.holes.iter().map(parameter).collect();
        let bits = if form.is_clause { BINDABLE..2 * BINDABLE } else { 0..BINDABLE };
        for (local, bit) in parameters.iter().flat_map(Parameter::locals).zip(bits) {
            self.plain_holes.push(local);
            self.plain_bits.insert(local, 1 << bit);
        }
        for part in form.optional_parts() {
            let flag = self.new_local();
            self.declare(&part.test, Meaning::Part(flag), form.is_clause);
            for name in form.holes[part.holes.clone()].iter().flat_map(Hole::names) {
                let hole = match self.declared(&name.text) {
                    Some(Meaning::Variable(Variable::Local(local))) => AnyHole::Plain(local),
                    Some(Meaning::Hole(hole, _)) => AnyHole::Deferred(hole),
                    _ => continue,
                };
                self.optional.insert(
                    hole,
                    OptionalHole { name: name.text.clone(), test: part.test.text.clone(), flag },
                );
            }
            parameters.push(Parameter::Part(flag));
        }
        parameters
    }

    pub(super) fn parameter(&mut self, naming: &Naming, of_clause: bool) -> Pattern {
        for name in naming.names() {
            let local = Variable::Local(self.new_named_local(&name.text));
            self.declare(name, Meaning::Variable(local), of_clause);
        }
        self.pattern(naming).unwrap_or(Pattern::Compound(Vec::new()))
    }

    pub(super) fn declare_hole(&mut self, hole: &Hole, of_clause: bool) -> Parameter {
        let kind = kind_of(hole);
        let index = self.holes.len();
        self.holes.push(of_clause);
        hole.names().into_iter().for_each(|name| self.declare(name, Meaning::Hole(index, kind), of_clause));
        Parameter::Deferred { hole: index, is_repeated: kind == HoleKind::Repeated }
    }

    fn declare(&mut self, name: &Word, meaning: Meaning, of_clause: bool) {
        match of_clause {
            true => self.shadowing.push((name.text.clone(), meaning)),
            false => drop(self.names.insert(name.text.clone(), meaning)),
        }
    }

    pub(super) fn declare_shared(&mut self, share: &Statement) -> Result<()> {
        let [Filling::Naming(naming)] = &share.fillings[..] else { return Ok(()) };
        for name in naming.names() {
            let shared = Meaning::Variable(self.global(&name.text));
            let old = self.names.insert(name.text.clone(), shared);
            if old.is_some_and(|old| !matches!(old, Meaning::Variable(Variable::Global(_)))) {
                return Err(Problem::new(
                    name.span,
                    format!("{} is a parameter, so it cannot be shared", name.text),
                ));
            }
        }
        Ok(())
    }

    pub(super) fn declare_refinement(
        &mut self,
        refinement: &Statement,
        index: usize,
        kind: Kind,
    ) -> Result<()> {
        let Some(heading) = refinement.heading() else { return Ok(()) };
        let name = Key::of(heading).name().clone();
        let is_taken = match heading {
            Heading::Form(_) => self.command_refinements.insert(name.clone(), index).is_some(),
            _ => self.names.insert(name.clone(), Meaning::Refinement(index, kind)).is_some(),
        };
        match is_taken {
            true => Err(Problem::new(heading.span(), format!("{name} already has a meaning in this how-to"))
                .help(
                    "a refinement cannot be named like a parameter, a shared variable or another refinement",
                )),
            false => Ok(()),
        }
    }

    /// Makes a variable of every name that `outer`, or a statement in it, can give a value.
    pub(super) fn declare_targets(&mut self, outer: &Statement) {
        let own_holes: Vec<&Word> = match outer.heading() {
            Some(Heading::Form(clause)) => clause.holes.iter().flat_map(Hole::names).collect(),
            _ => Vec::new(),
        };
        let hidden = Meaning::Hole(0, HoleKind::Body);
        self.shadowing.extend(own_holes.iter().map(|name| (name.text.clone(), hidden)));
        for statement in outer.descendants() {
            for (index, (filling, hole)) in statement.fillings.iter().zip(&statement.form.holes).enumerate() {
                match (filling, statement.form.built_in(), index) {
                    (Filling::Test(test), ..) => self.declare_bound_names(test),
                    (Filling::Naming(naming), Some(BuiltIn::For | BuiltIn::Try), _) => {
                        self.declare_naming(naming)
                    }
                    (Filling::Expression(address), Some(BuiltIn::Put), 1)
                    | (Filling::Expression(address), Some(BuiltIn::Read), 0) => {
                        self.declare_bare(address, false)
                    }
                    (Filling::Expression(argument), None, _) if matches!(hole, Hole::Plain(_)) => {
                        self.declare_bare(argument, true);
                    }
                    _ => {}
                }
            }
        }
        self.shadowing.clear();
    }

    pub(super) fn declare_bound_names(&mut self, test: &Test) {
        let mut pending = vec![test];
        while let Some(test) = pending.pop() {
            match &test.kind {
                TestKind::Not(inner) => pending.push(inner),
                TestKind::And(operands) | TestKind::Or(operands) => pending.extend(operands),
                TestKind::Quantified(_, naming, _, inner) => {
                    self.declare_naming(naming);
                    pending.push(inner);
                }
                TestKind::Proposition(_) | TestKind::Order(..) => {}
            }
        }
    }

    fn declare_naming(&mut self, naming: &Naming) {
        naming.names().into_iter().for_each(|name| self.declare_variable(&name.text));
    }

    /// The names that stand bare in an address or an argument. As an argument, `pi` is still the function.
    fn declare_bare(&mut self, outer: &Expression, is_argument: bool) {
        let mut pending = vec![outer];
        while let Some(expression) = pending.pop() {
            match &expression.ungrouped().kind {
                ExpressionKind::Compound(fields) => pending.extend(fields),
                ExpressionKind::Name(name) if !is_argument || self.function(name, 0, false).is_none() => {
                    self.declare_variable(name);
                }
                _ => {}
            }
        }
    }

    pub(super) fn declare_variable(&mut self, name: &Name) {
        if self.declared(name).is_none() {
            let variable = if self.is_top_level {
                self.global(name)
            } else {
                Variable::Local(self.new_named_local(name))
            };
            let names = match &mut self.inner {
                Some(InnerNames { own, shared: Some(_) }) => own,
                _ => &mut self.names,
            };
            names.insert(name.clone(), Meaning::Variable(variable));
        }
    }

    pub(super) fn pattern(&mut self, naming: &Naming) -> Result<Pattern> {
        match naming {
            Naming::Name(name) => match self.meaning(&name.text) {
                Some(Meaning::Variable(variable)) => Ok(Pattern::Variable(variable)),
                _ => Err(Problem::new(
                    name.span,
                    format!("{} is a hole or refinement, not a variable", name.text),
                )),
            },
            Naming::Compound(fields, _) => ekz_parser::source::deeper(|| {
                fields.iter().map(|field| self.pattern(field)).collect::<Result<_>>().map(Pattern::Compound)
            }),
        }
    }

    /// `name` is nothing at all here.
    pub(super) fn unknown(&mut self, name: &Name, span: Span, message: String) -> Problem {
        let mut problem = Problem::new(span, message);
        problem.unknown = Some(name.clone());
        let definitions = &*self.context.definitions;
        let is_set = |global| definitions.exists(global);
        if !self.is_top_level && definitions.find_global(name, self.scope).is_some_and(is_set) {
            return problem
                .help(format!("to use the permanent variable, open the how-to with SHARE {name}"))
                .remedy(Remedy::Share(name.clone()));
        }
        if matches!(self.names.get(name), Some(Meaning::Variable(_))) {
            return problem
                .help(format!("to use the form's variable, add {name} to the SHARE of this clause"))
                .remedy(Remedy::ShareWithForm(name.clone()));
        }
        // Each search reads all names, so code with very many faults goes without.
        if self.problems.len() > 20 {
            return problem;
        }
        if let Some(mend) = name_of_other_languages(name) {
            problem.remedies.extend((**name == *"sqrt").then(|| Remedy::respell(name, "root")));
            return problem.help(mend);
        }
        let permanent =
            definitions.globals(self.scope).take(if self.is_top_level { PERMANENT_SEARCHED } else { 0 });
        let permanent = permanent.filter(|&(global, _)| is_set(global)).map(|(_, name)| &**name);
        let own = self.names.keys().chain(self.shadowing.iter().map(|(name, _)| name)).map(|name| &**name);
        problem.suggest(name, own.chain(permanent).chain(definitions.function_names(self.scope)))
    }
}

/// The kind of a hole that is not plain.
pub(super) fn kind_of(hole: &Hole) -> HoleKind {
    match hole {
        Hole::Body(body) if body.repeat == Repeat::Once => HoleKind::Body,
        Hole::Body(_) => HoleKind::Repeated,
        Hole::Test(_) => HoleKind::Test,
        _ => HoleKind::Expression,
    }
}

/// What to write for a name that other languages predefine.
fn name_of_other_languages(name: &str) -> Option<&'static str> {
    Some(match name {
        "true" | "false" => "there are no truth values: write a test, such as `1 = 1`",
        "len" | "length" | "size" => "the number of items is written `#t`",
        "sqrt" => "the square root is written `root x`",
        "range" => "a range is written {1..9}",
        "str" => "a value becomes a text in backquotes: \"`x`\"",
        "div" => "the whole quotient is written `floor (a/b)`",
        _ => return None,
    })
}
