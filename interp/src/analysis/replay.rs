//! Brings a parser to the line of a cursor, by reading again what stands above it.

use ekz_parser::lossless::{Token, TokenKind};
use ekz_parser::source::{MAX_EXPRESSION_DEPTH, Span};
use ekz_parser::statement::{BuiltIn, Heading, Statement, TEST_WORDS, column_of};

use super::Analysis;
use crate::Source;
use crate::api::session::typist::Typist;
use crate::engine::{Checker, Engine, InspectedFile, Observer, program_lines};

/// What has been typed of a line, up to a cursor.
pub(super) struct Typed<'a> {
    /// It starts at an earlier line if a bracket there is still open.
    pub span: Span,
    pub tokens: &'a [Token],
    /// With spaces for its indentation, and LF for each line end.
    pub text: String,
}

type Question<T> = Box<dyn FnOnce(&mut Typist) -> T>;

/// Asks its question before one line, and ends the reading there.
struct Stop<T> {
    lines_left: usize,
    column: usize,
    question: Option<Question<T>>,
    answer: Option<T>,
}

impl Analysis {
    /// None in a comment, or between the quotes of a text.
    pub(super) fn typed(&self, offset: usize) -> Option<Typed<'_>> {
        let file = self.main();
        let cursor = file.offset(offset);
        let before = file.tokens(0..cursor);
        let is_in_comment = match before.last() {
            Some(last) if cursor > 0 => last.kind == TokenKind::Comment,
            _ => file.source.text.trim_start_matches('\u{feff}').starts_with("#!"),
        };
        if is_in_comment || self.is_in_text(before, cursor) {
            return None;
        }
        let span = file.span(self.start_of_joined_lines(before, cursor), cursor);
        let written = file.text(span).replace("\r\n", "\n").replace('\r', "\n");
        let code = written.trim_start_matches(|c: char| c.is_whitespace() && c != '\n');
        let text = format!("{}{code}", " ".repeat(column_of(&written)));
        Some(Typed { span, tokens: file.tokens(span.start..cursor), text })
    }

    /// An open bracket joins the next line to its own, unless that starts with the keyword of a statement.
    fn start_of_joined_lines(&self, before: &[Token], cursor: u32) -> u32 {
        let file = self.main();
        let is_statement = |line: &&[Token]| {
            let first = line.iter().find(|token| token.kind.is_code());
            first.is_some_and(|word| {
                word.kind == TokenKind::Keyword && !TEST_WORDS.contains(&file.tree.text_of(word))
            })
        };
        let statement = before.rsplit(|token| token.kind == TokenKind::LineEnd).find(is_statement);
        let mut start = statement.map_or(0, |line| line[0].span.start);
        let mut depth = 0_usize;
        for token in file.tokens(start..cursor) {
            match (token.kind, file.tree.text_of(token)) {
                (TokenKind::Sign, "(" | "[" | "{") => depth += 1,
                (TokenKind::Sign, ")" | "]" | "}") => depth = depth.saturating_sub(1),
                (TokenKind::LineEnd, _) if depth == 0 => start = token.span.end,
                _ => {}
            }
        }
        start
    }

    /// `before` are the tokens that start before the cursor.
    fn is_in_text(&self, before: &[Token], cursor: u32) -> bool {
        let tree = &self.main().tree;
        let line = before.rsplit(|token| token.kind == TokenKind::LineEnd).next().unwrap_or_default();
        // The quote of each open text, and a backquote for each open conversion.
        let mut open = Vec::new();
        for token in line.iter().filter(|token| matches!(token.kind, TokenKind::Text | TokenKind::Backquote))
        {
            let mut piece = tree.text_of(token);
            match (token.kind, open.last()) {
                _ if token.span.end > cursor => return true,
                (TokenKind::Backquote, Some('`')) => _ = open.pop(),
                (TokenKind::Backquote, _) => open.push('`'),
                (_, innermost) => {
                    if matches!(innermost, None | Some('`')) {
                        open.extend(piece.chars().next());
                        piece = &piece[1..];
                    }
                    open.pop_if(|quote| (piece.len() - piece.trim_end_matches(*quote).len()) % 2 == 1);
                }
            }
        }
        open.last().is_some_and(|innermost| *innermost != '`')
    }

    /// None if a limit ends the reading first.
    pub(super) fn ask<T: 'static>(
        &self,
        typed: &Typed,
        question: impl FnOnce(&mut Typist) -> T + 'static,
    ) -> Option<T> {
        let text = self.grammar_above(typed.span.start) + "\n";
        let lines_left = program_lines(&text).count() - 1;
        let stop = Stop {
            lines_left,
            column: column_of(&typed.text),
            question: Some(Box::new(question)),
            answer: None,
        };
        let source = Source {
            text,
            name: self.source().name.clone(),
            identity: self.source().identity.clone(),
            is_counted: true,
        };
        // The checker finds the variables of a library, without which a USE may be refused.
        let inspect =
            |engine: &mut Engine| Ok(engine.inspect(&source, (Checker::default(), stop)).0.1.answer);
        self.base.fork().enter(inspect).ok()?
    }

    /// The lines above `line`. Of the statements that are over, only USEs and the headings of forms and clauses are
    /// left, since nothing else changes the grammar.
    fn grammar_above(&self, line: u32) -> String {
        let file = self.main();
        let above = &file.units[..file.units.partition_point(|unit| unit.lines.end < line)];
        let mut text = String::new();
        for unit in above {
            let how_to = &*unit.statement;
            if unit.is(BuiltIn::Use) {
                text.extend([file.text(how_to.span), "\n"]);
            }
            let Some(heading) = how_to.defined_form().and_then(|form| form.heading_span()) else { continue };
            text.extend(["HOW TO ", file.text(heading), ": PASS\n"]);
            for part in how_to.body(2).iter().filter_map(Statement::heading) {
                if matches!(part, Heading::Form(form) if form.is_clause) {
                    text.extend([file.text(part.span()), ": PASS\n"]);
                }
            }
        }
        text.push_str(file.text(file.span(above.last().map_or(0, |last| last.lines.end), line)));
        // A CR at the end would make one line end with the LF that follows.
        if text.ends_with('\r') { text + "\n" } else { text }
    }
}

impl<T: 'static> Observer for Stop<T> {
    fn before_line(&mut self, engine: &mut Engine, file: &mut InspectedFile, _: &str, at: Span) {
        if file.depth > 0 {
            return;
        }
        if self.lines_left > 0 {
            self.lines_left -= 1;
            return;
        }
        // The line is known to start a statement, so a bracket that is open above it is a fault, and ends there.
        if file.parser.parser_for_line(&mut engine.forms, self.column).is_inside_brackets() {
            file.parser.feed(&mut engine.forms, &")".repeat(MAX_EXPRESSION_DEPTH + 1), at);
        }
        let parser = file.parser.parser_for_line(&mut engine.forms, self.column);
        self.answer =
            self.question.take().map(|question| question(&mut Typist { parser, forms: &mut engine.forms }));
        file.stop();
    }
}
