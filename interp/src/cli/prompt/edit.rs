//! `:edit`: a definition or a variable in the user's editor. An edit that is faulty stays in its file.

use std::ops::ControlFlow::Continue;
use std::path::{Path, PathBuf};
use std::{env, fs, process};

use anyhow::{Context, Result, bail, ensure};
use ekz::{Progress, Source};

use super::{Flow, Prompt};

impl Prompt {
    pub(super) fn edit(&mut self, typed: &str) -> Result<Flow> {
        self.ensure_idle()?;
        let name = if self.drafts.contains_key(typed) { typed.to_owned() } else { self.resolve(typed)? };
        let (file, original) = match self.drafts.remove(&name).filter(|file| file.exists()) {
            Some(file) => (file, None),
            None => {
                let text = self.editable(&name)?;
                (new_file(&text).context("cannot make a file to edit")?, Some(text))
            }
        };
        let edited = self.console.borrow_mut().lend(|| run_editor(&file));
        if original.is_some() && fs::read_to_string(&file).ok() == original {
            _ = fs::remove_file(&file);
            edited?;
            self.screen.say("Nothing has changed.\n");
            return Ok(Continue(()));
        }
        let flow = match edited.and_then(|()| Source::read(&file).context("cannot read the edit")) {
            Ok(source) => self.step(|session| session.load(&source).map(|()| Progress::Done)),
            Err(error) => {
                self.reporter.complain(&error);
                Continue(false)
            }
        };
        if flow == Continue(false) {
            self.screen
                .say(&format!("Your edit is kept in {}\n:edit {name} goes on with it.\n", file.display()));
            self.drafts.insert(name, file);
        } else {
            _ = fs::remove_file(&file);
        }
        Ok(flow.map_continue(drop))
    }

    fn editable(&self, name: &str) -> Result<String> {
        let (definitions, assignment) = (self.definitions(name), self.session.borrow_mut().assignment(name));
        match assignment.filter(|_| definitions.is_empty()) {
            Some(script) => match script.omitted.first() {
                Some((_, cause)) => bail!("cannot edit {name}: {cause}"),
                None => Ok(script.text),
            },
            None if definitions.is_empty() => bail!("cannot edit {name}: it is built in"),
            None => Ok(definitions.join("\n")),
        }
    }
}

fn new_file(text: &str) -> Result<PathBuf> {
    let (_, path) = tempfile::Builder::new().prefix("ekz-edit-").suffix(".ekz").tempfile()?.keep()?;
    fs::write(&path, text)?;
    Ok(path)
}

fn run_editor(file: &Path) -> Result<()> {
    let chosen = ["EDITOR", "VISUAL"]
        .into_iter()
        .find_map(|name| env::var(name).ok().filter(|set| !set.trim().is_empty()));
    let editor = chosen.unwrap_or(if cfg!(windows) { "notepad" } else { "vi" }.into());
    let words = shlex::split(&editor)
        .filter(|_| !Path::new(&editor).is_file())
        .unwrap_or_else(|| vec![editor.clone()]);
    let (program, arguments) = words.split_first().context("EDITOR names no program")?;
    let status = process::Command::new(program).args(arguments).arg(file).status();
    let status = status.with_context(|| format!("cannot run the editor {program} (set EDITOR to yours)"))?;
    ensure!(status.success(), "the editor {program} has failed ({status}), so nothing is changed");
    Ok(())
}
