//! Keeps the host's errors and panics from passing through the VM as anything but failures, so that its cleanups run.

use std::any::Any;
use std::io::{self, BufRead, Read, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::api::error::Origin;
use crate::engine::Result;
use crate::failure::Failure;
use crate::{Error, ErrorKind};

/// Runs code of the host's.
#[inline]
pub fn closure<T>(name: &str, run: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(run))
        .unwrap_or_else(|panic| Err(Failure::unplaced(ErrorKind::Panic, panicked(name, &*panic))))
}

/// Runs the host's writer, reader or resolver.
pub fn io<T>(run: impl FnOnce() -> io::Result<T>) -> io::Result<T> {
    catch_unwind(AssertUnwindSafe(run))
        .unwrap_or_else(|panic| Err(io::Error::other(panicked("code", &*panic))))
}

/// What an error that a closure returns is to the script.
#[cold]
pub fn failure(error: Box<dyn std::error::Error + Send + Sync>) -> Failure {
    let kind = match error.downcast_ref::<Error>() {
        Some(own) if own.origin() == Origin::Conversion => own.kind(),
        _ => ErrorKind::Runtime,
    };
    let mut failure = Failure::unplaced(kind, error.to_string());
    failure.cause = Some(error.into());
    failure
}

fn panicked(name: &str, panic: &(dyn Any + Send)) -> String {
    match panic.downcast_ref::<&str>().copied().or_else(|| panic.downcast_ref::<String>().map(String::as_str))
    {
        Some(message) => format!("the host's {name} has panicked: {message}"),
        None => format!("the host's {name} has panicked"),
    }
}

/// A stream whose panics are errors.
pub struct Guarded<T>(pub T);

impl<T: Write> Write for Guarded<T> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        io(|| self.0.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        io(|| self.0.flush())
    }
}

impl<T: Read> Read for Guarded<T> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        io(|| self.0.read(bytes))
    }
}

impl<T: BufRead> BufRead for Guarded<T> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        io(|| self.0.fill_buf())
    }

    fn consume(&mut self, amount: usize) {
        let _ = catch_unwind(AssertUnwindSafe(|| self.0.consume(amount)));
    }
}
