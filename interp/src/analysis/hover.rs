//! What a name or keyword is, in words.

use std::ops::Range;

use ekz_parser::lossless::{Keyword, NodeKind, Role as Place, Token, TokenKind};
use ekz_parser::source::{Name, Span, abridged};
use ekz_parser::statement::{Form, Heading, Origin, Statement};
use ekz_stdlib::modules::MODULES;

use super::index::{Entity, Occurrence, Role};
use super::{Analysis, Kind};
use crate::Topic;
use crate::api::session::topics::{Explainer, leading_comment};
use crate::definitions::{Callee, FunctionTypes, Key, ScopeId, Type};

/// What there is to say about a name or a keyword.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Hover {
    /// The name or keyword.
    pub range: Range<usize>,
    /// How it is written: `REPEAT {body} UNTIL done?`, `x mod y`, or just the name.
    pub usage: String,
    /// What is known of its type, or of those of its operands and its result.
    pub types: Option<String>,
    /// What it is or does, as plain text.
    pub help: String,
}

impl Analysis {
    /// None unless a name, a keyword or the path of a USE stands at `offset`, or ends there.
    pub fn hover(&self, offset: usize) -> Option<Hover> {
        let file = self.main();
        let word = self.word_at(offset);
        let occurrence =
            self.occurrence_at(offset).filter(|one| word.is_none_or(|word| one.span.end > word.span.start));
        let Some(occurrence) = occurrence else { return self.hover_built_in(word?) };
        let (usage, help) = self.explain(occurrence)?;
        Some(Hover { range: file.bytes(occurrence.span), usage, types: self.types_of(occurrence), help })
    }

    fn hover_built_in(&self, word: &Token) -> Option<Hover> {
        let file = self.main();
        let NodeKind::Keyword(keyword) = &file.tree.node(word.node).kind else { return None };
        let form = match keyword.role {
            Place::Member => self.engine.forms.find(&keyword.text),
            _ => keyword.form.as_ref(),
        };
        let Topic { usage, help, .. } = Explainer::new(&self.engine).form(form?);
        Some(Hover { range: file.bytes(file.tree.span_of(word.node)), usage, types: None, help })
    }

    /// The name or the word in capitals that a cursor is in, or just after.
    pub(super) fn word_at(&self, offset: usize) -> Option<&Token> {
        let file = self.main();
        let offset = file.offset(offset);
        let near = file
            .tokens(0..offset.saturating_add(1))
            .iter()
            .rev()
            .take_while(|token| token.span.end >= offset);
        near.into_iter().find(|token| matches!(token.kind, TokenKind::Name | TokenKind::Keyword))
    }

    /// Its usage and its help.
    fn explain(&self, occurrence: &Occurrence) -> Option<(String, String)> {
        let explainer = Explainer::new(&self.engine);
        let entity = self.index.entity(occurrence.entity);
        let written = self.file(occurrence.span.file)?.text(occurrence.span);
        let plain = |help: String| Some((written.to_owned(), help));
        let topic = match (entity, occurrence.kind) {
            (Entity::File(number), _) => {
                return plain(leading_comment(self.file(*number)?.source.text.trim_start()));
            }
            (Entity::Module(name), _) => {
                Topic::of_module(MODULES.iter().find(|module| *module.name == **name)?)
            }
            (Entity::Later { keyword, .. }, Kind::Parameter) => {
                return plain(format!("It succeeds if the caller has written the optional part {keyword}."));
            }
            (_, Kind::Statement | Kind::Clause | Kind::Keyword) => explainer
                .form(self.form_as_read(occurrence.span).or_else(|| self.form_of(occurrence.entity))?),
            (_, Kind::Function | Kind::Grammar) => {
                let (key, callee) = self.function_of(occurrence)?;
                explainer.function(&key, callee)?
            }
            (Entity::Local { owner, name }, kind) => return plain(self.explain_local(*owner, name, kind)),
            (_, Kind::Rule) => return plain("A class of tokens.".into()),
            (_, Kind::Permanent) => return plain(self.explain_permanent(entity.name()?)),
            _ => return None,
        };
        Some((topic.usage, topic.help))
    }

    /// The form with which a keyword was read, if it had been defined by then. It may have been redefined since.
    fn form_as_read(&self, keyword: Span) -> Option<&Form> {
        let tree = &self.file(keyword.file)?.tree;
        let node = tree.tokens()[tree.token_at(keyword.start)?].node;
        let NodeKind::Keyword(Keyword { form, role, .. }) = &tree.node(node).kind else { return None };
        form.as_deref().filter(|form| *role != Place::Member && form.origin != Origin::Call)
    }

    /// The definition that a function's name stands for, under the key by which it is written.
    pub(super) fn function_of(&self, occurrence: &Occurrence) -> Option<(Key, Callee)> {
        let definitions = &self.engine.definitions;
        let name = self.index.entity(occurrence.entity).name()?;
        let callee = |key: &Key| match self.index.entity(self.index.original(occurrence.entity)) {
            Entity::Global { scope, name } => definitions.own(&key.renamed(name), *scope),
            _ => self.given_function(key),
        };
        let is_defined_here = |id| {
            let heading = definitions.how_to(id).heading.span();
            (heading.start..heading.end).contains(&occurrence.span.start)
        };
        let is_meant = |(key, callee): &&(Key, Callee)| match (key, occurrence.role) {
            (Key::Function { operands, .. }, Role::Call(written)) => *operands == usize::from(written),
            _ => callee.how_to().is_some_and(is_defined_here),
        };
        let all: Vec<_> = Key::functions(name).filter_map(|key| Some((key.clone(), callee(&key)?))).collect();
        all.iter().find(is_meant).or(all.first()).cloned()
    }

    /// A function of the language's, a module's or the host's, which the program may have replaced since.
    fn given_function(&self, key: &Key) -> Option<Callee> {
        let definitions = &self.engine.definitions;
        let is_given = |callee: &Callee| {
            callee.how_to().is_none_or(|id| definitions.is_module(definitions.how_to(id).scope))
        };
        let present = definitions.visible(key, ScopeId::PROGRAM).filter(is_given);
        present.or_else(|| {
            self.base.definitions.visible(key, ScopeId::PROGRAM).filter(|callee| callee.how_to().is_none())
        })
    }

    fn explain_local(&self, owner: Span, name: &Name, kind: Kind) -> String {
        let file = self.file(owner.file);
        let unit = file.and_then(|file| file.unit_at(owner.start));
        let parts = unit.map_or(&[][..], |unit| unit.statement.body(2));
        let is_it = |part: &&Statement| part.heading().is_some_and(|heading| Key::of(heading).name() == name);
        let clause = parts.iter().find(|part| part.span.start == owner.start);
        let how_to = unit.filter(|unit| unit.lines.start == owner.start).map(|unit| &*unit.statement);
        let heading = clause.or(how_to).and_then(Statement::heading).map(Heading::span);
        let within = match heading.zip(file).filter(|(heading, _)| heading.file == owner.file) {
            Some((heading, file)) => format!(" of {}", abridged(file.text(heading))),
            None => String::new(),
        };
        match kind {
            Kind::Refinement => {
                let comment =
                    parts.iter().find(is_it).map(|part| Explainer::new(&self.engine).comment(part.extent));
                comment
                    .filter(|comment| !comment.is_empty())
                    .unwrap_or_else(|| format!("A refinement{within}."))
            }
            Kind::Rule => "A rule of this grammar.".into(),
            Kind::Parameter => format!("A parameter{within}."),
            _ => format!("A local variable{within}."),
        }
    }

    pub(super) fn explain_permanent(&self, name: &Name) -> String {
        let definitions = &self.engine.definitions;
        match (definitions.offers.variables.get(name), definitions.variable_import(name, ScopeId::PROGRAM)) {
            (_, Some(import)) => format!("A permanent variable of {}.", import.library),
            (Some(declared), _) if !declared.help.text.is_empty() => declared.help.text.clone(),
            _ => "A permanent variable.".into(),
        }
    }

    fn types_of(&self, occurrence: &Occurrence) -> Option<String> {
        let definitions = &self.engine.definitions;
        let name = self.index.entity(occurrence.entity).name()?;
        match occurrence.kind {
            Kind::Variable | Kind::Parameter => self.types.type_of(name, occurrence.span),
            Kind::Permanent => self.types.type_of(name, occurrence.span).or_else(|| {
                let declared = &definitions.offers.variables.get(name)?.of;
                (*declared != Type::Any).then(|| declared.to_string())
            }),
            Kind::Statement => self.types.signature(self.form_of(occurrence.entity)?.heading_span()?),
            Kind::Function | Kind::Grammar => match self.function_of(occurrence)? {
                (_, Callee::HowTo(id)) => self.types.signature(definitions.how_to(id).heading.span()),
                (_, Callee::Host(id)) => declared_types(&definitions.offers.function_types(id)?),
                (_, Callee::Predefined(_)) => None,
            },
            _ => None,
        }
    }
}

/// As a declarations file has them. None if they say nothing.
fn declared_types(types: &FunctionTypes) -> Option<String> {
    let operands: Vec<String> = types.operands.iter().map(ToString::to_string).collect();
    let result = if types.result == Type::Any { String::new() } else { format!(" -> {}", types.result) };
    let is_known = types.operands.iter().any(|operand| *operand != Type::Any) || !result.is_empty();
    is_known.then(|| (operands.join(", ") + &result).trim_start().to_owned())
}
