//! Compiles PUT, of one value or of several at once, and READ and loop names, which store in the same way.

use ekz_parser::expression::Sign;
use ekz_parser::source::{Problem, deeper};
use foldhash::{HashMap, HashSet};

use super::addresses::Location;
use super::expressions::Input;
use super::operators::{are_same, is_quiet};
use super::{Compiler, Operand};
use crate::bytecode::{Action, Op, Place, Reg, Root, Spent};
use crate::resolve::tree::{Address, Expr, ExprKind, Pattern, Step};

impl Compiler<'_, '_> {
    pub(super) fn put(&mut self, value: &Expr, target: &Expr) {
        let Some(address) = target.address() else { return self.put_several(value, target) };
        if self.context.optimises && self.change_in_place(value, &address) {
            return;
        }
        let (root, flag) = self.home(address.variable);
        if let (Ok(register), [], []) = (root.split(), address.keys, address.trims) {
            self.expression(value, Operand::variable(register));
            return self.mark(flag);
        }
        if let (Some(value), [_], []) = (self.immediate(Input::Expr(value)), address.keys, address.trims)
            && !matches!(address.keys[0].operand.kind, ExprKind::Compound(_))
        {
            let location = self.locate(&address);
            self.mark(flag);
            return self.emit(Op::StoreInt { key: location.place.keys[0], table: root, value });
        }
        let src = self.operand(value);
        if let ([key], [], true) = (address.keys, address.trims, self.context.optimises)
            && let ExprKind::Compound(fields) = &key.operand.kind
            && let [a, b] = &fields[..]
        {
            let table = self.read(address.variable, address.variable_span);
            let fields = [a, b].map(|field| self.operand(field).register);
            self.mark(flag);
            return self.emit(Op::StorePair {
                spent: Spent::of(src.is_temporary),
                fields,
                src: src.register,
                table,
            });
        }
        let location = self.locate(&address);
        self.mark(location.flag);
        self.store(&location, src);
    }

    /// `PUT s^x IN s` and `PUT s@n IN s` change the text where it is. Tells whether this is such a statement.
    fn change_in_place(&mut self, value: &Expr, address: &Address) -> bool {
        let ExprKind::Chain(first, steps) = &value.kind else { return false };
        let Some((keys, changes)) = steps.split_at_checked(address.keys.len()) else { return false };
        let is_same_key = |(own, other): (&Step, &Step)| {
            own.is_selection() && is_quiet(&own.operand) && are_same(&own.operand, &other.operand)
        };
        if first.variable() != Some(address.variable)
            || !address.trims.is_empty()
            || !keys.iter().zip(address.keys).all(is_same_key)
        {
            return false;
        }
        match changes {
            [trim] if keys.is_empty() && trim.trim().is_some() => {
                let (text, count) =
                    (self.read(address.variable, first.span), self.operand(&trim.operand).register);
                self.emit_at(trim.span, Op::Trim { beheads: trim.is_sign(Sign::Behead), count, text });
            }
            [join, more @ ..] if changes.iter().all(|step| step.is_sign(Sign::Join)) => {
                let (text, location) = (self.read(address.variable, first.span), self.locate(address));
                let joined = self.prefix(&join.operand, more);
                let src = self.load(joined);
                match location.is_whole_variable() {
                    true => self.emit_at(
                        value.span,
                        Op::Append { spent: Spent::of(src.is_temporary), src: src.register, text },
                    ),
                    false => self.act(Action::Append, &location, src),
                }
            }
            _ => return false,
        }
        self.mark(self.home(address.variable).1);
        true
    }

    /// All values, then all addresses, and only then the first store.
    fn put_several(&mut self, value: &Expr, target: &Expr) {
        if let ExprKind::Compound(targets) = &target.kind
            && let Some(inputs) = Input::Expr(value).fields(targets.len()).filter(|_| self.context.optimises)
            && let Some(registers) = self.distinct_registers(targets)
        {
            self.put_in_registers(inputs, &registers);
            return targets.iter().filter_map(Expr::variable).for_each(|one| self.mark(self.home(one).1));
        }
        if self.put_integers_in_tables(value, target).is_some() {
            return;
        }
        let mut values = Vec::new();
        self.split(Input::Expr(value), target, &mut values);
        let locations = self.locate_all(target);
        self.store_all(&locations, &values);
    }

    /// `PUT 0, 0 IN a[i], b[j]`, if this is such a statement.
    fn put_integers_in_tables(&mut self, value: &Expr, target: &Expr) -> Option<()> {
        let ExprKind::Compound(targets) = &target.kind else { return None };
        let values: Vec<i32> = Input::Expr(value)
            .fields(targets.len())?
            .into_iter()
            .map(|field| self.immediate(field))
            .collect::<Option<_>>()?;
        let table = |target: &Expr| {
            Some(
                self.home(
                    target.address().filter(|one| one.keys.len() == 1 && one.trims.is_empty())?.variable,
                )
                .0,
            )
        };
        if targets.iter().map(table).collect::<Option<HashSet<Root>>>()?.len() < targets.len() {
            return None;
        }
        let locations = self.locate_all(target);
        locations.iter().for_each(|location| self.mark(location.flag));
        for (Location { place, .. }, value) in locations.iter().zip(values) {
            self.emit(Op::StoreInt { key: place.keys[0], table: place.root, value });
        }
        Some(())
    }

    fn distinct_registers(&self, targets: &[Expr]) -> Option<Vec<Reg>> {
        let registers: Vec<Reg> = targets
            .iter()
            .map(|target| self.home(target.variable()?).0.split().ok())
            .collect::<Option<_>>()?;
        (registers.iter().collect::<HashSet<_>>().len() == registers.len()).then_some(registers)
    }

    /// What is evaluated last, and any constant, can go straight into its variable.
    fn put_in_registers(&mut self, inputs: Vec<Input>, registers: &[Reg]) {
        let (last, mut pending) = (inputs.iter().rposition(|input| input.constant().is_none()), Vec::new());
        for (index, (input, &register)) in inputs.into_iter().zip(registers).enumerate() {
            match input.constant() {
                Some(_) => pending.push((input, register)),
                None if Some(index) == last => self.load_into(input, Operand::variable(register)),
                None => pending.push((Input::temporary(self.copied(input)), register)),
            }
        }
        pending.into_iter().for_each(|(input, register)| self.load_into(input, Operand::variable(register)));
    }

    /// Evaluates `input` into one temporary for each location of `target`.
    fn split(&mut self, input: Input, target: &Expr, values: &mut Vec<Reg>) {
        match (&target.kind, input) {
            (ExprKind::Compound(targets), _) => {
                let fields = self.fields_of(input, targets.len());
                deeper(|| {
                    fields
                        .into_iter()
                        .zip(targets)
                        .for_each(|(field, target)| self.split(field, target, values))
                });
            }
            (_, Input::Value(operand)) if operand.is_temporary => values.push(operand.register),
            _ => values.push(self.copied(input)),
        }
    }

    fn store_all(&mut self, locations: &[Location], values: &[Reg]) {
        let mut by_root = HashMap::<Root, Vec<usize>>::default();
        for (index, location) in locations.iter().enumerate().filter(|(_, one)| one.place.kept.is_none()) {
            by_root.entry(location.place.root).or_default().push(index);
        }
        // Two locations of one depth are compared beforehand; any more tangled are looked at afterwards.
        let mut is_verified = vec![false; locations.len()];
        for (index, location) in locations.iter().enumerate() {
            match by_root.get(&location.place.root).map_or(&[][..], |group| &group[..]) {
                [] | [_] => {}
                &[one, other] if locations[one].place.keys.len() == locations[other].place.keys.len() => {
                    if index == other {
                        self.check_apart([&locations[one], location], [values[one], values[other]]);
                    }
                }
                _ => is_verified[index] = location.place.kept.is_none(),
            }
        }
        let flags: indexmap::IndexSet<Reg> = locations.iter().filter_map(|location| location.flag).collect();
        flags.into_iter().for_each(|flag| self.mark(Some(flag)));
        let parts = || locations.iter().zip(values).zip(&is_verified);
        parts().for_each(|((location, &register), &is_kept)| {
            self.store(location, Operand { register, is_temporary: !is_kept })
        });
        for ((location, &value), _) in parts().filter(|(_, is_verified)| **is_verified) {
            self.act(Action::Verify, location, Operand::temporary(value));
        }
    }

    /// Fails if two locations in one variable are the same and get different values.
    fn check_apart(&mut self, [one, other]: [&Location; 2], [a, b]: [Reg; 2]) {
        let (apart, same, spent) = (self.label(), self.label(), Spent::NONE);
        let mut keys = one.place.keys.iter().zip(&other.place.keys);
        self.emit(keys.next().map_or(Op::Jump { to: same }, |(&a, &b)| Op::JumpEqual {
            spent,
            a,
            b,
            to: same,
        }));
        self.out_of_line(|this| {
            this.place(same);
            keys.for_each(|(&a, &b)| this.emit(Op::JumpUnequal { spent, a, b, to: apart }));
            this.emit(Op::JumpEqual { spent, a, b, to: apart });
            this.fail(Problem::new(one.span, crate::vm::PUT_TWICE));
        });
        self.place(apart);
    }

    pub(super) fn read_input(&mut self, target: &Expr, example: Option<&Expr>) {
        let locations = self.locate_all(target);
        let example = example.map(|example| self.evaluated(example));
        let (dst, mut values) = (self.temporary(), Vec::new());
        match example {
            Some(example) => {
                self.emit(Op::ReadExpression { dst });
                self.emit(Op::CheckExample { value: dst, example });
            }
            None => self.emit(Op::ReadRaw { dst }),
        }
        self.split(Input::temporary(dst), target, &mut values);
        self.store_all(&locations, &values);
    }

    /// Gives the names of a naming the value in a temporary.
    pub(super) fn bind(&mut self, pattern: &Pattern, src: Reg) {
        match pattern {
            Pattern::Variable(variable) => {
                let (root, flag) = self.home(*variable);
                self.mark(flag);
                self.store(
                    &Location {
                        place: Place { root, keys: Vec::new(), kept: None },
                        flag,
                        span: self.site.span,
                    },
                    Operand::temporary(src),
                );
            }
            Pattern::Compound(fields) => {
                let first = self.reserve(fields.len());
                self.emit(Op::Unpack { spent: Spent::of(true), first, count: fields.len() as u16, src });
                deeper(|| {
                    fields.iter().enumerate().for_each(|(index, field)| self.bind(field, first.plus(index)))
                });
            }
        }
    }
}
