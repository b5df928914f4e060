//! The statements that change what is at an address.

use ekz_parser::source::deeper;

use super::super::findings::Check;
use super::super::lattice::{Column, Type};
use super::super::operations::Comparison;
use super::super::state::{Origin, Slot};
use super::{Flow, Found, Scope};
use crate::resolve::tree::{Address, Expr, ExprKind};

/// An address whose keys have been worked out.
struct Location<'p> {
    address: Address<'p>,
    keys: Vec<(Found, Option<Column>)>,
}

impl<'p> Flow<'p> {
    pub fn put(&mut self, scope: &Scope<'p>, value: &'p Expr, target: &'p Expr) {
        let earlier_faults = self.log.faults.len();
        let mut values = Vec::new();
        self.pair_values(scope, value, target, &mut values);
        // `PUT n + 1 IN n` does not get n going, however often it is tried.
        let missing: Vec<_> =
            self.log.faults[earlier_faults..].iter().filter_map(|it| it.unset.clone()).collect();
        values.retain(|(_, target)| {
            let name =
                target.variable().filter(|_| !missing.is_empty()).map(|it| self.name(&scope.frame, it));
            !name.is_some_and(|name| missing.iter().any(|(unset, _)| *unset == name))
        });
        self.store_all(scope, values);
    }

    pub fn read_input(&mut self, scope: &Scope<'p>, target: &'p Expr, example: Option<&'p Expr>) {
        let input = match example {
            Some(example) => {
                let found = self.expression(scope, example);
                // The input is an expression, which may call any function.
                self.run.raised = Type::ANY;
                Found::new(self.types.like_example(found.of), example.span)
            }
            None => Found::new(Type::TEXT, target.span),
        };
        let mut values = Vec::new();
        self.spread(scope, input, target, &mut values);
        self.store_all(scope, values);
    }

    /// Finds the value for each location of a target.
    fn pair_values(
        &mut self,
        scope: &Scope<'p>,
        value: &'p Expr,
        target: &'p Expr,
        values: &mut Vec<(Type, &'p Expr)>,
    ) {
        match (&value.kind, &target.kind) {
            (ExprKind::Compound(fields), ExprKind::Compound(targets)) if fields.len() == targets.len() => {
                deeper(|| {
                    fields
                        .iter()
                        .zip(targets)
                        .for_each(|(field, target)| self.pair_values(scope, field, target, values))
                })
            }
            _ => {
                let found = self.expression(scope, value);
                self.spread(scope, found, target, values);
            }
        }
    }

    fn spread(
        &mut self,
        scope: &Scope<'p>,
        value: Found,
        target: &'p Expr,
        values: &mut Vec<(Type, &'p Expr)>,
    ) {
        let ExprKind::Compound(targets) = &target.kind else {
            let is_part_of_text = target.address().is_some_and(|address| !address.trims.is_empty());
            let needs = if is_part_of_text { Type::TEXT } else { Type::ANY };
            return values.push((self.require(scope, &value, needs, &|| "a part of a text".into()), target));
        };
        let fields = self.unpack(scope, &value, targets.len());
        deeper(|| {
            fields
                .into_iter()
                .zip(targets)
                .for_each(|(field, target)| self.spread(scope, field, target, values))
        });
    }

    fn store_all(&mut self, scope: &Scope<'p>, values: Vec<(Type, &'p Expr)>) {
        let locate = |(value, target)| Some((value, self.locate(scope, target)?));
        for (value, location) in values.into_iter().filter_map(locate).collect::<Vec<_>>() {
            let Location { address, keys } = &location;
            match keys.split_last() {
                _ if !address.trims.is_empty() => self.change(scope, &location, keys, |this, text| {
                    let usable = this.require(scope, text, Type::TEXT, &|| "a part of a text".into());
                    if usable.is_nothing() { usable } else { Type::TEXT }
                }),
                None => self.give(scope, address.variable, value, address.variable_span),
                Some(((key, column), outer)) => self.change(scope, &location, outer, |this, table| {
                    let usable = this.require(scope, table, Type::ANY_TABLE, &|| "selecting with [ ]".into());
                    match this.require_key(scope, table, usable, key) && !value.is_nothing() {
                        true => this.types.with_associate(usable, key.of, column.as_ref(), value),
                        false => Type::NOTHING,
                    }
                }),
            }
        }
    }

    fn locate(&mut self, scope: &Scope<'p>, target: &'p Expr) -> Option<Location<'p>> {
        let address = target.address()?;
        let keys = address.keys.iter().map(|step| &step.operand);
        let keys =
            keys.map(|key| (self.expression(scope, key), key.constant().and_then(Column::of))).collect();
        for step in address.trims {
            let bound = self.expression(scope, &step.operand);
            self.require(scope, &bound, Type::NUMBER, &|| "a part of a text".into());
        }
        Some(Location { address, keys })
    }

    /// Replaces what these keys of a location lead to. If `change` gives nothing, the variable stays as it is.
    fn change(
        &mut self,
        scope: &Scope<'p>,
        location: &Location,
        keys: &[(Found, Option<Column>)],
        change: impl FnOnce(&mut Self, &Found) -> Type,
    ) {
        let address = &location.address;
        let mut inner = self.read(scope, address.variable, address.variable_span);
        let mut tables = Vec::with_capacity(keys.len());
        for ((key, column), step) in keys.iter().zip(address.keys) {
            let usable = self.require_filled(scope, &inner, Type::TABLE, &|| "selecting with [ ]".into());
            if !self.require_key(scope, &inner, usable, key) {
                return;
            }
            inner = Found::new(self.types.associate(usable, column.as_ref()), step.span)
                .with_origin(inner.origin);
            tables.push(usable);
        }
        let mut changed = change(self, &inner);
        if changed.is_nothing() {
            return;
        }
        for (table, (_, column)) in tables.into_iter().zip(keys).rev() {
            changed = self.types.with_associate(table, Type::NOTHING, column.as_ref(), changed);
        }
        let place = self.place(&scope.frame, address.variable);
        let old = self.slot(place);
        // The type comes from where it has last changed.
        let origin = if old.of == changed { old.origin } else { Origin::Given(self.run.here) };
        if self.is_reached() {
            self.assign(place, Slot::holding(changed, origin));
        }
    }

    pub fn insert(&mut self, scope: &Scope<'p>, entry: &'p Expr, list: &'p Expr) {
        let entry = self.expression(scope, entry);
        let Some(location) = self.locate(scope, list) else { return };
        self.change(scope, &location, &location.keys, |this, list| {
            let usable = this.require(scope, list, Type::ANY_LIST, &|| "INSERT".into());
            if this.types.may_be(usable, Type::EMPTY) && !entry.of.is_nothing() {
                this.pass(scope, entry.span, Check::Pair);
            } else if !this.require_entry(scope, &entry, list, usable) {
                return Type::NOTHING;
            }
            let entries = this.types.shape(usable).entry;
            let entries = this.types.union(entries, entry.of);
            this.types.list(entries)
        });
    }

    pub fn remove(&mut self, scope: &Scope<'p>, entry: &'p Expr, list: &'p Expr) {
        let entry = self.expression(scope, entry);
        let Some(location) = self.locate(scope, list) else { return };
        self.change(scope, &location, &location.keys, |this, list| {
            let usable = this.require_filled(scope, list, Type::LIST, &|| "REMOVE".into());
            if this.require_entry(scope, &entry, list, usable) {
                this.types.or_empty(usable)
            } else {
                Type::NOTHING
            }
        });
    }

    /// Whether a value can stand among the entries that a list has.
    fn require_entry(&mut self, scope: &Scope, entry: &Found, list: &Found, usable: Type) -> bool {
        let entries = self.types.shape(usable).entry;
        if entries.is_nothing() || entry.of.is_nothing() {
            return false;
        }
        if !self.types.are_comparable(entry.of, entries, Comparison::Order) {
            let (has, entries) = (self.types.describe(entry.of), self.types.describe_many(entries));
            let list_name = if list.variable.is_some() { list.subject() } else { "the list".into() };
            let message =
                format!("the entries of {list_name} are {entries}, but {} is {has}", entry.subject());
            self.fail_for(scope, Check::Pair, &[entry, list], message);
            return false;
        }
        self.pass(scope, entry.span, Check::Pair);
        if entries != Type::ANY {
            self.narrow(entry, self.types.partners(entries, Comparison::Order));
        }
        true
    }

    pub fn delete(&mut self, scope: &Scope<'p>, target: &'p Expr) {
        let locations: Vec<Location> =
            target.leaves().into_iter().filter_map(|leaf| self.locate(scope, leaf)).collect();
        for location in &locations {
            let Some(((key, _), outer)) = location.keys.split_last() else {
                if self.is_reached() {
                    let gone = Slot { origin: Origin::Given(self.run.here), ..Slot::default() };
                    self.assign(self.place(&scope.frame, location.address.variable), gone);
                }
                continue;
            };
            self.change(scope, location, outer, |this, table| {
                let usable = this.require_filled(scope, table, Type::TABLE, &|| "DELETE".into());
                if this.require_key(scope, table, usable, key) {
                    this.types.or_empty(usable)
                } else {
                    Type::NOTHING
                }
            });
        }
    }
}
