//! Plain holes: how parameters are copied back, and kept in step while a form runs its caller's code.

use std::rc::Rc;

use ekz_parser::source::{Name, Problem, Span, deeper};

use super::addresses::Location;
use super::guards::Leaving;
use super::{Compiler, Operand, Slot};
use crate::bytecode::{Action, Op, Place, Reg, Root, Spent};
use crate::resolve::layout::{HEADER, Named, Names};

/// The arguments of one call that still matter after they have been copied in.
pub(super) struct Links {
    pub links: Vec<Link>,
    pub keyword: Name,
    /// The first register of the callee's parameters, and how many of them the caller looks after.
    pub base: Reg,
    pub kept: usize,
    /// The parameters that are the caller's own registers.
    pub aliases: Vec<(usize, Slot)>,
    /// The parameters that may hold a value which should not linger after the call.
    pub lingering: Vec<usize>,
}

pub(super) struct Link {
    pub names: Names,
    pub source: Source,
    pub span: Span,
    /// The argument looks like a variable but is a function, as `e` is.
    pub is_function: bool,
}

pub(super) enum Source {
    /// No address: writing to the parameter is an error.
    Expression,
    /// A whole variable, its flag, and the parameter that borrows it.
    Lent(Root, Option<Reg>, Named),
    /// `table[key]`, for a plain command. Where nobody can see the table meanwhile, the entry is lent.
    Entry {
        table: Root,
        key: Reg,
        own_flag: Option<Reg>,
        name: Named,
        is_lent: bool,
    },
    Address(Located),
}

pub(super) enum Located {
    One(Location),
    Many(Vec<Located>),
}

/// Links, and where their parameters are for the moment.
#[derive(Clone)]
pub(super) struct Linked {
    pub links: Rc<Links>,
    pub base: Reg,
    /// They are in the calling frame, at this offset, and `base` is where they are brought while in use.
    pub in_caller: Option<usize>,
    /// The register with the closure of the block that brings them.
    pub closure: Reg,
}

impl Links {
    pub fn is_empty(&self) -> bool {
        self.links.is_empty()
    }

    /// The variables among the first `count` registers that are lent, if no other link touches those or a
    /// permanent variable.
    pub fn lent_parameters(&self, count: usize) -> Option<Vec<(Reg, Option<Reg>, Named)>> {
        let is_private = |root: Root| root.split().is_ok_and(|register| register.index() >= count);
        let mut lent = Vec::new();
        for link in &self.links {
            match &link.source {
                Source::Expression => {}
                Source::Lent(root, ..)
                | Source::Address(Located::One(Location { place: Place { root, .. }, .. }))
                    if is_private(*root) => {}
                Source::Lent(root, flag, name) => lent.push((root.split().ok()?, *flag, *name)),
                _ => return None,
            }
        }
        Some(lent)
    }

    pub fn has_addresses(&self) -> bool {
        self.links.iter().any(|link| !matches!(link.source, Source::Expression))
    }
}

impl Compiler<'_, '_> {
    /// Moves the lent variables in. Nothing that can fail may come between this and the guarded call.
    pub(super) fn lend(&mut self, links: &Links, base: Reg) {
        for link in &links.links {
            if let Source::Entry { table, key, name, is_lent: true, .. } = link.source {
                self.emit(Op::Detach { src: base.plus(name.offset), key, table });
            }
            if let Source::Lent(root, _, name) = link.source {
                let dst = base.plus(name.offset);
                self.emit(
                    root.split()
                        .map_or_else(|global| Op::TakeGlobal { dst, global }, |src| Op::Take { dst, src }),
                );
            }
        }
    }

    /// Copies back when a call ends.
    pub(super) fn finish_call(&mut self, links: &Links, leaving: Leaving) {
        self.copy_back(links, links.base, true);
        for link in links
            .links
            .iter()
            .filter(|link| matches!(link.source, Source::Expression) && leaving == Leaving::Orderly)
        {
            let changed = self.label();
            for flag in link.names.flags() {
                self.emit(Op::JumpUnequalInt { a: links.base.plus(flag), b: 0, to: changed });
            }
            self.out_of_line(|this| {
                this.place(changed);
                this.fail(
                    Problem::new(
                        link.span,
                        format!("{} has changed a parameter that was not given an address", links.keyword),
                    )
                    .label("this is an expression, so the new value has nowhere to go")
                    .help(match link.is_function {
                        true => "this is the name of a function: choose another for the variable",
                        false => "put it in a variable first, or let the how-to change a copy",
                    }),
                );
            });
        }
    }

    /// Empties the parameters below `end` that still hold a value.
    pub(super) fn release_parameters(&mut self, links: &Links, end: usize) {
        let offsets = || links.lingering.iter().copied().filter(|&offset| offset < end);
        if let Some((first, last)) = offsets().min().zip(offsets().max()) {
            self.clear(links.base.plus(first), last + 1 - first);
        }
    }

    /// Shows the callers their variables as the forms have left them.
    pub(super) fn enter_callers(&mut self, all: &[Linked]) {
        for linked in all {
            self.exchange(linked);
            self.copy_back(&linked.links, linked.base, false);
        }
    }

    /// Shows the forms their parameters as the callers have left them.
    pub(super) fn leave_callers(&mut self, all: &[Linked]) {
        for linked in all.iter().rev() {
            for link in &linked.links.links {
                if let Source::Address(located) = &link.source {
                    self.scoped(|this| this.copy_in(&link.names, linked.base, located, Action::Refresh));
                }
            }
            self.lend(&linked.links, linked.base);
            self.exchange(linked);
        }
    }

    fn exchange(&mut self, linked: &Linked) {
        if let Some(offset) = linked.in_caller {
            let count = (linked.links.kept - HEADER) as u16;
            self.emit(Op::Exchange {
                first: linked.base.plus(HEADER),
                count,
                offset: (offset + HEADER) as u16,
                closure: linked.closure,
            });
        }
    }

    /// Lent variables go first, since nothing can go wrong with them.
    fn copy_back(&mut self, links: &Links, base: Reg, is_final: bool) {
        let reset = |this: &mut Self, flags: &[usize]| {
            flags
                .iter()
                .filter(|_| !is_final)
                .for_each(|&flag| this.emit(Op::Int { dst: base.plus(flag), value: 0 }));
        };
        for link in &links.links {
            if let Source::Lent(root, own_flag, name) = link.source {
                let src = base.plus(name.offset);
                self.emit(
                    root.split()
                        .map_or_else(|global| Op::GiveGlobal { src, global }, |dst| Op::Take { dst, src }),
                );
                if let Some((own, flag)) = own_flag.zip(name.flag) {
                    self.emit(Op::Add { dst: own, a: own, b: base.plus(flag) });
                }
                reset(self, name.flag.as_slice());
            }
            self.store_back(link, base, true);
        }
        for link in &links.links {
            self.store_back(link, base, false);
            let (Source::Address(located), flags @ [_, ..]) = (&link.source, &link.names.flags()[..]) else {
                continue;
            };
            let (written, done) = (self.label(), self.label());
            flags
                .iter()
                .for_each(|&flag| self.emit(Op::JumpUnequalInt { a: base.plus(flag), b: 0, to: written }));
            self.jump(done);
            self.place(written);
            self.scoped(|this| {
                let value = this.temporary();
                this.collect(&link.names, base, value, is_final);
                this.put_back(located, value);
            });
            reset(self, flags);
            self.place(done);
        }
    }

    /// Copies back an entry, if it is `lent` or not as asked.
    fn store_back(&mut self, link: &Link, base: Reg, lent: bool) {
        if let Source::Entry { table, key, own_flag, name: Named { offset, flag: Some(flag), .. }, is_lent } =
            link.source
            && is_lent == lent
        {
            let flag = base.plus(flag);
            own_flag.into_iter().for_each(|own| self.emit(Op::Add { dst: own, a: own, b: flag }));
            self.emit_at(
                link.span,
                Op::StoreBack { detached: lent, src: base.plus(offset), flag, key, table },
            );
        }
    }

    fn collect(&mut self, names: &Names, base: Reg, dst: Reg, may_empty: bool) {
        match names {
            Names::One(name) if may_empty => self.emit(Op::Take { dst, src: base.plus(name.offset) }),
            Names::One(name) => self.emit(Op::Copy { dst, src: base.plus(name.offset) }),
            Names::Compound(fields) => {
                let first = self.reserve(fields.len());
                deeper(|| {
                    fields
                        .iter()
                        .enumerate()
                        .for_each(|(index, field)| self.collect(field, base, first.plus(index), may_empty))
                });
                self.emit(Op::Gather { dst, first, count: fields.len() as u16, strict: true });
            }
        }
    }

    /// Stores a temporary at an address, or deletes what is there if it has no value.
    fn put_back(&mut self, located: &Located, src: Reg) {
        match located {
            Located::One(location) => {
                self.mark(location.flag);
                self.act(Action::PutBack, location, Operand::temporary(src));
            }
            Located::Many(fields) => {
                let (first, unpacked) = (self.reserve(fields.len()), self.label());
                self.clear(first, fields.len());
                self.emit(Op::JumpUnset { a: src, to: unpacked });
                self.emit(Op::Unpack { spent: Spent::of(true), first, count: fields.len() as u16, src });
                self.place(unpacked);
                deeper(|| {
                    fields
                        .iter()
                        .enumerate()
                        .for_each(|(index, field)| self.put_back(field, first.plus(index)))
                });
            }
        }
    }
}
