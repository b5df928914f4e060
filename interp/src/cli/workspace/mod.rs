//! Workspaces: a session that is kept in a file as work goes on.

mod file;
mod format;

use std::io;
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail, ensure};
use ekz::{Dialect, Session, Snapshot, Source};

use self::file::LockedFile;
use crate::report::Reporter;

/// The changes may grow to the size of the script, and at least to this, before the file is written afresh.
const CHANGES_ALLOWED: u64 = 32 * 1024;

pub struct Workspace {
    file: LockedFile,
    /// As the user has named it.
    name: String,
    dialect: Dialect,
    /// What the file holds, until it has been loaded.
    program: String,
    /// Where the changes begin.
    script_length: u64,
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
            let (mut program, mut script_length, mut found) = (String::new(), 0, dialect.unwrap_or_default());
            if !bytes.is_empty() {
                let contents = format::parse(&bytes)?;
                (program, script_length, found) =
                    (contents.program.into(), contents.script_length as u64, contents.dialect);
                ensure!(
                    dialect.is_none_or(|asked| asked == found),
                    "it is in the dialect {}",
                    format::name(found)
                );
            }
            file.length = program.len() as u64;
            let name = path.display().to_string();
            Ok(Workspace {
                file,
                name,
                dialect: found,
                program,
                script_length,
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
                ensure!(format::is_workspace(&old), "it exists and is not a workspace; choose another name");
                format::parse(&old)?;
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
    /// output is stdout afterwards.
    pub fn load(&mut self, session: &mut Session, reporter: &Reporter) -> Result<()> {
        let source = Source::new(self.file.path.display().to_string(), std::mem::take(&mut self.program));
        session.interpreter().set_output(io::sink());
        if let Err(error) = session.load(&source.uncounted()) {
            reporter.report(&error);
            bail!("cannot load the workspace {}; it is left as it is", self.name);
        }
        session.interpreter().set_output(io::stdout());
        session.mark_saved();
        Ok(())
    }

    /// Saves what has changed. After a failure, which is reported once, the next call tries again.
    pub fn save(&mut self, session: &mut Session, reporter: &Reporter) {
        let room =
            (self.script_length + self.script_length.max(CHANGES_ALLOWED)).saturating_sub(self.file.length);
        let outcome = match session.changes(self.file.folder()).filter(|_| self.file.length > 0) {
            Some(changes) if changes.text.is_empty() && changes.omitted.is_empty() => Ok(()),
            Some(changes) if self.file.is_in_place() && changes.omitted.is_empty() => {
                let change = format::change(&changes.text);
                // Where the disk has no room for a second copy, it may still have some for the change.
                match change.len() as u64 > room {
                    true => self.write_afresh(session, reporter).or_else(|_| self.file.append(&change)),
                    false => self.file.append(&change),
                }
            }
            _ => self.write_afresh(session, reporter),
        };
        let failure = outcome.err().map(|error| format!("{error:#}"));
        match &failure {
            None => session.mark_saved(),
            Some(cause) if self.failure != failure => reporter.complain(&anyhow!(
                "cannot save the workspace {}: {cause}\nnote: the file is whole, as it was last saved; each statement tries again",
                self.name
            )),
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
        self.script_length = self.file.length;
        self.omitted = script.omitted;
        Ok(())
    }

    /// Saves for the last time, and gives the exit status.
    pub fn close(mut self, session: &mut Session, reporter: &Reporter) -> u8 {
        self.failure = None;
        self.save(session, reporter);
        if self.file.length > self.script_length {
            // This only tidies up: everything is saved, or has been reported.
            _ = self.write_afresh(session, reporter);
        }
        u8::from(self.failure.is_some() || !self.omitted.is_empty())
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
