//! What the language's own operations do to types: going through items, comparing, selecting and storing.

use ekz_stdlib::{Value, table, train};

use super::lattice::{Column, Shape, Type, Types};

/// How two values meet.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Comparison {
    /// The first difference decides, so later fields of a compound may never be looked at.
    Order,
    /// The same, but JSON's constants may stand against any value.
    Equality,
    /// As keys of one table, which must agree in every field.
    Keys,
}

/// The kinds that can be compared among themselves.
const FAMILIES: [Type; 6] = [
    Type::NUMBER,
    Type::TEXT,
    Type::COMPOUND,
    Type::ANY_LIST,
    Type::ANY_TABLE,
    Type::JSON_CONSTANT.or(Type::OPAQUE),
];

impl Column {
    pub fn of(key: &Value) -> Option<Column> {
        key.to_i64().map(Column::Whole).or_else(|| Some(Column::Text((&*key.as_str()?).into())))
    }
}

impl Types {
    /// The type of a constant.
    pub fn of_value(&mut self, value: &Value) -> Type {
        self.of_nested_value(value, 6)
    }

    fn of_nested_value(&mut self, value: &Value, levels: usize) -> Type {
        self.values_seen += 1;
        let Some(levels) = levels.checked_sub(1) else { return Type::ANY };
        match value {
            _ if value.is_number() => Type::NUMBER,
            _ if let Some(text) = value.as_str() => match text.is_empty() {
                true => Type::EMPTY_TEXT,
                false => Type::FILLED_TEXT,
            },
            _ if value.is_empty_collection() => Type::EMPTY,
            Value::Compound(compound) => {
                let field = |field| self.of_nested_value(field, levels);
                let fields: Vec<Type> = compound.fields().iter().map(field).collect();
                self.compound(&fields)
            }
            Value::List(_) => self.of_list(value, levels).unwrap_or(Type::LIST),
            Value::Table(_) => self.of_table(value, levels).unwrap_or(Type::TABLE),
            _ => Type::ANY,
        }
    }

    fn of_list(&mut self, list: &Value, levels: usize) -> ekz_stdlib::Result<Type> {
        let (mut cursor, mut entries) = (0, Type::NOTHING);
        while let Some(entry) = train::next(list, &mut cursor)? {
            // A range may be vast, but one number or text tells what all the entries are.
            if entry.is_number() || entry.is_text() {
                return Ok(self.list(if entry.is_number() { Type::NUMBER } else { Type::TEXT }));
            }
            let entry = self.of_nested_value(&entry, levels);
            entries = self.union(entries, entry);
        }
        Ok(self.list(entries))
    }

    fn of_table(&mut self, value: &Value, levels: usize) -> ekz_stdlib::Result<Type> {
        let mut entries = Vec::new();
        for entry in table::entries(value)? {
            let (key, associate) = entry?;
            let types = [&key, associate].map(|part| self.of_nested_value(part, levels));
            entries.push((Column::of(&key), types[0], types[1]));
        }
        Ok(self.display(entries))
    }

    /// A table display, from the literal key, the type of the key and that of the associate of each entry.
    pub fn display(&mut self, entries: Vec<(Option<Column>, Type, Type)>) -> Type {
        let key = self.union_of(entries.iter().map(|&(_, key, _)| key));
        if entries.iter().any(|(column, ..)| column.is_none()) {
            let associate = self.union_of(entries.iter().map(|&(.., associate)| associate));
            return self.table(key, associate);
        }
        let mut columns: Vec<_> =
            entries.into_iter().filter_map(|(column, _, associate)| Some((column?, associate))).collect();
        // Of equal keys the leftmost counts.
        columns.sort_by(|a, b| a.0.cmp(&b.0));
        columns.dedup_by(|a, b| a.0 == b.0);
        self.intern(Shape { kinds: Type::TABLE, key, columns, ..Shape::default() })
    }

    pub fn or_empty(&mut self, of: Type) -> Type {
        self.union(of, Type::EMPTY)
    }

    /// The tables with keys from 1 up, and `{}`.
    pub fn sequence(&mut self, item: Type) -> Type {
        let filled = self.table(Type::NUMBER, item);
        self.or_empty(filled)
    }

    /// The characters, entries and associates of the trains in a type.
    pub fn items(&mut self, train: Type) -> Type {
        let shape = self.shape(train);
        let associates = self.associates(&shape);
        self.union_of([shape.kinds.and(Type::FILLED_TEXT), shape.entry, associates])
    }

    /// The items as the modules see them, which take a compound for a train too.
    pub fn items_or_fields(&mut self, train: Type) -> Type {
        let shape = self.shape(train);
        let fields = match &shape.fields {
            Some(fields) => self.union_of(fields.iter().copied()),
            None if shape.kinds.overlaps(Type::COMPOUND) => Type::ANY,
            None => Type::NOTHING,
        };
        let items = self.items(train);
        self.union(items, fields)
    }

    /// Whether one of its values is a train without items.
    pub fn may_be_empty(&self, train: Type) -> bool {
        self.may_be(train, Type::EMPTY.or(Type::EMPTY_TEXT))
    }

    /// The fields of its compounds of this length. They are nothing if it has none.
    pub fn fields(&mut self, of: Type, count: usize) -> Vec<Type> {
        let shape = self.shape(of);
        match &shape.fields {
            Some(fields) if fields.len() == count => fields.to_vec(),
            None if shape.kinds.overlaps(Type::COMPOUND) => vec![Type::ANY; count],
            _ => vec![Type::NOTHING; count],
        }
    }

    /// Whether some value of the one type can be compared with some value of the other.
    pub fn are_comparable(&mut self, a: Type, b: Type, how: Comparison) -> bool {
        let kinds = [a, b].map(|one| self.kinds(one));
        let in_both = |kind| kinds.iter().all(|one| one.overlaps(kind));
        let in_either = |kind| kinds.iter().any(|one| one.overlaps(kind));
        if [Type::NUMBER, Type::TEXT, Type::JSON_CONSTANT.or(Type::OPAQUE)].into_iter().any(in_both)
            || how == Comparison::Equality && in_either(Type::JSON_CONSTANT)
            || in_both(Type::COLLECTION) && in_either(Type::EMPTY)
        {
            return true;
        }
        let (left, right) = (self.shape(a), self.shape(b));
        let compounds_are = match (&left.fields, &right.fields) {
            (Some(left), Some(right)) => {
                let decisive = if how == Comparison::Keys { left.len() } else { 1 };
                let mut pairs = left.iter().zip(right.iter()).take(decisive);
                left.len() == right.len() && pairs.all(|(&a, &b)| self.are_comparable(a, b, how))
            }
            _ => in_both(Type::COMPOUND),
        };
        // Not every field of an entry or key inside a collection need be looked at.
        let inner = if how == Comparison::Keys { Comparison::Order } else { how };
        compounds_are
            || in_both(Type::LIST) && self.are_comparable(left.entry, right.entry, inner)
            || in_both(Type::TABLE) && self.are_comparable(left.key, right.key, inner)
    }

    /// The kinds of all values that can be compared with one of this type.
    pub fn partners(&self, of: Type, how: Comparison) -> Type {
        let kinds = self.kinds(of);
        let families = FAMILIES.into_iter().filter(|family| family.overlaps(kinds));
        let partners = families.fold(Type::NOTHING, Type::or);
        match how {
            Comparison::Equality if kinds.overlaps(Type::JSON_CONSTANT) => Type::ANY,
            Comparison::Equality => partners.or(Type::JSON_CONSTANT),
            _ => partners,
        }
    }

    /// Whether a value can be looked for in a train, as by `in`.
    pub fn can_seek(&mut self, sought: Type, train: Type, how: Comparison) -> bool {
        let collection = self.intersection(train, Type::COLLECTION.or(Type::COMPOUND));
        let items = self.items_or_fields(collection);
        self.may_be(train, Type::EMPTY)
            || self.may_be(train, Type::TEXT) && self.may_be(sought, Type::FILLED_TEXT)
            || !items.is_nothing() && self.are_comparable(sought, items, how)
    }

    /// What its tables have at a key.
    pub fn associate(&mut self, table: Type, column: Option<&Column>) -> Type {
        let shape = self.shape(table);
        match column {
            Some(column) => shape.column(column),
            None => self.associates(&shape),
        }
    }

    /// Its tables and `{}`, after an associate has been put at a key.
    pub fn with_associate(
        &mut self,
        table: Type,
        key: Type,
        column: Option<&Column>,
        associate: Type,
    ) -> Type {
        let old = self.shape(table);
        let mut shape = Shape {
            kinds: Type::TABLE,
            key: self.union(old.key, key),
            columns: old.columns.clone(),
            rest: old.rest,
            ..Shape::default()
        };
        match column.map(|column| (column, shape.columns.binary_search_by(|(own, _)| own.cmp(column)))) {
            Some((_, Ok(at))) => shape.columns[at].1 = associate,
            Some((column, Err(at))) => shape.columns.insert(at, (column.clone(), associate)),
            None => {
                for part in shape.columns.iter_mut().map(|(_, part)| part).chain([&mut shape.rest]) {
                    *part = self.union(*part, associate);
                }
            }
        }
        self.intern(shape)
    }

    /// What `READ ... EG` lets through for an example. It judges a list or table by one entry.
    pub fn like_example(&mut self, example: Type) -> Type {
        let shape = self.shape(example);
        let mut like = self.partners(shape.kinds.without(Type::COMPOUND), Comparison::Order);
        if shape.kinds.overlaps(Type::COMPOUND) {
            let compound = shape.fields.as_ref().map_or(Type::COMPOUND, |fields| {
                let fields: Vec<Type> = fields.iter().map(|&field| self.like_example(field)).collect();
                self.compound(&fields)
            });
            like = self.union(like, compound);
        }
        if shape.kinds == Type::LIST {
            let entry = self.partners(shape.entry, Comparison::Order);
            let list = self.list(entry);
            like = self.or_empty(list);
        }
        like
    }
}
