//! Emits calls. The arguments go into a row at the top of the frame, and the callee's frame starts there.

use super::Emitter;
use crate::bytecode::{self, EntryPoint, Handler, HandlerKind, Op, Reg, Root, Site};
use crate::mir::{Callee, Instruction, Operand};

/// The cleanup that moves a command's arguments back when it is left by unwinding.
pub(super) struct Recovery {
    label: usize,
    moves: Vec<(Root, Reg)>,
    site: Site,
}

impl Emitter<'_> {
    pub(super) fn call(&mut self, call: &Instruction, callee: Callee, position: usize) {
        let first = match self.allocation.is_prepared(self.block, position) && self.temporaries.all_die_here()
        {
            true => self.allocation.frame(self.procedure_id()),
            false => self.temporaries.row(&call.operands),
        };
        let base = Reg::new(first);
        // What is moved in goes last, since nothing may fail once it has gone.
        let is_moved_back = |(_, operand): &(usize, &Operand)| matches!(operand, Operand::Changed(_));
        let arguments = || (first..).zip(&call.operands);
        for (register, operand) in
            arguments().filter(|one| !is_moved_back(one)).chain(arguments().filter(is_moved_back))
        {
            self.load(Reg::new(register), operand);
        }
        let mut moves = Vec::new();
        for (register, operand) in arguments().filter(is_moved_back) {
            let home = self.root(operand);
            moves.extend((home != Reg::new(register).into()).then_some((home, Reg::new(register))));
        }

        let op = match callee {
            Callee::Function(id) | Callee::Command(id) | Callee::Form(id) => match self.program.entry(id) {
                Some(entry) if !self.unit.links_late => Op::Call { base, entry: EntryPoint(entry.main) },
                _ => Op::Link { base, callee: id },
            },
            Callee::Stored(kind) => Op::CallStored { kind, base },
            Callee::HostForm(form) => Op::HostForm { base, form },
            Callee::Clause(form, clause) => {
                self.push(Op::ClauseClosure { frame: base, clause, form });
                Op::CallClosure { base }
            }
            Callee::Closure { .. } => Op::CallClosure { base },
        };
        if let (Callee::Form(_), [_]) = (callee, &call.results[..]) {
            self.give(call, |dst| Op::Reference { dst, variable: base.into() });
            return self.push(op);
        }
        self.push_with_recovery(op, &moves);
        moves.iter().for_each(|&(home, src)| self.move_to(home, src));
        call.results.iter().for_each(|&result| self.deliver(call, result, base));
    }

    pub(super) fn recovery(&mut self, recovery: Recovery) {
        self.labels[recovery.label] = Some(self.here());
        self.site = recovery.site;
        let start = self.code.sites.len();
        recovery.moves.into_iter().for_each(|(home, src)| self.move_to(home, src));
        self.push(Op::Resume);
        self.code.sites[start..].fill(std::mem::take(&mut self.site));
    }

    fn push_with_recovery(&mut self, op: Op, moves: &[(Root, Reg)]) {
        self.push(op);
        if let Some(site) = self.code.sites.last_mut().filter(|_| !moves.is_empty()) {
            let label = bytecode::add(&mut self.labels, None);
            let recovery = Recovery {
                label: label as usize,
                moves: moves.to_vec(),
                site: Site { reads: 0..0, ..site.clone() },
            };
            let handler = Handler { kind: HandlerKind::Cleanup, entry: label, outer: site.handler };
            site.handler = Some(bytecode::add(&mut self.program.tables.handlers, handler));
            self.recoveries.push(recovery);
        }
    }
}
