//! Files that are opened, read and written under the limits.
//!
//! A pipe or a device can keep a process waiting for ever, even in `open`. On Unix, such a file is therefore opened
//! without blocking, and is waited for in short spells, with a poll of the limits after each.

use std::fs::{File, OpenOptions};
use std::io::{self, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};

use crate::meter;

/// An open file. An error that holds a [`Fault`](crate::Fault) is a limit or an interrupt.
pub struct Stream {
    file: File,
    /// Whether it is anything but a regular file.
    may_block: bool,
}

#[derive(Clone, Copy)]
enum Direction {
    Read,
    Write,
}

impl Stream {
    /// Opens a file for reading.
    pub fn open(path: &Path) -> io::Result<Stream> {
        Stream::new(system::open(OpenOptions::new().read(true), path)?)
    }

    /// Opens a file for writing at its end, and makes it if need be.
    pub(crate) fn append(path: &Path) -> io::Result<Stream> {
        match system::standard_stream(path) {
            Some(duplicate) => Stream::new(duplicate?),
            None => Stream::new(system::open(OpenOptions::new().append(true).create(true), path)?),
        }
    }

    pub(crate) fn may_block(&self) -> bool {
        self.may_block
    }

    /// The size of a regular file, as far as the system knows it.
    pub(crate) fn size(&self) -> Option<usize> {
        self.file.metadata().ok().filter(|metadata| metadata.is_file())?.len().try_into().ok()
    }

    fn new(file: File) -> io::Result<Stream> {
        let metadata = file.metadata()?;
        if metadata.is_dir() {
            return Err(ErrorKind::IsADirectory.into());
        }
        Ok(Stream { file, may_block: !metadata.is_file() })
    }

    fn when_ready(
        &mut self,
        direction: Direction,
        mut transfer: impl FnMut(&mut File) -> io::Result<usize>,
    ) -> io::Result<usize> {
        loop {
            // Waiting comes first, since a named pipe reads as empty until a writer has opened it.
            if !self.may_block || system::wait_briefly(&self.file, direction)? {
                match transfer(&mut self.file) {
                    Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => {}
                    outcome => return outcome,
                }
            }
            poll_limits()?;
        }
    }
}

impl Read for Stream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.when_ready(Direction::Read, |file| file.read(buffer))
    }
}

impl Write for Stream {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // The standard streams stay in blocking mode. A pipe that is ready takes this much without blocking.
        let most = if self.may_block { system::PIPE_CHUNK } else { 1 << 20 };
        let chunk = &bytes[..bytes.len().min(most)];
        meter::work_on_bytes(chunk.len()).map_err(io::Error::other)?;
        // A slow reader lets little work be done between two looks at the clock.
        poll_limits()?;
        self.when_ready(Direction::Write, |file| file.write(chunk))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Writes to this process's stderr.
pub(crate) fn write_to_stderr(bytes: &[u8]) -> io::Result<()> {
    match system::standard_stream(Path::new("/dev/stderr")) {
        Some(Ok(duplicate)) => Stream::new(duplicate)?.write_all(bytes),
        _ => io::stderr().write_all(bytes),
    }
}

/// Whether the path leads to an open file descriptor of this process, as `/dev/stdout` does.
pub(crate) fn is_descriptor(path: &Path) -> bool {
    descriptor(path).is_some()
}

fn descriptor(path: &Path) -> Option<u32> {
    link_chain(path).find_map(|step| match step.to_str()? {
        "/dev/stdout" => Some(1),
        "/dev/stderr" => Some(2),
        other => other.strip_prefix("/dev/fd/").or(other.strip_prefix("/proc/self/fd/"))?.parse().ok(),
    })
}

/// The path, and then each path that symbolic links lead on to, whether or not the last exists.
pub(crate) fn link_chain(path: &Path) -> impl Iterator<Item = PathBuf> {
    const MAX_LINKS: usize = 40;
    let follow = |link: &PathBuf| Some(link.parent()?.join(link.read_link().ok()?));
    std::iter::successors(Some(path.to_owned()), follow).take(MAX_LINKS)
}

pub(crate) fn poll_limits() -> io::Result<()> {
    meter::spend(0).map_err(io::Error::other)
}

#[cfg(unix)]
mod system {
    use std::fs::{File, OpenOptions};
    use std::io;
    use std::os::fd::AsFd;
    use std::os::unix::fs::{FileTypeExt, OpenOptionsExt};
    use std::path::Path;
    use std::time::Duration;

    use rustix::event::{PollFd, PollFlags, Timespec, poll};
    use rustix::fs::OFlags;
    use rustix::io::Errno;

    use super::{Direction, descriptor, poll_limits};

    /// `PIPE_BUF`
    pub const PIPE_CHUNK: usize = if cfg!(target_os = "linux") { 4096 } else { 512 };

    const SPELL: Duration = Duration::from_millis(20);

    pub fn open(options: &mut OpenOptions, path: &Path) -> io::Result<File> {
        options.custom_flags(OFlags::NONBLOCK.bits() as i32);
        let lacks_reader = |error: &io::Error| {
            Errno::from_io_error(error) == Some(Errno::NXIO)
                && path.metadata().is_ok_and(|found| found.file_type().is_fifo())
        };
        loop {
            match options.open(path) {
                // WouldBlock means that another process holds a lease on the file, and has been asked to give it up.
                Err(error) if lacks_reader(&error) || error.kind() == io::ErrorKind::WouldBlock => {}
                outcome => return outcome,
            }
            std::thread::sleep(SPELL);
            poll_limits()?;
        }
    }

    /// A duplicate of stdout or stderr, if the path names one. Opening the path anew is refused for a socket or
    /// another user's pipe. For a regular file it gives a second offset, so that the two overwrite each other.
    pub fn standard_stream(path: &Path) -> Option<io::Result<File>> {
        let duplicate = match descriptor(path)? {
            1 => io::stdout().as_fd().try_clone_to_owned(),
            2 => io::stderr().as_fd().try_clone_to_owned(),
            _ => return None,
        };
        Some(duplicate.map(File::from))
    }

    /// Whether the file has become ready, or has ended or failed, within one spell.
    pub fn wait_briefly(file: &File, direction: Direction) -> io::Result<bool> {
        let event = match direction {
            Direction::Read => PollFlags::IN,
            Direction::Write => PollFlags::OUT,
        };
        match poll(&mut [PollFd::new(file, event)], Timespec::try_from(SPELL).ok().as_ref()) {
            Err(Errno::INTR) => Ok(false),
            outcome => Ok(outcome? > 0),
        }
    }
}

#[cfg(not(unix))]
mod system {
    use std::fs::{File, OpenOptions};
    use std::io;
    use std::path::Path;

    use super::Direction;

    pub const PIPE_CHUNK: usize = 4096;

    pub fn open(options: &mut OpenOptions, path: &Path) -> io::Result<File> {
        // Windows reports a folder as a lack of permission.
        if path.is_dir() { Err(io::ErrorKind::IsADirectory.into()) } else { options.open(path) }
    }

    pub fn standard_stream(_: &Path) -> Option<io::Result<File>> {
        None
    }

    pub fn wait_briefly(_: &File, _: Direction) -> io::Result<bool> {
        Ok(true)
    }
}
