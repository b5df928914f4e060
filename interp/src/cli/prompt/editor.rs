//! The line editor: rustyline, with completion, hints and colours from the session, and a history that is kept.

use std::borrow::Cow;
use std::cell::RefCell;
use std::io;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use etcetera::BaseStrategy;
use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::config::Configurer;
use rustyline::error::ReadlineError;
use rustyline::highlight::{CmdKind, Highlighter};
use rustyline::hint::{Hint, Hinter};
use rustyline::history::FileHistory;
use rustyline::{ColorMode, CompletionType, Config, Context, Event, EventHandler};

use super::console::{Entry, Indentation, Reading, Request};
use super::highlight::{GREY, highlighted, painted};
use super::keys::{Keys, Typed};
use super::resizing::Drawn;
use super::{Shared, commands, screen, tty};

const HISTORY_ENTRIES: usize = 2_000;
const LONGEST_LIVE_LINE: usize = 300;
const ERASE_ROW_ABOVE: &str = "\x1b[A\r\x1b[K";

pub struct Editor {
    lines: rustyline::Editor<Helper, FileHistory>,
    keys: Keys,
    history: Option<PathBuf>,
    pub modes: tty::Modes,
}

struct Helper {
    session: Shared,
    keys: Keys,
    in_color: bool,
    drawn: RefCell<Drawn>,
}

/// It is only shown: the right arrow does not type it.
struct Rest(String);

impl Editor {
    pub fn new(session: Shared, in_color: bool, stop_signal: Arc<AtomicBool>) -> rustyline::Result<Editor> {
        let config = Config::builder()
            .max_history_size(HISTORY_ENTRIES)?
            .completion_type(CompletionType::List)
            .completion_show_all_if_ambiguous(true)
            .bell_style(rustyline::config::BellStyle::None)
            .color_mode(if in_color { ColorMode::Forced } else { ColorMode::Disabled })
            .indent_size(3);
        let (mut lines, keys) = (rustyline::Editor::with_config(config.build())?, Keys::new(stop_signal));
        lines.set_helper(Some(Helper { session, keys: keys.clone(), in_color, drawn: RefCell::default() }));
        lines.bind_sequence(Event::Any, EventHandler::Conditional(Box::new(keys.clone())));
        // The prompt works without a history.
        let history = history_file().inspect(|file| _ = lines.load_history(file));
        Ok(Editor { lines, keys, history, modes: tty::Modes::new() })
    }

    pub fn read(&mut self, request: &Request) -> io::Result<Reading> {
        let offered = " ".repeat(request.offered.unwrap_or(0));
        let mut initial = offered.clone();
        let mut awaits_paste = request.awaits_paste;
        loop {
            let (Request { is_code, skips_empty_lines, .. }, follows_return) =
                (*request, self.keys.typed().follows_return);
            *self.keys.typed() = Typed {
                is_code,
                skips_empty_lines,
                follows_return,
                awaits_paste,
                is_untouched: initial == offered,
                ..Typed::default()
            };
            // A paste that is under way is not bracketed, and a new one is not to be taken for its rest.
            self.lines.enable_bracketed_paste(!std::mem::take(&mut awaits_paste));
            self.lines.helper().inspect(|helper| *helper.drawn.borrow_mut() = Drawn::new(request.prompt));
            let outcome = self.lines.readline_with_initial(request.prompt, (&initial, ""));
            let mut typed = std::mem::take(&mut *self.keys.typed());
            self.keys.typed().follows_return = typed.follows_return;
            let entry = match outcome {
                Ok(_) if typed.is_interrupted => Entry::Interrupted,
                Ok(text) if is_code && text.trim().is_empty() => {
                    typed.empty_lines += 1;
                    Entry::Empty
                }
                Ok(text) => entry(text, request, &offered, &typed),
                Err(ReadlineError::Eof) if typed.awaits_paste => {
                    screen::put(ERASE_ROW_ABOVE);
                    Entry::Pause
                }
                Err(ReadlineError::Eof) if typed.is_listening && typed.tabs > 0 => {
                    initial = self.complete_empty_line(&offered);
                    continue;
                }
                Err(ReadlineError::Eof) if typed.is_listening => Entry::Empty,
                Err(ReadlineError::Eof) => Entry::End,
                Err(ReadlineError::Interrupted) => Entry::Interrupted,
                Err(ReadlineError::Io(error)) if error.kind() == io::ErrorKind::InvalidData => {
                    screen::put("That was not UTF-8, and is dropped.\n");
                    continue;
                }
                Err(error) => return Err(io::Error::other(error)),
            };
            return Ok(Reading { empty_lines: typed.empty_lines, entry, is_quick: typed.pace.is_quick() });
        }
    }

    /// The file is added to at once, so that it survives a kill and other prompts can add to it too.
    pub fn remember(&mut self, text: &str) {
        if let (Ok(true), Some(file)) = (self.lines.add_history_entry(text), &self.history) {
            _ = file.parent().map(std::fs::create_dir_all);
            _ = self.lines.append_history(file);
        }
    }

    /// Replaces the row above the cursor, if that is all of the line.
    pub fn redraw(&self, prompt: &str, old: &str, new: &str) {
        let fits = |line: &str| prompt.len() + line.len() < tty::width() && !line.contains('\t');
        if let Some(helper) = self.lines.helper().filter(|_| fits(old) && fits(new)) {
            screen::put(&format!("{ERASE_ROW_ABOVE}{prompt}{}\n", helper.highlight(new, 0)));
        }
    }

    /// Answers a Tab that has turned out not to be indentation, and gives the text with which to go on.
    fn complete_empty_line(&self, offered: &str) -> String {
        let Some(helper) = self.lines.helper() else { return offered.into() };
        let mut session = helper.session.borrow_mut();
        let indentation = " ".repeat(session.indentation_for(""));
        let words = session.complete(&indentation).words;
        match &words[..] {
            [] | [_] => screen::put(ERASE_ROW_ABOVE),
            _ => screen::put(&screen::in_columns(&words, tty::width())),
        }
        if let [only] = &words[..] { format!("{offered}{only} ") } else { offered.into() }
    }
}

/// Tells where the indentation of `text` comes from.
fn entry(text: String, request: &Request, offered: &str, typed: &Typed) -> Entry {
    let is_indented = |text: &str| text.starts_with(char::is_whitespace);
    let (text, indentation) = match text.strip_prefix(offered) {
        _ if typed.is_recalled && !is_indented(&text) => (text, Indentation::Offered),
        _ if typed.has_own_indentation || request.offered.is_none() => (text, Indentation::Own),
        Some(pasted) if typed.has_paste && is_indented(pasted) => (pasted.into(), Indentation::Own),
        Some(passage) if passage.contains('\n') => (passage.into(), Indentation::Own),
        Some(code) if !is_indented(code) => (text, Indentation::Offered),
        _ => (text, Indentation::Adjusted),
    };
    Entry::Text(text, indentation)
}

/// Whether the line is worth drawing afresh, with a hint: it is not long, and no more of it is waiting.
fn is_live(line: &str) -> bool {
    line.len() <= LONGEST_LIVE_LINE && !tty::has_input(Duration::ZERO)
}

fn history_file() -> Option<PathBuf> {
    let folders = etcetera::choose_base_strategy().ok()?;
    Some(folders.state_dir().unwrap_or_else(|| folders.data_dir()).join("ekz").join("history"))
}

impl Completer for Helper {
    type Candidate = Pair;

    fn complete(&self, line: &str, position: usize, _: &Context) -> rustyline::Result<(usize, Vec<Pair>)> {
        let rewrite = self.keys.typed().rewrite.take();
        if let Some(replacement) = rewrite {
            return Ok((0, vec![Pair { display: String::new(), replacement }]));
        }
        let Ok(mut session) = self.session.try_borrow_mut() else { return Ok((0, Vec::new())) };
        let line_start = line[..position].rfind('\n').map_or(0, |end| end + 1);
        let typed = &line[line_start..position];
        if commands::takes_file(typed) {
            return FilenameCompleter::new().complete_path(line, position);
        }
        let (start, words) = commands::complete(&session, typed).unwrap_or_else(|| {
            let placed = self.placed(&mut session, typed);
            let completion = session.complete(&placed);
            (completion.start.saturating_sub(placed.len() - typed.len()), completion.words)
        });
        let is_last = words.len() == 1 && !line[position..].starts_with(' ') && !commands::is_command(typed);
        let pair = |word: String| {
            let space = if is_last && word.starts_with(char::is_uppercase) { " " } else { "" };
            Pair { replacement: format!("{word}{space}"), display: word }
        };
        Ok((line_start + start, words.into_iter().map(pair).collect()))
    }
}

impl Helper {
    fn rest(&self, line: &str, position: usize) -> Option<String> {
        let is_apt = position == line.len() && is_live(line) && !line.contains(['\n', '\\']);
        let mut session = self.session.try_borrow_mut().ok().filter(|_| is_apt)?;
        let line = self.placed(&mut session, line);
        Some(commands::hint(&line).unwrap_or_else(|| session.hint(&line)))
    }

    /// A recalled line has no indentation until it is entered.
    fn placed(&self, session: &mut ekz::Session, typed: &str) -> String {
        let column = if self.keys.typed().is_recalled { session.indentation_for("") } else { 0 };
        if typed.starts_with(char::is_whitespace) { typed.into() } else { format!("{:column$}{typed}", "") }
    }
}

impl Hinter for Helper {
    type Hint = Rest;

    /// It is called before each drawing, so it is also where to learn that the terminal is ready or has been resized.
    fn hint(&self, line: &str, position: usize, _: &Context) -> Option<Rest> {
        let mut typed = self.keys.typed();
        if typed.awaits_paste && !typed.is_listening {
            typed.awaits_paste = typed.listen();
        }
        drop(typed);
        let rest = self.rest(line, position).unwrap_or_default();
        self.drawn.borrow_mut().update(line, position, &rest);
        Some(Rest(rest))
    }
}

impl Hint for Rest {
    fn display(&self) -> &str {
        &self.0
    }

    fn completion(&self) -> Option<&str> {
        None
    }
}

impl Highlighter for Helper {
    fn highlight<'l>(&self, line: &'l str, _: usize) -> Cow<'l, str> {
        match self.session.try_borrow() {
            Ok(session) if self.in_color => highlighted(line, |word| session.is_keyword(word)).into(),
            _ => line.into(),
        }
    }

    fn highlight_hint<'h>(&self, hint: &'h str) -> Cow<'h, str> {
        painted(GREY, hint).into()
    }

    fn highlight_char(&self, line: &str, _: usize, kind: CmdKind) -> bool {
        kind == CmdKind::Other && is_live(line)
    }
}

impl rustyline::validate::Validator for Helper {}

impl rustyline::Helper for Helper {}
