//! What an interpreter holds, for prompts and workspaces.

mod literal;
mod order;
mod record;
mod snapshot;
mod topics;
mod typing;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

pub(super) use record::Record;
pub use snapshot::Snapshot;
pub use topics::{Topic, TopicKind};
pub use typing::Completion;

use super::InterruptHandle;
use crate::engine::Engine;

/// The flag that stops the interpreter while it is set: all that a signal handler may touch.
impl From<InterruptHandle> for Arc<AtomicBool> {
    fn from(handle: InterruptHandle) -> Self {
        handle.0
    }
}

impl Engine {
    /// Every source that is added from now on has a higher number than this.
    pub(super) fn next_file(&mut self) -> u32 {
        let file = self.sources.add("");
        self.sources.release(file);
        file
    }
}
