//! Lowers the stretches of code that cannot be left unnoticed: cleanups, CATCH and FINALLY.

use super::Lowering;
use crate::mir::{BlockId, Operand, Operation, Region, RegionKind};
use crate::resolve::tree::{Pattern, Stmt};

/// A region that has been opened and must be closed.
#[must_use]
pub(super) struct Guard {
    handler: BlockId,
    after: BlockId,
}

impl Lowering<'_, '_> {
    pub(super) fn try_catch(&mut self, body: &[Stmt], name: &Pattern, handler: &[Stmt]) {
        let guard = self.open(RegionKind::Catch);
        self.statements(body);
        let after = self.start_handler(guard);
        let caught = self.value(Operation::Catch, []);
        self.bind(name, Operand::Read(caught));
        self.statements(handler);
        self.start(after);
    }

    /// `cleanup` runs however `body` is left, unless by a limit. It is lowered once.
    pub(super) fn with_finally(&mut self, body: impl FnOnce(&mut Self), cleanup: impl FnOnce(&mut Self)) {
        let [start, end, rethrow] = [(); 3].map(|()| self.new_block());
        let sequel = self.temporary();
        let pending = self.value(Operation::Declare, []);
        let guard = self.open(RegionKind::Finally { start, end, sequel });
        body(self);
        let after = self.start_handler(guard);
        self.emit(Operation::Suspend, [pending], []);
        self.copy(sequel, Operand::integer(0));
        self.start(start);
        cleanup(self);
        self.start(end);
        self.end(Operation::Switch, [Operand::Read(sequel)], [rethrow]);
        self.start_cold(rethrow);
        self.end(Operation::Rethrow, [Operand::Read(pending)], []);
        self.start(after);
    }

    pub(super) fn open_cleanup(&mut self) -> Guard {
        self.open(RegionKind::Cleanup)
    }

    /// `cleanup` runs however the region is left. It must emit neither branches nor calls.
    pub(super) fn close_cleanup(&mut self, guard: Guard, cleanup: impl FnOnce(&mut Self)) {
        let is_reached = self.at.block.is_some();
        let after = self.start_handler(guard);
        cleanup(self);
        self.end(Operation::Resume, [], []);
        if is_reached {
            self.start(after);
        }
    }

    /// If `undoes`, what `body` does to permanent variables is dropped when it ends.
    pub(super) fn undoing_globals(&mut self, undoes: bool, body: impl FnOnce(&mut Self)) {
        if !undoes {
            return body(self);
        }
        self.emit(Operation::BeginScratch, [], []);
        let guard = self.open_cleanup();
        body(self);
        self.close_cleanup(guard, |this| this.emit(Operation::EndScratch, [], []));
    }

    fn open(&mut self, kind: RegionKind) -> Guard {
        let guard = Guard { handler: self.new_block(), after: self.new_block() };
        self.at.region =
            Some(self.unit.add_region(Region { kind, handler: guard.handler, outer: self.at.region }));
        let inside = self.new_block();
        self.start(inside);
        guard
    }

    /// Leaves the region and starts its handler. Gives the block at which the usual path goes on.
    fn start_handler(&mut self, guard: Guard) -> BlockId {
        self.exit(guard.after);
        self.at.region = self.unit[guard.handler].region;
        self.start_cold(guard.handler);
        guard.after
    }
}
