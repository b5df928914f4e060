//! Walks over statements, tests and expressions, and adds each name with what it means there.

use ekz_parser::expression::{Expression, ExpressionKind, Item, Stored, Test, TestKind, TextPart};
use ekz_parser::source::{Name, Span, Word, deeper};
use ekz_parser::statement::{BlackBox, BuiltIn, Filling, Hole, Origin, Statement};
use foldhash::{HashMap, HashSet};

use super::globals::kind_of;
use super::scopes::quantified;
use super::{Entity, Id, Indexer, Role};
use crate::analysis::Kind;
use crate::definitions::{Callee, Key, ScopeId};
use crate::engine::Engine;
use crate::resolve::mentions::Node;

/// Numbers of operands, for a function and for a predicate.
type Shapes = [(usize, bool)];

const ALONE: &Shapes = &[(0, false), (0, true)];
const BEFORE_OPERAND: &Shapes = &[(1, false), (1, true), (0, false)];
const BETWEEN_OPERANDS: &Shapes = &[(2, false), (2, true)];
const ANY: &Shapes = &[(1, false), (2, false), (0, false), (1, true), (2, true), (0, true)];

pub struct Walker<'a> {
    pub(super) indexer: &'a mut Indexer,
    pub(super) engine: &'a Engine,
    pub(super) scope: ScopeId,
    /// The lines of the how-to; none at the top level.
    how_to: Option<Span>,
    /// The names and command refinements of the how-to, or the names that the top-level statement gives values.
    pub(super) outer: HashMap<Name, Binding>,
    /// The names of the clause, rule or stored function, which hide those.
    pub(super) inner: HashMap<Name, Binding>,
    /// In a clause that opens with SHARE: the only variables of the how-to that it sees.
    pub(super) shared: Option<HashSet<Name>>,
    /// The statement that the how-to defines, and the keywords of its clauses.
    pub(super) form: Option<Id>,
    pub(super) own_clauses: HashSet<Name>,
    /// The clause belongs to another form, whose walk adds all but the variables that it has in common with this one.
    pub(super) is_borrowed: bool,
    is_in_stored_function: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Binding {
    pub entity: Id,
    pub kind: Kind,
    pub is_plain_hole: bool,
    /// It is the test of an optional part.
    pub is_test: bool,
}

impl Binding {
    pub fn new(entity: Id, kind: Kind) -> Binding {
        Binding { entity, kind, is_plain_hole: false, is_test: false }
    }
}

impl<'a> Walker<'a> {
    pub fn new(indexer: &'a mut Indexer, engine: &'a Engine, how_to: Option<Span>) -> Self {
        Walker {
            indexer,
            engine,
            scope: engine.definitions.current,
            how_to,
            outer: HashMap::default(),
            inner: HashMap::default(),
            shared: None,
            form: None,
            own_clauses: HashSet::default(),
            is_borrowed: false,
            is_in_stored_function: false,
        }
    }

    /// Adds the names in wrong lines, as what they would most likely be.
    pub fn guess(&mut self, words: &[Word]) {
        for word in words {
            let is_known = self.declared(&word.text).is_some() || self.function(&word.text, ANY).is_some();
            if let Some(owner) = self.how_to.filter(|_| !is_known) {
                let binding = self.local(&word.text, owner, Kind::Variable);
                self.outer.insert(word.text.clone(), binding);
            }
            self.name(&word.text, word.span, ANY, Role::Use);
        }
    }

    pub(super) fn block(&mut self, statements: &[Statement]) {
        deeper(|| statements.iter().for_each(|statement| self.statement(statement)));
    }

    pub(super) fn statement(&mut self, statement: &Statement) {
        let built_in = statement.form.built_in();
        if built_in.is_none() && !self.is_borrowed {
            let (entity, kind) = self.head(statement);
            self.note_head(statement.span, entity, kind);
        }
        for (filling, hole) in statement.fillings.iter().zip(&statement.form.holes) {
            match filling {
                Filling::Expression(expression) => {
                    let role = match hole {
                        Hole::BlackBox(BlackBox::Address, _) => Role::Change,
                        Hole::Plain(_) => Role::Argument,
                        _ => Role::Use,
                    };
                    self.expression(expression, role);
                }
                Filling::Test(test) => self.test(test),
                Filling::Naming(naming) => {
                    let role = if built_in == Some(BuiltIn::Share) { Role::Use } else { Role::Change };
                    naming.names().iter().for_each(|name| _ = self.name(&name.text, name.span, &[], role));
                }
                Filling::Output(output) => {
                    output.values.iter().for_each(|values| self.expression(values, Role::Use))
                }
                Filling::Body(statements) => self.block(statements),
                Filling::Heading(_) | Filling::Pattern(_) | Filling::Listed(_) => {}
            }
        }
    }

    /// What the first keyword of a statement that is not built in stands for.
    fn head(&mut self, statement: &Statement) -> (Id, Kind) {
        let form = &statement.form;
        let may_be_refinement = !form.is_clause || statement.named_by > 1 && form.parts.is_empty();
        match self.outer.get(&form.keyword) {
            Some(refinement) if may_be_refinement => (refinement.entity, Kind::Refinement),
            _ if form.is_clause && form.origin == Origin::Call => {
                (self.own_clause(&form.keyword), Kind::Clause)
            }
            _ => self.indexer.head(&self.engine.definitions, form, statement.named_by > 0),
        }
    }

    pub(super) fn note_head(&mut self, at: Span, entity: Id, kind: Kind) {
        self.indexer.heads.insert((at.file, at.start), (entity, kind));
    }

    pub fn test(&mut self, test: &Test) {
        deeper(|| match &test.kind {
            TestKind::Proposition(expression) => self.expression(expression, Role::Use),
            TestKind::Order(first, links) => {
                self.expression(first, Role::Use);
                links.iter().for_each(|(_, operand)| self.expression(operand, Role::Use));
            }
            TestKind::Not(inner) => self.test(inner),
            TestKind::And(operands) | TestKind::Or(operands) => {
                operands.iter().for_each(|operand| self.test(operand))
            }
            TestKind::Quantified(_, naming, train, inner) => {
                naming
                    .names()
                    .iter()
                    .for_each(|name| _ = self.name(&name.text, name.span, &[], Role::Change));
                self.expression(train, Role::Use);
                self.test(inner);
            }
        })
    }

    /// `role` is that of the variables at the root of an address.
    pub(super) fn expression(&mut self, expression: &Expression, role: Role) {
        match &expression.kind {
            ExpressionKind::Name(name) => _ = self.name(name, expression.span, ALONE, role),
            ExpressionKind::Number(_) => {}
            kind => deeper(|| self.parts(kind, role)),
        }
    }

    fn parts(&mut self, kind: &ExpressionKind, role: Role) {
        match kind {
            ExpressionKind::Name(_) | ExpressionKind::Number(_) => {}
            ExpressionKind::Text(parts) => {
                for part in parts {
                    if let TextPart::Conversion(converted) = part {
                        self.expression(converted, Role::Use);
                    }
                }
            }
            ExpressionKind::Group(inner) => self.expression(inner, role),
            ExpressionKind::Compound(fields) => fields.iter().for_each(|field| self.expression(field, role)),
            ExpressionKind::List(entries) => {
                let bounds = entries.iter().flat_map(|(first, last)| [first].into_iter().chain(last));
                bounds.for_each(|bound| self.expression(bound, Role::Use));
            }
            ExpressionKind::Table(pairs) => {
                pairs
                    .iter()
                    .flat_map(|(key, associate)| [key, associate])
                    .for_each(|one| self.expression(one, Role::Use));
            }
            ExpressionKind::Stored(stored) => self.stored_function(stored),
            ExpressionKind::Selection(selection) => {
                self.expression(&selection.table, if role == Role::Argument { Role::Use } else { role });
                selection.keys.iter().for_each(|(key, _)| self.expression(key, Role::Use));
            }
            ExpressionKind::Formula(items) => self.formula(items),
        }
    }

    /// Which function a name is depends only on whether an operand stands before it and after it.
    fn formula(&mut self, items: &[Item]) {
        let mut wants_operand = true;
        for (place, item) in items.iter().enumerate() {
            wants_operand = match item {
                Item::Sign(..) => true,
                Item::Operand(Expression { kind: ExpressionKind::Name(name), span }) => {
                    let shapes = match (wants_operand, place + 1 < items.len()) {
                        (false, _) => BETWEEN_OPERANDS,
                        (true, true) => BEFORE_OPERAND,
                        (true, false) => ALONE,
                    };
                    self.name(name, *span, shapes, Role::Use) > 0 || !wants_operand
                }
                Item::Operand(operand) => {
                    self.expression(operand, Role::Use);
                    false
                }
            };
        }
    }

    fn stored_function(&mut self, stored: &Stored) {
        let is_outermost = !std::mem::replace(&mut self.is_in_stored_function, true);
        let mut hidden = Vec::new();
        for name in stored.names.names() {
            // The function then binds the caller's variable for that hole.
            if self.declared(&name.text).is_some_and(|binding| binding.is_plain_hole) {
                self.name(&name.text, name.span, &[], Role::Use);
                continue;
            }
            let binding = self.parameter(name, stored.span);
            hidden.push((&name.text, self.inner.insert(name.text.clone(), binding)));
        }
        for name in is_outermost.then(|| quantified(Node::Test(&stored.body), true)).into_iter().flatten() {
            if self.declared(&name.text).is_none() && self.how_to.is_some() {
                let binding = self.local(&name.text, stored.span, Kind::Variable);
                hidden.push((&name.text, self.inner.insert(name.text.clone(), binding)));
            }
        }
        self.test(&stored.body);
        for (name, outer) in hidden.into_iter().rev() {
            match outer {
                Some(outer) => self.inner.insert(name.clone(), outer),
                None => self.inner.remove(name),
            };
        }
        self.is_in_stored_function = !is_outermost;
    }

    /// Adds a name that may be a function of one of these shapes. Gives the number of its operands.
    fn name(&mut self, name: &Name, span: Span, shapes: &Shapes, role: Role) -> usize {
        // A variable hides a function, except between two operands.
        let variable = if shapes == BETWEEN_OPERANDS { None } else { self.variable(name) };
        if let Some(Binding { entity, kind, is_test, .. }) = variable {
            let role = if is_test { Role::Test } else { role };
            if !self.is_borrowed || !self.inner.contains_key(name) {
                self.indexer.add(span, entity, kind, role);
            }
            return 0;
        }
        // At the top level a name alone may be a variable that has yet to get a value. In a how-to it is wrong.
        let misused =
            || self.how_to.filter(|_| self.declared(name).is_none()).and_then(|_| self.function(name, ANY));
        let function = self.function(name, shapes).or_else(|| misused().filter(|_| !shapes.is_empty()));
        let operands = function.as_ref().map_or(0, |(operands, ..)| *operands);
        match function {
            _ if self.is_borrowed => {}
            Some((_, key, callee)) => self.call(key, callee, span, operands),
            None => self.unknown(name, span, role),
        }
        operands
    }

    fn call(&mut self, key: Key, callee: Callee, span: Span, operands: usize) {
        let definitions = &self.engine.definitions;
        let kind = kind_of(definitions, &key, callee);
        // Of `calc.accepts`, only `calc` is the grammar's name.
        let grammar = key.name().strip_suffix(".accepts").filter(|_| kind == Kind::Grammar);
        let key = grammar.map(|grammar| Key::function(&grammar.into(), 1, false)).unwrap_or(key);
        let entity = self.indexer.definition(definitions, self.scope, &key);
        self.indexer.add(span.part(0, key.name().len()), entity, kind, Role::Call(operands as u8));
    }

    /// In a how-to it counts as the global name too: that may lack its SHARE, or be defined by a file that uses this.
    fn unknown(&mut self, name: &Name, span: Span, role: Role) {
        match (self.declared(name), self.permanent(name), self.how_to) {
            (Some(declared), ..) => self.indexer.add(span, declared.entity, declared.kind, Role::Use),
            (_, global, Some(_)) => self.indexer.add(span, global.entity, Kind::Variable, Role::Use),
            (_, global, None) => self.indexer.add(span, global.entity, Kind::Permanent, role),
        }
    }

    fn variable(&mut self, name: &Name) -> Option<Binding> {
        let definitions = &self.engine.definitions;
        let exists =
            || definitions.find_global(name, self.scope).is_some_and(|global| definitions.exists(global));
        self.declared(name).or((self.how_to.is_none() && exists()).then(|| self.permanent(name)))
    }

    pub(super) fn declared(&self, name: &Name) -> Option<Binding> {
        let is_visible = |binding: &&Binding| {
            let is_variable = matches!(binding.kind, Kind::Variable | Kind::Permanent);
            !is_variable || self.shared.as_ref().is_none_or(|shared| shared.contains(name))
        };
        self.inner.get(name).or_else(|| self.outer.get(name).filter(is_visible)).copied()
    }

    /// The first of these shapes in which there is a function of this name, by its number of operands.
    pub(super) fn function(&self, name: &Name, shapes: &Shapes) -> Option<(usize, Key, Callee)> {
        shapes.iter().find_map(|&(operands, is_predicate)| {
            let key = Key::function(name, operands, is_predicate);
            let callee = self.engine.definitions.visible(&key, self.scope)?;
            Some((operands, key, callee))
        })
    }

    pub(super) fn permanent(&mut self, name: &Name) -> Binding {
        Binding::new(self.indexer.permanent(&self.engine.definitions, self.scope, name), Kind::Permanent)
    }

    pub(super) fn local(&mut self, name: &Name, owner: Span, kind: Kind) -> Binding {
        Binding::new(self.indexer.id(Entity::Local { owner, name: name.clone() }), kind)
    }

    pub(super) fn own_clause(&mut self, keyword: &Name) -> Id {
        let of = self.form.unwrap_or_else(|| self.indexer.id(Entity::Given(keyword.clone())));
        self.indexer.id(Entity::Clause { of, keyword: keyword.clone() })
    }
}
