//! Whose indentation counts in the open statement: the prompt's, or that of the text itself.
//!
//! The prompt indents until a line brings indentation of its own, pasted or typed. From then on the lines of that
//! statement are taken as they come, as in a file. So no guess about who is typing is needed.

use ekz::Session;

use super::console::Indentation;

#[derive(Default)]
pub struct Layout {
    /// Set once the text has brought its own indentation: what is added to that.
    shift: Option<usize>,
    /// Whether the prompt has indented a line of code.
    pub has_indented: bool,
    /// The column of the last line of code that the prompt has placed.
    last_placed: usize,
}

impl Layout {
    /// The indentation with which the next line starts, unless that is left to the text.
    pub fn offered(&self, session: &mut Session) -> Option<usize> {
        self.shift.is_none().then(|| session.indentation_for(""))
    }

    /// The line as the session is to get it.
    pub fn place(&self, session: &mut Session, text: &str, indentation: Indentation) -> String {
        let (code, own) = (text.trim_start(), column(text));
        let place_at = |column: usize| format!("{:column$}{code}", "");
        match (indentation, self.shift) {
            (Indentation::Offered, _) => place_at(session.indentation_for(code)),
            (Indentation::Own, Some(shift @ 1..)) if own == 0 => {
                place_at(session.indentation_for(code).min(shift))
            }
            (Indentation::Own, Some(shift @ 1..)) => place_at(own + shift),
            // The line above stood at the margin, as it may after BEGIN, and the prompt has moved it.
            (Indentation::Own, None)
                if own <= self.last_placed && session.indentation_for(code) > self.last_placed =>
            {
                place_at(own + self.last_placed)
            }
            _ => text.to_owned(),
        }
    }

    /// Notes that the session has taken `text` as `line`.
    pub fn accept(&mut self, text: &str, line: &str, indentation: Indentation) {
        if indentation == Indentation::Own && self.shift.is_none() {
            (self.shift, self.has_indented) = (Some(column(line) - column(text)), false);
        } else if self.shift.is_none() && !text.trim_start().starts_with('\\') {
            self.last_placed = column(line);
            self.has_indented |= self.last_placed > 0;
        }
    }

    /// The lines of a passage. Between statements it loses the indentation that all its lines have. In a block
    /// that the prompt has indented, one that starts at the margin is moved into that block.
    pub fn place_passage(&mut self, session: &mut Session, passage: &str) -> Vec<String> {
        let code = || passage.lines().filter(|line| !line.trim().is_empty());
        let first = code().next().unwrap_or_default();
        let margin = &first[..first.len() - first.trim_start().len()];
        let common =
            if session.is_idle() && code().all(|line| line.starts_with(margin)) { margin } else { "" };
        let shift =
            if margin.is_empty() && self.shift.is_none() { session.indentation_for(first) } else { 0 };
        if code().any(|line| line.len() - line.trim_start().len() > common.len()) {
            (self.shift, self.has_indented) = (self.shift.or(Some(shift)), false);
        }
        passage
            .lines()
            .map(|line| format!("{:shift$}{}", "", line.strip_prefix(common).unwrap_or(line)))
            .collect()
    }
}

/// A tab goes to the next multiple of eight, as in a file.
fn column(line: &str) -> usize {
    let advance = |column: usize, c| if c == '\t' { (column / 8 + 1) * 8 } else { column + 1 };
    line.chars().take_while(|c| c.is_whitespace()).fold(0, advance)
}
