//! The statements of ekz: every one, built in or defined, is a [`Form`] in one keyword graph, [`Forms`], over
//! which a [`Parser`] walks a line at a time.

mod admission;
mod assemble;
mod black_boxes;
mod built_in;
mod cursor;
mod form;
mod habits;
mod heading;
mod layout;
mod line;
mod mistakes;
mod parser;
mod prospect;
mod recovery;
mod registry;
mod scanner;
mod stand_in;
mod tree;
mod unknown;

pub use built_in::{BUILT_IN, BuiltIn, Production};
pub use form::{BlackBox, BodyHole, Form, Hole, Origin, Part, Repeat};
pub use habits::advice;
pub use heading::read_form;
pub use layout::is_layout;
pub use line::is_blank;
pub use parser::{Fed, Parser, read_whole_expression};
pub use prospect::*;
pub use recovery::Recovery;
pub use registry::{Dialect, Forms};
pub use tree::{Filling, FunctionHeading, Heading, Output, Statement};
