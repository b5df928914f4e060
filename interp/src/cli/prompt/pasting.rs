//! Pasted text. A wrong line in it takes its whole statement with it, since nobody is there to enter that line again.
//!
//! A bracketed paste arrives whole. Any other arrives as keys do, and is known by its speed: the prompt listens briefly
//! after a wrong line, and drops what belongs to that statement for as long as text keeps coming.

use std::ops::ControlFlow::Continue;

use super::console::{Entry, Indentation, Reading};
use super::{Flow, Prompt, commands};

/// What the prompt knows of a paste that is not bracketed.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Paste {
    #[default]
    None,
    /// The last line was wrong. It was pasted if more follows at once. It is unindented if the prompt has indented it.
    Suspected { is_unindented: bool },
    /// The rest of its statement is being dropped. The user has been told, unless that one line is all so far.
    Dropping { is_told: bool },
}

impl Prompt {
    /// Runs several lines that were pasted or recalled together.
    pub(super) fn take_passage(&mut self, passage: &str) -> Flow {
        self.console.borrow_mut().remember(passage.trim_end());
        let lines = self.layout.place_passage(&mut self.session.borrow_mut(), passage);
        let mut following = passage;
        for line in lines {
            following = following.split_once('\n').map_or("", |(_, rest)| rest);
            if self.console.borrow().was_stopped {
                break;
            }
            if self.skips(&line) {
                continue;
            }
            if commands::is_command(&line) {
                self.finish_if_whole()?;
                self.end_line();
                self.command(&line)?;
            } else if self.take_line(&line, following)?.is_some_and(super::is_wrong_line) {
                self.drop_statement(false);
            }
        }
        self.paste = Paste::None;
        if self.console.borrow().was_stopped { Continue(()) } else { self.finish_if_whole() }
    }

    /// Deals with a wrong line that has come by itself, as it was placed. Nobody types their own indentation that fast.
    pub(super) fn suspect_paste(&mut self, line: &str, indentation: Indentation, is_quick: bool) {
        let is_indented = line.starts_with(char::is_whitespace);
        self.paste = Paste::Suspected { is_unindented: is_indented && indentation == Indentation::Offered };
        if is_quick && is_indented && indentation == Indentation::Own {
            self.drop_statement(false);
        }
    }

    /// Tells whether what has been read is dropped with a wrong line before it.
    pub(super) fn drops(&mut self, reading: &mut Reading) -> bool {
        let is_pasted = reading.is_quick && matches!(reading.entry, Entry::Text(..) | Entry::Empty);
        match self.paste {
            Paste::None => return false,
            Paste::Suspected { is_unindented } if is_pasted => self.drop_statement(is_unindented),
            Paste::Dropping { .. } if is_pasted => {}
            _ => {
                self.paste = Paste::None;
                return false;
            }
        }
        for _ in 0..std::mem::take(&mut reading.empty_lines) {
            self.skips("");
        }
        let Entry::Text(text, indentation) = &mut reading.entry else { return true };
        if *indentation != Indentation::Own || !text.starts_with(char::is_whitespace) {
            (*text, *indentation) = (text.trim_start().into(), Indentation::Offered);
        }
        self.skips(text)
    }

    fn drop_statement(&mut self, is_unindented: bool) {
        let was_open = !self.session.borrow().is_idle();
        self.session.borrow_mut().drop_statement(is_unindented);
        self.statement_is_over();
        self.paste = Paste::Dropping { is_told: false };
        if was_open {
            self.tell_of_dropping();
        }
    }

    fn skips(&mut self, line: &str) -> bool {
        let is_skipped = matches!(self.paste, Paste::Dropping { .. })
            && !commands::is_command(line)
            && self.session.borrow_mut().skips(line);
        if !is_skipped {
            self.paste = Paste::None;
        } else if !line.trim().is_empty() && !line.trim_start().starts_with('\\') {
            self.tell_of_dropping();
        }
        is_skipped
    }

    fn tell_of_dropping(&mut self) {
        if std::mem::replace(&mut self.paste, Paste::Dropping { is_told: true }) != self.paste {
            self.screen.say("(the whole statement is dropped)\n");
        }
    }
}
