//! Compiles functions and predicates: their frames, and calls of them in line or not.

use std::rc::Rc;

use ekz_parser::source::{Span, deeper};

use super::code::Label;
use super::expressions::Input;
use super::{Compiler, Ending, Env, Exits, Operand, Slot};
use crate::bytecode::{Op, Reg};
use crate::definitions::HowToId;
use crate::resolve::layout::{Layout, Names, Passed};
use crate::resolve::tree::{Kind, StmtKind, Variable};

impl Compiler<'_, '_> {
    /// The body of a function or predicate in a frame of its own; `undoes` if it can change permanent variables.
    pub(super) fn function_frame(&mut self, undoes: bool) {
        let routine = self.routine();
        let (yes, no) = (self.target(), self.target());
        let result = (undoes || routine.has_guards).then(|| self.temporary());
        self.env.exits.ending = match (routine.kind, result) {
            (Kind::Predicate, _) => Ending::Outcome { yes, no },
            (_, Some(result)) => Ending::Value(yes, result),
            (_, None) => Ending::Frame,
        };
        self.without_effects(undoes, Self::main_body);
        for (target, value) in [(yes, 1), (no, 0)] {
            self.place(target.label);
            let src = result.unwrap_or(Reg::FIRST);
            if routine.kind == Kind::Predicate {
                self.emit(Op::Int { dst: src, value });
            }
            self.emit(Op::Return { src, count: self.highest as u16 });
        }
    }

    /// If `undoes`, what `body` does to permanent variables is dropped when it ends.
    pub(super) fn without_effects(&mut self, undoes: bool, body: impl FnOnce(&mut Self)) {
        if !undoes {
            return body(self);
        }
        self.emit(Op::BeginScratch);
        self.with_cleanup(body, |this, _| this.emit(Op::EndScratch));
    }

    pub(super) fn call_function(&mut self, id: HowToId, inputs: &[Input], span: Span, into: Operand) {
        if !self.may_inline_function(id) {
            let result = self.call_in_frame(id, inputs, span, into);
            return self.load_into(Input::temporary(result), into);
        }
        let routine = self.context.routine(id);
        // A variable that gets the result may be an operand too, but only the last instruction writes it.
        let result = if routine.has_guards && !into.is_temporary { self.temporary() } else { into.register };
        self.inline_function(id, inputs, span, |this| {
            let end = this.target();
            this.env.exits.ending = Ending::Value(end, result);
            match (&routine.main.body[..], &routine.flaw) {
                ([only], None) if let StmtKind::Return(value) = &only.kind => {
                    this.at_statement(only, |this| this.expression(value, into))
                }
                _ => this.main_body(),
            }
            this.place(end.label);
        });
        self.load_into(Input::temporary(result), into);
    }

    pub(super) fn call_predicate(
        &mut self,
        id: HowToId,
        inputs: &[Input],
        span: Span,
        when: bool,
        to: Label,
    ) {
        if !self.may_inline_function(id) {
            let top = Operand::temporary(self.temporary());
            let outcome = self.call_in_frame(id, inputs, span, top);
            return self.branch_on(outcome, when, to);
        }
        let (taken, end) = (self.label(), self.label());
        let (base, lingering) = self.inline_function(id, inputs, span, |this| {
            let (jumps, goes_on) = (this.target_at(taken), this.target());
            let (yes, no) = if when { (jumps, goes_on) } else { (goes_on, jumps) };
            this.env.exits.ending = Ending::Outcome { yes, no };
            this.main_body();
            this.place(goes_on.label);
        });
        self.jump(end);
        self.place(taken);
        self.clear(base, lingering);
        self.jump(to);
        self.place(end);
    }

    /// Gives the register with the result. The frame starts at `into` if that is the last temporary.
    fn call_in_frame(&mut self, id: HowToId, inputs: &[Input], span: Span, into: Operand) -> Reg {
        let layout = self.context.layout(id);
        let is_last = into.is_temporary && into.register.index() + 1 == self.top;
        let base = if is_last { into.register } else { self.temporary() };
        let start = self.top - 1;
        for (parameter, &input) in layout.main.parameters.iter().zip(inputs) {
            let Passed::Plain(names) = parameter else { continue };
            // Operands lie in order, so what comes after this one is free for a call in it.
            self.top = start;
            self.reserve(if let Names::One(name) = names { name.offset + 1 } else { layout.main.size });
            self.spread(names, base, input);
        }
        let (name, op) = (self.context.routine(id).name.clone(), self.call_op(id, base));
        self.calling(&name, span, |this| this.emit(op));
        base
    }

    /// Compiles `body` in a new scope for the function, and empties its variables after it. Gives those registers.
    fn inline_function(
        &mut self,
        id: HowToId,
        inputs: &[Input],
        span: Span,
        body: impl FnOnce(&mut Self),
    ) -> (Reg, usize) {
        let layout = self.context.layout(id);
        let (base, mut operands) = (self.reserve(layout.variables), Operands::default());
        for (parameter, &input) in layout.main.parameters.iter().zip(inputs) {
            if let Passed::Plain(names) = parameter {
                self.scoped(|this| this.inline_operand(names, base, input, &layout, &mut operands));
            }
        }
        let mut scope = self.inline_scope(id, &layout, base);
        let lingering = if operands.may_linger || !layout.locals.is_empty() { layout.variables } else { 0 };
        operands
            .aliases
            .into_iter()
            .for_each(|(local, register)| scope.locals[local] = Slot { register, flag: None });
        let name = scope.routine.name.clone();
        self.calling(&name, span, |this| {
            this.within(Env { scope: Rc::new(scope), exits: Exits::default() }, body)
        });
        self.clear(base, lingering);
        (base, lingering)
    }

    /// An operand that the function never changes can be the caller's own variable.
    fn inline_operand(
        &mut self,
        names: &Names,
        base: Reg,
        input: Input,
        layout: &Layout,
        operands: &mut Operands,
    ) {
        match (names, input) {
            (Names::One(name), Input::Expr(expr))
                if let Some(Ok(src)) = expr.variable().map(|variable| self.home(variable).0.split())
                    && !layout.written.contains(&Variable::Local(name.local)) =>
            {
                self.operand(expr);
                self.emit_at(expr.span, Op::Require { src });
                operands.aliases.push((name.local, src));
            }
            (Names::One(_), _) => {
                operands.may_linger |= !matches!(input, Input::Expr(expr) if expr.is_surely_plain());
                self.spread(names, base, input);
            }
            (Names::Compound(fields), _) => {
                let values = self.fields_of(input, fields.len());
                deeper(|| {
                    fields
                        .iter()
                        .zip(values)
                        .for_each(|(field, value)| self.inline_operand(field, base, value, layout, operands))
                });
            }
        }
    }
}

#[derive(Default)]
struct Operands {
    aliases: Vec<(usize, Reg)>,
    may_linger: bool,
}
