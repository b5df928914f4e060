//! Chooses the bytecode for operators and predefined functions.

use ekz_parser::expression::Sign;
use ekz_stdlib::{Predefined, Run};

use super::Emitter;
use crate::bytecode::{self, FunctionId, Op, Reg, Spent};
use crate::mir::{Arithmetic, Instruction, Operand};
use crate::operators;

impl Emitter<'_> {
    /// A constant stays out of the registers.
    pub(super) fn arithmetic(&mut self, instruction: &Instruction, which: Arithmetic) {
        use Arithmetic::*;
        let (left, right) = match (which, &instruction.operands[..]) {
            (Add | Multiply, [left @ Operand::Constant(number), right])
                if number.is_number() && right.variable().is_some() =>
            {
                (right, left)
            }
            (Subtract | Divide, [Operand::Constant(left), right]) if right.variable().is_some() => {
                let (a, b) = (self.constant(left), self.register(right));
                return self.give(instruction, |dst| match which {
                    Subtract => Op::ConstantMinus { dst, a, b },
                    _ => Op::ConstantOver { dst, a, b },
                });
            }
            (_, operands) => (&operands[0], &operands[1]),
        };
        let a = self.register(left);
        match (which, right.as_integer(), right) {
            (Add, Some(b), _) => self.give(instruction, |dst| Op::AddInt { dst, a, b }),
            (Subtract, Some(b), _) => self.give(instruction, |dst| Op::SubtractInt { dst, a, b }),
            (Multiply, Some(b), _) => self.give(instruction, |dst| Op::MultiplyInt { dst, a, b }),
            (Divide, Some(b @ 1..), _) => self.give(instruction, |dst| Op::DivideInt { dst, a, b }),
            (Modulo, Some(b @ 1..), _) if b.count_ones() == 1 => {
                self.give(instruction, |dst| Op::Mask { dst, a, b })
            }
            (Modulo, Some(b @ 1..), _) => self.give(instruction, |dst| Op::ModuloInt { dst, a, b }),
            (Quotient, Some(b @ 1..), _) => self.give(instruction, |dst| Op::QuotientInt { dst, a, b }),
            (Add | Subtract | Multiply | Divide | Modulo, _, Operand::Constant(right)) => {
                let b = self.constant(right);
                self.give(instruction, |dst| match which {
                    Add => Op::AddConstant { dst, a, b },
                    Subtract => Op::SubtractConstant { dst, a, b },
                    Multiply => Op::MultiplyConstant { dst, a, b },
                    Divide => Op::DivideConstant { dst, a, b },
                    _ => Op::ModuloConstant { dst, a, b },
                });
            }
            _ => {
                let b = self.register(right);
                self.give(instruction, |dst| match which {
                    Add => Op::Add { dst, a, b },
                    Subtract => Op::Subtract { dst, a, b },
                    Multiply => Op::Multiply { dst, a, b },
                    Divide => Op::Divide { dst, a, b },
                    Modulo => Op::Modulo { dst, a, b },
                    Quotient => Op::Quotient { dst, a, b },
                });
            }
        }
    }

    pub(super) fn sign(&mut self, instruction: &Instruction, sign: Sign) {
        match (sign, &instruction.operands[..]) {
            (Sign::Size, [train]) => {
                let (train, spent) = self.spent_root(train);
                self.give(instruction, |dst| Op::Size { spent, dst, train });
            }
            (Sign::Minus, [_]) => {
                self.monadic(instruction, operators::monadic(sign), |spent, dst, a, function| Op::Negate {
                    spent,
                    dst,
                    a,
                    function,
                })
            }
            (Sign::About, [_]) => {
                self.monadic(instruction, operators::monadic(sign), |spent, dst, a, function| {
                    Op::Approximate { spent, dst, a, function }
                })
            }
            (Sign::Power, [_, power]) if power.as_integer() == Some(2) => {
                self.monadic(instruction, operators::square, |spent, dst, a, function| Op::Square {
                    spent,
                    dst,
                    a,
                    function,
                })
            }
            // A text that nobody else needs is extended where it is.
            (Sign::Join, [head @ Operand::Move(_), tail]) => {
                let text = self.register(head);
                let (src, spent) = self.spent(tail);
                self.push(Op::Append { spent, src, text: text.into() });
                self.deliver(instruction, instruction.results[0], text);
            }
            (_, [_]) => self.native(instruction, Run::Monadic(operators::monadic(sign))),
            _ => self.native(instruction, Run::Dyadic(operators::dyadic(sign))),
        }
    }

    /// The functions that programs use most have instructions of their own.
    pub(super) fn predefined(&mut self, instruction: &Instruction, function: &'static Predefined) {
        match (operators::built_in_name(function), function.run, &instruction.operands[..]) {
            ("abs", Run::Monadic(run), _) => {
                self.monadic(instruction, run, |spent, dst, a, function| Op::Abs { spent, dst, a, function })
            }
            ("floor", Run::Monadic(run), _) => self
                .monadic(instruction, run, |spent, dst, a, function| Op::Floor { spent, dst, a, function }),
            ("item", _, [train, position]) => {
                let (train, spent) = self.spent_root(train);
                let position = self.register(position);
                self.give(instruction, |dst| Op::Item { spent, dst, position, train });
            }
            (name @ ("lesser" | "greater"), run, _) => {
                self.dyadic(instruction, run, |spent, dst, [a, b], function| Op::Extreme {
                    is_max: name == "greater",
                    spent,
                    dst,
                    a,
                    b,
                    function,
                })
            }
            (_, run, _) => self.native(instruction, run),
        }
    }

    pub(super) fn native(&mut self, instruction: &Instruction, run: Run) {
        match run {
            Run::Monadic(run) => self.monadic(instruction, run, |spent, dst, a, function| Op::Monadic {
                spent,
                dst,
                a,
                function,
            }),
            Run::Dyadic(_) => self.dyadic(instruction, run, |spent, dst, [a, b], function| Op::Dyadic {
                spent,
                dst,
                a,
                b,
                function,
            }),
            Run::Zeroadic(_) => {
                let function = self.function(run);
                self.give(instruction, |dst| Op::Zeroadic { dst, function })
            }
        }
    }

    /// `op` takes what is spent, the result, the operand and the function.
    fn monadic(
        &mut self,
        instruction: &Instruction,
        run: operators::Monadic,
        op: impl FnOnce(Spent, Reg, Reg, FunctionId) -> Op,
    ) {
        let function = self.function(Run::Monadic(run));
        let (a, spent) = self.spent(&instruction.operands[0]);
        self.give(instruction, |dst| op(spent, dst, a, function));
    }

    fn dyadic(
        &mut self,
        instruction: &Instruction,
        run: Run,
        op: impl FnOnce(Spent, Reg, [Reg; 2], FunctionId) -> Op,
    ) {
        let function = self.function(run);
        let (operands, spent) = self.both_spendable(&instruction.operands);
        self.give(instruction, |dst| op(spent, dst, operands, function));
    }

    fn function(&mut self, run: Run) -> FunctionId {
        FunctionId(bytecode::add(&mut self.program.tables.functions, run))
    }
}
