//! The lowering's small tools: variables, blocks, procedures, and instructions with the place that they come from.

use std::rc::Rc;

use ekz_parser::source::{Name, Problem, Span, deeper};

use super::Lowering;
use crate::bytecode::{self, CallSite, flag};
use crate::mir::{
    BlockId, Callee, Home, Instruction, Operand, Operation, ProcId, Procedure, RegionId, Role, Site, Var,
    Variable,
};
use crate::resolve::tree;

/// Room for so many instructions spares most blocks from growing.
const USUAL_BLOCK: usize = 8;

/// Where the next instruction goes, and what it is made from.
#[derive(Clone, Copy)]
pub(super) struct Position {
    pub procedure: ProcId,
    /// None after the end of a block, where nothing can be reached.
    pub block: Option<BlockId>,
    pub region: Option<RegionId>,
    pub span: Span,
}

impl Position {
    pub fn at_start_of(procedure: ProcId, span: Span) -> Position {
        Position { procedure, block: None, region: None, span }
    }
}

impl Lowering<'_, '_> {
    pub(super) fn variable(&mut self, variable: tree::Variable) -> Var {
        match variable {
            tree::Variable::Local(local) => self.locals[local].expect("a local is declared before its use"),
            tree::Variable::Global(global) => *self.globals.entry(global).or_insert_with(|| {
                self.unit.add_variable(Variable { home: Home::Global(global), role: Role::Named, name: None })
            }),
        }
    }

    pub(super) fn temporary(&mut self) -> Var {
        self.unit.new_temporary(self.at.procedure)
    }

    pub(super) fn fixed_parameter(&mut self) -> Var {
        let parameter = self.temporary();
        self.unit[parameter].role = Role::Fixed;
        self.unit[self.at.procedure].parameters.push(parameter);
        parameter
    }

    /// Notes that a variable has been written, if it is a parameter.
    pub(super) fn mark_written(&mut self, variable: Var) {
        if let Some(&own) = self.flags.get(&variable) {
            self.copy(own, Operand::integer(flag::WRITTEN));
        }
    }

    pub(super) fn emit(
        &mut self,
        operation: Operation,
        results: impl IntoIterator<Item = Var>,
        operands: impl IntoIterator<Item = Operand>,
    ) {
        self.push(Instruction::new(operation, results, operands, Site { span: self.at.span, call: None }));
    }

    /// Emits an instruction whose result is a new temporary.
    pub(super) fn value(&mut self, operation: Operation, operands: impl IntoIterator<Item = Operand>) -> Var {
        let result = self.temporary();
        self.emit(operation, [result], operands);
        result
    }

    pub(super) fn copy(&mut self, to: Var, from: Operand) {
        self.emit(Operation::Copy, [to], [from]);
    }

    /// Emits a call, which an error shows as one of `name` or as that form's use of a hole.
    pub(super) fn call(
        &mut self,
        callee: Callee,
        name: &Name,
        is_hole: bool,
        result: Option<Var>,
        operands: Vec<Operand>,
    ) {
        let call =
            CallSite { span: self.at.span, callee: name.clone(), is_hole, is_selection: false, outer: None };
        self.emit_call(Operation::Call(callee), call, result, operands);
    }

    pub(super) fn emit_call(
        &mut self,
        operation: Operation,
        call: CallSite,
        result: Option<Var>,
        operands: Vec<Operand>,
    ) {
        let site = Site { span: call.span, call: Some(bytecode::add(&mut self.unit.calls, call)) };
        self.push(Instruction::new(operation, result, operands, site));
    }

    /// Attributes what `lower` emits to `span`.
    pub(super) fn at_span<T>(&mut self, span: Span, lower: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.at.span, span);
        let outcome = lower(self);
        self.at.span = outer;
        outcome
    }

    pub(super) fn new_block(&mut self) -> BlockId {
        self.unit.new_block(self.at.procedure, self.at.region)
    }

    /// Goes on in `block`, into which the block before it runs.
    pub(super) fn start(&mut self, block: BlockId) {
        self.goto(block);
        self.unit[block].region = self.at.region;
        self.unit[block].instructions.reserve(USUAL_BLOCK);
        self.unit[self.at.procedure].blocks.push(block);
        self.at.block = Some(block);
    }

    pub(super) fn start_cold(&mut self, block: BlockId) {
        self.start(block);
        self.unit[block].is_cold = true;
    }

    /// Ends the present block.
    pub(super) fn end(
        &mut self,
        operation: Operation,
        operands: impl IntoIterator<Item = Operand>,
        successors: impl IntoIterator<Item = BlockId>,
    ) {
        if let Some(block) = self.at.block {
            self.emit(operation, [], operands);
            self.unit[block].successors.extend(successors);
            self.at.block = None;
        }
    }

    /// Jumps to a block of the same region, or of one that starts there.
    pub(super) fn goto(&mut self, block: BlockId) {
        self.end(Operation::Goto, [], [block]);
    }

    /// Jumps to a block that may lie outside the present region or procedure.
    pub(super) fn exit(&mut self, block: BlockId) {
        self.end(Operation::Exit, [Operand::Label(block)], []);
    }

    pub(super) fn fail(&mut self, problem: Problem) {
        self.end(Operation::Fail(Rc::new(problem)), [], []);
    }

    /// A procedure that is nested in the present one.
    pub(super) fn new_procedure(&mut self, name: &Name) -> ProcId {
        self.unit.add_procedure(Procedure {
            parent: Some(self.at.procedure),
            name: name.clone(),
            ..Procedure::default()
        })
    }

    pub(super) fn in_procedure(&mut self, procedure: ProcId, lower: impl FnOnce(&mut Self)) {
        let inner = Position::at_start_of(procedure, self.at.span);
        let outer = std::mem::replace(&mut self.at, inner);
        self.start_procedure();
        deeper(|| lower(self));
        self.at = outer;
    }

    pub(super) fn start_procedure(&mut self) {
        let entry = self.new_block();
        self.start(entry);
    }

    /// Code that cannot be reached is dropped, and so is all code once a limit has been reached.
    fn push(&mut self, instruction: Instruction) {
        let Some(block) = self.at.block.filter(|_| self.fault.is_none()) else { return };
        self.fault = self.allowance.spend(1 + instruction.operands.len() / 4).err();
        self.unit[block].instructions.push(instruction);
    }
}
