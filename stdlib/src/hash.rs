//! Hashes of values. Equal values hash alike, however they are spelt or stored.

use std::hash::{BuildHasher, Hasher};
use std::sync::LazyLock;

use foldhash::fast::RandomState;

use crate::walk::{Walk, check_stack};
use crate::{Result, Value, meter, number};

/// Seeded afresh in each process, so that input cannot be prepared to collide.
static SEED: LazyLock<RandomState> = LazyLock::new(RandomState::default);

/// A longer list is known by its size and ends, so that a huge range can be a key.
const MAX_HASHED_ENTRIES: u128 = 1 << 16;

#[inline]
pub(crate) fn of_value(value: &Value) -> Result<u32> {
    if let Value::Compound(compound) = value {
        compound.count_visit()?;
        return of_fields(compound.fields());
    }
    let mut hasher = SEED.build_hasher();
    feed(value, &mut hasher)?;
    Ok(finish(&hasher))
}

/// The hash of the compound of these fields.
#[inline]
pub(crate) fn of_fields(fields: &[Value]) -> Result<u32> {
    let mut hasher = SEED.build_hasher();
    for field in fields {
        feed(field, &mut hasher)?;
    }
    Ok(finish(&hasher))
}

#[inline(always)]
pub(crate) fn of_word(word: u64) -> u32 {
    let mut hasher = SEED.build_hasher();
    hasher.write_u64(word);
    finish(&hasher)
}

pub(crate) fn of_bytes(bytes: &[u8]) -> u32 {
    let mut hasher = SEED.build_hasher();
    hasher.write(bytes);
    finish(&hasher)
}

#[inline]
fn finish(hasher: &impl Hasher) -> u32 {
    let hash = hasher.finish();
    (hash ^ (hash >> 32)) as u32
}

#[inline]
fn feed(value: &Value, hasher: &mut impl Hasher) -> Result<()> {
    match value {
        Value::Int(n) => hasher.write_i64(*n),
        Value::Short(text) => hasher.write_u64(text.word()),
        Value::Text(text) => hasher.write_u32(text.hash()?),
        _ => return feed_other(value, hasher),
    }
    Ok(())
}

#[inline(never)]
fn feed_other(value: &Value, hasher: &mut impl Hasher) -> Result<()> {
    match value {
        _ if value.is_number() => number::feed_hasher(value, hasher)?,
        Value::Opaque(opaque) => hasher.write_u64(opaque.serial),
        _ if value.is_container() => feed_container(value, hasher)?,
        _ => value.require_ordered("a key")?,
    }
    Ok(())
}

fn feed_container(container: &Value, hasher: &mut impl Hasher) -> Result<()> {
    let mut outer = Vec::new();
    let mut walk = Walk::new(container.clone());
    loop {
        if let Value::List(list) = &walk.container
            && list.len() > MAX_HASHED_ENTRIES
            && walk.position == MAX_HASHED_ENTRIES / 2
        {
            walk.position = list.len() - MAX_HASHED_ENTRIES / 2;
        }
        match walk.advance()? {
            Some(part) if part.is_container() => {
                meter::work(2)?;
                check_stack(&outer)?;
                outer.push(std::mem::replace(&mut walk, Walk::new(part)));
            }
            Some(part) => feed(&part, hasher)?,
            None => {
                hasher.write_u64(!(walk.position as u64));
                let Some(resumed) = outer.pop() else { return Ok(()) };
                walk = resumed;
            }
        }
    }
}
