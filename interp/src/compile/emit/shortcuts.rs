//! Puts a *shortcut* before a few instructions that often come together. It does the work of all of them and skips
//! them, or else does nothing. So whatever fails does so in the instruction that it was written as.

use ekz_stdlib::Value;

use super::Emitter;
use crate::bytecode::{Addend, Key, KeyKind, Op, Reg, Root, Skip};

/// An entry of a table, or of a table in a table.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Entry {
    table: Root,
    outer: Option<Key>,
    key: Key,
}

/// The second operand of arithmetic.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Term {
    Key(Key),
    Integer(i64),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Sign {
    Plus,
    Minus,
    Times,
    Modulo,
}

/// `dst = a sign b`
#[derive(Clone, Copy)]
struct Sum {
    dst: Reg,
    a: Reg,
    sign: Sign,
    b: Term,
}

impl Emitter<'_> {
    /// Looks at the instructions that the block ends with so far. The temporaries that are dead must have been freed.
    pub(super) fn add_shortcut(&mut self) {
        let in_block = self.labels[self.block.index()].map_or(0, |start| (self.here() - start) as usize);
        let ops = &self.code.ops[self.code.ops.len() - in_block..];
        if let Some(&three) = ops.last_chunk()
            && let Some(shortcut) = self.update(three).or_else(|| self.push_onto(three))
        {
            return self.insert(3, &[shortcut]);
        }
        if let Some(&two) = ops.last_chunk()
            && let Some(shortcut) = self.by_fields(two)
        {
            return self.insert(2, &[shortcut]);
        }
        let mut sums = ops.iter().rev().map_while(sum);
        if let Some(rest @ Sum { sign: Sign::Modulo, .. }) = sums.next() {
            let earlier = [sums.next(), sums.next()];
            self.multiply_modulo(rest, earlier);
        }
    }

    /// `PUT t[k] + x IN t[k]` looks the key up once.
    fn update(&self, [read, change, write]: [Op; 3]) -> Option<Op> {
        let (new, entry) = stored(write)?;
        let ((old, source), change) = (selected(read)?, sum(&change)?);
        let by = match change {
            Sum { a, b, .. } if a == old => b,
            Sum { a, sign: Sign::Plus, b, .. } if b == Term::Key(old.into()) => Term::Key(a.into()),
            _ => return None,
        };
        let is_named = |register: Reg| {
            let key = Key::from(register);
            entry.table == register.into() || entry.outer == Some(key) || entry.key == key
        };
        let is_scratch = |register| self.temporaries.is_free(register) && !is_named(register);
        let is_same = source.table == entry.table
            && self.are_same(source.key, entry.key)
            && source
                .outer
                .zip(entry.outer)
                .map_or(source.outer == entry.outer, |(a, b)| self.are_same(a, b));
        (is_same && change.dst == new && is_scratch(old) && is_scratch(new)).then_some(())?;
        let by = match by {
            Term::Integer(integer) => Addend::small(integer)?,
            Term::Key(key) if let KeyKind::Register(register) = key.kind() => {
                Some(register).filter(|&register| register != old)?.into()
            }
            Term::Key(_) => return None,
        };
        let (Entry { table, outer, key }, skip) = (entry, Skip(3));
        match (change.sign, outer) {
            (Sign::Plus, None) => Some(Op::AddTo { skip, by, key, table }),
            (Sign::Minus, None) => Some(Op::SubtractFrom { skip, by, key, table }),
            (Sign::Plus, Some(outer)) => Some(Op::AddToTwice { skip, by, keys: [outer, key], table }),
            (Sign::Minus, Some(outer)) => Some(Op::SubtractFromTwice { skip, by, keys: [outer, key], table }),
            _ => None,
        }
    }

    /// `PUT x IN t[#t + 1]`
    fn push_onto(&self, [measure, add, write]: [Op; 3]) -> Option<Op> {
        let (Op::Size { spent: size_spent, dst: size, train }, Op::AddInt { dst: next, a, b: 1 }) =
            (measure, add)
        else {
            return None;
        };
        let (spent, table, key, src) = match write {
            Op::Store { spent, table, key, src } => (spent, table.into(), key, src),
            Op::StoreOuter { spent, key, src, table } => (spent, table.into(), key, src),
            _ => return None,
        };
        let is_scratch = |register| self.temporaries.is_free(register) && register != src;
        (a == size
            && key == next
            && train == table
            && !size_spent.first()
            && is_scratch(size)
            && is_scratch(next))
        .then_some(Op::Push { skip: Skip(3), spent, src, table })
    }

    /// `t[i, j, k]` and `r["grid"][i, j]` are looked up without building the compound.
    fn by_fields(&self, [build, access]: [Op; 2]) -> Option<Op> {
        let Op::Compound { dst: key, row } = build else { return None };
        let is_keyed = |entry: &Entry| {
            entry.key == key.into() && entry.outer != Some(key.into()) && entry.table != key.into()
        };
        let skip = Skip(2);
        if let Some((dst, Entry { table, outer: None, .. })) =
            selected(access).filter(|(_, entry)| is_keyed(entry))
        {
            return (dst == key || self.temporaries.is_free(key)).then_some(Op::IndexFields {
                skip,
                dst,
                row,
                table,
            });
        }
        let (src, Entry { table, outer, .. }) = stored(access).filter(|(_, entry)| is_keyed(entry))?;
        (src != key && self.temporaries.is_free(key)).then_some(match outer {
            None => Op::StoreFields { skip, src, row, table },
            Some(key) => Op::StoreFieldsIn { skip, src, row, key, table },
        })
    }

    /// `(a*b) mod m` and `(a*b + c) mod m` keep their product in two machine words, where it may need them.
    fn multiply_modulo(&mut self, rest: Sum, earlier: [Option<Sum>; 2]) -> Option<()> {
        let (product, c, count) = match earlier {
            [Some(product @ Sum { sign: Sign::Times, .. }), _] if product.dst == rest.a => {
                (product, Term::Integer(0), 2)
            }
            [Some(Sum { dst, a, sign: Sign::Plus, b }), Some(product @ Sum { sign: Sign::Times, .. })]
                if dst == rest.a && a == product.dst && b != Term::Key(a.into()) =>
            {
                (product, b, 3)
            }
            _ => return None,
        };
        let is_scratch = |register: Reg| {
            (register == rest.dst || self.temporaries.is_free(register))
                && rest.b != Term::Key(register.into())
        };
        // A factor that is not a constant is likely to be an earlier remainder.
        let modulus = self.magnitude(rest.b).unwrap_or(u32::MAX as f64 + 1.0);
        let may_overflow = modulus * self.magnitude(product.b).unwrap_or(modulus) >= i64::MAX as f64;
        (may_overflow && is_scratch(product.dst) && is_scratch(rest.a)).then_some(())?;
        let [b, c, m] = [product.b, c, rest.b].map(|term| match term {
            Term::Key(key) => key,
            Term::Integer(integer) => self.constant(&Value::Int(integer)).into(),
        });
        let shortcut = Op::MultiplyModulo { skip: Skip(count + 1), dst: rest.dst, a: product.a.into(), b };
        self.insert(count.into(), &[shortcut, Op::Modulus { c, m }]);
        Some(())
    }

    fn magnitude(&self, term: Term) -> Option<f64> {
        match term {
            Term::Integer(integer) => Some((integer as f64).abs()),
            Term::Key(key) => Some(self.constant_key(key)?.to_f64()?.abs()),
        }
    }

    fn are_same(&self, one: Key, other: Key) -> bool {
        let constants = self.constant_key(one).zip(self.constant_key(other));
        one == other
            || constants.is_some_and(|(one, other)| ekz_stdlib::order::identical(one, other).unwrap_or(false))
    }

    fn constant_key(&self, key: Key) -> Option<&Value> {
        match key.kind() {
            KeyKind::Register(_) => None,
            KeyKind::Field(field) => Some(self.program.tables.fields[field.0 as usize].name()),
            KeyKind::Constant(index) => Some(&self.program.tables.constants[index.0 as usize]),
        }
    }

    /// Puts instructions before the last `count`.
    fn insert(&mut self, count: usize, ops: &[Op]) {
        let at = self.code.ops.len() - count;
        for &op in ops.iter().rev() {
            self.code.ops.insert(at, op);
            self.code.sites.insert(at, self.code.sites[at].clone());
        }
    }
}

fn selected(op: Op) -> Option<(Reg, Entry)> {
    let (dst, table, outer, key) = match op {
        Op::Index { dst, table, key } => (dst, table.into(), None, key.into()),
        Op::IndexOuter { dst, key, table } => (dst, table.into(), None, key.into()),
        Op::IndexField { dst, table, field } => (dst, table, None, field.into()),
        Op::IndexConstant { dst, table, key } => (dst, table, None, key.into()),
        Op::IndexTwice { dst, keys: [outer, key], table } => (dst, table, Some(outer), key),
        _ => return None,
    };
    Some((dst, Entry { table, outer, key }))
}

fn stored(op: Op) -> Option<(Reg, Entry)> {
    let (src, table, outer, key) = match op {
        Op::Store { table, key, src, .. } => (src, table.into(), None, key.into()),
        Op::StoreOuter { key, src, table, .. } => (src, table.into(), None, key.into()),
        Op::StoreConstant { key, src, table, .. } => (src, table, None, key),
        Op::StoreTwice { keys: [outer, key], src, table, .. } => (src, table, Some(outer), key),
        _ => return None,
    };
    Some((src, Entry { table, outer, key }))
}

fn sum(op: &Op) -> Option<Sum> {
    let (dst, a, sign, b) = match *op {
        Op::Add { dst, a, b } => (dst, a, Sign::Plus, Term::Key(b.into())),
        Op::AddInt { dst, a, b } => (dst, a, Sign::Plus, Term::Integer(b)),
        Op::AddConstant { dst, a, b } => (dst, a, Sign::Plus, Term::Key(b.into())),
        Op::Subtract { dst, a, b } => (dst, a, Sign::Minus, Term::Key(b.into())),
        Op::SubtractInt { dst, a, b } => (dst, a, Sign::Minus, Term::Integer(b)),
        Op::Multiply { dst, a, b } => (dst, a, Sign::Times, Term::Key(b.into())),
        Op::MultiplyInt { dst, a, b } => (dst, a, Sign::Times, Term::Integer(b)),
        Op::MultiplyConstant { dst, a, b } => (dst, a, Sign::Times, Term::Key(b.into())),
        Op::Modulo { dst, a, b } => (dst, a, Sign::Modulo, Term::Key(b.into())),
        Op::ModuloInt { dst, a, b } | Op::Mask { dst, a, b } => (dst, a, Sign::Modulo, Term::Integer(b)),
        Op::ModuloConstant { dst, a, b } => (dst, a, Sign::Modulo, Term::Key(b.into())),
        _ => return None,
    };
    Some(Sum { dst, a, sign, b })
}
