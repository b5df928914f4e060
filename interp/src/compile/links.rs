//! Plain holes: how arguments are copied in and back, and kept in step while a form runs its caller's code.
//!
//! Copying is only what it must look like. Where nobody can tell, a parameter *is* the caller's register (in line),
//! or the caller's value is lent to it: moved in and moved back, so that it stays unshared.

use std::cell::Cell;
use std::rc::Rc;

use ekz_parser::source::{Name, Problem, Span, deeper};
use foldhash::HashMap;

use super::addresses::Location;
use super::expressions::Input;
use super::guards::Leaving;
use super::layout::{HEADER, Named, Names, Passed, Signature};
use super::{Compiler, Operand, Slot};
use crate::bytecode::{Action, Op, Place, Reg, Root, Spent};
use crate::resolve::effects::Reach;
use crate::resolve::tree::{Argument, Call, Expr, ExprKind};

/// The arguments of one call that still matter after they have been copied in.
pub(super) struct Links {
    links: Vec<Link>,
    keyword: Name,
    /// The first register of the callee's parameters, and how many of them the caller looks after.
    pub base: Reg,
    pub kept: usize,
    /// The parameters that are the caller's own registers.
    pub aliases: Vec<(usize, Slot)>,
    /// The parameters that may hold a value which should not linger after the call.
    pub lingering: Vec<usize>,
}

struct Link {
    names: Names,
    source: Source,
    span: Span,
}

enum Source {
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

enum Located {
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

pub(super) struct Passing<'a> {
    pub is_inline: bool,
    /// What the callee can reach; nothing is lent without it.
    pub reach: Option<&'a Reach>,
}

/// The registers, below the callee's frame, that keep the keys of addresses fixed during a call.
struct Keys<'a> {
    next: Cell<Reg>,
    uses: &'a HashMap<Root, Uses>,
    /// The caller's code runs during the call, so any of its variables may change.
    may_change: bool,
}

/// How many of a call's addresses are in one variable, and whether any of them may be written.
#[derive(Clone, Copy, Default)]
struct Uses {
    count: usize,
    is_written: bool,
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
    /// Takes `size` registers for a callee, and fills its plain holes.
    pub(super) fn pass(
        &mut self,
        call: &Call,
        signature: &Signature,
        size: usize,
        passing: Passing,
    ) -> Links {
        let mut pairs = Vec::new();
        for pair in call.arguments.iter().zip(&signature.parameters) {
            if let (Argument::Plain(argument), Passed::Plain(names)) = pair {
                pair_up(names, argument, &mut pairs);
            }
        }
        let (mut uses, mut key_registers) = (HashMap::<Root, Uses>::default(), 0);
        let stays_linked = |names: &Names| signature.has_header || !names.flags().is_empty();
        for &(names, argument) in pairs.iter().filter(|(_, argument)| argument.is_address()) {
            for address in argument.leaves().iter().filter_map(|leaf| leaf.address()) {
                let used = uses.entry(self.home(address.variable).0).or_default();
                *used =
                    Uses { count: used.count + 1, is_written: used.is_written || !names.flags().is_empty() };
                key_registers +=
                    if stays_linked(names) { address.keys.len() + 2 * address.trims.len().min(1) } else { 0 };
            }
        }
        let keys = Keys {
            next: Cell::new(self.reserve(key_registers)),
            uses: &uses,
            may_change: signature.has_header,
        };
        let base = self.reserve(size.max(1));
        let mut links = Links {
            links: vec![],
            keyword: call.keyword.clone(),
            base,
            kept: signature.kept,
            aliases: vec![],
            lingering: vec![],
        };
        for (names, argument) in pairs {
            let source = match (argument.variable().map(|variable| self.home(variable)), names) {
                (Some((root, flag)), Names::One(name))
                    if let Ok(register) = root.split()
                        && passing.is_inline
                        && (uses[&root].count == 1 || !uses[&root].is_written) =>
                {
                    links.aliases.push((name.local, Slot { register, flag }));
                    continue;
                }
                (Some((root, flag)), Names::One(name))
                    if stays_linked(names) && uses[&root].count == 1 && may_lend(root, &passing) =>
                {
                    Some(Source::Lent(root, flag, *name))
                }
                _ if !argument.is_address() => {
                    self.scoped(|this| this.spread(names, base, Input::Expr(argument)));
                    (!names.flags().is_empty()).then_some(Source::Expression)
                }
                _ => self.scoped(|this| {
                    let located = this.located(argument, stays_linked(names).then_some(&keys));
                    this.copy_in(names, base, &located, Action::Peek);
                    match (&located, names) {
                        (
                            Located::One(Location { place: Place { root, keys, kept: None }, flag, .. }),
                            Names::One(name),
                        ) if let ([key], Some(_), Some(_), false) =
                            (&keys[..], name.flag, passing.reach, signature.has_header) =>
                        {
                            let is_lent = uses[root].count == 1 && may_lend(*root, &passing);
                            Some(Source::Entry {
                                table: *root,
                                key: *key,
                                own_flag: *flag,
                                name: *name,
                                is_lent,
                            })
                        }
                        _ => stays_linked(names).then_some(Source::Address(located)),
                    }
                }),
            };
            if !argument.is_surely_plain() && !matches!(source, Some(Source::Lent(..) | Source::Entry { .. }))
            {
                links.lingering.extend(names.each().iter().map(|name| name.offset));
            }
            names.flags().into_iter().for_each(|flag| self.emit(Op::Int { dst: base.plus(flag), value: 0 }));
            links.links.extend(source.map(|source| Link {
                names: names.clone(),
                source,
                span: argument.span,
            }));
        }
        links
    }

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
                    .help("put it in a variable first, or let the how-to change a copy"),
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

    fn located(&mut self, argument: &Expr, keys: Option<&Keys>) -> Located {
        let Some(address) = argument.address() else {
            let fields = if let ExprKind::Compound(fields) = &argument.kind { &fields[..] } else { &[] };
            return deeper(|| Located::Many(fields.iter().map(|field| self.located(field, keys)).collect()));
        };
        let Some(keys) = keys else { return Located::One(self.locate(&address)) };
        let take = |count| keys.next.replace(keys.next.get().plus(count));
        let is_steady = |root: Root| {
            root.split().is_ok()
                && !keys.may_change
                && !keys.uses.get(&root).is_some_and(|used| used.is_written)
        };
        let key = |this: &mut Self, key: &Expr| match key.variable() {
            Some(variable) if is_steady(this.home(variable).0) => this.operand(key).register,
            _ => {
                let register = take(1);
                this.expression(key, Operand::temporary(register));
                register
            }
        };
        Located::One(self.locate_with(&address, &key, &|_| take(2)))
    }

    /// Gives the names a value that is surely there.
    pub(super) fn spread(&mut self, names: &Names, base: Reg, input: Input) {
        match names {
            Names::One(name) => self.load_into(input, Operand::temporary(base.plus(name.offset))),
            Names::Compound(fields) => {
                let values = self.fields_of(input, fields.len());
                deeper(|| {
                    fields.iter().zip(values).for_each(|(field, value)| self.spread(field, base, value))
                });
            }
        }
    }

    /// Gives the names what is at an address, or no value.
    fn copy_in(&mut self, names: &Names, base: Reg, located: &Located, action: Action) {
        if let Names::One(name) = names {
            return self.fetch(located, base.plus(name.offset), action);
        }
        let (whole, end) = (self.temporary(), self.label());
        self.clear(whole, 1);
        self.fetch(located, whole, action);
        names.each().into_iter().for_each(|name| self.clear(base.plus(name.offset), 1));
        self.emit(Op::JumpUnset { a: whole, to: end });
        self.spread(names, base, Input::temporary(whole));
        self.place(end);
    }

    fn fetch(&mut self, located: &Located, dst: Reg, action: Action) {
        match located {
            Located::One(location) => {
                match (location.place.root.split(), &location.place.keys[..], location.place.kept) {
                    (Ok(src), [], None) => self.emit(Op::Copy { dst, src }),
                    (Err(global), [], None) => self.emit(Op::CopyGlobal { dst, global }),
                    (_, &[key], None) if action == Action::Peek => {
                        self.emit_at(location.span, Op::Peek { dst, key, table: location.place.root })
                    }
                    _ => self.act(action, location, Operand::variable(dst)),
                }
            }
            Located::Many(fields) => {
                let first = self.reserve(fields.len());
                self.clear(first, fields.len());
                deeper(|| {
                    fields
                        .iter()
                        .enumerate()
                        .for_each(|(index, field)| self.fetch(field, first.plus(index), action))
                });
                self.emit(Op::Gather { dst, first, count: fields.len() as u16, strict: false });
            }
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

fn may_lend(root: Root, passing: &Passing) -> bool {
    passing.reach.is_some_and(|reach| root.split().err().is_none_or(|global| !reach.includes(global)))
}

/// A naming and a compound of the same length are matched field by field.
fn pair_up<'a>(names: &'a Names, argument: &'a Expr, pairs: &mut Vec<(&'a Names, &'a Expr)>) {
    match (names, &argument.kind) {
        (Names::Compound(names), ExprKind::Compound(fields)) if names.len() == fields.len() => {
            deeper(|| names.iter().zip(fields).for_each(|(names, field)| pair_up(names, field, pairs)));
        }
        _ => pairs.push((names, argument)),
    }
}
