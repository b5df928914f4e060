//! Finds and loads the declarations of the host for which a script is written.

use std::path::{Path, PathBuf};

use clap::{Args, ValueHint};
use ekz::{Error, Interpreter};

use crate::arguments::Options;
use crate::report::Reporter;
use crate::{USAGE, read, refuses_unread};

#[derive(Args)]
pub struct Host {
    /// The host's declarations; by default ekz-host.ekz in the script's folder or one above it
    #[arg(long = "host", id = "host", value_name = "FILE", value_hint = ValueHint::FilePath)]
    file: Option<PathBuf>,
}

impl Host {
    /// The declarations file for a script, which need not exist itself. For `-` the search starts in the current
    /// folder. A sandbox has only the file that `--host` names.
    pub fn file_for(&self, script: &Path, options: &Options) -> Option<PathBuf> {
        if self.file.is_some() || options.sandbox {
            return self.file.clone();
        }
        let folder =
            script.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        // Without this, the folder above `..` would be taken to be the current one.
        let folder = folder.canonicalize().or_else(|_| std::path::absolute(folder)).ok()?;
        let mut candidates = folder.ancestors().map(|folder| folder.join(Interpreter::DECLARATIONS_FILE));
        let found = candidates.find(|file| file.is_file())?;
        let here = Path::new(".").canonicalize().ok();
        Some(here.and_then(|here| Some(found.strip_prefix(here).ok()?.to_owned())).unwrap_or(found))
    }

    /// Whether a file holds declarations, and so is no program.
    pub fn is_declarations(&self, file: &Path) -> bool {
        let is_same_file =
            |given: &PathBuf| given.canonicalize().is_ok_and(|it| file.canonicalize().ok() == Some(it));
        file.ends_with(Interpreter::DECLARATIONS_FILE) || self.file.as_ref().is_some_and(is_same_file)
    }

    /// An interpreter that reads a script as its host does. An error has been reported, and is the exit status.
    pub fn interpreter(
        &self,
        script: &Path,
        options: &Options,
        reporter: &Reporter,
    ) -> Result<Interpreter, u8> {
        let (ekz, errors) = self.load(script, options, reporter)?;
        errors.iter().map(|error| reporter.report(error)).max().map_or(Ok(ekz), Err)
    }

    /// As [`interpreter`](Self::interpreter), but gives the errors in the declarations unreported. If the script
    /// [is a declarations file](Self::is_declarations), that is the one which is loaded.
    pub fn load(
        &self,
        script: &Path,
        options: &Options,
        reporter: &Reporter,
    ) -> Result<(Interpreter, Vec<Error>), u8> {
        let mut ekz = options.interpreter(Some(script));
        if !options.sandbox {
            ekz.grant_system_access(Vec::new());
        }
        let own = self.is_declarations(script).then(|| script.to_owned());
        let Some(file) = own.or_else(|| self.file_for(script, options)) else { return Ok((ekz, Vec::new())) };
        if refuses_unread(&file, options, reporter) {
            return Err(1);
        }
        let source = read(&file).inspect_err(|error| reporter.complain(error)).map_err(|_| USAGE)?;
        let errors = ekz.load_declarations(&source);
        Ok((ekz, errors))
    }
}
