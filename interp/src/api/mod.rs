//! What a host sees.

mod advice;
mod compiler;
mod drawing;
mod error;
mod fork;
mod host;
mod interpreter;
mod limits;
#[cfg(feature = "pool")]
mod pool;
mod reload;
pub(crate) mod session;
mod snapshot;
mod source;
mod system;
mod tasks;
mod value;
mod waiting;

pub use drawing::*;
pub use error::{Call, Error, ErrorKind, Place, Result};
pub use host::*;
pub use interpreter::{Dialect, Interpreter};
pub use limits::{InterruptHandle, Limits};
#[cfg(feature = "pool")]
pub use pool::{Pool, PoolBuilder, PoolError};
pub use session::*;
pub use snapshot::Snapshot;
pub use source::Source;
pub use tasks::{Round, RoundBudget};
pub use value::Value;
