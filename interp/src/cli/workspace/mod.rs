//! Workspaces: a session that is kept in a file as work goes on.

mod file;
mod format;

use std::io;
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail, ensure};
use ekz::{Dialect, Session, Snapshot, Source};
use ekz_stdlib::os_text;

use self::file::LockedFile;
use self::format::Contents;
pub use self::format::is_workspace;
use crate::report::Reporter;

/// The changes may grow to the size of the script, and at least to this, before the file is written afresh.
const CHANGES_ALLOWED: u64 = 32 * 1024;
/// A longer script is not written afresh on leaving, which would cost far more than a few changes are worth.
const LONGEST_TIDIED: u64 = 64 * 1024;

pub struct Workspace {
    file: LockedFile,
    /// As the user has named it.
    name: String,
    dialect: Dialect,
    /// What the file holds, until it has been loaded.
    program: String,
    /// Where the changes begin.
    script_length: u64,
    /// False while the file is empty, or as an editor has converted it.
    takes_changes: bool,
    /// The length that the file had, since one that is only read is left as it is.
    opened_length: u64,
    /// Why the last attempt to save failed, if it did.
    failure: Option<String>,
    /// The variables that the file lacks, each with the cause that the user has been told.
    omitted: Vec<(String, String)>,
}

impl Workspace {
    /// Locks and checks the file. One that is missing or empty is a new workspace.
    pub fn open(path: &Path, dialect: Option<Dialect>) -> Result<Workspace> {
        let open = || {
            let (mut file, bytes) = LockedFile::open(path)?;
            let Contents { dialect: found, program, script_length, is_as_written } = match bytes.is_empty() {
                true => Contents { dialect: dialect.unwrap_or_default(), ..Contents::default() },
                false => format::parse(bytes)?,
            };
            ensure!(
                dialect.is_none_or(|asked| asked == found),
                "it is in the dialect {}",
                format::name(found)
            );
            file.length = program.len() as u64;
            Ok(Workspace {
                opened_length: file.length,
                file,
                name: path.display().to_string(),
                dialect: found,
                program,
                script_length: script_length as u64,
                takes_changes: is_as_written,
                failure: None,
                omitted: Vec::new(),
            })
        };
        survive_size_limit();
        open().with_context(|| format!("cannot open the workspace {}", path.display()))
    }

    /// Writes a session to a workspace that it does not keep open. No other kind of file is overwritten.
    pub fn export(path: &Path, dialect: Dialect, session: &mut Session, reporter: &Reporter) -> Result<()> {
        let mut export = || {
            let (mut file, old) = LockedFile::open(path)?;
            if !old.is_empty() {
                ensure!(is_workspace(&old), "it exists and is not a workspace; choose another name");
                format::parse(old)?;
            }
            let script = session.snapshot(file.folder());
            report_omitted(&script, &[], reporter);
            file.replace(&format::whole(dialect, &script.text))
        };
        survive_size_limit();
        export().with_context(|| format!("cannot save to {}", path.display()))
    }

    pub fn dialect(&self) -> Dialect {
        self.dialect
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn is_file(&self, path: &Path) -> bool {
        path.canonicalize().is_ok_and(|path| path == self.file.path)
    }

    /// Runs the file. What the files that it uses write was seen when they were first used, and is dropped; the
    /// caller sets the output afterwards.
    pub fn load(&mut self, session: &mut Session, reporter: &Reporter) -> Result<()> {
        let source = Source::new(os_text::to_text(&self.file.path), std::mem::take(&mut self.program));
        session.interpreter().set_output(io::sink());
        if let Err(error) = session.load(&source.uncounted()) {
            reporter.report(&error);
            bail!("cannot load the workspace {}; it is left as it is", self.name);
        }
        session.mark_saved();
        Ok(())
    }

    /// Saves what has changed. After a failure, which is reported once, the next call tries again.
    pub fn save(&mut self, session: &mut Session, reporter: &Reporter) {
        if self.file.is_read_only && self.failure.is_some() {
            return;
        }
        let room =
            (self.script_length + self.script_length.max(CHANGES_ALLOWED)).saturating_sub(self.file.length);
        let is_new = self.file.length == 0 && !self.file.is_read_only;
        let outcome = match session.changes(self.file.folder()).filter(|_| !is_new) {
            Some(changes) if changes.text.is_empty() => {
                self.note_omitted(changes, reporter);
                Ok(())
            }
            Some(changes) if self.takes_changes && self.file.is_in_place() => {
                let change = format::change(&changes.text);
                // Where the disk has no room for a second copy, it may still have some for the change.
                match change.len() as u64 > room && self.write_afresh(session, reporter).is_ok() {
                    true => Ok(()),
                    false => self.file.append(&change).map(|()| self.note_omitted(changes, reporter)),
                }
            }
            _ => self.write_afresh(session, reporter),
        };
        let failure = outcome.err().map(|error| format!("{error:#}"));
        match &failure {
            None => session.mark_saved(),
            Some(cause) if self.failure != failure => {
                let note = match self.file.is_read_only {
                    true => "changes last until you leave; at the prompt, :save FILE keeps them",
                    false => "the file is whole, as it was last saved; each statement tries again",
                };
                reporter.complain(&anyhow!("cannot save the workspace {}: {cause}\nnote: {note}", self.name))
            }
            Some(_) => {}
        }
        self.failure = failure;
    }

    /// Replaces the file by one without changes at its end.
    pub fn write_afresh(&mut self, session: &mut Session, reporter: &Reporter) -> Result<()> {
        let script = session.snapshot(self.file.folder());
        self.file.replace(&format::whole(self.dialect, &script.text))?;
        session.mark_saved();
        report_omitted(&script, &self.omitted, reporter);
        (self.script_length, self.takes_changes) = (self.file.length, true);
        self.omitted = script.omitted;
        Ok(())
    }

    /// Saves for the last time, and gives the exit status.
    pub fn close(mut self, session: &mut Session, reporter: &Reporter) -> u8 {
        self.failure.take_if(|_| !self.file.is_read_only);
        self.save(session, reporter);
        let is_untidy = self.file.length > self.script_length && self.script_length <= LONGEST_TIDIED;
        // Only a whole snapshot tells which variables are still left out.
        if is_untidy && self.file.length != self.opened_length || !self.omitted.is_empty() {
            // Everything is saved, or has been reported.
            _ = self.write_afresh(session, reporter);
        }
        u8::from(self.failure.is_some() || !self.omitted.is_empty())
    }

    fn note_omitted(&mut self, changes: Snapshot, reporter: &Reporter) {
        if !changes.omitted.is_empty() {
            report_omitted(&changes, &self.omitted, reporter);
            self.omitted.extend(changes.omitted);
            self.omitted.sort();
            self.omitted.dedup();
        }
    }
}

/// Tells of each variable that is left out, unless it is among those `told`, which are sorted as a snapshot's are.
fn report_omitted(script: &Snapshot, told: &[(String, String)], reporter: &Reporter) {
    for (name, cause) in script.omitted.iter().filter(|omitted| told.binary_search(omitted).is_err()) {
        reporter.complain(&anyhow!("the variable {name} is not saved: {cause}"));
    }
}

/// Makes a limit on the size of files an error, as a full disk is, rather than the end of the process.
fn survive_size_limit() {
    #[cfg(unix)]
    let _ = signal_hook::flag::register(signal_hook::consts::SIGXFSZ, std::sync::Arc::default());
}
