//! A workspace's file: locked while it is open, and only ever replaced whole or appended to.

use std::ffi::OsString;
use std::fs::{self, File, OpenOptions, TryLockError};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use ekz_stdlib::save::Draft;

use super::format::FINISHED;

const READ_ONLY: &str = "it is read-only";

pub struct LockedFile {
    file: File,
    /// With every link followed, so that a link is not replaced by a file.
    pub path: PathBuf,
    /// Of what has been saved whole.
    pub length: u64,
    /// It is not locked then: a reader needs no lock, as the file is whole at every moment.
    pub is_read_only: bool,
}

impl LockedFile {
    /// Opens the file, or makes an empty one, and reads it.
    pub fn open(path: &Path) -> Result<(LockedFile, Vec<u8>)> {
        ensure!(
            fs::metadata(path).map_or(true, |found| found.is_file()),
            "it is not a file{}",
            import_advice(path)
        );
        loop {
            let (mut file, is_read_only) = open_or_make(path)?;
            if !is_read_only {
                lock(&file)?;
            }
            let path = path.canonicalize()?;
            // Its last owner may have put another file in its place between the opening and the locking.
            if is_at(&file, &path)? {
                let mut bytes = Vec::new();
                file.read_to_end(&mut bytes)?;
                return Ok((LockedFile { file, path, length: bytes.len() as u64, is_read_only }, bytes));
            }
        }
    }

    pub fn folder(&self) -> &Path {
        self.path.parent().unwrap_or(&self.path)
    }

    /// Replaces the file atomically. The new one is locked before it takes the old one's place.
    pub fn replace(&mut self, text: &str) -> Result<()> {
        ensure!(!self.is_read_only, READ_ONLY);
        let mut name = OsString::from(".");
        name.extend([self.path.file_name().unwrap_or_default(), ".saving".as_ref()]);
        // One that a killed process has left is nobody's, as this process has the lock.
        _ = fs::remove_file(self.path.with_file_name(&name));
        let draft = Draft::named(&self.path, &name)?;
        lock(draft.file())?;
        self.file = draft.commit(text.as_bytes())?;
        self.length = text.len() as u64;
        // Not every system can open a folder; the rename is atomic without this, only not yet on the disk.
        _ = File::open(self.folder()).and_then(|folder| folder.sync_all());
        Ok(())
    }

    /// Appends a change, and marks it as finished once it is on the disk.
    pub fn append(&mut self, change: &str) -> Result<()> {
        ensure!(!self.is_read_only, READ_ONLY);
        let (mut file, start) = (&self.file, SeekFrom::Start(self.length));
        let mut write = || -> io::Result<()> {
            file.set_len(self.length)?;
            file.seek(start)?;
            file.write_all(change.as_bytes())?;
            file.sync_data()?;
            file.seek(start)?;
            file.write_all(FINISHED)
        };
        write().inspect_err(|_| _ = self.file.set_len(self.length))?;
        self.length += change.len() as u64;
        Ok(())
    }

    /// Whether the file is still there, and as long as it was left.
    pub fn is_in_place(&self) -> bool {
        is_at(&self.file, &self.path).unwrap_or(false)
            && self.file.metadata().is_ok_and(|now| now.len() >= self.length)
    }
}

/// Also tells whether the file is open for reading only. As for SAVE, one that nobody may write is so for root too.
fn open_or_make(path: &Path) -> io::Result<(File, bool)> {
    use io::ErrorKind::{PermissionDenied, ReadOnlyFilesystem};
    if !fs::metadata(path).is_ok_and(|found| found.permissions().readonly()) {
        match OpenOptions::new().read(true).write(true).create(true).truncate(false).open(path) {
            Err(error) if matches!(error.kind(), PermissionDenied | ReadOnlyFilesystem) && path.exists() => {}
            opened => return Ok((opened?, false)),
        }
    }
    Ok((File::open(path)?, true))
}

fn lock(file: &File) -> Result<()> {
    match file.try_lock() {
        Err(TryLockError::WouldBlock) => bail!("it is locked: already in use by another process"),
        Err(TryLockError::Error(error)) if error.kind() != io::ErrorKind::Unsupported => Err(error.into()),
        _ => Ok(()),
    }
}

#[cfg(unix)]
fn is_at(file: &File, path: &Path) -> io::Result<bool> {
    use std::os::unix::fs::MetadataExt;
    let (opened, named) = (file.metadata()?, fs::metadata(path)?);
    Ok((opened.dev(), opened.ino()) == (named.dev(), named.ino()))
}

#[cfg(not(unix))]
fn is_at(_: &File, path: &Path) -> io::Result<bool> {
    fs::metadata(path).map(|_| true)
}

fn import_advice(path: &Path) -> &'static str {
    if path.join("perm.abc").exists() { "; `ekz import` turns a workspace of ABC into a script" } else { "" }
}
