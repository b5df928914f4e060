//! Keeps a slip at a prompt from running, or from making other lines run, what was not meant.

use ekz_parser::source::{Problem, Span};
use ekz_parser::statement::{Forms, Parser, Recovery, is_blank};
use foldhash::HashSet;

use crate::{Result, Session};

/// What a session remembers of slips.
#[derive(Default)]
pub(super) struct Slips {
    /// The lines that have been refused once as near misses.
    refused: HashSet<String>,
    /// The keywords in those that have been entered again.
    meant: HashSet<String>,
    dropped: Option<Box<Dropped>>,
}

/// A statement that is read on, in a grammar of its own, only to find its end.
struct Dropped {
    reading: Recovery,
    forms: Forms,
    at: Span,
    /// Its layout is broken, as when a body has lost its indentation. Only an empty line shows for sure that it is over.
    lasts_to_empty_line: bool,
    /// The last line of code ends in a colon.
    awaits_block: bool,
}

impl Session<'_> {
    /// Refuses a line that [`feed`](Self::feed) would take for something that is unlikely to be meant:
    ///
    /// - a misspelt keyword, such as `ELES`, before which the open statement would end and run;
    /// - in a how-to, a near miss of a known statement, such as `PUT IN x`, which would be taken for a command that is
    ///   defined later. This passes when the same line comes again, or if `following`, the text that is known to come
    ///   after it, defines that command.
    ///
    /// ```
    /// let mut ekz = ekz::Interpreter::new();
    /// let mut session = ekz.session("prompt");
    /// session.feed("HOW TO GO:")?;
    /// assert!(session.vet("   WRTIE 1", "").is_err());
    /// assert!(session.vet("   WRTIE 1", "").is_ok());
    /// # Ok::<(), ekz::Error>(())
    /// ```
    pub fn vet(&mut self, line: &str, following: &str) -> Result<()> {
        let start = self.source_length();
        let at = Span { file: self.reader.file(), start, end: start.saturating_add(line.len() as u32) };
        let sequel = self.reader.parser.misspelt_sequel(&mut self.interpreter.engine.forms, line, at);
        let Some(problem) = sequel.or_else(|| self.near_miss(line, following, at)) else { return Ok(()) };
        if self.is_idle() {
            (self.statement_start, self.just_defined) = (start, None);
        }
        let refusal =
            self.interpreter.enter(|engine| engine.add_line(at.file, line).and(Err(problem.into())));
        self.record.drop_lines(Span { end: self.source_length(), ..at });
        refusal
    }

    /// Drops the whole statement whose last line has just been refused, as befits one that was pasted. Ask
    /// [`skips`](Self::skips) about each line that follows, and feed none that it takes.
    ///
    /// If the caller has been supplying the indentation, the text does not show where its blocks end. Then
    /// `is_unindented` makes the statement last up to an empty line, unless a keyword closes it.
    ///
    /// ```
    /// let mut ekz = ekz::Interpreter::new();
    /// let mut session = ekz.session("prompt");
    /// assert!(session.feed("CASE 1 = : WRITE 1").is_err());
    /// session.drop_statement(false);
    /// assert!(session.skips("CASE 2 = 2: WRITE 2") && !session.skips("WRITE 3"));
    /// ```
    pub fn drop_statement(&mut self, is_unindented: bool) {
        self.abandon();
        let engine = &self.interpreter.engine;
        let at = Span { file: self.reader.file(), start: self.statement_start, end: self.source_length() };
        let mut dropped = Dropped {
            reading: Recovery::new(Parser::new(&engine.forms)),
            forms: engine.forms.clone(),
            at: Span { end: at.start, ..at },
            lasts_to_empty_line: false,
            awaits_block: false,
        };
        let text = engine.sources.text(at);
        // A stray space before the first line must not hide what kind of statement it is.
        for (index, line) in text.trim_start().lines().enumerate() {
            let goes_on = dropped.read(line);
            // The session has found that the statement cannot end here.
            dropped.lasts_to_empty_line |= index > 0 && !goes_on;
        }
        // A line that would be right by itself is wrong by its place.
        let wrong = text.lines().next_back().unwrap_or_default().trim_start();
        let is_misplaced =
            wrong != text.trim_end_matches('\n') && Parser::can_begin(&mut dropped.forms, wrong);
        dropped.lasts_to_empty_line |= is_misplaced || is_unindented && !dropped.reading.is_in_repetition();
        self.slips.dropped = Some(Box::new(dropped));
    }

    /// Whether `line` is part of the statement that was [dropped](Self::drop_statement). After one that is not, none is.
    pub fn skips(&mut self, line: &str) -> bool {
        let Some(dropped) = &mut self.slips.dropped else { return false };
        dropped.lasts_to_empty_line &= !line.trim().is_empty();
        if !dropped.read(line) && !dropped.lasts_to_empty_line {
            self.slips.dropped = None;
        }
        self.slips.dropped.is_some()
    }

    fn near_miss(&mut self, line: &str, following: &str, at: Span) -> Option<Problem> {
        let mut misses = self.reader.parser.near_misses(&mut self.interpreter.engine.forms, line, at);
        misses.retain(|(keyword, _)| !self.slips.meant.contains(keyword));
        let (defined, misses): (Vec<_>, Vec<_>) =
            misses.into_iter().partition(|(keyword, _)| defines(following, keyword));
        self.slips.meant.extend(defined.into_iter().map(|(keyword, _)| keyword));
        if misses.is_empty() || self.slips.refused.remove(line.trim()) {
            self.slips.meant.extend(misses.into_iter().map(|(keyword, _)| keyword));
            return None;
        }
        self.slips.refused.insert(line.trim().into());
        let (keyword, problem) = misses.into_iter().next()?;
        Some(problem.note(format!("if you will define {keyword} later, enter the line again")))
    }
}

impl Dropped {
    /// Tells whether the line goes on with the statement of the line before it.
    fn read(&mut self, line: &str) -> bool {
        if !is_blank(line) {
            self.lasts_to_empty_line |= self.awaits_block && !line.starts_with(char::is_whitespace);
            self.awaits_block = line.split('\\').next().is_some_and(|code| code.trim_end().ends_with(':'));
        }
        // `BEGNI` must still wait for its END.
        let respelt = self.forms.respelt(line);
        let line = respelt.as_deref().unwrap_or(line);
        let start = self.at.end.wrapping_add(1);
        self.at = Span { start, end: start.wrapping_add(line.len() as u32), ..self.at };
        self.reading.continues_with(&mut self.forms, line, self.at)
    }
}

/// Whether a line of `text` is the heading of a command or a refinement with this keyword.
fn defines(text: &str, keyword: &str) -> bool {
    text.lines().filter(|line| line.contains(':')).any(|line| {
        let rest = line.strip_prefix("HOW TO ").unwrap_or(line).strip_prefix(keyword);
        rest.is_some_and(|rest| rest.starts_with([' ', ':']))
    })
}
