//! What a host sees.

mod error;
mod interpreter;
mod limits;
mod session;
mod source;
mod value;

pub use error::{Call, Error, ErrorKind, Place, Result};
pub use interpreter::{Dialect, Interpreter};
pub use limits::{InterruptHandle, Limits};
pub use session::{Progress, Session};
pub use source::Source;
pub use value::Value;
