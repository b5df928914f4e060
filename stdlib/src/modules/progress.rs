//! Which line of which file a loop has reached, so that an error in the data can name it.

use std::cell::Cell;
use std::rc::{Rc, Weak};

use crate::Fault;

/// The position of one loop, which holds it for as long as it runs.
pub struct Progress {
    source: String,
    pub line: Cell<usize>,
}

/// The loops over lines that are running, innermost last. A loop that ends in any way drops out by itself.
#[derive(Default)]
pub struct Loops(Vec<Weak<Progress>>);

impl Loops {
    pub fn enter(&mut self, source: String) -> Rc<Progress> {
        self.forget_ended();
        let progress = Rc::new(Progress { source, line: Cell::new(0) });
        self.0.push(Rc::downgrade(&progress));
        progress
    }

    pub fn innermost(&mut self) -> Option<Rc<Progress>> {
        self.forget_ended();
        self.0.last()?.upgrade()
    }

    /// Adds the position of the innermost loop, if there is one, to a mistake in a text that was to be converted.
    pub fn locate(&mut self, fault: Fault) -> Fault {
        match self.innermost() {
            Some(at) => fault
                .reworded(|message| format!("{message} (reading line {} of {})", at.line.get(), at.source)),
            None => fault,
        }
    }

    fn forget_ended(&mut self) {
        while self.0.pop_if(|progress| progress.strong_count() == 0).is_some() {}
    }
}
