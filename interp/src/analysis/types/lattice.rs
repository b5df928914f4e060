//! Types as sets of values, with their union and intersection.
//!
//! A type holds every value that may occur, and perhaps more. So whatever fails for all its values must fail.

use std::rc::Rc;

use foldhash::HashMap;
use foldhash::fast::RandomState;
use indexmap::IndexSet;

use super::program::UnitId;

/// Parts that lie deeper in a type are known only by their kinds. This keeps the types of recursive data finite.
const MAX_DEPTH: u8 = 5;
/// Of a longer compound, not even the length is kept.
const MAX_FIELDS: usize = 32;
pub const MAX_COLUMNS: usize = 24;

/// A *flat* type is a set of kinds, whose parts may be anything, and its number has one bit for each kind. Any higher
/// number stands for a [`Shape`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Type(u32);

impl Type {
    /// No value at all: what a failed operation gives.
    pub const NOTHING: Type = Type(0);
    pub const NUMBER: Type = Type(1);
    pub const EMPTY_TEXT: Type = Type(1 << 1);
    pub const FILLED_TEXT: Type = Type(1 << 2);
    /// `{}`
    pub const EMPTY: Type = Type(1 << 3);
    /// A list with at least one entry.
    pub const LIST: Type = Type(1 << 4);
    /// A table with at least one entry.
    pub const TABLE: Type = Type(1 << 5);
    pub const COMPOUND: Type = Type(1 << 6);
    /// JSON's true and false.
    pub const TRUTH: Type = Type(1 << 7);
    pub const NULL: Type = Type(1 << 8);
    /// A value of the host's.
    pub const OPAQUE: Type = Type(1 << 9);
    pub const BODY: Type = Type(1 << 10);
    pub const TEST: Type = Type(1 << 11);
    pub const FUNCTION: Type = Type(1 << 12);
    pub const ANY: Type = Type((1 << 13) - 1);

    pub const TEXT: Type = Type::EMPTY_TEXT.or(Type::FILLED_TEXT);
    pub const ANY_LIST: Type = Type::LIST.or(Type::EMPTY);
    pub const ANY_TABLE: Type = Type::TABLE.or(Type::EMPTY);
    pub const COLLECTION: Type = Type::ANY_LIST.or(Type::TABLE);
    pub const TRAIN: Type = Type::TEXT.or(Type::COLLECTION);
    pub const JSON_CONSTANT: Type = Type::TRUTH.or(Type::NULL);

    /// The union of two flat types.
    pub const fn or(self, other: Type) -> Type {
        Type(self.0 | other.0)
    }

    /// The intersection of two flat types.
    pub const fn and(self, other: Type) -> Type {
        Type(self.0 & other.0)
    }

    /// The difference of two flat types.
    pub const fn without(self, other: Type) -> Type {
        Type(self.0 & !other.0)
    }

    /// Whether two flat types have a kind in common.
    pub const fn overlaps(self, other: Type) -> bool {
        self.0 & other.0 != 0
    }

    pub const fn is_nothing(self) -> bool {
        self.0 == 0
    }

    const fn is_flat(self) -> bool {
        self.0 <= Type::ANY.0
    }
}

/// A key that is written as a literal.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Column {
    Whole(i64),
    Text(Rc<str>),
}

/// A stored function whose code is known, with the types of the variables that it keeps.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Closure {
    pub unit: UnitId,
    pub kept: Rc<[Type]>,
}

/// A type taken apart. The parts of a kind that it lacks are nothing, or none.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Shape {
    pub kinds: Type,
    /// The fields of its compounds, if they all have one length.
    pub fields: Option<Rc<[Type]>>,
    /// The entries of its lists.
    pub entry: Type,
    pub key: Type,
    /// The associates of some literal keys, in the order of those. This tells the fields of a record apart.
    pub columns: Vec<(Column, Type)>,
    /// The associates of all other keys.
    pub rest: Type,
    pub closure: Option<Closure>,
}

impl Shape {
    fn flat(kinds: Type) -> Shape {
        let part_of = |kind| if kinds.overlaps(kind) { Type::ANY } else { Type::NOTHING };
        let (entry, key) = (part_of(Type::LIST), part_of(Type::TABLE));
        Shape { kinds, entry, key, rest: key, ..Shape::default() }
    }

    pub fn column(&self, column: &Column) -> Type {
        self.columns.iter().find(|(own, _)| own == column).map_or(self.rest, |&(_, associate)| associate)
    }

    fn map_parts(&mut self, mut change: impl FnMut(Type) -> Type) {
        for part in [&mut self.entry, &mut self.key, &mut self.rest] {
            *part = change(*part);
        }
        self.columns.iter_mut().for_each(|(_, associate)| *associate = change(*associate));
        for row in self.fields.iter_mut().chain(self.closure.iter_mut().map(|closure| &mut closure.kept)) {
            *row = row.iter().map(|&part| change(part)).collect();
        }
    }
}

/// The types that are not flat. Each is kept once, so equal types have equal numbers.
#[derive(Default)]
pub struct Types {
    shapes: IndexSet<Rc<Shape>, RandomState>,
    depths: Vec<u8>,
    flat_shapes: HashMap<Type, Rc<Shape>>,
    unions: HashMap<(Type, Type), Type>,
    intersections: HashMap<(Type, Type), Type>,
    /// The parts of constants that have been given a type.
    pub values_seen: usize,
}

impl Types {
    /// How many types have been worked out, as a measure of the work done.
    pub fn work(&self) -> usize {
        self.shapes.len() + self.unions.len() + self.intersections.len() + self.values_seen / 8
    }

    /// The flat type with the same kinds.
    pub fn kinds(&self, of: Type) -> Type {
        if of.is_flat() { of } else { self.shapes[index(of)].kinds }
    }

    pub fn may_be(&self, of: Type, kinds: Type) -> bool {
        self.kinds(of).overlaps(kinds)
    }

    pub fn shape(&mut self, of: Type) -> Rc<Shape> {
        match of.is_flat() {
            true => self.flat_shapes.entry(of).or_insert_with(|| Rc::new(Shape::flat(of))).clone(),
            false => self.shapes[index(of)].clone(),
        }
    }

    /// The shape of a type that is not flat.
    pub fn details(&self, of: Type) -> Option<&Shape> {
        (!of.is_flat()).then(|| &*self.shapes[index(of)])
    }

    pub fn compound(&mut self, fields: &[Type]) -> Type {
        self.intern(Shape { kinds: Type::COMPOUND, fields: Some(fields.into()), ..Shape::default() })
    }

    /// The lists of at least one such entry.
    pub fn list(&mut self, entry: Type) -> Type {
        self.intern(Shape { kinds: Type::LIST, entry, ..Shape::default() })
    }

    /// The tables of at least one such entry.
    pub fn table(&mut self, key: Type, associate: Type) -> Type {
        self.intern(Shape { kinds: Type::TABLE, key, rest: associate, ..Shape::default() })
    }

    pub fn function(&mut self, closure: Closure) -> Type {
        self.intern(Shape { kinds: Type::FUNCTION, closure: Some(closure), ..Shape::default() })
    }

    /// The associates of all keys.
    pub fn associates(&mut self, shape: &Shape) -> Type {
        shape.columns.iter().fold(shape.rest, |all, &(_, associate)| self.union(all, associate))
    }

    pub fn union_of(&mut self, types: impl IntoIterator<Item = Type>) -> Type {
        types.into_iter().fold(Type::NOTHING, |all, one| self.union(all, one))
    }

    #[inline]
    pub fn union(&mut self, a: Type, b: Type) -> Type {
        match (a, b) {
            _ if a.is_flat() && b.is_flat() => a.or(b),
            (Type::NOTHING, other) | (other, Type::NOTHING) => other,
            (Type::ANY, _) | (_, Type::ANY) => Type::ANY,
            _ if a == b => a,
            _ => self.union_of_shapes(a, b),
        }
    }

    /// It may keep values of `a` that are not in `b`, and is nothing only if the two have none in common.
    #[inline]
    pub fn intersection(&mut self, a: Type, b: Type) -> Type {
        match (a, b) {
            _ if a.is_flat() && b.is_flat() => a.and(b),
            _ if a == b || b.is_flat() && self.kinds(a).without(b).is_nothing() => a,
            (Type::ANY, _) => b,
            _ => self.intersection_of_shapes(a, b),
        }
    }

    fn union_of_shapes(&mut self, a: Type, b: Type) -> Type {
        if let Some(&known) = self.unions.get(&(a, b)) {
            return known;
        }
        let (left, right) = (self.shape(a), self.shape(b));
        let fields = match (&left.fields, &right.fields) {
            _ if !right.kinds.overlaps(Type::COMPOUND) => left.fields.clone(),
            _ if !left.kinds.overlaps(Type::COMPOUND) => right.fields.clone(),
            (Some(left), Some(right)) if left.len() == right.len() => {
                Some(self.pairwise(left, right, Self::union))
            }
            _ => None,
        };
        let closure = match (&left.closure, &right.closure) {
            _ if !right.kinds.overlaps(Type::FUNCTION) => left.closure.clone(),
            _ if !left.kinds.overlaps(Type::FUNCTION) => right.closure.clone(),
            (Some(left), Some(right)) if left.unit == right.unit => {
                Some(Closure { unit: left.unit, kept: self.pairwise(&left.kept, &right.kept, Self::union) })
            }
            _ => None,
        };
        let mut keys: Vec<&Column> = left.columns.iter().chain(&right.columns).map(|(key, _)| key).collect();
        keys.sort();
        keys.dedup();
        let column = |key: &Column| (key.clone(), self.union(left.column(key), right.column(key)));
        let shape = Shape {
            columns: keys.into_iter().map(column).collect(),
            kinds: left.kinds.or(right.kinds),
            entry: self.union(left.entry, right.entry),
            key: self.union(left.key, right.key),
            rest: self.union(left.rest, right.rest),
            fields,
            closure,
        };
        let union = self.intern(shape);
        self.unions.insert((a, b), union);
        union
    }

    fn intersection_of_shapes(&mut self, a: Type, b: Type) -> Type {
        if let Some(&known) = self.intersections.get(&(a, b)) {
            return known;
        }
        let (left, right) = (self.shape(a), self.shape(b));
        let mut kinds = left.kinds.and(right.kinds);
        let fields = match (&left.fields, &right.fields) {
            (Some(left), Some(right)) => {
                if left.len() != right.len() {
                    kinds = kinds.without(Type::COMPOUND);
                }
                Some(self.pairwise(left, right, Self::intersection))
            }
            (one, other) => one.clone().or(other.clone()),
        };
        let allowed = self.associates(&right);
        let column = |(key, own): &(Column, Type)| (key.clone(), self.intersection(*own, allowed));
        let shape = Shape {
            columns: left.columns.iter().map(column).collect(),
            entry: self.intersection(left.entry, right.entry),
            key: self.intersection(left.key, right.key),
            rest: self.intersection(left.rest, allowed),
            closure: left.closure.clone(),
            kinds,
            fields,
        };
        let intersection = self.intern(shape);
        self.intersections.insert((a, b), intersection);
        intersection
    }

    fn pairwise(
        &mut self,
        a: &[Type],
        b: &[Type],
        combine: fn(&mut Types, Type, Type) -> Type,
    ) -> Rc<[Type]> {
        a.iter().zip(b).map(|(&a, &b)| combine(self, a, b)).collect()
    }

    pub fn intern(&mut self, mut shape: Shape) -> Type {
        let mut depth = 0;
        shape.map_parts(|part| {
            let part = if self.depth(part) < MAX_DEPTH { part } else { self.kinds(part) };
            depth = depth.max(self.depth(part));
            part
        });
        self.simplify_columns(&mut shape);
        drop_impossible_kinds(&mut shape);
        if shape == Shape::flat(shape.kinds) {
            return shape.kinds;
        }
        let position = self.shapes.get_index_of(&shape).unwrap_or_else(|| {
            self.depths.push(depth + 1);
            self.shapes.insert_full(Rc::new(shape)).0
        });
        Type(Type::ANY.0 + 1 + position as u32)
    }

    /// Keeps only the columns that tell something.
    fn simplify_columns(&mut self, shape: &mut Shape) {
        let is_uniform = shape.columns.windows(2).all(|pair| pair[0].1 == pair[1].1);
        if shape.columns.len() > MAX_COLUMNS || is_uniform && shape.rest.is_nothing() {
            shape.rest = self.associates(shape);
            shape.columns.clear();
        }
        let rest = shape.rest;
        shape.columns.retain(|&(_, associate)| associate != rest);
    }

    fn depth(&self, of: Type) -> u8 {
        if of.is_flat() { 0 } else { self.depths[index(of)] }
    }
}

fn index(of: Type) -> usize {
    (of.0 - Type::ANY.0 - 1) as usize
}

/// Takes out each kind that has a part without values, and the parts of each kind that is not there.
fn drop_impossible_kinds(shape: &mut Shape) {
    let has_no_associate = shape.rest.is_nothing() && shape.columns.is_empty();
    let has_empty_field = shape.fields.as_ref().is_some_and(|fields| fields.contains(&Type::NOTHING));
    for (kind, is_impossible) in [
        (Type::LIST, shape.entry.is_nothing()),
        (Type::TABLE, shape.key.is_nothing() || has_no_associate),
        (Type::COMPOUND, has_empty_field),
    ] {
        if is_impossible {
            shape.kinds = shape.kinds.without(kind);
        }
    }
    if !shape.kinds.overlaps(Type::LIST) {
        shape.entry = Type::NOTHING;
    }
    if !shape.kinds.overlaps(Type::TABLE) {
        (shape.key, shape.rest, shape.columns) = Default::default();
    }
    let kinds = shape.kinds;
    shape.fields.take_if(|fields| !kinds.overlaps(Type::COMPOUND) || fields.len() > MAX_FIELDS);
    shape.closure.take_if(|closure| !kinds.overlaps(Type::FUNCTION) || closure.kept.len() > MAX_FIELDS);
}
