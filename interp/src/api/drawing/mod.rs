//! What it takes to show the keyword graph and the GRAMMARs of an interpreter.

mod grammars;
mod productions;

pub use grammars::GrammarReport;
pub use productions::{Production, ProductionPart};
