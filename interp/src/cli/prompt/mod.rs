//! The prompt: reads a line, finds its place in the open statement, runs what it completes, and saves.

mod commands;
mod console;
mod edit;
mod editor;
mod help;
mod highlight;
mod keys;
mod layout;
mod pasting;
mod plain;
mod resizing;
mod screen;

use std::cell::RefCell;
use std::collections::HashMap;
use std::io;
use std::ops::ControlFlow::{self, Break, Continue};
use std::path::PathBuf;
use std::rc::Rc;

use anyhow::Result;
use clap::ColorChoice;
use ekz::{Dialect, ErrorKind, Interpreter, Progress, Session, Source};

use self::console::{Console, Entry, Indentation, Input, Reading, Request};
use self::layout::Layout;
use self::pasting::Paste;
use self::screen::Screen;
use crate::report::{self, Reporter};
use crate::workspace::Workspace;
use crate::{ending, tty};

/// How many characters of a value are shown.
const VALUE_SHOWN: usize = 1_000;

/// What the prompt begins with.
pub struct Start {
    pub source: Option<Source>,
    pub workspace: Option<Workspace>,
    pub dialect: Dialect,
    pub color: ColorChoice,
}

/// The line editor asks the session while a line is typed, and the session asks the editor during a READ.
type Shared = Rc<RefCell<Session<'static>>>;

/// Whether to go on, or the exit status.
type Flow = ControlFlow<u8>;

struct Prompt {
    session: Shared,
    console: Rc<RefCell<Console>>,
    screen: Screen,
    reporter: Reporter,
    workspace: Option<Workspace>,
    dialect: Dialect,
    layout: Layout,
    paste: Paste,
    /// The lines of the open statement, for the history.
    lines: Vec<String>,
    /// For each name whose last edit was faulty, the file that holds the edit.
    drafts: HashMap<String, PathBuf>,
}

pub fn run(ekz: Interpreter, start: Start, reporter: Reporter) -> Result<u8> {
    let Start { source, mut workspace, dialect, color } = start;
    let is_interrupted = crate::interrupt::catch_ctrl_c(&ekz);
    // The interpreter's input borrows it in turn, so it must live as long as the process.
    let mut session = Box::leak(Box::new(ekz)).session("<prompt>");
    workspace.iter_mut().try_for_each(|workspace| workspace.load(&mut session, &reporter))?;
    ending::catch(session.interpreter());
    ending::wake_editor()?;
    let (session, screen) =
        (Rc::new(RefCell::new(session)), Screen::new(report::uses_color(color, &io::stdout())));
    let console = Rc::new(RefCell::new(Console::new(session.clone(), screen.clone(), is_interrupted)?));
    session.borrow_mut().interpreter().set_input(Input::new(&console));
    session.borrow_mut().interpreter().set_output(screen.clone());
    let (layout, paste, lines, drafts) = Default::default();
    let mut prompt =
        Prompt { session, console, screen, reporter, workspace, dialect, layout, paste, lines, drafts };

    let mut flow = match source {
        Some(source) => {
            prompt.step(|session| session.load(&source).map(|()| Progress::Done)).map_continue(drop)
        }
        None => {
            let version = env!("CARGO_PKG_VERSION");
            prompt
                .screen
                .say(&format!("ekz {version}. Type :help for help, Tab to complete, Ctrl-D to leave.\n"));
            prompt.step(|_| Ok(Progress::Done)).map_continue(drop)
        }
    };
    let status = loop {
        match flow {
            Continue(()) => flow = prompt.read_and_run(),
            Break(status) => break status,
        }
    };
    prompt.end_line();
    let closed =
        prompt.workspace.take().map(|workspace| workspace.close(&mut prompt.session.borrow_mut(), &reporter));
    Ok(status.max(closed.unwrap_or(0)))
}

/// What a bare expression or test prints.
pub fn answer(progress: &Progress) -> Option<String> {
    match progress {
        Progress::Test(outcome) => Some(if *outcome { "yes\n" } else { "no\n" }.into()),
        Progress::Value(value) => {
            let shown = format!("{value:.VALUE_SHOWN$}");
            let note = if shown.ends_with("...") { "\n(shortened: WRITE prints all of it)" } else { "" };
            Some(format!("{shown}{note}\n"))
        }
        _ => None,
    }
}

/// Whether a line may have failed before its statement was complete.
fn is_wrong_line(failure: ErrorKind) -> bool {
    !matches!(failure, ErrorKind::Runtime | ErrorKind::Raised | ErrorKind::Interrupted)
}

impl Prompt {
    fn read_and_run(&mut self) -> Flow {
        self.end_line();
        let is_open = !self.session.borrow().is_idle();
        let is_dropping = matches!(self.paste, Paste::Dropping { .. });
        let offered = self.layout.offered(&mut self.session.borrow_mut()).filter(|_| !is_dropping);
        let skips_empty_lines = is_open && !self.layout.has_indented;
        let request = Request {
            prompt: if is_open { "... " } else { ">>> " },
            offered,
            skips_empty_lines,
            is_code: true,
            awaits_paste: self.paste != Paste::None,
        };
        let reading = self.console.borrow_mut().read(&request);
        let mut reading = match reading {
            Ok(reading) => reading,
            Err(error) => {
                self.reporter.complain(&anyhow::Error::new(error).context("the terminal cannot be read"));
                return Break(1);
            }
        };
        if self.drops(&mut reading) {
            return Continue(());
        }
        let Reading { empty_lines, entry, is_quick } = reading;
        match entry {
            Entry::Pause => {}
            // The open statement was still being typed, so it does not run.
            Entry::Closed => return Break(1),
            Entry::Empty => {
                (0..empty_lines).try_for_each(|_| self.step(Session::close_block).map_continue(drop))?
            }
            Entry::Interrupted => {
                self.session.borrow_mut().abandon();
                self.screen.say("(dropped; Ctrl-D leaves)\n");
            }
            Entry::End => {
                self.step(Session::finish)?;
                return Break(0);
            }
            Entry::Text(text, _) if text.contains('\n') => self.take_passage(&text)?,
            Entry::Text(text, _) if commands::is_command(&text) => {
                self.console.borrow_mut().remember(text.trim());
                if empty_lines > 0 {
                    self.finish_if_whole()?;
                }
                self.command(&text)?;
            }
            Entry::Text(text, indentation) => {
                (0..empty_lines)
                    .try_for_each(|_| self.step(|session| session.feed("")).map_continue(drop))?;
                self.take_typed(&text, indentation, is_quick, &request)?;
            }
        }
        if self.session.borrow().is_idle() {
            self.statement_is_over();
        }
        Continue(())
    }

    fn take_typed(
        &mut self,
        text: &str,
        indentation: Indentation,
        is_quick: bool,
        request: &Request,
    ) -> Flow {
        self.console.borrow_mut().remember(text.trim());
        let line = self.layout.place(&mut self.session.borrow_mut(), text, indentation);
        self.console.borrow_mut().show_moved(request, text, &line);
        if let Some(failure) = self.take_line(&line, "")? {
            help::tip(text.trim(), &self.session.borrow()).inspect(|tip| self.screen.say(tip));
            if is_wrong_line(failure) {
                self.suspect_paste(&line, indentation, is_quick);
            }
            return Continue(());
        }
        help::tip_on_escape(text.trim()).inspect(|tip| self.screen.say(tip));
        self.layout.accept(text, &line, indentation);
        self.lines.push(line);
        // A how-to on one line is complete. If a refinement follows after all, the session opens it again.
        if matches!(&self.lines[..], [only] if only.starts_with("HOW"))
            && self.session.borrow_mut().indentation_for("") == 0
        {
            self.finish_if_whole()?;
        }
        Continue(())
    }

    /// Runs the open statement if that ends before the line, and then feeds the line. Tells how that has failed, if so.
    fn take_line(&mut self, line: &str, following: &str) -> ControlFlow<u8, Option<ErrorKind>> {
        let vet = |session: &mut Session| session.vet(line, following);
        if self.session.borrow_mut().ends_before(line) {
            if let Some(failure) = self.attempt(|session| vet(session).map(|()| Progress::NeedsMore))? {
                return Continue(Some(failure));
            }
            if self.attempt(Session::finish)? == Some(ErrorKind::Interrupted) {
                return Continue(Some(ErrorKind::Interrupted));
            }
            self.statement_is_over();
        }
        self.attempt(|session| vet(session).and_then(|()| session.feed(line)))
    }

    fn finish_if_whole(&mut self) -> Flow {
        if self.session.borrow_mut().can_finish() {
            self.step(Session::finish)?;
        }
        Continue(())
    }

    /// An [`attempt`](Self::attempt) that only tells whether it has succeeded.
    fn step(
        &mut self,
        job: impl FnOnce(&mut Session<'static>) -> ekz::Result<Progress>,
    ) -> ControlFlow<u8, bool> {
        self.attempt(job).map_continue(|failure| failure.is_none())
    }

    /// Lets the session do something, saves, shows the outcome, and tells how it has failed, if so.
    fn attempt(
        &mut self,
        job: impl FnOnce(&mut Session<'static>) -> ekz::Result<Progress>,
    ) -> ControlFlow<u8, Option<ErrorKind>> {
        if ending::has_come() {
            return Break(1);
        }
        let outcome = job(&mut self.session.borrow_mut());
        if let Some(workspace) = &mut self.workspace {
            workspace.save(&mut self.session.borrow_mut(), &self.reporter);
        }
        match outcome {
            Ok(Progress::Quit) => Break(0),
            Ok(progress) => {
                if let Some(answer) = answer(&progress) {
                    self.end_line();
                    self.screen.say(&answer);
                }
                if let Progress::Value(value) = &progress {
                    self.session.borrow_mut().keep_answer(value);
                }
                Continue(None)
            }
            Err(error) => {
                self.end_line();
                let status = self.reporter.report(&error);
                self.console.borrow_mut().was_stopped |= error.kind() == ErrorKind::Interrupted;
                if matches!(error.kind(), ErrorKind::Exit(_) | ErrorKind::Output) {
                    Break(status)
                } else {
                    Continue(Some(error.kind()))
                }
            }
        }
    }

    fn statement_is_over(&mut self) {
        let lines = std::mem::take(&mut self.lines);
        if lines.len() > 1 {
            self.console.borrow_mut().remember(&lines.join("\n"));
        }
        self.layout = Layout::default();
    }

    /// Ends unfinished output. Setting the output again tells WRITE that it is at the start of a line.
    fn end_line(&mut self) {
        self.screen.end_line();
        self.session.borrow_mut().interpreter().set_output(self.screen.clone());
    }
}
