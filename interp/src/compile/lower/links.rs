//! Keeps a parameter and the address that it was given in step: copy-in, copy-back, and reading it again.
//!
//! The parameter lives in a *cell*, a variable of the caller's that the callee is given. So all this is the caller's
//! code, and a callee never knows an address.

use ekz_parser::source::deeper;

use super::Lowering;
use super::addresses::Location;
use crate::bytecode::flag;
use crate::definitions::Callee;
use crate::mir::{Change, Condition, Operand, Operation, Var};

pub(super) struct Link {
    pub cells: Cells,
    pub located: Located,
    /// How many uses of holes had been lowered when it was copied in.
    pub hole_uses: usize,
}

/// The cells of a naming. A parameter that may be written has a flag, which tells whether it has been.
pub(super) enum Cells {
    One { value: Var, flag: Option<Var> },
    Many(Vec<Cells>),
}

pub(super) enum Located {
    One(Location),
    Many(Vec<Located>),
}

/// One location in a link.
pub struct Argument {
    /// The variable that it is, or is in, and that variable's own flag.
    pub root: Var,
    pub root_flag: Option<Var>,
    pub shape: ArgumentShape,
    pub may_be_written: bool,
    pub callee: Callee,
    /// The number of its call and, if that is of a clause, of the call of the form. Otherwise the two are the same.
    pub call: u32,
    pub form_call: u32,
}

pub enum ArgumentShape {
    /// A whole variable, for one name.
    Whole {
        cell: Var,
        flag: Option<Var>,
    },
    /// `table[key]`, with one key or more, for one name.
    Entry {
        cell: Var,
        keys: Vec<Operand>,
    },
    Other,
}

impl Lowering<'_, '_> {
    pub(super) fn copy_in(&mut self, link: &Link) {
        self.fetch_into_cells(link, Change::Peek);
    }

    /// Shows the callee's side what the caller's side has done.
    pub(super) fn refresh<'l>(&mut self, links: impl IntoIterator<Item = &'l Link>) {
        links.into_iter().for_each(|link| self.fetch_into_cells(link, Change::Refresh));
    }

    /// Shows the caller's side what the callee's side has written since the last time.
    pub(super) fn publish<'l>(&mut self, links: impl IntoIterator<Item = &'l Link>) {
        for link in links {
            self.copy_back(link);
            self.clear_flags(&link.cells);
        }
    }

    pub(super) fn clear_flags(&mut self, cells: &Cells) {
        cells.flags().into_iter().for_each(|own| self.copy(own, Operand::integer(flag::UNTOUCHED)));
    }

    pub(super) fn copy_back(&mut self, link: &Link) {
        let raise = |one, other| self.value(Operation::RaiseFlag, [one, other].map(Operand::Read));
        let Some(flag) = link.cells.flags().into_iter().reduce(raise) else { return };
        let value = self.gather_cells(&link.cells, flag);
        self.put_back(&link.located, Operand::Read(value), flag);
    }

    /// Lists the locations of a call's links, once all its arguments have been evaluated.
    pub(super) fn record(&mut self, links: &[Link], callee: Callee, call: u32, form_call: u32) {
        for link in links {
            let may_be_written = !link.cells.flags().is_empty();
            for location in link.located.each() {
                let shape = match (&link.cells, &link.located, &location.keys[..]) {
                    // A hole in a later argument may have changed the variable since it was copied in.
                    _ if link.hole_uses != self.hole_uses || location.selection.is_some() => {
                        ArgumentShape::Other
                    }
                    (&Cells::One { value, flag }, Located::One(_), []) => {
                        ArgumentShape::Whole { cell: value, flag }
                    }
                    (&Cells::One { value, .. }, Located::One(_), keys) => {
                        ArgumentShape::Entry { cell: value, keys: keys.to_vec() }
                    }
                    _ => ArgumentShape::Other,
                };
                let root = location.root;
                let root_flag = self.flags.get(&root).copied();
                self.arguments.push(Argument {
                    root,
                    root_flag,
                    shape,
                    may_be_written,
                    callee,
                    call,
                    form_call,
                });
            }
        }
    }

    fn fetch_into_cells(&mut self, link: &Link, how: Change) {
        if let Cells::One { value, .. } = link.cells {
            return self.fetch(&link.located, how, value, Operand::Read(value));
        }
        let old = match how == Change::Refresh && link.located.may_be_gone() {
            true => {
                let lenient = self.value(Operation::Copy, [Operand::integer(flag::UNTOUCHED)]);
                Operand::Read(self.gather_cells(&link.cells, lenient))
            }
            false => Operand::UNSET,
        };
        let whole = self.temporary();
        self.fetch(&link.located, how, whole, old);
        self.scatter_into_cells(&link.cells, Operand::Read(whole));
    }

    /// Gives `result` what is at an address, or no value. A refresh gives `old` if the table or text around it is gone.
    fn fetch(&mut self, located: &Located, how: Change, result: Var, old: Operand) {
        match located {
            Located::One(location) if location.is_whole_variable() => {
                self.copy(result, Operand::Read(location.root))
            }
            Located::One(location) if let (Some(computed), Change::Peek) = (location.computed, how) => {
                let [addressed, after] = [(); 2].map(|()| self.new_block());
                self.copy(result, Operand::Read(computed));
                self.branch(Condition::IsSet, [Operand::Read(computed)], after, addressed);
                self.start(addressed);
                self.at_span(location.span, |this| this.act(how, location, Some(result), None));
                self.start(after);
            }
            Located::One(location) => {
                let old = location.computed.filter(|_| old.variable().is_none()).map_or(old, Operand::Read);
                let old = (how == Change::Refresh).then_some(old);
                self.at_span(location.span, |this| this.act(how, location, Some(result), old));
            }
            Located::Many(fields) => {
                let mut operands = vec![Operand::integer(flag::UNTOUCHED)];
                let mut old_fields = vec![Operand::UNSET; fields.len()];
                if how == Change::Refresh && located.may_be_gone() {
                    old_fields = self.unpack(Operation::Scatter, old, fields.len());
                }
                for (located, old) in fields.iter().zip(old_fields) {
                    let field = self.temporary();
                    deeper(|| self.fetch(located, how, field, old));
                    operands.push(Operand::Read(field));
                }
                self.emit(Operation::Gather, [result], operands);
            }
        }
    }

    fn scatter_into_cells(&mut self, cells: &Cells, whole: Operand) {
        match cells {
            Cells::One { value, .. } => self.copy(*value, whole),
            Cells::Many(cells) => {
                let fields = self.unpack(Operation::Scatter, whole, cells.len());
                deeper(|| {
                    cells.iter().zip(fields).for_each(|(cells, field)| self.scatter_into_cells(cells, field))
                });
            }
        }
    }

    fn gather_cells(&mut self, cells: &Cells, flag: Var) -> Var {
        match cells {
            Cells::One { value, .. } => *value,
            Cells::Many(cells) => {
                let fields: Vec<Var> =
                    deeper(|| cells.iter().map(|cells| self.gather_cells(cells, flag)).collect());
                self.value(Operation::Gather, [flag].into_iter().chain(fields).map(Operand::Read))
            }
        }
    }

    /// If the flag is raised, stores a value at an address, or deletes what is there if it is none.
    fn put_back(&mut self, located: &Located, value: Operand, flag: Var) {
        match located {
            Located::One(location) => {
                if let Some(&own) = self.flags.get(&location.root) {
                    self.emit(Operation::RaiseFlag, [own], [own, flag].map(Operand::Read));
                }
                let change = Change::PutBack { is_detached: false };
                self.at_span(location.span, |this| {
                    this.act(change, location, None, [value, Operand::Read(flag)])
                });
            }
            Located::Many(located) => {
                // What has not been written need not have the right number of fields.
                let value = self.value(Operation::Select, [Operand::Read(flag), value, Operand::UNSET]);
                let fields = self.unpack(Operation::Scatter, Operand::Read(value), located.len());
                deeper(|| {
                    located
                        .iter()
                        .zip(fields)
                        .for_each(|(located, field)| self.put_back(located, field, flag))
                });
            }
        }
    }
}

impl Cells {
    pub fn flags(&self) -> Vec<Var> {
        match self {
            Cells::One { flag, .. } => flag.iter().copied().collect(),
            Cells::Many(cells) => deeper(|| cells.iter().flat_map(Cells::flags).collect()),
        }
    }
}

impl Located {
    fn may_be_gone(&self) -> bool {
        self.each().iter().any(|location| !location.is_whole_variable())
    }

    fn each(&self) -> Vec<&Location> {
        match self {
            Located::One(location) => vec![location],
            Located::Many(fields) => deeper(|| fields.iter().flat_map(Located::each).collect()),
        }
    }
}
