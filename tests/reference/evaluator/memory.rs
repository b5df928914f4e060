//! All variables of a running program, and how addresses read and write them.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::value::Value;
use super::{Run, runtime_error, unspecified};
use crate::tree::Name;

/// The index of a set of variables: the permanent ones of a file, or those of one running call.
pub type Frame = usize;

/// Changes are put back by keeping a clone. The `Arc` only makes that cheap.
#[derive(Clone)]
pub struct Memory {
    /// The first frames are those of the files.
    file_count: usize,
    frames: Vec<Arc<BTreeMap<Name, Variable>>>,
}

#[derive(Clone, Default)]
struct Variable {
    value: Option<Value>,
    /// Whether it was written to or deleted since it was last copied in or back. This matters for parameters.
    is_changed: bool,
    /// Whether its value came from a FOR or a quantifier. This matters for test refinements.
    is_bound: bool,
}

#[derive(Clone, PartialEq)]
pub struct Place {
    pub frame: Frame,
    pub name: Name,
}

/// An address whose keys and positions have been evaluated.
#[derive(Clone, PartialEq)]
pub enum Location {
    Variable(Place),
    Entry {
        table: Box<Location>,
        key: Value,
    },
    /// A text without its first `before` and its last `after` characters. So a part keeps its place when it is
    /// replaced by a text of another length.
    TextPart {
        text: Box<Location>,
        before: usize,
        after: usize,
    },
    Compound(Vec<Location>),
}

impl Memory {
    pub fn new(file_count: usize) -> Memory {
        Memory { file_count, frames: vec![Arc::default(); file_count] }
    }

    pub fn is_permanent(&self, place: &Place) -> bool {
        place.frame < self.file_count
    }

    pub fn push_frame(&mut self) -> Frame {
        self.frames.push(Arc::default());
        self.frames.len() - 1
    }

    pub fn pop_frame(&mut self) {
        self.frames.pop();
    }

    /// Replaces all frames but those of the files.
    pub fn take_locals_of(&mut self, other: &Memory) {
        self.frames.truncate(self.file_count);
        self.frames.extend_from_slice(&other.frames[self.file_count..]);
    }

    pub fn has_locals_of(&self, other: &Memory) -> bool {
        (self.file_count..other.frames.len()).all(|frame| self.values_in(frame).eq(other.values_in(frame)))
    }

    pub fn has_values_of(&self, other: &Memory) -> bool {
        (0..other.frames.len()).all(|frame| self.values_in(frame).eq(other.values_in(frame)))
    }

    pub fn frame_count(&self) -> usize {
        self.frames.len()
    }

    /// What a location holds. A missing variable or last key gives no value. It is an error if the table or text
    /// around that is missing.
    pub fn fetch(&self, location: &Location) -> Run<Option<Value>> {
        Ok(match location {
            Location::Variable(place) => self.value(place),
            Location::Entry { table, key } => self.fetch_existing(table)?.into_table()?.remove(key),
            Location::TextPart { text, before, after } => {
                let [_, part, _] = cut(&self.fetch_existing(text)?, *before, *after)?;
                Some(Value::Text(part))
            }
            Location::Compound(fields) => {
                let values = fields.iter().map(|field| self.fetch(field)).collect::<Run<Vec<_>>>()?;
                values.into_iter().collect::<Option<Vec<_>>>().map(Value::Compound)
            }
        })
    }

    pub fn fetch_existing(&self, location: &Location) -> Run<Value> {
        self.fetch(location)?.ok_or_else(runtime_error)
    }

    pub fn store(&mut self, location: &Location, value: Value) -> Run<()> {
        match location {
            Location::Variable(place) => {
                *self.variable(place) = Variable { value: Some(value), is_changed: true, is_bound: false };
                Ok(())
            }
            Location::Entry { table, key } => {
                let mut entries = self.fetch_existing(table)?.into_table()?;
                entries.insert(key.clone(), value);
                self.store(table, Value::Table(entries))
            }
            Location::TextPart { text, before, after } => {
                let [head, _, tail] = cut(&self.fetch_existing(text)?, *before, *after)?;
                self.store(text, Value::Text(head + value.text()? + &tail).bounded()?)
            }
            Location::Compound(fields) => self.store_fields(fields, value.into_fields(fields.len())?),
        }
    }

    fn store_fields(&mut self, fields: &[Location], values: Vec<Value>) -> Run<()> {
        for (index, field) in fields.iter().enumerate() {
            if (0..index).any(|earlier| fields[earlier] == *field && values[earlier] != values[index]) {
                return Err(unspecified("different values are put in one location"));
            }
            if self.fetch(field).is_err() {
                return Err(unspecified("one of several addresses cannot be reached"));
            }
        }
        fields.iter().zip(values).try_for_each(|(field, value)| self.store(field, value))
    }

    /// Takes away the value, if there is one.
    pub fn clear(&mut self, location: &Location) -> Run<()> {
        match location {
            Location::Variable(place) => {
                *self.variable(place) = Variable { value: None, is_changed: true, is_bound: false };
                Ok(())
            }
            Location::Entry { table, key } => {
                let mut entries = self.fetch_existing(table)?.into_table()?;
                entries.remove(key);
                self.store(table, Value::Table(entries))
            }
            Location::TextPart { .. } => Err(unspecified("a part of a text is deleted")),
            Location::Compound(fields) => fields.iter().try_for_each(|field| self.clear(field)),
        }
    }

    pub fn value(&self, place: &Place) -> Option<Value> {
        self.frames[place.frame].get(&place.name)?.value.clone()
    }

    pub fn values_in(&self, frame: Frame) -> impl Iterator<Item = (&Name, &Value)> {
        self.frames[frame].iter().filter_map(|(name, variable)| Some((name, variable.value.as_ref()?)))
    }

    /// Sets a parameter from its argument, which does not count as a change.
    pub fn copy_in(&mut self, place: &Place, value: Option<Value>) {
        *self.variable(place) = Variable { value, is_changed: false, is_bound: false };
    }

    pub fn is_changed(&self, place: &Place) -> bool {
        self.frames[place.frame].get(&place.name).is_some_and(|variable| variable.is_changed)
    }

    pub fn mark_unchanged(&mut self, place: &Place) {
        self.variable(place).is_changed = false;
    }

    /// Gives a name of a FOR or a quantifier its next value.
    pub fn bind(&mut self, place: &Place, value: Value) {
        *self.variable(place) = Variable { value: Some(value), is_changed: true, is_bound: true };
    }

    /// The variables of a frame that still have what a FOR or a quantifier gave them.
    pub fn bound_in(&self, frame: Frame) -> Vec<(Place, Value)> {
        let bound = self.frames[frame].iter().filter(|(_, variable)| variable.is_bound);
        bound
            .filter_map(|(name, variable)| {
                Some((Place { frame, name: name.clone() }, variable.value.clone()?))
            })
            .collect()
    }

    fn variable(&mut self, place: &Place) -> &mut Variable {
        Arc::make_mut(&mut self.frames[place.frame]).entry(place.name.clone()).or_default()
    }
}

/// The first `before` characters of a text, those in the middle, and the last `after`.
fn cut(text: &Value, before: usize, after: usize) -> Run<[String; 3]> {
    let text = text.text()?;
    if before + after > text.len() {
        return Err(runtime_error());
    }
    let end = text.len() - after;
    Ok([&text[..before], &text[before..end], &text[end..]].map(str::to_owned))
}
