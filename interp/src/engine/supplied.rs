//! The files that USE finds in the host's memory.

use std::collections::BTreeMap;
use std::rc::Rc;

use ekz_parser::source::{Name, Problem};

use super::{Engine, Used};
use crate::Source;

/// By the paths that USE names them by.
pub type SuppliedFiles = Rc<BTreeMap<String, Rc<Supplied>>>;

pub struct Supplied {
    pub source: Source,
    /// The section of the help that lists it.
    pub section: Name,
}

impl Engine {
    /// Whether any scope has read the file with this identity to its end.
    pub fn has_used_file(&self, identity: &str) -> bool {
        let file = Used::File(identity.to_owned());
        self.is_loaded(&file) || self.uses.whole.iter().any(|(_, used)| *used == file)
    }

    /// Adds to the refusal of a USE what it could have named.
    pub(super) fn with_supplied_files(&self, problem: Problem) -> Problem {
        if self.uses.supplied.is_empty() {
            return problem;
        }
        let paths: Vec<String> = self.uses.supplied.keys().map(|path| format!("\"{path}\"")).collect();
        problem.note(format!("the host has supplied {}", paths.join(", ")))
    }
}
