//! Compiles operands and displays. A variable that gets a result is written by the last instruction only, so an
//! error leaves it as it was.

use ekz_parser::source::{Span, deeper};
use ekz_stdlib::{Run, Value};

use super::{Compiler, Operand};
use crate::bytecode::{self, Op, Reg, Spent};
use crate::resolve::tree::{Expr, ExprKind};
use crate::vm::signs;

/// No more values than this are put in registers side by side.
pub const WIDEST_ROW: usize = 200;

/// A value that an instruction needs.
#[derive(Clone, Copy)]
pub(super) enum Input<'a> {
    Expr(&'a Expr),
    Constant(&'a Value),
    /// It has been evaluated.
    Value(Operand),
}

impl<'a> Input<'a> {
    pub fn temporary(register: Reg) -> Self {
        Input::Value(Operand::temporary(register))
    }

    pub fn constant(self) -> Option<&'a Value> {
        match self {
            Input::Expr(expr) => expr.constant(),
            Input::Constant(value) => Some(value),
            Input::Value(_) => None,
        }
    }

    /// The fields, if it can be seen to be a compound of `count`.
    pub fn fields(self, count: usize) -> Option<Vec<Input<'a>>> {
        let fields: Vec<Input> = match (self, self.constant()) {
            (_, Some(Value::Compound(compound))) => compound.fields().iter().map(Input::Constant).collect(),
            (Input::Expr(Expr { kind: ExprKind::Compound(fields), .. }), _) => {
                fields.iter().map(Input::Expr).collect()
            }
            _ => return None,
        };
        (fields.len() == count).then_some(fields)
    }
}

/// The value of an input that fits into an instruction.
pub(super) fn small_integer(input: Input) -> Option<i32> {
    match input.constant()? {
        Value::Int(integer) => i32::try_from(*integer).ok(),
        _ => None,
    }
}

impl Compiler<'_, '_> {
    /// The register of a variable as it is, or a new temporary with the value.
    pub(super) fn operand(&mut self, expr: &Expr) -> Operand {
        match expr.variable() {
            Some(variable) if let Ok(register) = self.home(variable).0.split() => {
                self.read(variable, expr.span);
                Operand::variable(register)
            }
            _ => Operand::temporary(self.evaluated(expr)),
        }
    }

    /// The value of an input, if an instruction is to hold it.
    pub(super) fn immediate(&self, input: Input) -> Option<i32> {
        small_integer(input).filter(|_| self.context.optimises)
    }

    /// A new temporary with the value.
    pub(super) fn evaluated(&mut self, expr: &Expr) -> Reg {
        self.copied(Input::Expr(expr))
    }

    pub(super) fn copied(&mut self, input: Input) -> Reg {
        let register = self.temporary();
        self.load_into(input, Operand::temporary(register));
        register
    }

    /// New temporaries, side by side, with the values.
    pub(super) fn row<'e>(&mut self, exprs: impl IntoIterator<Item = &'e Expr>) -> Reg {
        let first = self.scoped(Self::temporary);
        exprs.into_iter().for_each(|expr| _ = self.evaluated(expr));
        first
    }

    pub(super) fn load(&mut self, input: Input) -> Operand {
        match input {
            Input::Expr(expr) => self.operand(expr),
            Input::Value(operand) => operand,
            Input::Constant(_) => Operand::temporary(self.copied(input)),
        }
    }

    pub(super) fn load_into(&mut self, input: Input, dst: Operand) {
        match input {
            Input::Expr(expr) => self.expression(expr, dst),
            Input::Constant(value) => self.constant(value, dst.register),
            Input::Value(Operand { register: src, is_temporary: true }) if src == dst.register => {}
            Input::Value(Operand { register: src, is_temporary: true }) => {
                self.emit(Op::Take { dst: dst.register, src })
            }
            Input::Value(Operand { register: src, .. }) => self.emit(Op::Move { dst: dst.register, src }),
        }
    }

    /// The fields of a compound, unpacked into temporaries unless they can be seen.
    pub(super) fn fields_of<'e>(&mut self, input: Input<'e>, count: usize) -> Vec<Input<'e>> {
        input.fields(count).unwrap_or_else(|| {
            let (src, first) = (self.load(input), self.reserve(count));
            self.emit(Op::Unpack {
                spent: Spent::of(src.is_temporary),
                first,
                count: count as u16,
                src: src.register,
            });
            (0..count).map(|field| Input::temporary(first.plus(field))).collect()
        })
    }

    pub(super) fn expression(&mut self, expr: &Expr, into: Operand) {
        let (dst, span) = (into.register, expr.span);
        deeper(|| {
            self.scoped(|this| match &expr.kind {
                ExprKind::Constant(value) => this.constant(value, dst),
                ExprKind::Literal(written, make) => {
                    let index = bytecode::add(&mut this.program.literals, (written.clone(), *make));
                    this.emit_at(span, Op::Literal { dst, index });
                }
                ExprKind::Variable(variable) => match this.read(*variable, span).split() {
                    Ok(src) => this.emit_at(span, Op::Move { dst, src }),
                    Err(global) => this.emit_at(span, Op::GetGlobal { dst, global }),
                },
                ExprKind::Compound(fields) if fields.len() > WIDEST_ROW => {
                    this.built(into, |this, list| this.long_compound(fields, list))
                }
                ExprKind::Compound(fields) => {
                    let first = this.row(fields);
                    this.emit_at(span, Op::Compound { dst, first, count: fields.len() as u16 });
                }
                ExprKind::Text(parts) => this.text(parts, span, dst),
                ExprKind::List(entries) => this.list(entries, span, into),
                ExprKind::Table(pairs) if 2 * pairs.len() <= WIDEST_ROW && this.context.optimises => {
                    let first = this.row(pairs.iter().flat_map(|(key, associate)| [key, associate]));
                    this.emit_at(span, Op::Table { dst, first, count: 2 * pairs.len() as u16 });
                }
                ExprKind::Table(pairs) => this.built(into, |this, table| this.table(pairs, table)),
                ExprKind::Zeroadic(callee) => this.apply(*callee, &[], span, into),
                ExprKind::Monadic(operator, operand) => this.monadic(*operator, operand, span, into),
                ExprKind::Chain(first, steps) => this.chain(first, steps, into),
                ExprKind::Refinement(index) => {
                    this.built(into, |this, result| this.expression_refinement(*index, span, result))
                }
                ExprKind::Hole(hole) => {
                    this.built(into, |this, result| this.expression_hole(*hole, span, result))
                }
                ExprKind::Count(hole) => this.count_statements(*hole, dst),
            })
        });
    }

    pub(super) fn constant(&mut self, value: &Value, dst: Reg) {
        let op = match small_integer(Input::Constant(value)) {
            Some(value) => Op::Int { dst, value },
            None => Op::Constant { dst, index: bytecode::add(&mut self.program.constants, value.clone()) },
        };
        self.emit(op);
    }

    /// Lets `build` work on a temporary, and then puts that in `into`.
    pub(super) fn built(&mut self, into: Operand, build: impl FnOnce(&mut Self, Reg)) {
        let register = if into.is_temporary { into.register } else { self.temporary() };
        build(self, register);
        self.load_into(Input::temporary(register), into);
    }

    /// A compound too long for registers is collected in a table first.
    pub(super) fn long_compound(&mut self, fields: &[Expr], table: Reg) {
        self.constant(&Value::empty(), table);
        for (index, field) in fields.iter().enumerate() {
            self.scoped(|this| {
                let (key, src) =
                    (this.copied(Input::Constant(&Value::Int(index as i64))), this.evaluated(field));
                this.emit(Op::StoreNew { table, key, src });
            });
        }
        self.native(
            Run::Monadic(signs::compound_of_items),
            &[Input::temporary(table)],
            self.site.span,
            table,
        );
    }

    fn text(&mut self, parts: &[Expr], span: Span, dst: Reg) {
        let (top, first) = (self.top, self.scoped(Self::temporary));
        let rows = parts.len().div_ceil(WIDEST_ROW);
        for (index, row) in parts.chunks(WIDEST_ROW).enumerate() {
            // The first row starts the text, and each later one is joined to it.
            self.top = top + index.min(1);
            let row_start = self.row(row);
            self.emit_at(
                span,
                Op::Interpolate {
                    dst: if rows == 1 { dst } else { row_start },
                    first: row_start,
                    count: row.len() as u16,
                },
            );
            if index > 0 {
                self.emit_at(span, Op::Append { spent: Spent::of(true), src: row_start, text: first.into() });
            }
        }
        if rows > 1 {
            self.emit(Op::Take { dst, src: first });
        }
    }

    fn list(&mut self, entries: &[(Expr, Option<Expr>)], span: Span, into: Operand) {
        if let [(first, Some(last))] = entries {
            return self.native(
                Run::Dyadic(signs::range),
                &[Input::Expr(first), Input::Expr(last)],
                span,
                into.register,
            );
        }
        if entries.len() <= WIDEST_ROW
            && entries.iter().all(|(_, last)| last.is_none())
            && self.context.optimises
        {
            let first = self.row(entries.iter().map(|(entry, _)| entry));
            return self.emit_at(span, Op::List { dst: into.register, first, count: entries.len() as u16 });
        }
        self.built(into, |this, list| {
            this.constant(&Value::empty(), list);
            for (entry, last) in entries {
                this.scoped(|this| {
                    let first = this.operand(entry);
                    match last.as_ref().map(|last| (this.operand(last).register, last.span)) {
                        Some((last, end)) => this.emit_at(
                            entry.span.to(end),
                            Op::InsertRange { list, first: first.register, last },
                        ),
                        None => this.emit_at(
                            entry.span,
                            Op::Insert {
                                spent: Spent::of(first.is_temporary),
                                src: first.register,
                                list: list.into(),
                            },
                        ),
                    }
                });
            }
        });
    }

    fn table(&mut self, pairs: &[(Expr, Expr)], table: Reg) {
        self.constant(&Value::empty(), table);
        for (key_expr, associate) in pairs {
            self.scoped(|this| {
                let (key, src) = (this.evaluated(key_expr), this.evaluated(associate));
                this.emit_at(key_expr.span, Op::StoreNew { table, key, src });
            });
        }
    }
}
