//! Replacing a file atomically, for SAVE and for workspaces.
//!
//! The new contents are written to a draft beside the file, which is then renamed over it. So a reader, or the
//! next run after a crash, sees either version whole.

use std::ffi::OsStr;
use std::fs::{self, File, Metadata, OpenOptions};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use tempfile::{Builder, NamedTempFile};

use crate::{meter, stream};

/// The next version of a file. Dropping it leaves the file as it was.
pub struct Draft {
    file: NamedTempFile,
    target: PathBuf,
}

impl Draft {
    /// Starts a draft under a random name, so that several processes may save the same file.
    pub fn new(path: &Path) -> io::Result<Draft> {
        Draft::create(path, Builder::new().prefix(".ekz"))
    }

    /// Starts a draft under a fixed name, which must be free. The holder of a lock can find it again after a crash.
    pub fn named(path: &Path, name: &OsStr) -> io::Result<Draft> {
        Draft::create(path, Builder::new().prefix(name).rand_bytes(0))
    }

    /// The open draft.
    pub fn file(&self) -> &File {
        self.file.as_file()
    }

    /// Writes the contents, waits for the disk and puts the draft in the file's place. It stays open.
    pub fn commit(self, contents: &[u8]) -> io::Result<File> {
        for chunk in contents.chunks(1 << 20) {
            meter::work_on_bytes(chunk.len()).map_err(io::Error::other)?;
            self.file().write_all(chunk)?;
        }
        self.file().sync_data()?;
        self.file.persist(self.target).map_err(|failed| failed.error)
    }

    fn create(path: &Path, builder: &mut Builder) -> io::Result<Draft> {
        let target = stream::link_chain(path).last().unwrap_or_default();
        let old = replaceable(path)?;
        #[cfg(unix)]
        if old.is_none() {
            // As for any new file, the umask narrows this.
            builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
        }
        let folder = target.parent().filter(|folder| *folder != "").unwrap_or(Path::new("."));
        // The error would name the draft, which the user has never heard of.
        let file = builder.tempfile_in(folder).map_err(|error| error.kind())?;
        if let Some(old) = old {
            #[cfg(unix)]
            {
                use std::os::unix::fs::{MetadataExt, fchown};
                // Only a privileged user may keep another's ownership, but any member may keep the group.
                _ = fchown(file.as_file(), Some(old.uid()), Some(old.gid()))
                    .or_else(|_| fchown(file.as_file(), None, Some(old.gid())));
            }
            file.as_file().set_permissions(old.permissions())?;
        }
        Ok(Draft { file, target })
    }
}

/// What is known of the file, if there is one. Renaming needs only the folder's permission, so the file's own is
/// checked here.
fn replaceable(path: &Path) -> io::Result<Option<Metadata>> {
    match fs::metadata(path) {
        Ok(old) if old.is_dir() => Err(ErrorKind::IsADirectory.into()),
        Ok(old) if old.permissions().readonly() => Err(io::Error::other("it is read-only")),
        Ok(old) => match OpenOptions::new().write(true).open(path) {
            Err(error) if error.kind() == ErrorKind::PermissionDenied => Err(error),
            _ => Ok(Some(old)),
        },
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        Err(error) => Err(error),
    }
}
