//! The prompt's own commands, which start with a colon.

use std::ops::ControlFlow::{Break, Continue};
use std::path::PathBuf;

use anyhow::{Context, Result, anyhow, bail, ensure};
use ekz::{Progress, Session, TopicKind};

use super::highlight::highlighted;
use super::{Flow, Prompt, help, tty};
use crate::workspace::Workspace;

pub struct Command {
    pub name: &'static str,
    pub argument: &'static str,
    pub help: &'static str,
    run: fn(&mut Prompt, &str) -> Result<Flow>,
}

#[rustfmt::skip]
pub static COMMANDS: &[Command] = &[
    Command { name: ":help", argument: "[WORD]", run: Prompt::help, help: "explains a statement, function or module" },
    Command { name: ":forms", argument: "", run: Prompt::forms, help: "lists the statements, and your functions" },
    Command { name: ":vars", argument: "", run: Prompt::vars, help: "lists the variables" },
    Command { name: ":show", argument: "NAME", run: Prompt::show, help: "prints a definition or a variable" },
    Command { name: ":edit", argument: "NAME", run: Prompt::edit, help: "changes one in your $EDITOR" },
    Command { name: ":forget", argument: "NAME", run: Prompt::forget, help: "removes one" },
    Command { name: ":load", argument: "FILE", run: Prompt::load, help: "runs a file here" },
    Command { name: ":save", argument: "[FILE]", run: Prompt::save, help: "writes the definitions and variables to a workspace" },
    Command { name: ":quit", argument: "", run: |_, _| Ok(Break(0)), help: "leaves, as QUIT and Ctrl-D do" },
];

/// A colon and a space may go on with a table display.
pub fn is_command(line: &str) -> bool {
    line.trim()
        .strip_prefix(':')
        .is_some_and(|rest| !rest.starts_with(|c: char| !c.is_alphabetic() && c != '?'))
}

pub fn takes_file(line: &str) -> bool {
    line.trim_start().split_once(' ').is_some_and(|(name, _)| matches!(name, ":load" | ":save"))
}

/// Where the word to complete starts, and what it may be; none unless the line is a command.
pub fn complete(session: &Session, line: &str) -> Option<(usize, Vec<String>)> {
    let text = Some(line.trim_start()).filter(|_| is_command(line))?;
    let (typed, mut words) = match text.split_once(' ') {
        None => (text, COMMANDS.iter().map(|command| command.name.to_owned()).collect()),
        Some((command, typed)) => {
            (typed.trim_start(), names(session, matches!(command, ":edit" | ":forget")))
        }
    };
    words.retain(|word| word.to_lowercase().starts_with(&typed.to_lowercase()));
    words.sort();
    words.dedup();
    Some((line.len() - typed.len(), words))
}

/// The rest of a command; none unless the line is one.
pub fn hint(line: &str) -> Option<String> {
    let text = Some(line.trim_start()).filter(|_| is_command(line))?;
    let rest = |command: &Command| {
        Some(format!("{} {}", command.name, command.argument).strip_prefix(text)?.to_owned())
    };
    let mut rests = COMMANDS.iter().filter_map(rest);
    Some(rests.next().filter(|_| rests.next().is_none()).unwrap_or_default())
}

/// "; did you mean ...?", if any candidate is near enough.
pub fn suggestion<'a>(typed: &str, candidates: impl Iterator<Item = &'a str>, most_edits: usize) -> String {
    let distance = |other: &str| strsim::osa_distance(&typed.to_lowercase(), &other.to_lowercase());
    let is_begun = |other: &str| typed.len() > 2 && other.starts_with(typed);
    let near = candidates.map(|other| (if is_begun(other) { 1 } else { distance(other) }, other));
    near.filter(|(edits, _)| *edits <= most_edits)
        .min()
        .map(|(_, meant)| format!("; did you mean {meant}?"))
        .unwrap_or_default()
}

fn names(session: &Session, only_own: bool) -> Vec<String> {
    let topics =
        session.topics().into_iter().filter(|topic| topic.is_own || !only_own).map(|topic| topic.name);
    topics.chain(session.variables().into_iter().map(|(name, _)| name)).collect()
}

impl Prompt {
    pub(super) fn command(&mut self, line: &str) -> Flow {
        let (name, argument) = line.trim().split_once(char::is_whitespace).unwrap_or((line.trim(), ""));
        let name = if matches!(name, ":" | ":?") { ":help" } else { name };
        let outcome = match COMMANDS.iter().find(|command| command.name == name) {
            None => Err(anyhow!(
                "there is no command {name}{}",
                Some(suggestion(name, COMMANDS.iter().map(|command| command.name), (name.len() / 2).min(3)))
                    .filter(|suggestion| !suggestion.is_empty())
                    .unwrap_or("; :help lists them".into())
            )),
            Some(Command { argument: needed @ ("NAME" | "FILE"), .. }) if argument.is_empty() => {
                Err(anyhow!("{name} needs a {}: {name} {needed}", needed.to_lowercase()))
            }
            Some(Command { argument: "", .. }) if !argument.is_empty() => {
                Err(anyhow!("nothing may follow {name}"))
            }
            Some(command) => (command.run)(self, argument.trim()),
        };
        outcome.unwrap_or_else(|error| {
            self.reporter.complain(&error);
            Continue(())
        })
    }

    /// What `typed` names: itself, or else the keyword that it is in small letters or begins with.
    pub(super) fn resolve(&self, typed: &str) -> Result<String> {
        let (names, spaced) =
            (names(&self.session.borrow(), false), typed.split_whitespace().collect::<Vec<_>>().join(" "));
        let heading = format!("{} ", spaced.to_uppercase());
        let found = (names.iter().find(|name| **name == spaced))
            .or_else(|| {
                names
                    .iter()
                    .filter(|name| heading.starts_with(&format!("{name} ")))
                    .max_by_key(|name| name.len())
            })
            .or_else(|| names.iter().find(|name| name.starts_with(&heading)));
        found.cloned().with_context(|| {
            format!(
                "nothing is called {typed}{}",
                suggestion(typed, names.iter().map(|name| &**name), typed.len().div_ceil(3))
            )
        })
    }

    /// The text of the definitions that have this name.
    pub(super) fn definitions(&self, name: &str) -> Vec<String> {
        let topics = self.session.borrow().topics().into_iter().filter(|topic| topic.name == name);
        let mut texts: Vec<String> = topics.filter_map(|topic| topic.definition).collect();
        texts.dedup();
        texts
    }

    pub(super) fn ensure_idle(&self) -> Result<()> {
        ensure!(
            self.session.borrow().is_idle(),
            "a statement is still open: finish it, or drop it with Ctrl-C"
        );
        Ok(())
    }

    pub(super) fn colored(&self, code: &str) -> String {
        if self.screen.in_color {
            highlighted(code, |word| self.session.borrow().is_keyword(word))
        } else {
            code.into()
        }
    }

    fn help(&mut self, word: &str) -> Result<Flow> {
        self.screen.say(&if word.is_empty() { help::overview(self) } else { help::about(self, word)? });
        Ok(Continue(()))
    }

    fn forms(&mut self, _: &str) -> Result<Flow> {
        let mut topics = self.session.borrow().topics();
        topics.retain(|topic| topic.is_own || matches!(topic.kind, TopicKind::Statement | TopicKind::Clause));
        topics.sort_by_key(|topic| topic.is_own);
        let line = |topic: &ekz::Topic| match topic.kind {
            TopicKind::Clause => format!("{}   \\ a clause\n", topic.usage),
            _ => format!("{}\n", topic.usage),
        };
        self.screen.say(&self.colored(&topics.iter().map(line).collect::<String>()));
        Ok(Continue(()))
    }

    fn vars(&mut self, _: &str) -> Result<Flow> {
        let variables = self.session.borrow().variables();
        let line = |(name, value): &(String, ekz::Value)| {
            let room = tty::width().saturating_sub(name.chars().count() + 4).max(20);
            format!("{name} = {}\n", format!("{value:.room$}").replace(char::is_control, "\u{fffd}"))
        };
        let lines: String = variables.iter().map(line).collect();
        self.screen.say(&if lines.is_empty() {
            "There are no variables.\n".into()
        } else {
            self.colored(&lines)
        });
        Ok(Continue(()))
    }

    fn show(&mut self, typed: &str) -> Result<Flow> {
        let name = self.resolve(typed)?;
        let mut texts = self.definitions(&name);
        let variable = self.session.borrow().variables().into_iter().find(|(own, _)| *own == name);
        texts.extend(
            variable
                .and_then(|(_, value)| super::answer(&Progress::Value(value)))
                .map(|shown| format!("{name} = {shown}")),
        );
        match texts.is_empty() {
            true => self.screen.say(&format!("{name} is built in.\n{}", help::about(self, &name)?)),
            false => self.screen.say(&self.colored(&texts.join("\n"))),
        }
        Ok(Continue(()))
    }

    fn forget(&mut self, typed: &str) -> Result<Flow> {
        self.ensure_idle()?;
        let name = self.resolve(typed)?;
        // A slip of the hand must not remove something else.
        ensure!(
            name == typed || typed.starts_with(&format!("{name} ")),
            "nothing is called {typed}; did you mean {name}?"
        );
        Ok(self.step(|session| session.forget(&name).map(|()| Progress::Done)).map_continue(drop))
    }

    fn load(&mut self, file: &str) -> Result<Flow> {
        self.ensure_idle()?;
        let source = crate::read(&path(file))?;
        Ok(self.step(|session| session.reload(&source).map(|()| Progress::Done)).map_continue(drop))
    }

    fn save(&mut self, file: &str) -> Result<Flow> {
        let session = &mut self.session.borrow_mut();
        let name = match &mut self.workspace {
            Some(workspace) if file.is_empty() || workspace.is_file(&path(file)) => {
                let saved = workspace.write_afresh(session, &self.reporter);
                saved.with_context(|| format!("cannot save the workspace {}", workspace.name()))?;
                workspace.name()
            }
            None if file.is_empty() => bail!("there is no workspace, so :save needs a file: :save FILE"),
            _ => Workspace::export(&path(file), self.dialect, session, &self.reporter).map(|()| file)?,
        };
        self.screen.say(&format!("Saved to {name}.\n"));
        Ok(Continue(()))
    }
}

/// A file's name as it stands, or quoted as in a shell, and with `~` for the home folder.
fn path(typed: &str) -> PathBuf {
    let words = shlex::split(typed).filter(|words| words.len() == 1 && !std::path::Path::new(typed).exists());
    let name = words.as_ref().map_or(typed, |words| &words[0]);
    name.strip_prefix("~/")
        .and_then(|rest| Some(std::env::home_dir()?.join(rest)))
        .unwrap_or_else(|| name.into())
}
