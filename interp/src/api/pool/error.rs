//! Why a pool has no answer.

use std::{fmt, io};

use crate::Error;

/// Why a [`Pool`](crate::Pool) could not be built, load rules or answer a request.
#[derive(Debug)]
#[non_exhaustive]
pub enum PoolError {
    /// The rules, or a closure of the host's, have failed, panicked or reached a limit.
    Failed(Error),
    /// No rules have been loaded for the tenant with this name.
    UnknownTenant(String),
    /// The tenant with this name has too many requests, or loads, under way.
    Busy(String),
    /// A thread could not be started, or has ended.
    Thread(io::Error),
}

impl PoolError {
    pub(super) fn thread_ended() -> PoolError {
        PoolError::Thread(io::Error::other("it has ended"))
    }
}

impl From<Error> for PoolError {
    fn from(error: Error) -> Self {
        PoolError::Failed(error)
    }
}

impl fmt::Display for PoolError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            PoolError::Failed(error) => error.fmt(f),
            PoolError::UnknownTenant(tenant) => write!(f, "there are no rules for {tenant}"),
            PoolError::Busy(tenant) => write!(f, "{tenant} has too many requests under way"),
            PoolError::Thread(error) => write!(f, "a thread of the pool cannot run: {error}"),
        }
    }
}

impl std::error::Error for PoolError {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        match self {
            PoolError::Failed(error) => error.source(),
            _ => None,
        }
    }
}
