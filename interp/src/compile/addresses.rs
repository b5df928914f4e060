//! Compiles addresses: evaluates their keys and bounds, and acts on the locations.

use ekz_parser::source::Span;
use ekz_stdlib::Trim;
use foldhash::HashSet;

use super::{Compiler, Operand};
use crate::bytecode::{self, Action, Op, Place, Reg, Root, Spent};
use crate::resolve::tree::{Address, Expr};

/// An address whose keys and bounds have been evaluated.
#[derive(Clone)]
pub struct Location {
    pub place: Place,
    /// To be set when it is written.
    pub flag: Option<Reg>,
    pub span: Span,
}

impl Location {
    pub fn is_whole_variable(&self) -> bool {
        self.place.keys.is_empty() && self.place.kept.is_none()
    }
}

impl Compiler<'_, '_> {
    pub(super) fn change_list(&mut self, action: Action, item: &Expr, list: &Expr) {
        let item = self.operand(item);
        let Some(address) = list.address() else { return };
        let (location, list) = (self.locate(&address), self.read(address.variable, address.variable_span));
        let (spent, src) = (Spent::of(item.is_temporary), item.register);
        self.mark(location.flag);
        match (location.is_whole_variable(), action) {
            (true, Action::Insert) => self.emit(Op::Insert { spent, src, list }),
            (true, _) => self.emit(Op::Remove { spent, src, list }),
            (false, _) => self.act(action, &location, item),
        }
    }

    pub(super) fn delete(&mut self, target: &Expr) {
        let (locations, unused) = (self.locate_all(target), Operand::variable(Reg::FIRST));
        for address in target.leaves().iter().filter_map(|leaf| leaf.address()) {
            self.read(address.variable, address.variable_span);
        }
        locations.iter().for_each(|location| self.act(Action::Require, location, unused));
        for location in &locations {
            self.mark(location.flag);
            self.act(Action::Delete, location, unused);
        }
    }

    /// Locates each address, copying the keys that a store into another could change.
    pub(super) fn locate_all(&mut self, target: &Expr) -> Vec<Location> {
        let leaves = target.leaves();
        let addresses: Vec<Address> = leaves.iter().filter_map(|leaf| leaf.address()).collect();
        let changed: HashSet<Root> = addresses.iter().map(|address| self.home(address.variable).0).collect();
        let key = |this: &mut Self, key: &Expr| match key.variable() {
            Some(variable) if !changed.contains(&this.home(variable).0) => this.operand(key).register,
            _ => this.evaluated(key),
        };
        addresses.iter().map(|address| self.locate_with(address, &key, &|this| this.reserve(2))).collect()
    }

    /// Locates an address that is used at once.
    pub(super) fn locate(&mut self, address: &Address) -> Location {
        self.locate_with(address, &|this, key| this.operand(key).register, &|this| this.reserve(2))
    }

    /// `key` evaluates a key; `bounds` gives the two registers for a text selection.
    pub(super) fn locate_with(
        &mut self,
        address: &Address,
        key: &dyn Fn(&mut Self, &Expr) -> Reg,
        bounds: &dyn Fn(&mut Self) -> Reg,
    ) -> Location {
        let (root, flag) = self.home(address.variable);
        if !(address.keys.is_empty() && address.trims.is_empty()) {
            self.read(address.variable, address.variable_span);
        }
        let keys = address.keys.iter().map(|step| key(self, &step.operand)).collect();
        let kept = (!address.trims.is_empty()).then(|| bounds(self));
        let location = Location { place: Place { root, keys, kept }, flag, span: address.span };
        kept.into_iter()
            .flat_map(|kept| [kept, kept.plus(1)])
            .for_each(|dst| self.emit(Op::Int { dst, value: 0 }));
        for step in address.trims {
            self.scoped(|this| {
                let bound = this.operand(&step.operand);
                this.act(
                    if step.trim() == Some(Trim::Behead) { Action::Behead } else { Action::Curtail },
                    &location,
                    bound,
                );
            });
        }
        location
    }

    pub(super) fn store(&mut self, location: &Location, value: Operand) {
        let (spent, src, root) = (Spent::of(value.is_temporary), value.register, location.place.root);
        let op = match (root.split(), &location.place.keys[..], location.place.kept) {
            (Ok(dst), [], None) if value.is_temporary => Op::Take { dst, src },
            (Ok(dst), [], None) => Op::Move { dst, src },
            (Err(global), [], None) => Op::SetGlobal { spent, src, global },
            (Ok(table), &[key], None) => Op::Store { spent, table, key, src },
            (Err(table), &[key], None) => Op::StoreGlobal { spent, key, src, table },
            (_, &[one, two], None) => Op::StoreTwice { spent, keys: [one, two], src, table: root },
            _ => return self.act(Action::Put, location, value),
        };
        self.emit(op);
    }

    pub(super) fn act(&mut self, action: Action, location: &Location, value: Operand) {
        let place = bytecode::add(&mut self.program.places, location.place.clone());
        let is_about_value = matches!(action, Action::Put | Action::Insert | Action::Remove | Action::Append);
        let span = if is_about_value { self.site.span } else { location.span };
        self.emit_at(
            span,
            Op::Place { action, spent: Spent::of(value.is_temporary), value: value.register, place },
        );
    }
}
