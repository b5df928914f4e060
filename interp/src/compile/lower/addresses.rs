//! Lowers addresses: evaluates their keys and bounds, and acts on the locations.

use ekz_parser::source::Span;
use smallvec::SmallVec;

use super::Lowering;
use crate::mir::{Change, Operand, Operation, Shape, Var};
use crate::resolve::tree::{Address, Expr};

/// An address whose keys and bounds have been evaluated.
#[derive(Clone)]
pub(super) struct Location {
    pub root: Var,
    pub keys: SmallVec<[Operand; 2]>,
    /// Which part of a text it is.
    pub selection: Option<Operand>,
    pub span: Span,
}

impl Location {
    pub fn is_whole_variable(&self) -> bool {
        self.keys.is_empty() && self.selection.is_none()
    }
}

impl Lowering<'_, '_> {
    pub(super) fn change_list(&mut self, change: Change, item: &Expr, list: &Expr) {
        let item = self.expression(item);
        let Some(address) = list.address() else { return };
        let location = self.locate_existing(&address);
        self.act(change, &location, None, [item]);
        self.mark_written(location.root);
    }

    /// Nothing is deleted unless everything is there.
    pub(super) fn delete(&mut self, target: &Expr) {
        let leaves = target.leaves();
        let addresses = leaves.iter().filter_map(|leaf| leaf.address());
        let locations: Vec<Location> = addresses.map(|address| self.locate_existing(&address)).collect();
        for location in locations.iter().filter(|location| !location.is_whole_variable()) {
            self.at_span(location.span, |this| this.act(Change::Require, location, None, []));
        }
        for location in &locations {
            match location.is_whole_variable() {
                true => self.emit(Operation::Delete, [location.root], []),
                false => self.at_span(location.span, |this| this.act(Change::Delete, location, None, [])),
            }
            self.mark_written(location.root);
        }
    }

    pub(super) fn locate_all(&mut self, target: &Expr) -> Vec<Location> {
        target
            .leaves()
            .iter()
            .filter_map(|leaf| leaf.address())
            .map(|address| self.locate(&address))
            .collect()
    }

    /// A whole variable need not have a value, but one with keys or bounds must.
    pub(super) fn locate(&mut self, address: &Address) -> Location {
        if !address.keys.is_empty() || !address.trims.is_empty() {
            return self.locate_existing(address);
        }
        Location {
            root: self.variable(address.variable),
            keys: SmallVec::new(),
            selection: None,
            span: address.span,
        }
    }

    fn locate_existing(&mut self, address: &Address) -> Location {
        let root = self.checked(address.variable, address.variable_span);
        let keys = address.keys.iter().map(|step| self.expression(&step.operand)).collect();
        let whole_text = (!address.trims.is_empty()).then_some(Operand::integer(0));
        let mut location = Location { root, keys, selection: whole_text, span: address.span };
        for (trim, step) in address.trims.iter().filter_map(|step| Some((step.trim()?, step))) {
            let bound = self.expression(&step.operand);
            let narrowed = self.temporary();
            self.at_span(address.span, |this| {
                this.act(Change::Narrow(trim), &location, Some(narrowed), [bound])
            });
            location.selection = Some(Operand::Read(narrowed));
        }
        location
    }

    pub(super) fn store(&mut self, location: &Location, value: Operand) {
        match location.is_whole_variable() {
            true => self.copy(location.root, value),
            false => self.act(Change::Put, location, None, [value]),
        }
        self.mark_written(location.root);
    }

    pub(super) fn act(
        &mut self,
        change: Change,
        location: &Location,
        result: Option<Var>,
        extra: impl IntoIterator<Item = Operand>,
    ) {
        let root = match change {
            Change::Require | Change::Verify | Change::Narrow(_) | Change::Peek | Change::Refresh => {
                Operand::Read(location.root)
            }
            _ => Operand::Changed(location.root),
        };
        let shape = Shape {
            keys: location.keys.len() as u32,
            is_pair: false,
            has_selection: location.selection.is_some(),
        };
        let place = [root].into_iter().chain(location.keys.iter().chain(&location.selection).cloned());
        self.emit(Operation::Place(change, shape), result, place.chain(extra));
    }
}
