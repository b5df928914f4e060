//! What the name of a Rust type tells about the values that cross as that type.
//!
//! A result is only known to be `Serialize`, which says nothing until there is a value. So this goes by
//! [`std::any::type_name`], and knows only the standard library's types. Any other name gives `Type::Any`.

use crate::definitions::Type;

/// Deeper parts of a type are unknown. It is below the depth that a declarations file may have.
const MAX_DEPTH: usize = 16;

pub(super) fn type_named(name: &str) -> Type {
    type_at(name, 0)
}

fn type_at(name: &str, depth: usize) -> Type {
    if depth == MAX_DEPTH {
        return Type::Any;
    }
    let part = |name: &str| type_at(name, depth + 1);
    let boxed = |name: &str| Box::new(part(name));
    let name = without_reference(name.trim());
    if let Some(fields) = name.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')) {
        return Type::of_fields(split_list(fields).into_iter().map(part).collect());
    }
    if let Some(item) = name.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
        // An array is a compound, or its only item, by a length that is not worth reading.
        return if item.contains(';') { Type::Any } else { Type::Sequence(boxed(item)) };
    }
    let (path, parameters) = name.split_once('<').unwrap_or((name, ">"));
    let parameters = split_list(parameters.strip_suffix('>').unwrap_or_default());
    let is_standard = path.split_once("::").is_none_or(|(root, _)| ["alloc", "core", "std"].contains(&root));
    match (path.rsplit("::").next().filter(|_| is_standard).unwrap_or_default(), &parameters[..]) {
        ("i8" | "i16" | "i32" | "i64" | "i128" | "isize" | "f32", []) => Type::Number,
        ("u8" | "u16" | "u32" | "u64" | "u128" | "usize" | "f64", []) => Type::Number,
        ("str" | "String" | "char" | "Path" | "PathBuf", []) => Type::Text,
        ("bool", []) => Type::Truth,
        ("Box" | "Rc" | "Arc" | "Cow", [inner, ..]) => part(inner),
        ("Vec" | "VecDeque" | "LinkedList" | "BinaryHeap" | "BTreeSet" | "HashSet", [item, ..]) => {
            Type::Sequence(boxed(item))
        }
        ("BTreeMap" | "HashMap", [key, associate, ..]) => Type::Table(boxed(key), boxed(associate)),
        ("Option", [inner]) => match part(inner) {
            inner @ (Type::Any | Type::Optional(_)) => inner,
            inner => Type::Optional(Box::new(inner)),
        },
        _ => Type::Any,
    }
}

fn without_reference(name: &str) -> &str {
    let Some(referent) = name.strip_prefix('&') else { return name };
    let after_lifetime = referent.strip_prefix('\'').and_then(|rest| rest.split_once(' '));
    after_lifetime.map_or(referent, |(_, rest)| rest)
}

/// The types in a list with commas, without any lifetimes.
fn split_list(list: &str) -> Vec<&str> {
    let mut open = 0;
    let is_separator = |character| {
        open += i32::from("(<[".contains(character)) - i32::from(")>]".contains(character));
        character == ',' && open == 0
    };
    let names = list.split(is_separator).map(str::trim);
    names.filter(|name| !name.is_empty() && !name.starts_with('\'')).collect()
}
