//! Cuts the lines that a failure points at out of their sources, and draws them with codespan-reporting.

use std::ops::Range;

use codespan_reporting::diagnostic::{Diagnostic, Label, LabelStyle, Severity};
use codespan_reporting::files::{self, Files};
use codespan_reporting::term::termcolor::Buffer;
use codespan_reporting::term::{self, Config};
use ekz_parser::source::{Problem, Span, abridged};
use ekz_parser::statement::advice;

use crate::Place;
use crate::sources::Sources;

/// Of a longer line, this many characters are shown on each side of the start of the fault.
const CONTEXT: usize = 70;
/// In bytes. Long enough for a path.
const LONGEST_WORD: usize = 500;
/// In bytes. A habit is looked for from the start of the line, which is too slow for each error on a generated one.
const LONGEST_TYPED_LINE: usize = 1_000;

/// One line, or the part of it near a fault, with what is underlined in it.
#[derive(Clone, Debug)]
pub struct Excerpt {
    pub place: Place,
    text: String,
    /// Where in its source the text starts.
    origin: Span,
    marks: Vec<(Range<usize>, String)>,
}

impl Excerpt {
    pub fn new(sources: &Sources, span: Span, label: &str) -> Option<Excerpt> {
        let source = sources.get(span.file)?;
        let (number, line_start, line) = source.line_at(span.start);
        let (before, after) = line.split_at_checked((span.start as usize - line_start).min(line.len()))?;
        let start = before
            .char_indices()
            .rev()
            .nth(CONTEXT)
            .filter(|_| line.len() > 2 * CONTEXT)
            .map_or(0, |(at, _)| at);
        let end = before.len() + after.char_indices().nth(2 * CONTEXT).map_or(after.len(), |(at, _)| at);
        let (opening, closing) =
            (if start > 0 { "..." } else { "" }, if end < line.len() { "..." } else { "" });
        // The stand-in has the character's length, so that offsets hold.
        let shown = |c: char| if acts_on_terminal(c) { "?".repeat(c.len_utf8()) } else { c.to_string() };
        let text = format!("{opening}{}{closing}", line[start..end].chars().map(shown).collect::<String>());
        let origin = Span {
            file: span.file,
            start: (line_start + start - opening.len().min(start)) as u32,
            end: (line_start + end) as u32,
        };
        let column = source.column_at(line_start, line_start + before.len());
        let place = Place { source: source.name.clone(), line: number, column };
        let text = if start < opening.len() { text[opening.len() - start..].to_owned() } else { text };
        let mut excerpt = Excerpt { place, text, origin, marks: Vec::new() };
        excerpt.mark(span, label);
        Some(excerpt)
    }

    /// Underlines another span too, if it starts in this excerpt.
    pub fn mark(&mut self, span: Span, label: &str) -> bool {
        let is_here =
            span.file == self.origin.file && (self.origin.start..=self.origin.end).contains(&span.start);
        if is_here {
            let offset = |at: u32| {
                self.text
                    .floor_char_boundary((at.clamp(span.start, self.origin.end) - self.origin.start) as usize)
            };
            self.marks.push((offset(span.start)..offset(span.end), label.to_owned()));
        }
        is_here
    }
}

/// Adds the mend where a habit from another language parsed by accident, and failed only later.
pub fn with_habit(sources: &Sources, problem: Problem) -> Problem {
    let Some(source) = sources.get(problem.span.file) else { return problem };
    let (_, start, line) = source.line_at(problem.span.start);
    let offset = |at: u32| (at as usize).saturating_sub(start);
    if offset(problem.span.end) > LONGEST_TYPED_LINE {
        return problem;
    }
    match advice(line, offset(problem.span.start), offset(problem.span.end)) {
        Some(mend) if !problem.notes.iter().any(|note| note.ends_with(&mend.text)) => problem.help(mend),
        _ => problem,
    }
}

/// The first mark of the first excerpt is the fault itself.
pub fn render(
    is_warning: bool,
    message: &str,
    excerpts: &[Excerpt],
    notes: &[String],
    in_colour: bool,
) -> String {
    let mut diagnostic = Diagnostic::new(if is_warning { Severity::Warning } else { Severity::Error })
        .with_message(shortened(message));
    for (file, excerpt) in excerpts.iter().enumerate() {
        for (range, label) in &excerpt.marks {
            let style =
                if diagnostic.labels.is_empty() { LabelStyle::Primary } else { LabelStyle::Secondary };
            diagnostic.labels.push(Label::new(style, file, range.clone()).with_message(shortened(label)));
        }
    }
    let mut buffer = if in_colour { Buffer::ansi() } else { Buffer::no_color() };
    match term::emit_to_write_style(
        &mut buffer,
        &Config::default(),
        &Excerpts(excerpts),
        &diagnostic.with_notes(notes.iter().map(|note| shortened(note)).collect()),
    ) {
        Ok(()) => format!("{}\n", String::from_utf8_lossy(buffer.as_slice()).trim_end()),
        Err(_) => format!("error: {message}\n"),
    }
}

/// A name has no limit on its length, but a message that quotes it does.
fn shortened(text: &str) -> String {
    let word = |word: &str| if word.len() > LONGEST_WORD { abridged(word) } else { word.to_owned() };
    text.split(' ').map(word).collect::<Vec<_>>().join(" ")
}

/// Control characters, and those that reverse the direction of the line.
fn acts_on_terminal(c: char) -> bool {
    c.is_control() && c != '\t' || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Each excerpt is a file of one line, so each gets its own `FILE:LINE:COLUMN`, in the order given.
struct Excerpts<'a>(&'a [Excerpt]);

impl<'a> Files<'a> for Excerpts<'a> {
    type FileId = usize;
    type Name = &'a str;
    type Source = &'a str;

    fn name(&'a self, file: usize) -> Result<&'a str, files::Error> {
        Ok(&self.0[file].place.source)
    }

    fn source(&'a self, file: usize) -> Result<&'a str, files::Error> {
        Ok(&self.0[file].text)
    }

    fn line_index(&'a self, _: usize, _: usize) -> Result<usize, files::Error> {
        Ok(0)
    }

    fn line_number(&'a self, file: usize, _: usize) -> Result<usize, files::Error> {
        Ok(self.0[file].place.line)
    }

    fn column_number(&'a self, file: usize, _: usize, _: usize) -> Result<usize, files::Error> {
        Ok(self.0[file].place.column)
    }

    fn line_range(&'a self, file: usize, line: usize) -> Result<Range<usize>, files::Error> {
        if line == 0 {
            Ok(0..self.0[file].text.len())
        } else {
            Err(files::Error::LineTooLarge { given: line, max: 0 })
        }
    }
}
