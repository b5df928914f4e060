//! What can be known about a program without running it.

mod format;

pub use format::format;
