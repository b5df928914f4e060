//! The statements of ekz: every one, built in or defined, is a [`Form`] in one keyword graph, [`Forms`], over
//! which a [`Parser`] walks a line at a time.

mod admission;
mod black_boxes;
mod built_in;
mod calls;
mod clauses;
mod cursor;
mod form;
mod habits;
mod heading;
mod index;
mod layout;
mod libraries;
mod line;
mod lists;
mod mistakes;
mod parser;
mod prospect;
mod recovery;
mod refusals;
mod registry;
mod restrictions;
mod scanner;
mod scope;
mod set;
mod size;
mod stand_in;
mod theorems;
mod traps;
mod tree;
mod unknown;
mod walk;

pub use built_in::{BUILT_IN, BuiltIn, Production};
pub use form::{BlackBox, BodyHole, Form, Hole, Imported, OptionalPart, Origin, Part, Repeat};
pub use habits::advice;
pub use heading::read_form;
pub use layout::is_layout;
pub use libraries::{IfDefined, Use};
pub use line::is_blank;
pub use parser::{Fed, Parser, read_whole_expression};
pub use prospect::*;
pub use recovery::Recovery;
pub use registry::{Dialect, Forms};
pub use set::Set;
pub use tree::{Filling, FunctionHeading, Heading, Listed, Output, Statement};
