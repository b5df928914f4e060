//! Resolves the places where code is stored: what it mentions, and so what is kept with it.

use std::rc::Rc;

use ekz_parser::expression::{ExpressionKind, Stored, Test, TestKind};
use ekz_parser::source::{Name, Problem, Span};
use ekz_parser::statement::{Dialect, Heading, Hole, Statement};
use ekz_stdlib::StoredKind;
use foldhash::HashSet;
use foldhash::fast::RandomState;
use indexmap::{IndexMap, IndexSet};

use super::effects::SEARCHED_AT_MOST;
use super::mentions::{self, Node, Summary};
use super::scope::Meaning;
use super::tree::{ExprKind, Kind, Mention, Mentioned, Storing, Variable};
use super::{Context, Resolver, Result};
use crate::definitions::{Callee, HowToId, Key, ScopeId};
use crate::template::{Fragment, HoleKind, Origin, Syntax};

impl Context<'_> {
    /// Whether a form may store what fills its holes, itself or through forms that it hands them to. Its callers
    /// must know before it is resolved, so this goes by its syntax.
    pub fn stores_holes(&mut self, id: HowToId) -> bool {
        if !self.definitions.exposure.has_stored_code() {
            return false;
        }
        if let Some(&known) = self.routines.stores_holes.get(&id) {
            return known;
        }
        let mut reached = IndexSet::<HowToId, RandomState>::from_iter([id]);
        let mut visited = 0;
        let mut stores = false;
        while let Some(&next) = reached.get_index(visited).filter(|_| !stores) {
            let how_to = self.definitions.how_to(next);
            let (statement, scope) = (how_to.statement.clone(), how_to.scope);
            if matches!(&how_to.heading, Heading::Form(form) if !form.holes.iter().all(is_plain)) {
                let used = self.forms_used_by(&statement, scope);
                let is_storing = |one: &Callee| matches!(*one, Callee::Host(id) if self.definitions.offers.stores_holes(id));
                stores = visited > SEARCHED_AT_MOST
                    || mentions::may_store(Node::Statement(&statement))
                    || used.iter().any(is_storing);
                reached.extend(used.into_iter().filter_map(Callee::how_to));
            }
            visited += 1;
        }
        self.routines.stores_holes.insert(id, stores);
        stores
    }

    /// The forms that a how-to calls, and those whose clauses it borrows.
    fn forms_used_by(&mut self, how_to: &Statement, scope: ScopeId) -> Vec<Callee> {
        let forms = self.definitions.forms(scope).map_or(self.forms, |forms| forms);
        let mut wanted = Vec::new();
        for statement in how_to.descendants() {
            let form = &statement.form;
            if let Some(Heading::Form(heading)) = statement.heading() {
                let members = heading.body_holes().flat_map(|hole| &hole.set);
                let members = members.filter_map(|member| forms.member(heading, &member.text));
                wanted.extend(members.filter_map(|one| Some((one.owner.clone()?, ScopeId(one.library)))));
            } else if form.built_in().is_none() && !form.is_clause && !form.holes.iter().all(is_plain) {
                wanted.extend([
                    (form.keyword.clone(), scope),
                    (form.defined_as().clone(), ScopeId(form.library)),
                ]);
            }
        }
        let find = |(keyword, scope)| self.definitions.consult(&Key::Command(keyword), scope);
        wanted.into_iter().filter_map(find).collect()
    }

    /// Keeps a tree for the code that may be stored from it.
    pub(super) fn syntax(&self, statement: &Rc<Statement>, scope: ScopeId) -> Option<Rc<Syntax>> {
        self.definitions.exposure.has_stored_code().then(|| {
            let hold = self.sources.hold(statement.span.file, size_of::<Syntax>() + statement.bytes());
            Rc::new(Syntax { statement: statement.clone(), scope, _hold: hold })
        })
    }
}

impl Resolver<'_, '_> {
    /// `{names: x}`
    pub(super) fn stored_function(&mut self, syntax: &Rc<Stored>, span: Span) -> Result<ExprKind> {
        if self.context.definitions.dialect() == Dialect::Abc || self.is_input {
            return Err(Problem::new(span, "a stored function cannot stand here")
                .help("the keys of a table stand in square brackets: {[key]: value; [key]: value}"));
        }
        let is_outermost = !std::mem::replace(&mut self.is_trying_out, true);
        let runs_as = self.try_out(syntax, is_outermost);
        self.is_trying_out = !is_outermost;
        let runs_as = runs_as?;
        if !is_outermost {
            // The result of a trial is thrown away.
            return Ok(ExprKind::Compound(Vec::new()));
        }
        let summary = Summary::of([Node::Test(&syntax.body)], &mut self.summaries);
        let fragment = Fragment::Function { syntax: syntax.clone() };
        self.storing(fragment, runs_as, span, &summary).map(ExprKind::Stored)
    }

    /// What fills a hole of a form that may store it.
    pub(super) fn storable_filling(
        &mut self,
        statement: &Statement,
        hole: usize,
        kind: HoleKind,
    ) -> Result<Option<Box<Storing>>> {
        let Some(tree) = self.tree.clone() else { return Ok(None) };
        let summary = Summary::of(mentions::in_filling(&statement.fillings[hole]), &mut self.summaries);
        let storing =
            self.storing(Fragment::Filling { tree, hole }, kind.runs_as(), statement.span, &summary)?;
        if !self.open_holes.is_empty() {
            self.summaries.insert((statement.span, hole), summary);
        }
        Ok(Some(storing))
    }

    /// Whether what stands after the colon of a stored function is a test, a body or an expression.
    pub(super) fn kind_of_stored(&mut self, body: &Test) -> StoredKind {
        let TestKind::Proposition(expression) = &body.kind else { return StoredKind::Test };
        let is_test = match &expression.ungrouped().kind {
            ExpressionKind::Formula(items) => self.is_predicate(items),
            ExpressionKind::Name(name) => match self.meaning(name) {
                Some(Meaning::Hole(_, kind)) => return kind.runs_as(),
                Some(Meaning::Statement { .. }) => return StoredKind::Body,
                Some(meaning) => {
                    matches!(meaning, Meaning::Part(_) | Meaning::Refinement(_, Kind::Predicate))
                }
                None => self.function(name, 0, true).is_some() && self.function(name, 0, false).is_none(),
            },
            _ => false,
        };
        if is_test { StoredKind::Test } else { StoredKind::Expression }
    }

    /// Resolves a stored function where it is written, only to find its kind and its mistakes.
    fn try_out(&mut self, syntax: &Stored, is_outermost: bool) -> Result<StoredKind> {
        let outer_names = self.shadowing.len();
        let usage = std::mem::take(&mut self.usage);
        // The outermost function declares the quantified names of those inside it too.
        let body = is_outermost.then_some(Node::Test(&syntax.body));
        let quantified = mentions::descendants(body).filter_map(|node| match node {
            Node::Test(Test { kind: TestKind::Quantified(_, names, ..), .. }) => Some(names.names()),
            _ => None,
        });
        for name in syntax.names.names().into_iter().chain(quantified.flatten()) {
            let local = self.new_local();
            self.shadowing.push((name.text.clone(), Meaning::Variable(Variable::Local(local))));
        }
        let runs_as = self.kind_of_stored(&syntax.body);
        let problem = self.stored_function_body(&syntax.body, runs_as).err();
        self.shadowing.truncate(outer_names);
        self.usage = usage;
        match problem {
            Some(problem) if problem.unknown.is_none() => return Err(problem),
            // What is missing now may be defined by the time that it is applied.
            problem => self.problems.extend(problem),
        }
        Ok(runs_as)
    }

    fn storing(
        &mut self,
        fragment: Fragment,
        runs_as: StoredKind,
        span: Span,
        summary: &Summary,
    ) -> Result<Box<Storing>> {
        let (mut found, refinements) = self.mentioned_in(summary);
        let (own_names, own_syntax) = match &fragment {
            Fragment::Function { syntax } => {
                (syntax.names.names(), size_of::<Stored>() + syntax.body.bytes())
            }
            Fragment::Filling { .. } => (Vec::new(), 0),
        };
        // The function's own names come last, since a run of an expression does not fetch them with the rest.
        for name in own_names {
            let key = (name.text.clone(), self.is_inner(&name.text));
            let hidden = match self.meaning(&name.text) {
                Some(Meaning::Variable(variable)) => Some(variable),
                _ => None,
            };
            found.shift_remove(&key);
            found.insert(key, Mentioned::Parameter(hidden));
        }
        let mention = |((name, is_inner), what)| Mention {
            is_bound_inside: summary.parameters.contains(&name),
            name,
            is_inner,
            what,
        };
        let mut mentions: Vec<Mention> = found.into_iter().map(mention).collect();
        self.add_unnamed(&mut mentions);

        self.usage.size += mentions.len();
        self.check_limits(span)?;
        let source = self.context.sources.get(span.file);
        let place = source.map(|source| format!("{}:{}", source.name, source.line_at(span.start).0));
        let place = place.unwrap_or_default();
        let bytes = own_syntax + Origin::bytes(&place, mentions.len());
        let origin = Origin {
            fragment,
            runs_as,
            span,
            place,
            _hold: self.context.sources.hold(span.file, bytes),
            scope: self.scope,
            how_to: self.how_to.clone(),
            refinements,
            interpreter: self.context.sources.owner(),
        };
        Ok(Box::new(Storing { origin: Rc::new(origin), mentions }))
    }

    /// What some syntax and the refinements that it reaches mention, by name and by whether that is an inner one;
    /// and the positions of those refinements.
    fn mentioned_in(
        &mut self,
        summary: &Summary,
    ) -> (IndexMap<(Name, bool), Mentioned, RandomState>, Vec<usize>) {
        let how_to = self.how_to.clone();
        let mut found = IndexMap::default();
        let mut refinements = IndexSet::<usize, RandomState>::default();
        let mut of_refinement;
        let mut names = &summary.names;
        for visited in 0.. {
            for name in names {
                let is_inner = visited == 0 && self.is_inner(name);
                let meaning = if visited == 0 { self.meaning(name) } else { self.names.get(name).copied() };
                let refinement = match meaning {
                    Some(Meaning::Refinement(index, _)) => Some(index),
                    _ => self.command_refinements.get(name).copied(),
                };
                refinements.extend(refinement.map(|index| self.refinement_positions[index]));
                if self.is_top_level && !matches!(meaning, Some(Meaning::Variable(Variable::Local(_)))) {
                    self.context.definitions.expose(name);
                }
                found.extend(
                    meaning
                        .and_then(|meaning| self.mentioned(meaning))
                        .map(|what| ((name.clone(), is_inner), what)),
                );
            }
            let Some((how_to, &position)) = how_to.as_ref().zip(refinements.get_index(visited)) else {
                break;
            };
            let refinement = Node::Statement(&how_to.statement.body(2)[position]);
            of_refinement = Summary::of([refinement], &mut Default::default());
            names = &of_refinement.names;
        }
        (found, refinements.into_iter().collect())
    }

    fn mentioned(&mut self, meaning: Meaning) -> Option<Mentioned> {
        Some(match meaning {
            Meaning::Variable(variable) => Mentioned::Variable(variable),
            Meaning::Part(local) => Mentioned::Part(local),
            Meaning::Hole(hole, kind) => Mentioned::Hole { hole: self.use_hole(hole), index: None, kind },
            Meaning::Statement { hole, index } => {
                Mentioned::Hole { hole: self.use_hole(hole), index: Some(index), kind: HoleKind::Body }
            }
            Meaning::Refinement(..) => return None,
        })
    }

    /// A hole that is kept may name what was given for any plain hole, so binding one of those must reach it.
    fn add_unnamed(&self, mentions: &mut Vec<Mention>) {
        if !mentions.iter().any(|mention| matches!(mention.what, Mentioned::Hole { .. })) {
            return;
        }
        let named: HashSet<Variable> =
            mentions.iter().filter_map(|mention| mention.what.variable()).collect();
        let unnamed = self.plain_holes.iter().filter(|&&local| !named.contains(&Variable::Local(local)));
        let mention = |&local| Mention {
            name: Name::default(),
            is_inner: false,
            is_bound_inside: false,
            what: Mentioned::Unnamed(local),
        };
        mentions.splice(0..0, unnamed.map(mention));
    }
}

fn is_plain(hole: &Hole) -> bool {
    matches!(hole, Hole::Plain(_))
}
