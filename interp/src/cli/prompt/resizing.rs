//! Keeps the input whole when the terminal's width changes.
//!
//! Rustyline then erases the rows that the input had at the old width, and draws it again. But most terminals have
//! wrapped the text anew by then, so that it would leave some rows behind, or erase earlier output. It asks for a hint
//! just before, and that is when the input is erased here and the cursor is put where rustyline believes it to be.

use unicode_width::UnicodeWidthChar;

use super::{screen, tty};

/// The input as it was last drawn.
#[derive(Default)]
pub struct Drawn {
    prompt: String,
    line: String,
    hint: String,
    width: usize,
}

/// A row and a column, from the start of the prompt. The column equals the width if the row is just full.
type Place = (usize, usize);

impl Drawn {
    pub fn new(prompt: &str) -> Drawn {
        Drawn { prompt: prompt.into(), width: tty::width(), ..Drawn::default() }
    }

    /// Notes what is about to be drawn, with the cursor at `position`.
    pub fn update(&mut self, line: &str, position: usize, hint: &str) {
        let width = tty::width();
        if width != self.width {
            if line == self.line {
                screen::put(&self.erasure(position, width));
            }
            tty::repeat_resize();
        }
        line.clone_into(&mut self.line);
        hint.clone_into(&mut self.hint);
        self.width = width;
    }

    fn erasure(&self, position: usize, new_width: usize) -> String {
        let before = format!("{}{}", self.prompt, &self.line[..position]);
        let after = format!("{}{}", &self.line[position..], self.hint);
        let believed_row = |text: &str| match end_of(text, self.width) {
            (row, column) if column == self.width => row + 1,
            (row, _) => row,
        };
        let (cursor_row, last_row) = (believed_row(&before), believed_row(&format!("{before}{after}")));
        let real_row = match (after.chars().next(), end_of(&before, new_width)) {
            _ if !wraps_anew() => cursor_row,
            // After a row that was just full, rustyline has ended the line itself.
            (None, (row, _)) => row + usize::from(end_of(&before, self.width).1 == self.width),
            (Some('\n'), (row, _)) => row,
            (Some(next), _) => end_of(&format!("{before}{next}"), new_width).0,
        };
        let up = |rows: usize| if rows > 0 { format!("\x1b[{rows}A") } else { String::new() };
        // Erasing the screen from its very top would push it into the scrollback, so the first row is erased apart.
        let erased = "\r\x1b[K\n\x1b[J\x1b[A";
        format!("{}{erased}{}{}", up(real_row), "\n".repeat(last_row), up(last_row - cursor_row))
    }
}

fn end_of(text: &str, width: usize) -> Place {
    text.chars().fold((0, 0), |(row, column), character| {
        let cells = if character == '\t' { 8 - column % 8 } else { character.width().unwrap_or(0) };
        match character {
            '\n' => (row + 1, 0),
            _ if column + cells > width => (row + 1, cells),
            _ => (row, column + cells),
        }
    })
}

/// A terminal cannot be asked. These are the ones in use that leave their rows as they are.
fn wraps_anew() -> bool {
    let name = std::env::var("TERM").unwrap_or_default();
    let is_xterm = name.starts_with("xterm") && std::env::var_os("XTERM_VERSION").is_some();
    !is_xterm && !["linux", "st", "vt100", "vt220"].contains(&name.split('-').next().unwrap_or_default())
}
