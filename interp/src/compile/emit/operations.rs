//! Chooses the bytecode for each operation that does not end a block.

use std::rc::Rc;

use ekz_parser::source::Problem;
use ekz_stdlib::Run;

use super::Emitter;
use crate::bytecode::{self, KeyKind, LayoutId, LiteralId, Op, Place, PlaceId, ProblemId, Reg, Row, Spent};
use crate::mir::{Arithmetic, Change, Instruction, Operand, Operation};
use crate::operators;

impl Emitter<'_> {
    pub(super) fn instruction(&mut self, instruction: &Instruction, position: usize) {
        if let (Operation::Check { is_deferred: true }, &[Operand::Read(variable)]) =
            (&instruction.operation, &instruction.operands[..])
        {
            return self.set_unchecked(|unchecked| unchecked.push((variable, instruction.site)));
        }
        self.operation(instruction, position);
        self.set_unchecked(|unchecked| {
            unchecked.retain(|&(variable, _)| instruction.reads().all(|read| read != variable))
        });
        while let Some(register) = self.unspent.pop() {
            self.clear(register);
        }
        self.temporaries.end_of(instruction.variables());
        if let Operation::Index
        | Operation::Place(Change::Put, _)
        | Operation::Arithmetic(Arithmetic::Modulo) = instruction.operation
        {
            self.add_shortcut();
        }
    }

    pub(super) fn problem(&mut self, problem: &Rc<Problem>) -> ProblemId {
        ProblemId(bytecode::add(&mut self.program.tables.problems, problem.clone()))
    }

    fn operation(&mut self, instruction: &Instruction, position: usize) {
        let operands = &instruction.operands[..];
        match &instruction.operation {
            Operation::Nothing => {}
            Operation::Copy => self.copy(instruction, &operands[0]),
            Operation::Declare | Operation::Delete => self.copy(instruction, &Operand::UNSET),
            Operation::Release => _ = self.borrowed(&operands[0]),
            Operation::Check { .. } => {
                let src = self.root(&operands[0]);
                self.set_unchecked(|unchecked| {
                    unchecked.extend(instruction.reads().map(|read| (read, instruction.site)))
                });
                self.push(Op::Require { src });
            }
            Operation::Literal(literal) => {
                let index = LiteralId(bytecode::add(&mut self.program.tables.literals, (**literal).clone()));
                self.give(instruction, |dst| Op::Literal { dst, index });
            }

            Operation::Arithmetic(which) => self.arithmetic(instruction, *which),
            Operation::Sign(sign) => self.sign(instruction, *sign),
            Operation::Predefined(function) => {
                if function.may_wait {
                    self.push(Op::Flush);
                }
                self.predefined(instruction, function)
            }
            Operation::Range => self.native(instruction, Run::Dyadic(operators::range)),
            &Operation::Host(function) => {
                self.of_row(instruction, |dst, row| Op::Host { dst, row, function })
            }
            Operation::Index | Operation::Apply => self.index(instruction),
            Operation::IndexPair | Operation::ApplyPair => {
                let table = self.root(&operands[0]);
                let fields = self.pair(&operands[1..]);
                self.give(instruction, |dst| Op::IndexPair { dst, fields, table });
            }
            Operation::Slice => {
                let (text, spent) = self.spent(&operands[0]);
                let [from, count] = self.pair(&operands[1..]);
                self.give(instruction, |dst| Op::Slice { spent, dst, text, from, count });
            }
            Operation::Compound => self.of_row(instruction, |dst, row| Op::Compound { dst, row }),
            Operation::List => self.of_row(instruction, |dst, row| Op::List { dst, row }),
            Operation::Table => self.of_row(instruction, |dst, row| Op::Table { dst, row }),
            &Operation::Extreme { is_max } => {
                self.of_row(instruction, |dst, row| Op::ExtremeOfRow { is_max, dst, row })
            }
            Operation::Record(keys) => {
                let tables = &mut self.program.tables;
                let layout = tables.shapes.layout(keys).expect("fusion has looked at the keys");
                let layout = LayoutId(bytecode::add(&mut tables.layouts, layout));
                self.of_row(instruction, |dst, row| Op::Record { dst, row, layout })
            }
            Operation::Text => self.of_row(instruction, |dst, row| Op::Interpolate { dst, row }),
            Operation::Unpack => match instruction.results.len() {
                2 => self.unpack_few(instruction, |spent, fields, src| Op::UnpackTwo { spent, fields, src }),
                3 => {
                    self.unpack_few(instruction, |spent, fields, src| Op::UnpackThree { spent, fields, src })
                }
                _ => self.unpack(instruction, |spent, row, src| Op::Unpack { spent, row, src }),
            },
            Operation::Scatter => self.unpack(instruction, |spent, row, src| Op::Scatter { spent, row, src }),
            Operation::Gather => {
                let row = self.row(&operands[1..]);
                let flag = self.register(&operands[0]);
                self.give(instruction, |dst| Op::Gather { dst, row, flag });
            }
            Operation::RaiseFlag => {
                let [a, b] = self.pair(operands);
                self.give(instruction, |dst| Op::RaiseFlag { dst, a, b });
            }
            Operation::Exported => {
                let flag = self.register(&operands[0]);
                let a = self.borrowed(&operands[1]);
                self.give(instruction, |dst| Op::Exported { dst, flag, a });
            }
            Operation::Select => {
                let flag = self.register(&operands[0]);
                let [a, b] = [1, 2].map(|index| self.borrowed(&operands[index]));
                self.give(instruction, |dst| Op::Select { dst, flag, a, b });
            }

            &Operation::Place(change, shape) => self.place(instruction, change, shape),
            Operation::InsertRange => {
                let list = self.register(&operands[0]);
                let [first, last] = self.pair(&operands[1..]);
                self.push(Op::InsertRange { list, first, last });
            }
            Operation::StoreNew => {
                let table = self.register(&operands[0]);
                let [key, src] = [1, 2].map(|index| self.in_scratch(&operands[index]));
                self.push(Op::StoreNew { table, key, src });
            }
            Operation::StartTrain => {
                let train = self.register(&operands[0]);
                self.give(instruction, |cursor| Op::StartTrain { cursor, train });
            }
            Operation::StartRange => {
                let [cursor, train] = self.pair(operands);
                self.push(Op::StartRange { cursor, train });
            }
            Operation::StartKeys => {
                let table = self.root(&operands[0]);
                let [cursor, train] = self.own_registers(instruction);
                self.push(Op::StartKeys { cursor, train, table });
                self.deliver_all(instruction, [cursor, train]);
            }
            Operation::Item => {
                self.deliver(instruction, instruction.results[0], self.item_register(self.block))
            }

            &Operation::Call(callee) => self.call(instruction, callee, position),
            Operation::Forward => {
                let [hole, label] = self.pair(operands);
                self.give(instruction, |dst| Op::Forward { dst, hole, label });
            }
            Operation::MakeStored => self.of_row(instruction, |dst, row| Op::MakeStored { dst, row }),
            Operation::Bind => self.of_row(instruction, |dst, row| Op::Bind { dst, row }),
            Operation::Captures => self.unpack(instruction, |_, row, src| Op::Captures { row, src }),
            Operation::BeginScratch => self.push(Op::BeginScratch),
            Operation::EndScratch => self.push(Op::EndScratch),

            &Operation::Write { before, after } => {
                let row = self.row(operands);
                self.push(Op::Write { row, before, after });
            }
            Operation::WriteFields => {
                let src = self.in_scratch(&operands[0]);
                self.push(Op::WriteFields { src });
            }
            Operation::ReadRaw => self.give(instruction, |dst| Op::ReadRaw { dst }),
            Operation::ReadExpression => {
                let dst = Reg::new(self.temporaries.scratch(1));
                self.push(Op::ReadExpression { dst });
                self.deliver(instruction, instruction.results[0], dst);
            }
            Operation::CheckExample => {
                let [value, example] = [0, 1].map(|index| self.borrowed(&operands[index]));
                self.push(Op::CheckExample { value, example });
            }
            Operation::SetRandom => {
                let src = self.borrowed(&operands[0]);
                self.push(Op::SetRandom { src });
            }
            Operation::FailIfFlagged(problem) => {
                let op =
                    Op::FailIfFlagged { flag: self.register(&operands[0]), problem: self.problem(problem) };
                self.push(op);
            }
            Operation::Catch => self.give(instruction, |dst| Op::Catch { dst }),
            Operation::Suspend => self.give(instruction, |dst| Op::Suspend { dst }),

            Operation::Goto
            | Operation::Branch(_)
            | Operation::Switch
            | Operation::Next
            | Operation::Exit
            | Operation::Return
            | Operation::Fail(_)
            | Operation::Raise
            | Operation::Rethrow
            | Operation::Resume => unreachable!("it ends a block"),
        }
    }

    /// The registers of two numbers or keys.
    pub(super) fn pair(&mut self, operands: &[Operand]) -> [Reg; 2] {
        [0, 1].map(|index| self.register(&operands[index]))
    }

    fn copy(&mut self, instruction: &Instruction, from: &Operand) {
        let result = instruction.results[0];
        let source = from.variable().map(|variable| self.home(variable));
        match (source.map(|root| root.split()), self.is_on_stack(result)) {
            // The result may take over the register of the operand, so that is looked up first.
            (Some(Ok(src)), true) => {
                let is_unchecked = instruction.reads().any(|variable| self.is_unchecked(variable));
                let dst = Reg::new(self.temporaries.define(instruction, result));
                match from {
                    _ if is_unchecked => self.push(Op::Get { dst, src }),
                    _ if dst == src => {}
                    Operand::Move(_) => self.push(Op::Take { dst, src }),
                    _ => self.push(Op::Copy { dst, src }),
                }
            }
            _ => match self.destination(instruction, result).split() {
                Ok(dst) => self.load(dst, from),
                Err(dst) => {
                    let (src, spent) = self.spent(from);
                    if instruction.reads().any(|variable| self.is_unchecked(variable)) {
                        self.push(Op::Require { src: src.into() });
                    }
                    self.push(Op::SetOuter { spent, src, dst });
                }
            },
        }
    }

    fn index(&mut self, instruction: &Instruction) {
        let table = self.root(&instruction.operands[0]);
        match &instruction.operands[1..] {
            [key] => {
                let key = self.key(key);
                self.give(instruction, |dst| match (key.kind(), table.split()) {
                    (KeyKind::Register(key), Ok(table)) => Op::Index { dst, table, key },
                    (KeyKind::Register(key), Err(table)) => Op::IndexOuter { dst, key, table },
                    (KeyKind::Field(field), _) => Op::IndexField { dst, table, field },
                    (KeyKind::Constant(key), _) => Op::IndexConstant { dst, table, key },
                });
            }
            [one, two] => {
                let keys = [self.key(one), self.key(two)];
                self.give(instruction, |dst| Op::IndexTwice { dst, keys, table });
            }
            keys => {
                let place =
                    Place { root: table, keys: keys.iter().map(|key| self.key(key)).collect(), kept: None };
                let place = PlaceId(bytecode::add(&mut self.program.tables.places, place));
                self.give(instruction, |dst| Op::IndexPath { dst, place });
            }
        }
    }

    /// Each field goes straight to its variable.
    fn unpack_few<const N: usize>(
        &mut self,
        instruction: &Instruction,
        op: impl FnOnce(Spent, [Reg; N], Reg) -> Op,
    ) {
        let (src, spent) = self.spent(&instruction.operands[0]);
        let fields = self.own_registers(instruction);
        self.push(op(spent, fields, src));
        self.deliver_all(instruction, fields);
    }

    /// For each result its own register, or else a new one.
    fn own_registers<const N: usize>(&mut self, instruction: &Instruction) -> [Reg; N] {
        std::array::from_fn(|index| {
            let result = instruction.results[index];
            let is_new = self.is_on_stack(result) && self.temporaries.register(result).is_none();
            let own = (!is_new).then(|| self.home(result).split().ok()).flatten();
            own.unwrap_or_else(|| Reg::new(self.temporaries.scratch(1)))
        })
    }

    /// A temporary on the stack keeps the register in which it has been left.
    fn deliver_all(&mut self, instruction: &Instruction, registers: impl IntoIterator<Item = Reg>) {
        for (register, &result) in registers.into_iter().zip(&instruction.results) {
            match self.is_on_stack(result) && self.temporaries.register(result).is_none() {
                true => self.temporaries.hold(result, register.index()),
                false => self.deliver(instruction, result, register),
            }
        }
    }

    fn of_row(&mut self, instruction: &Instruction, op: impl FnOnce(Reg, Row) -> Op) {
        let row = self.row(&instruction.operands);
        self.give(instruction, |dst| op(dst, row));
    }

    fn unpack(&mut self, instruction: &Instruction, op: impl FnOnce(Spent, Row, Reg) -> Op) {
        let (src, spent) = self.spent(&instruction.operands[0]);
        let count = instruction.results.len();
        let row = Row::new(self.temporaries.scratch(count), count);
        self.push(op(spent, row, src));
        self.deliver_all(instruction, row.registers());
    }
}
