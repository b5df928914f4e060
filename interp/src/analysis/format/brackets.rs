//! Indents the lines that go on inside brackets.

use super::INDENT;

/// Lines are aligned with a bracket only if it is at most this far to the right of its statement.
const FARTHEST_ALIGNED: usize = 60;
/// No line is indented further than this beyond its statement, so that deep nesting cannot make the text vast.
const FARTHEST_INDENTED: usize = 120;

#[derive(Default)]
pub(super) struct Brackets {
    /// Outermost first.
    open: Vec<Bracket>,
    /// The indentation of the line that began outside all brackets, and of the present one.
    statement: usize,
    line: usize,
}

/// The columns for a line inside a bracket, and for a line that starts by closing it.
struct Bracket {
    inside: usize,
    closer: usize,
}

impl Brackets {
    /// Begins a line outside all brackets, and gives its indentation back.
    pub fn begin_line(&mut self, indentation: usize) -> usize {
        self.statement = indentation;
        self.line = indentation;
        indentation
    }

    /// Begins a line inside brackets with the symbol `first`, and gives its indentation.
    pub fn continue_line(&mut self, first: &str) -> usize {
        if let Some(innermost) = self.open.last() {
            self.line = if is_closer(first) { innermost.closer } else { innermost.inside };
        }
        self.line
    }

    pub fn column_inside(&self) -> Option<usize> {
        self.open.last().map(|innermost| innermost.inside)
    }

    /// Takes note of a symbol that has been put in this column.
    pub fn pass(&mut self, symbol: &str, column: usize, ends_line: bool) {
        if is_closer(symbol) {
            self.open.pop();
        } else if is_opener(symbol) && !ends_line && column <= self.statement + FARTHEST_ALIGNED {
            self.open.push(Bracket { inside: column + 1, closer: column });
        } else if is_opener(symbol) {
            let inside = (self.line + INDENT).min(self.statement + FARTHEST_INDENTED);
            self.open.push(Bracket { inside, closer: self.line });
        }
    }
}

pub(super) fn is_opener(symbol: &str) -> bool {
    matches!(symbol, "(" | "[" | "{")
}

pub(super) fn is_closer(symbol: &str) -> bool {
    matches!(symbol, ")" | "]" | "}")
}
