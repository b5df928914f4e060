//! Follows a name or first keyword through USEs to the scope that defines it.

use ekz_parser::expression::{ExpressionKind, TextPart};
use ekz_parser::source::{Name, Word};
use ekz_parser::statement::{BuiltIn, Filling, Form, Statement};

use super::{Entity, Id, Indexer, Role};
use crate::analysis::Kind;
use crate::definitions::{Callee, Definitions, Key, ScopeId};
use crate::engine::Engine;

/// A chain of USEs is no longer. It has no cycle either, unless a library has been read again after a failure.
const MOST_USES: usize = 1_000;

impl Indexer {
    /// Takes a statement that has just been carried out or refused, if it is a USE.
    pub fn use_statement(&mut self, engine: &mut Engine, statement: &Statement) {
        let is_use = statement.form.built_in() == Some(BuiltIn::Use);
        let Some(Filling::Expression(what)) = statement.fillings.first().filter(|_| is_use) else { return };
        let mut library = None;
        match &what.kind {
            ExpressionKind::Name(module) => {
                let id = self.id(Entity::Module(module.clone()));
                self.add(what.span, id, Kind::Module, Role::Use);
            }
            ExpressionKind::Text(parts) if let [TextPart::Literal(path)] = &parts[..] => {
                let source = engine.find_file(path, what.span).ok();
                if let Some(&(number, scope)) = source.and_then(|source| self.files.get(&source.identity)) {
                    library = Some(scope);
                    let id = self.id(Entity::File(number));
                    self.add(what.span, id, Kind::Text, Role::Use);
                }
            }
            _ => {}
        }
        let definitions = &engine.definitions;
        for listed in statement.listed().unwrap_or_default() {
            let brought_from =
                |key| Some(definitions.origin(&key, definitions.current)?.1?).filter(|by| by.at == what.span);
            library =
                library.or_else(|| Some(Key::all(&listed.given_name().text).find_map(brought_from)?.scope));
            let meanings = match library {
                Some(library) => self.listed(definitions, library, &listed.name),
                None => continue,
            };
            if let (Some(new_name), Some(&(target, kind))) = (&listed.new_name, meanings.first()) {
                let alias =
                    self.id(Entity::Alias { scope: definitions.current, name: new_name.text.clone() });
                self.index.targets.insert(alias, self.index.original(target));
                self.add(new_name.span, alias, kind, Role::Definition);
            }
        }
        self.index.libraries.extend(library.map(|library| (what.span, library)));
    }

    /// Adds a word in the list of a SHARE or a USE, which stands for all that `scope` means by it.
    pub(super) fn listed(
        &mut self,
        definitions: &Definitions,
        scope: ScopeId,
        word: &Word,
    ) -> Vec<(Id, Kind)> {
        let name = &word.text;
        let mut meanings = Vec::new();
        for key in Key::all(name) {
            if let Some(callee) = definitions.callee(&key, scope) {
                meanings
                    .push((self.definition(definitions, scope, &key), kind_of(definitions, &key, callee)));
            }
        }
        if meanings.is_empty()
            || definitions.find_global(name, scope).is_some_and(|it| definitions.exists(it))
        {
            let kind = if name.starts_with(char::is_uppercase) { Kind::Statement } else { Kind::Permanent };
            meanings.push((self.permanent(definitions, scope, name), kind));
        }
        meanings.dedup_by_key(|(entity, _)| *entity);
        meanings.iter().for_each(|&(entity, kind)| self.add(word.span, entity, kind, Role::Use));
        meanings
    }

    /// A key that has no definition counts as the scope's own.
    pub(super) fn definition(&mut self, definitions: &Definitions, mut scope: ScopeId, key: &Key) -> Id {
        let name = key.name();
        for _ in 0..MOST_USES {
            let Some((_, Some(import))) = definitions.origin(key, scope) else { break };
            if let Some(alias) = self.alias(scope, name) {
                return alias;
            }
            scope = import.scope;
        }
        let is_given = match definitions.visible(key, scope) {
            Some(Callee::HowTo(_)) => definitions.is_module(scope),
            callee => callee.is_some(),
        };
        self.id(if is_given {
            Entity::Given(name.clone())
        } else {
            Entity::Global { scope, name: name.clone() }
        })
    }

    pub(super) fn permanent(&mut self, definitions: &Definitions, mut scope: ScopeId, name: &Name) -> Id {
        for _ in 0..MOST_USES {
            let Some(import) = definitions.variable_import(name, scope) else { break };
            if let Some(alias) = self.alias(scope, name) {
                return alias;
            }
            scope = import.scope;
        }
        self.id(Entity::Global { scope, name: name.clone() })
    }

    /// What the first keyword of a form stands for where it is used. A set of a library's may name a statement that
    /// its user cannot see.
    pub(super) fn head(
        &mut self,
        definitions: &Definitions,
        form: &Form,
        is_named_by_set: bool,
    ) -> (Id, Kind) {
        let entity = match is_named_by_set {
            true => self.defined_form(definitions, form),
            false => self.definition(definitions, definitions.current, &Key::Command(form.keyword.clone())),
        };
        (entity, if form.is_clause { Kind::Clause } else { Kind::Statement })
    }

    /// A statement or clause in the scope that defines it.
    pub(super) fn defined_form(&mut self, definitions: &Definitions, form: &Form) -> Id {
        let family =
            self.definition(definitions, ScopeId(form.library), &Key::Command(form.family().clone()));
        match form.is_clause {
            true => self.id(Entity::Clause { of: family, keyword: form.keyword.clone() }),
            false => family,
        }
    }

    pub(super) fn alias(&self, scope: ScopeId, name: &Name) -> Option<Id> {
        self.index.find(&Entity::Alias { scope, name: name.clone() })
    }
}

pub(super) fn kind_of(definitions: &Definitions, key: &Key, callee: Callee) -> Kind {
    let is_grammar = |id| definitions.how_to(id).statement.form.built_in() == Some(BuiltIn::Grammar);
    match key {
        Key::Command(_) => Kind::Statement,
        Key::Function { .. } if callee.how_to().is_some_and(is_grammar) => Kind::Grammar,
        Key::Function { .. } => Kind::Function,
    }
}
