//! The statement or function whose holes or operands are being typed.

use std::ops::Range;
use std::rc::Rc;

use ekz_parser::lossless::{Token, TokenKind, tokens};
use ekz_parser::statement::{BuiltIn, Form, Place, is_layout};

use super::index::Role;
use super::replay::Typed;
use super::{Analysis, Kind};
use crate::api::session::topics::Explainer;
use crate::definitions::{Callee, Key, ScopeId};

/// How a statement or function is written, and which part of that a cursor is in.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Signature {
    /// `REPEAT {body} UNTIL done?`, `area (w, h)`.
    pub usage: String,
    /// The holes or operands, as ranges of `usage`.
    pub holes: Vec<Range<usize>>,
    /// The index of the one that is being typed.
    pub active: Option<usize>,
    /// What it does, as plain text.
    pub help: String,
}

impl Analysis {
    /// The function whose operand is being typed at `offset`, or else the innermost statement on that line.
    pub fn signature(&self, offset: usize) -> Option<Signature> {
        let line = self.typed(offset)?;
        self.function_signature(&line).or_else(|| self.statement_signature(&line))
    }

    fn statement_signature(&self, line: &Typed) -> Option<Signature> {
        let text = line.text.clone();
        let place = self.ask(line, move |typist| typist.parser.place(typist.forms, &text))??;
        let Place { form, hole, .. } = match place.form.built_in() {
            Some(BuiltIn::Later) => self.later_command(line.text.get(place.start..)?)?,
            _ => place,
        };
        if is_layout(&form.keyword) || form.built_in() == Some(BuiltIn::HowTo) {
            return None;
        }
        let usage = form.to_string();
        let holes = ranges(&usage, form.keyword.len(), form.holes.iter().map(ToString::to_string));
        let help = Explainer::new(&self.engine).form(self.today(&form)).help;
        Some(Signature { usage, holes, active: hole, help })
    }

    /// A command that is defined further down has plain holes only, so each run of keywords leads to the next hole.
    fn later_command(&self, call: &str) -> Option<Place> {
        let tokens = tokens(call, 1);
        let code: Vec<&Token> = tokens.iter().filter(|token| token.kind.is_code()).collect();
        let mut runs =
            code.chunk_by(|one, next| (one.kind == TokenKind::Keyword) == (next.kind == TokenKind::Keyword));
        let keyword: Vec<&str> = runs.next()?.iter().map(|word| word.text(call)).collect();
        let form: &Rc<Form> = self.engine.forms.statement(&keyword.join(" "))?;
        let hole = runs.filter(|run| run[0].kind == TokenKind::Keyword).count();
        Some(Place { form: form.clone(), hole: Some(hole).filter(|&hole| hole < form.holes.len()), start: 0 })
    }

    /// The function that stands right before the cursor, or before a bracket that is open there.
    fn function_signature(&self, line: &Typed) -> Option<Signature> {
        let tree = &self.main().tree;
        let is_being_typed = |token: &&Token| {
            token.span.end >= line.span.end && matches!(token.kind, TokenKind::Name | TokenKind::Number)
        };
        let before = line.tokens.iter().rev().skip_while(is_being_typed).filter(|token| token.kind.is_code());
        let mut depth = 0_usize;
        let mut commas = 0;
        // The field that is being typed of the operand that starts after this token.
        let mut field = Some(0);
        for token in before {
            if let Some(field) = field.take()
                && let Some((key, callee)) = self.function_with_operand(token)
            {
                return self.signature_of(&key, callee, field);
            }
            match (token.kind, tree.text_of(token)) {
                (TokenKind::Sign, ")" | "]" | "}") => depth += 1,
                (TokenKind::Sign, "(" | "[" | "{") if depth > 0 => depth -= 1,
                (TokenKind::Sign, bracket @ ("(" | "[" | "{")) => {
                    field = Some(std::mem::take(&mut commas)).filter(|_| bracket == "(")
                }
                (TokenKind::Sign, ",") if depth == 0 => commas += 1,
                _ => {}
            }
        }
        None
    }

    fn function_with_operand(&self, token: &Token) -> Option<(Key, Callee)> {
        let occurrence = self.index.within(token.span).first()?;
        if let Role::Call(1..) = occurrence.role {
            return self.function_of(occurrence);
        }
        // At the top level, a function that still lacks its operand reads as a variable.
        let key =
            |is_predicate| Some(Key::function(self.index.entity(occurrence.entity).name()?, 1, is_predicate));
        let has_no_value = || {
            self.index.of(occurrence.entity).all(|one| one.kind != Kind::Permanent || one.role == Role::Use)
        };
        let mut keys =
            [false, true].into_iter().filter_map(key).filter(|_| occurrence.kind == Kind::Permanent);
        keys.find_map(|key| Some((key.clone(), self.engine.definitions.visible(&key, ScopeId::PROGRAM)?)))
            .filter(|_| has_no_value())
    }

    fn signature_of(&self, key: &Key, callee: Callee, field: usize) -> Option<Signature> {
        let topic = Explainer::new(&self.engine).function(key, callee)?;
        let usage = topic.usage;
        let names = tokens(&usage, 1).into_iter().filter(|token| token.kind == TokenKind::Name);
        let mut holes: Vec<Range<usize>> =
            names.map(|name| name.bytes.start as usize..name.bytes.end as usize).collect();
        let is_dyadic = matches!(key, Key::Function { operands: 2, .. });
        let own =
            holes.iter().skip(usize::from(is_dyadic)).position(|name| usage[name.clone()] == **key.name())?
                + usize::from(is_dyadic);
        holes.remove(own);
        let active = holes.len().checked_sub(1).map(|last| last.min(own + field));
        Some(Signature { usage, holes, active, help: topic.help })
    }
}

/// Where each piece stands in `text`, one after the other from `from` on.
fn ranges(text: &str, mut from: usize, pieces: impl Iterator<Item = String>) -> Vec<Range<usize>> {
    let range = |piece: String| {
        let start = from + text[from..].find(&format!(" {piece}"))? + 1;
        from = start + piece.len();
        Some(start..from)
    };
    pieces.map_while(range).collect()
}
