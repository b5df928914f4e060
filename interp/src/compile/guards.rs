//! Stretches of code that cannot be left unnoticed, by a jump or by an error: cleanups, CATCH and FINALLY.

use super::Compiler;
use super::code::Label;
use crate::bytecode::{self, Handler, HandlerKind, Op};
use crate::resolve::tree::{Pattern, Stmt};

/// A label, and how many regions lie around it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Target {
    pub label: Label,
    depth: usize,
}

/// For each target that is jumped to from inside, the label at which such a jump is intercepted.
pub type Region = Vec<(Label, Target)>;

/// Why a cleanup runs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Leaving {
    Orderly,
    ByError,
}

impl Compiler<'_, '_> {
    /// A target that is to be placed in the present region.
    pub(super) fn target(&mut self) -> Target {
        let label = self.label();
        self.target_at(label)
    }

    /// A label that lies in the present region.
    pub(super) fn target_at(&self, label: Label) -> Target {
        Target { label, depth: self.regions.len() }
    }

    /// The label through which a jump from here reaches `target`.
    pub(super) fn route(&mut self, target: Target) -> Label {
        if target.depth >= self.regions.len() {
            return target.label;
        }
        let (fresh, innermost) = (self.label(), self.regions.len() - 1);
        let region = &mut self.regions[innermost];
        region.iter().find(|(_, own)| *own == target).map(|&(stub, _)| stub).unwrap_or_else(|| {
            region.push((fresh, target));
            fresh
        })
    }

    pub(super) fn jump_out(&mut self, target: Target) {
        let label = self.route(target);
        self.jump(label);
    }

    /// Compiles `body` as a region whose errors go to `entry`, and gives the jumps out of it.
    pub(super) fn guarded(
        &mut self,
        kind: HandlerKind,
        entry: Label,
        body: impl FnOnce(&mut Self),
    ) -> Region {
        self.regions.push(Region::new());
        self.handled(kind, entry, body);
        self.regions.pop().unwrap_or_default()
    }

    fn handled(&mut self, kind: HandlerKind, entry: Label, body: impl FnOnce(&mut Self)) {
        let outer = self.site.handler;
        let handler = bytecode::add(&mut self.program.handlers, Handler { kind, entry, outer });
        self.code.add_handler(handler);
        self.site.handler = Some(handler);
        body(self);
        self.site.handler = outer;
    }

    /// Compiles `cleanup`, which must be short, once for each way out of `body`.
    pub(super) fn with_cleanup(
        &mut self,
        body: impl FnOnce(&mut Self),
        cleanup: impl Fn(&mut Self, Leaving),
    ) {
        let on_error = self.label();
        let exits = self.guarded(HandlerKind::Cleanup, on_error, body);
        self.as_cleanup(|this| {
            cleanup(this, Leaving::Orderly);
            this.out_of_line(|this| {
                for (stub, target) in exits {
                    this.place(stub);
                    cleanup(this, Leaving::Orderly);
                    this.jump_out(target);
                }
                this.place(on_error);
                cleanup(this, Leaving::ByError);
                this.emit(Op::Unwind);
            });
        });
    }

    pub(super) fn as_cleanup(&mut self, compile: impl FnOnce(&mut Self)) {
        let outer = std::mem::replace(&mut self.site.is_cleanup, true);
        self.scoped(compile);
        self.site.is_cleanup = outer;
    }

    pub(super) fn try_catch(&mut self, body: &[Stmt], name: &Pattern, handler: &[Stmt]) {
        let (on_error, after, caught) = (self.label(), self.label(), self.scoped(Self::temporary));
        self.handled(HandlerKind::Catch(caught), on_error, |this| this.block(body));
        self.out_of_line(|this| {
            this.place(on_error);
            this.scoped(|this| {
                this.temporary();
                this.bind(name, caught);
            });
            this.block(handler);
            this.jump(after);
        });
        self.place(after);
    }

    /// The cleanup is compiled once; a register says how to go on after it.
    pub(super) fn try_finally(&mut self, body: &[Stmt], cleanup: &[Stmt]) {
        let (sequel, error) = (self.temporary(), self.temporary());
        let (on_error, rethrow, start) = (self.label(), self.label(), self.label());
        let exits = self.guarded(HandlerKind::Finally(error), on_error, |this| this.block(body));
        let ways = [(on_error, rethrow)]
            .into_iter()
            .chain(exits.iter().map(|&(stub, target)| (stub, self.route(target))));
        let (entries, sequels): (Vec<Label>, Vec<Label>) = ways.unzip();
        self.emit(Op::Int { dst: sequel, value: entries.len() as i32 });
        self.place(start);
        self.block(cleanup);
        self.switch(sequel, &sequels);
        self.out_of_line(|this| {
            for (number, &entry) in entries.iter().enumerate() {
                this.place(entry);
                this.emit(Op::Int { dst: sequel, value: number as i32 });
                this.jump(start);
            }
            this.place(rethrow);
            this.emit(Op::Rethrow { src: error });
        });
    }
}
