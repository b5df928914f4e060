//! Plain holes: how arguments are copied in.
//!
//! Copying is only what it must look like. Where nobody can tell, a parameter *is* the caller's register (in line),
//! or the caller's value is lent to it: moved in and moved back, so that it stays unshared.

use std::cell::Cell;

use ekz_parser::source::deeper;
use foldhash::HashMap;

use super::addresses::Location;
use super::expressions::Input;
use super::links::{Link, Links, Located, Source};
use super::{Compiler, Operand, Slot};
use crate::bytecode::{Action, Op, Place, Reg, Root};
use crate::resolve::effects::Reach;
use crate::resolve::layout::{Names, Passed, Signature};
use crate::resolve::tree::{Argument, Call, Expr, ExprKind};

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
                is_function: matches!(argument.kind, ExprKind::Zeroadic(_)),
            }));
        }
        links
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
    pub(super) fn copy_in(&mut self, names: &Names, base: Reg, located: &Located, action: Action) {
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
