//! What a file defines, and what can be folded away.

use std::ops::Range;

use ekz_parser::expression::Naming;
use ekz_parser::lossless::TokenKind;
use ekz_parser::source::Span;
use ekz_parser::statement::{BuiltIn, Filling, Heading, Statement, column_of};

use super::files::Unit;
use super::index::Role;
use super::{Analysis, Kind};
use crate::api::session::topics::usage;

/// A definition.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Symbol {
    /// Its name or first keyword.
    pub name: String,
    /// What it is.
    pub kind: Kind,
    /// How it is written: `REPEAT {body} UNTIL done?`, `x mod y`.
    pub usage: String,
    /// Where its name stands.
    pub range: Range<usize>,
    /// All of it.
    pub extent: Range<usize>,
    /// Its clauses and refinements, or its rules.
    pub parts: Vec<Symbol>,
}

/// Two or more lines, of which the first can stand for all.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fold {
    /// From the start of the first line's text to the end of the last one's.
    pub range: Range<usize>,
    /// Whether the lines are comments.
    pub is_comment: bool,
}

impl Analysis {
    /// The how-tos, grammars and permanent variables that the source defines, in its order.
    pub fn symbols(&self) -> Vec<Symbol> {
        self.main().units.iter().flat_map(|unit| self.symbols_of(unit)).collect()
    }

    /// Each line with those below it that are indented further, each how-to with its refinements, and each run of
    /// comments, in the order of their starts.
    pub fn folds(&self) -> Vec<Fold> {
        let file = self.main();
        let mut folds = Vec::new();
        let mut add = |span: Span, first_line: Span, is_comment| {
            folds.extend((span.end > first_line.end).then(|| Fold { range: file.bytes(span), is_comment }));
        };
        // The lines whose blocks are open, each with its column, and the run of comments.
        let mut open: Vec<(usize, Span)> = Vec::new();
        let mut comments: Option<(Span, Span)> = None;
        let mut last_code = Span::default();
        for line in file.tree.tokens().split(|token| token.kind == TokenKind::LineEnd).chain([&[][..]]) {
            let mut written =
                line.iter().filter(|token| token.kind.is_code() || token.kind == TokenKind::Comment);
            let first = written.next();
            let span = first.map(|first| first.span.to(written.next_back().unwrap_or(first).span));
            if let Some(span) = span.filter(|_| first.is_some_and(|first| first.kind == TokenKind::Comment)) {
                comments =
                    Some((comments.map_or(span, |(first, _)| first), span)).filter(|_| span.start < span.end);
                continue;
            }
            comments.take().into_iter().for_each(|(first, last)| add(first.to(last), first, true));
            let Some(span) = span else { continue };
            let indentation = line.iter().take_while(|token| !token.kind.is_code()).last();
            let column = indentation
                .filter(|token| token.kind == TokenKind::Space)
                .map_or(0, |token| column_of(file.tree.text_of(token)));
            while let Some((_, first)) = open.pop_if(|(outer, _)| *outer >= column) {
                add(first.to(last_code), first, false);
            }
            open.push((column, span));
            last_code = span;
        }
        open.into_iter().for_each(|(_, first)| add(first.to(last_code), first, false));
        for unit in
            file.units.iter().filter(|unit| unit.is(BuiltIn::HowTo) && !unit.statement.body(2).is_empty())
        {
            file.code(unit.lines.clone())
                .into_iter()
                .for_each(|whole| add(whole, file.line(whole.start), false));
        }
        folds.sort_by_key(|fold| (fold.range.start, usize::MAX - fold.range.end));
        folds.dedup_by_key(|fold| fold.range.start);
        folds
    }

    fn symbols_of(&self, unit: &Unit) -> Vec<Symbol> {
        let file = self.main();
        let statement = &unit.statement;
        let parts = match statement.form.built_in() {
            Some(BuiltIn::HowTo) => statement.body(2),
            Some(BuiltIn::Grammar) => statement.body(1),
            _ => {
                let all = self.index.within(file.span(unit.lines.start, unit.lines.end)).iter();
                let variables = all.filter(|one| one.role == Role::Definition && one.kind == Kind::Permanent);
                return variables.filter_map(|one| self.symbol(one.span, one.span, None)).collect();
            }
        };
        let parts: Vec<&Statement> = parts.iter().filter(|part| part.span.file == file.number).collect();
        let ends = parts.iter().skip(1).map(|next| next.span.start).chain([unit.lines.end]);
        let parts =
            parts.iter().zip(ends).filter_map(|(part, end)| self.definition(part, part.span.start..end));
        let whole = self.definition(statement, unit.lines.clone());
        whole.map(|whole| Symbol { parts: parts.collect(), ..whole }).into_iter().collect()
    }

    fn definition(&self, statement: &Statement, lines: Range<u32>) -> Option<Symbol> {
        let (at, usage) = match statement.fillings.first()? {
            Filling::Heading(Heading::Form(form)) => (form.heading_span()?, Some(form.to_string())),
            Filling::Heading(Heading::Function(function)) => {
                (function.name.span, Some(usage(&function.name.text, &function.operands)))
            }
            Filling::Heading(Heading::Name(name)) | Filling::Naming(Naming::Name(name)) => (name.span, None),
            _ => return None,
        };
        self.symbol(at, self.main().code(lines)?, usage)
    }

    /// Its name is the first word in `at`.
    fn symbol(&self, at: Span, extent: Span, usage: Option<String>) -> Option<Symbol> {
        let file = self.main();
        let occurrence = self.index.within(at).first()?;
        let name = self.index.entity(occurrence.entity).name()?.to_string();
        Some(Symbol {
            usage: usage.unwrap_or_else(|| name.clone()),
            name,
            kind: occurrence.kind,
            range: file.bytes(occurrence.span),
            extent: file.bytes(extent),
            parts: Vec::new(),
        })
    }
}
