//! Which names a how-to, a clause, a GRAMMAR or a top-level statement declares.

use std::rc::Rc;

use ekz_parser::expression::{Expression, ExpressionKind, PatternKind, TestKind};
use ekz_parser::source::{Name, Span, Word};
use ekz_parser::statement::{BuiltIn, Filling, Form, Heading, Hole, Statement};
use foldhash::{HashMap, HashSet};

use super::names::{Binding, Walker};
use super::{Entity, Id, Role};
use crate::analysis::Kind;
use crate::definitions::{Key, ScopeId};
use crate::resolve::mentions::{Node, descendants};

impl Walker<'_> {
    pub fn top_level(&mut self, statement: &Statement) {
        for name in self.targets(statement) {
            let binding = self.permanent(&name.text);
            self.outer.insert(name.text, binding);
        }
        self.statement(statement);
    }

    /// A top-level SHARE.
    pub fn shared(&mut self, statement: &Statement) {
        for listed in statement.listed().unwrap_or_default() {
            self.indexer.listed(&self.engine.definitions, self.scope, &listed.name);
        }
    }

    pub fn how_to(&mut self, statement: &Statement, owner: Span) {
        let (clauses, refinements): (Vec<_>, Vec<_>) =
            statement.body(2).iter().partition(|one| clause_of(one).is_some());
        let borrowed = self.borrowed_clauses(statement, &clauses);
        let borrowed: Vec<&Statement> =
            borrowed.iter().map(|(lender, place)| &lender.body(2)[*place]).collect();
        self.own_clauses =
            clauses.iter().filter_map(|clause| Some(clause_of(clause)?.keyword.clone())).collect();
        self.heading(statement, owner);
        for name in shared_names(statement.body(1)) {
            let binding = self.permanent(&name.text);
            self.outer.entry(name.text.clone()).or_insert(binding);
        }
        refinements.iter().for_each(|refinement| self.declare_refinement(refinement, owner));
        let mut variables: Vec<Word> = Vec::new();
        variables.extend(
            statement.body(1).iter().chain(refinements.iter().copied()).flat_map(|one| self.targets(one)),
        );
        for clause in clauses.iter().chain(&borrowed) {
            match opens_with_share(clause) {
                true => variables.extend(shared_names(clause.body(1)).cloned()),
                false => variables.extend(self.targets(clause)),
            }
        }
        for Word { text, .. } in variables {
            let binding = self.local(&text, owner, Kind::Variable);
            self.outer.entry(text).or_insert(binding);
        }

        self.block(statement.body(1));
        refinements.iter().for_each(|refinement| self.block(refinement.body(1)));
        let parts = statement.body(2);
        for (place, clause) in parts.iter().enumerate() {
            let next = parts[place + 1..].iter().find(|next| next.span.file == owner.file);
            self.clause(clause, Span { end: next.map_or(owner.end, |next| next.span.start), ..clause.span });
        }
        self.is_borrowed = true;
        borrowed.iter().for_each(|clause| self.clause(clause, clause.extent));
        self.is_borrowed = false;
    }

    pub fn grammar(&mut self, statement: &Statement, owner: Span) {
        for name in named_by(statement) {
            let entity = self.indexer.id(Entity::Global { scope: self.scope, name: name.text.clone() });
            self.indexer.add(name.span, entity, Kind::Grammar, Role::Definition);
        }
        let mut rules = HashMap::default();
        for name in statement.body(1).iter().flat_map(named_by) {
            let rule = self.local(&name.text, owner, Kind::Rule).entity;
            self.indexer.add(name.span, rule, Kind::Rule, Role::Definition);
            rules.insert(&name.text, rule);
        }
        for rule in statement.body(1) {
            let Some(Filling::Pattern(symbols)) = rule.fillings.get(1) else { continue };
            for symbol in symbols {
                if let Some(label) = &symbol.label {
                    let binding = self.parameter(label, rule.extent);
                    self.inner.insert(label.text.clone(), binding);
                }
                if let PatternKind::Name(name) = &symbol.kind {
                    let entity = rules
                        .get(name)
                        .copied()
                        .unwrap_or_else(|| self.indexer.id(Entity::Given(name.clone())));
                    let span =
                        Span { start: symbol.span.end.saturating_sub(name.len() as u32), ..symbol.span };
                    self.indexer.add(span, entity, Kind::Rule, Role::Use);
                }
            }
            if let Some(Filling::Expression(gives)) = rule.fillings.get(2) {
                self.expression(gives, Role::Use);
            }
            self.inner.clear();
        }
    }

    fn heading(&mut self, statement: &Statement, owner: Span) {
        let own = |name: &Name| Entity::Global { scope: self.scope, name: name.clone() };
        match statement.heading() {
            Some(Heading::Function(function)) => {
                let entity = self.indexer.id(own(&function.name.text));
                self.indexer.add(function.name.span, entity, Kind::Function, Role::Definition);
                for name in function.operands.iter().flat_map(|operand| operand.names()) {
                    let binding = self.parameter(name, owner);
                    self.outer.insert(name.text.clone(), binding);
                }
            }
            Some(Heading::Form(form)) => {
                let entity = self.indexer.id(own(&form.keyword));
                self.form = Some(entity);
                self.outer = self.form_heading(form, entity, owner);
            }
            _ => {}
        }
    }

    /// Adds the words in the heading of a form or clause, and gives the names that it declares.
    fn form_heading(&mut self, form: &Form, entity: Id, owner: Span) -> HashMap<Name, Binding> {
        let mut names = HashMap::default();
        for hole in &form.holes {
            for name in hole.names() {
                let is_plain_hole = matches!(hole, Hole::Plain(_));
                names.insert(name.text.clone(), Binding { is_plain_hole, ..self.parameter(name, owner) });
            }
        }
        let later = form.later_keywords();
        for part in form.optional_parts() {
            let Some(place) = later.iter().position(|keyword| std::ptr::eq(&***keyword, part.keyword()))
            else {
                continue;
            };
            let keyword = self.indexer.id(Entity::Later { of: entity, place, keyword: later[place].clone() });
            names.insert(
                part.test.text.clone(),
                Binding { is_test: true, ..Binding::new(keyword, Kind::Parameter) },
            );
        }
        if !self.is_borrowed {
            let kind = if form.is_clause { Kind::Clause } else { Kind::Statement };
            self.note_head(form.heading_span().unwrap_or_default(), entity, kind);
            form.set_members().for_each(|member| self.member(form, member));
        }
        names
    }

    fn member(&mut self, namer: &Form, member: &Word) {
        let definitions = &self.engine.definitions;
        let named = self
            .engine
            .forms
            .member(namer, &member.text)
            .filter(|_| !self.own_clauses.contains(&member.text));
        let (entity, kind) = match named {
            Some(form) if form.built_in().is_some() => return,
            Some(form) => self.indexer.head(definitions, form, form.is_clause),
            None => (self.own_clause(&member.text), Kind::Clause),
        };
        self.indexer.add(member.span, entity, kind, Role::Use);
    }

    fn declare_refinement(&mut self, refinement: &Statement, owner: Span) {
        let Some(heading) = refinement.heading().filter(|heading| heading.span().file == owner.file) else {
            return;
        };
        let name = Key::of(heading).name().clone();
        let binding = self.local(&name, owner, Kind::Refinement);
        match heading {
            Heading::Form(_) => self.note_head(heading.span(), binding.entity, Kind::Refinement),
            _ => self.indexer.add(heading.span(), binding.entity, Kind::Refinement, Role::Definition),
        }
        self.outer.entry(name).or_insert(binding);
    }

    fn clause(&mut self, clause: &Statement, owner: Span) {
        let Some(form) = clause_of(clause) else { return };
        let outer_scope = std::mem::replace(&mut self.scope, ScopeId(form.library));
        let entity = self.own_clause(&form.keyword);
        self.inner = self.form_heading(form, entity, owner);
        if opens_with_share(clause) {
            self.shared = Some(shared_names(clause.body(1)).map(|name| name.text.clone()).collect());
            for Word { text, .. } in self.targets(clause) {
                if self.declared(&text).is_none() {
                    let binding = self.local(&text, owner, Kind::Variable);
                    self.inner.insert(text, binding);
                }
            }
        }
        self.block(clause.body(1));
        self.inner.clear();
        self.shared = None;
        self.scope = outer_scope;
    }

    /// The clauses that the sets name but another form defines. Here they share this form's variables.
    fn borrowed_clauses(&self, how_to: &Statement, own: &[&Statement]) -> Vec<(Rc<Statement>, usize)> {
        let own = own.iter().filter_map(|clause| clause_of(clause));
        let mut pending: Vec<&Rc<Form>> = own.chain(how_to.defined_form()).collect();
        let mut known: HashSet<&Name> = pending.iter().map(|form| &form.keyword).collect();
        let mut borrowed = Vec::new();
        while let Some(namer) = pending.pop() {
            let members =
                namer.set_members().filter_map(|member| self.engine.forms.member(namer, &member.text));
            for clause in members.filter(|one| one.owner.is_some() && known.insert(&one.keyword)) {
                borrowed.extend(self.engine.definitions.clause(clause));
                pending.push(clause);
            }
        }
        borrowed
    }

    /// The names that a statement, or one in it, can give a value. The holes of a clause are left out.
    fn targets(&self, outer: &Statement) -> Vec<Word> {
        let mut names = Vec::new();
        for statement in outer.descendants() {
            for (place, (filling, hole)) in statement.fillings.iter().zip(&statement.form.holes).enumerate() {
                match (filling, statement.form.built_in(), place) {
                    (Filling::Test(test), ..) => names.extend(quantified(Node::Test(test), false).cloned()),
                    (Filling::Naming(naming), Some(BuiltIn::For | BuiltIn::Try), _) => {
                        names.extend(naming.names().into_iter().cloned());
                    }
                    (Filling::Expression(address), Some(BuiltIn::Put), 1)
                    | (Filling::Expression(address), Some(BuiltIn::Read), 0) => {
                        names.extend(bare_names(address))
                    }
                    // As an argument, `pi` is still the function.
                    (Filling::Expression(argument), None, _) if matches!(hole, Hole::Plain(_)) => {
                        let is_function = |name: &Word| self.function(&name.text, &[(0, false)]).is_some();
                        names.extend(bare_names(argument).into_iter().filter(|name| !is_function(name)));
                    }
                    _ => {}
                }
            }
        }
        let holes = clause_of(outer).into_iter().flat_map(|form| form.holes.iter().flat_map(Hole::names));
        let holes: HashSet<&Name> = holes.map(|name| &name.text).collect();
        names.retain(|name| name.span.file != Span::default().file && !holes.contains(&name.text));
        names
    }

    pub(super) fn parameter(&mut self, name: &Word, owner: Span) -> Binding {
        let binding = self.local(&name.text, owner, Kind::Parameter);
        if !self.is_borrowed {
            self.indexer.add(name.span, binding.entity, Kind::Parameter, Role::Definition);
        }
        binding
    }
}

/// The names that SOME, EACH and NO bind in a test, and perhaps in the stored functions inside it.
pub(super) fn quantified(root: Node<'_>, enters_expressions: bool) -> impl Iterator<Item = &Word> {
    let mut tests = Vec::new();
    match root {
        Node::Test(test) if !enters_expressions => {
            let mut pending = vec![test];
            while let Some(test) = pending.pop() {
                match &test.kind {
                    TestKind::Not(inner) => pending.push(inner),
                    TestKind::And(operands) | TestKind::Or(operands) => pending.extend(operands),
                    TestKind::Quantified(.., inner) => {
                        tests.push(test);
                        pending.push(inner);
                    }
                    TestKind::Proposition(_) | TestKind::Order(..) => {}
                }
            }
        }
        _ => tests.extend(
            descendants([root])
                .filter_map(|node| if let Node::Test(test) = node { Some(test) } else { None }),
        ),
    }
    tests.into_iter().flat_map(|test| match &test.kind {
        TestKind::Quantified(_, naming, ..) => naming.names(),
        _ => Vec::new(),
    })
}

fn bare_names(outer: &Expression) -> Vec<Word> {
    let mut names = Vec::new();
    let mut pending = vec![outer];
    while let Some(expression) = pending.pop().map(Expression::ungrouped) {
        match &expression.kind {
            ExpressionKind::Compound(fields) => pending.extend(fields),
            ExpressionKind::Name(name) => names.push(Word { text: name.clone(), span: expression.span }),
            _ => {}
        }
    }
    names
}

fn clause_of(part: &Statement) -> Option<&Rc<Form>> {
    match part.heading()? {
        Heading::Form(form) if form.is_clause => Some(form),
        _ => None,
    }
}

fn opens_with_share(clause: &Statement) -> bool {
    clause.body(1).first().is_some_and(|first| first.form.built_in() == Some(BuiltIn::Share))
}

/// What the SHAREs at the start of a body list.
fn shared_names(body: &[Statement]) -> impl Iterator<Item = &Word> {
    body.iter().take_while(|one| one.form.built_in() == Some(BuiltIn::Share)).flat_map(named_by)
}

/// The names after SHARE, GRAMMAR or RULE.
fn named_by(statement: &Statement) -> Vec<&Word> {
    match statement.fillings.first() {
        Some(Filling::Naming(naming)) => naming.names(),
        _ => Vec::new(),
    }
}
