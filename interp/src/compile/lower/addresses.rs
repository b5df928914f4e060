//! Lowers addresses: evaluates their keys and bounds, and acts on the locations.

use ekz_parser::source::Span;
use smallvec::SmallVec;

use super::Lowering;
use super::expressions::Input;
use crate::mir::{Change, Condition, Operand, Operation, Shape, Var};
use crate::resolve::tree::{Address, Expr};

/// An address whose keys and bounds have been evaluated.
#[derive(Clone)]
pub(super) struct Location {
    pub root: Var,
    pub keys: SmallVec<[Operand; 2]>,
    /// Which part of a text it is.
    pub selection: Option<Operand>,
    pub span: Span,
    /// For an argument such as `f[x]`: its value if f is a stored function, so that it is no address after all.
    pub computed: Option<Var>,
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
        self.require_given_variable(address.variable, address.variable_span);
        Location {
            computed: None,
            root: self.variable(address.variable),
            keys: SmallVec::new(),
            selection: None,
            span: address.span,
        }
    }

    /// Whether an argument with keys is an address shows only when it is reached.
    pub(super) fn locate_argument(&mut self, address: &Address) -> Location {
        if address.keys.is_empty() || !self.context.definitions.exposure.has_stored_code() {
            return self.locate(address);
        }
        let mut location = self.locate_entry(address);
        let computed = self.value(Operation::Copy, [Operand::UNSET]);
        let selection =
            (!address.trims.is_empty()).then(|| self.value(Operation::Copy, [Operand::integer(0)]));
        let meets_function = self.temporary();
        self.act(Change::MeetsFunction, &location, Some(meets_function), []);
        let [applied, addressed, after] = [(); 3].map(|()| self.new_block());
        self.branch(Condition::Holds, [Operand::Read(meets_function)], applied, addressed);

        self.start(applied);
        let mut value = self.value(Operation::Copy, [Operand::Read(location.root)]);
        for (key, step) in location.keys.iter().zip(address.keys) {
            value = self.at_span(step.span, |this| this.select(Operand::Read(value), key.clone()));
        }
        for step in address.trims {
            let inputs = vec![Input::Evaluated(Operand::Read(value)), Input::Expr(&step.operand)];
            value = self.at_span(step.span, |this| this.operator(step.operator, inputs));
        }
        self.copy(computed, Operand::Read(value));
        self.goto(after);

        self.start(addressed);
        if let Some((selection, narrowed)) = selection.zip(self.narrowed(location.clone(), address).selection)
        {
            self.copy(selection, narrowed);
        }
        self.start(after);
        location.selection = selection.map(Operand::Read);
        location.computed = Some(computed);
        location
    }

    fn locate_existing(&mut self, address: &Address) -> Location {
        let entry = self.locate_entry(address);
        self.narrowed(entry, address)
    }

    fn locate_entry(&mut self, address: &Address) -> Location {
        let keys = address.keys.iter().map(|step| self.expression(&step.operand)).collect();
        let root = self.checked(address.variable, address.variable_span);
        Location { root, keys, selection: None, span: address.span, computed: None }
    }

    /// The part of the text at `location` that the bounds of an address select.
    fn narrowed(&mut self, mut location: Location, address: &Address) -> Location {
        location.selection = (!address.trims.is_empty()).then_some(Operand::integer(0));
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
            Change::MeetsFunction
            | Change::Require
            | Change::Verify
            | Change::Narrow(_)
            | Change::Peek
            | Change::Refresh => Operand::Read(location.root),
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
