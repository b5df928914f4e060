//! What must hold for any program that parses, however it is laid out.

use std::collections::{BTreeMap, BTreeSet};

use ekz::analysis::format;
use ekz::{Dialect, Interpreter, Limits, Source};
use ekz_parser::lossless::{TokenKind, tokens};
use ekz_parser::source::Span;
use ekz_parser::statement::{Fed, Forms, Parser};
use fastrand::Rng;

use crate::support::Captured;

/// A program, and how to make an interpreter for it.
pub struct Subject<'a> {
    pub name: &'a str,
    pub text: &'a str,
    pub dialect: Dialect,
    pub prepare: &'a dyn Fn(&mut Interpreter),
}

impl Subject<'_> {
    /// Scrambles the layout and formats that. The result must be stable, have the layout that the program itself gets,
    /// and parse and run as the program does. Tells whether the trees could be compared.
    pub fn check(&self, seed: u64) -> bool {
        let scrambled = scrambled(self.text, &mut Rng::with_seed(seed));
        let context = format!("{} with seed {seed}:\n{scrambled}", self.name);
        let format =
            |text: &str| self.format(text).unwrap_or_else(|error| panic!("{}{context}", error.render()));
        let formatted = format(&scrambled);
        assert_eq!(format(&formatted), formatted, "{context}");
        assert_eq!(without_spaces(&formatted), without_spaces(self.text), "{context}");
        let plain = format(self.text);
        let lines = formatted.lines().zip(plain.lines());
        lines
            .filter(|(line, _)| !line.contains('\\'))
            .for_each(|(one, other)| assert_eq!(one, other, "{context}"));
        assert_eq!(self.behaviour(&formatted), self.behaviour(self.text), "{context}");
        let trees = self.trees(self.text);
        assert!(self.trees(&formatted) == trees, "{context}");
        trees.is_some()
    }

    pub fn format(&self, text: &str) -> ekz::Result<String> {
        format(&self.interpreter(), &Source::new(self.name, text))
    }

    fn interpreter(&self) -> Interpreter {
        let mut ekz = Interpreter::with_dialect(self.dialect);
        ekz.set_random_seed(1);
        (self.prepare)(&mut ekz);
        ekz
    }

    /// What it prints, and the kind and line of its error.
    fn behaviour(&self, text: &str) -> String {
        let mut ekz = self.interpreter();
        ekz.set_limits(Limits::new().max_steps(20_000).max_memory(256 << 20));
        let output = Captured::of(&mut ekz);
        let error = ekz.run_source(&Source::new(self.name, text)).err();
        format!("{}{:?}", output.take(), error.map(|error| (error.kind(), error.place().map(|at| at.line))))
    }

    /// The syntax trees without their spans. None if the parser alone cannot read the text, which needs what a USE brings.
    fn trees(&self, text: &str) -> Option<String> {
        let dialect = match self.dialect {
            Dialect::Abc => ekz_parser::statement::Dialect::Abc,
            _ => ekz_parser::statement::Dialect::Ekz,
        };
        let forms = &mut Forms::new(dialect);
        let mut parser = Parser::new(forms);
        let mut at = Span { file: 1, start: 0, end: 0 };
        let mut shown = String::new();
        for line in text.lines().filter(|line| !line.starts_with("#!")) {
            at.end = at.start + line.len() as u32;
            let mut fed = parser.feed(forms, line, at).ok()?;
            if let Fed::EndedBefore(statement) = fed {
                shown += &format!("{statement:?}");
                fed = parser.feed(forms, line, at).ok()?;
            }
            if let Fed::Complete(statement) = fed {
                shown += &format!("{statement:?}");
            }
            at.start = at.end + 1;
        }
        shown.extend(parser.finish(forms, at).ok()?.map(|last| format!("{last:?}")));
        let after_spans = shown.split("Span {").map(|piece| piece.split_once('}').map_or(piece, |it| it.1));
        Some(shown.split("Span {").take(1).chain(after_spans.skip(1)).collect())
    }
}

fn without_spaces(text: &str) -> Vec<String> {
    text.trim_end().lines().map(|line| line.split_whitespace().collect()).collect()
}

/// The same program with other indentation, other line ends, and other spaces wherever the formatter decides those.
fn scrambled(text: &str, rng: &mut Rng) -> String {
    let column = |line: &str| {
        let indentation = line.chars().take_while(|c| c.is_whitespace());
        indentation.fold(0, |column, c| if c == '\t' { (column / 8 + 1) * 8 } else { column + 1 })
    };
    let mut new_columns = BTreeMap::new();
    let mut next = 0;
    for old in text.lines().map(column).chain([0]).collect::<BTreeSet<usize>>() {
        new_columns.insert(old, next);
        next += rng.usize(1..10);
    }
    let end = if rng.bool() { "\n" } else { "\r\n" };
    let mut scrambled = String::new();
    for line in text.lines() {
        let new = new_columns[&column(line)];
        let tabs = rng.usize(0..=new / 8);
        scrambled += &("\t".repeat(tabs) + &" ".repeat(new - 8 * tabs));
        scrambled += &if line.starts_with("#!") { line.into() } else { respaced(line.trim_start(), rng) };
        scrambled += end;
    }
    scrambled
}

fn respaced(line: &str, rng: &mut Rng) -> String {
    let tokens = tokens(line, 1);
    let is_text = |kind| matches!(kind, TokenKind::Text | TokenKind::Backquote);
    let first_conversion = tokens.iter().position(|token| token.kind == TokenKind::Backquote);
    let last_text = tokens.iter().rposition(|token| is_text(token.kind));
    let is_loose =
        |index: usize| tokens.get(index).is_some_and(|it| [",", ";", ":", "="].contains(&it.text(line)));
    let mut respaced = String::new();
    for (index, token) in tokens.iter().enumerate() {
        let gap = [" ", "  ", "\t", " \u{a0}", "      "][rng.usize(..5)];
        let is_fixed = first_conversion.is_some_and(|first| index >= first) && Some(index) <= last_text;
        let touches_keyword =
            |index: usize| tokens.get(index).is_some_and(|it| it.kind == TokenKind::Keyword);
        match token.text(line) {
            text if is_fixed => respaced += text,
            _ if token.kind == TokenKind::Space => {
                let before = tokens[index - 1].text(line);
                let may_go = is_loose(index - 1)
                    || is_loose(index + 1)
                    || touches_keyword(index + 1) && [")", "]", "}"].contains(&before);
                respaced += if may_go && rng.bool() { "" } else { gap };
            }
            text @ ("(" | "[" | "{" | ",") if rng.bool() => respaced.extend([text, gap]),
            text @ (")" | "]" | "}" | "," | ";" | ":" | "!" | "?") if index > 0 && rng.bool() => {
                respaced.extend([gap, text])
            }
            text => respaced += text,
        }
    }
    respaced + ["", "", " ", "\t "][rng.usize(..4)]
}
