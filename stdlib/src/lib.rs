//! The values of the ekz language and what is predefined on them.
//!
//! A [`Value`] is 16 bytes. Small exact numbers, doubles and texts of up to seven bytes are held in it; all
//! else is shared by reference count and copied on write, so a value never changes under its holder.
//!
//! Three promises hold for every function here:
//! - a wrong operand gives a [`Fault`], never a panic, and a failed change leaves the value whole;
//! - no depth of nesting overflows the native stack;
//! - memory and long work are accounted for by the [`meter`], which can stop them.

mod census;
mod compound;
pub mod decode;
mod fault;
mod hash;
mod heap;
pub mod list;
pub mod meter;
pub mod modules;
pub mod number;
pub mod order;
pub mod os_text;
mod payers;
pub mod platform;
mod portable;
mod predefined;
mod random;
pub mod save;
pub mod show;
mod stored;
pub mod stream;
pub mod table;
pub mod text;
pub mod train;
mod value;
mod walk;
mod world;

pub use compound::Compound;
pub use fault::{Fault, FaultKind, Result};
pub use list::List;
pub use meter::Budget;
pub use number::{Exact, MAX_NUMBER_BITS};
pub use portable::Portable;
pub use predefined::{PREDEFINED, Predefined, Run};
pub use stored::{Stored, StoredCode, StoredKind};
pub use table::Table;
pub use text::{MAX_TEXT_BYTES, ShortText, Str, Text, Trim};
pub use value::{Approx, Opaque, Value};
pub use world::World;
#[cfg(feature = "dates")]
pub use world::system_offset;
