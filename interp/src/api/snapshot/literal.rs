//! Statements that give a variable a value identical to the one it has.
//!
//! They call no function by name, since a program may have given any name another meaning. What one expression
//! cannot hold goes through scratch variables: parts that are nested deeply or shared, and control characters.
//! Only JSON's own values have no other spelling than their names.

use std::fmt::Write;
use std::rc::Rc;

use ekz_parser::source::deeper;
use ekz_stdlib::modules::Constant;
use ekz_stdlib::{Fault, List, MAX_TEXT_BYTES, Result, Value, number, show, table};
use foldhash::HashMap;

use super::edit::{Action, Edit};

/// How the names of the scratch variables begin.
pub(super) const SCRATCH: &str = "saved.";

/// The functions that give the values which no display can.
pub(super) const JSON_NAMES: [&str; 4] = ["json.null", "json.false", "json.true", "json.object"];

/// One expression nests no deeper than this.
const MOST_LEVELS: usize = 50;
/// A shared part that is no longer than this is written out each time.
const LONGEST_REPEATED: usize = 60;
const LINE_WIDTH: usize = 100;

struct Writer<'a> {
    json_names: &'a [&'a str],
    statements: String,
    expression: String,
    line_start: usize,
    /// The names of the scratch variables.
    parts: String,
    characters: String,
    part_count: usize,
    /// For each part that has other owners, how often it occurs. It is held so that its address stays its own.
    occurrences: HashMap<usize, (Value, usize)>,
    part_numbers: HashMap<usize, usize>,
    lowest_control: Option<char>,
}

/// The statements that make these edits to the variable `name`. `is_free` tells whether a name can be used for a scratch
/// variable. `json_names` are those of [`JSON_NAMES`] that have the module's meaning.
pub(super) fn statements(
    name: &str,
    edits: &[Edit],
    is_free: &dyn Fn(&str) -> bool,
    json_names: &[&str],
) -> Result<String> {
    let scratch = |stem: &str| {
        let mut scratch = format!("{SCRATCH}{stem}");
        while !is_free(&scratch) {
            scratch.push('_');
        }
        scratch
    };
    let mut writer = Writer {
        json_names,
        statements: String::new(),
        expression: String::new(),
        line_start: 0,
        parts: scratch("part"),
        characters: scratch("char"),
        part_count: 0,
        occurrences: HashMap::default(),
        part_numbers: HashMap::default(),
        lowest_control: None,
    };
    edits.iter().flat_map(Edit::values).try_for_each(|value| writer.count(value))?;
    edits.iter().try_for_each(|edit| writer.edit(name, edit))?;
    let Writer { statements, parts, characters, .. } = writer;
    let (mut before, mut after) = (String::new(), String::new());
    if let Some(lowest) = writer.lowest_control {
        // A text can hold a tab as it is, so the range starts there unless it must start lower.
        let (first, each) = (lowest.min('\t'), scratch("each"));
        let code = u32::from(first);
        _ = writeln!(before, "PUT {{}} IN {characters}");
        _ = writeln!(
            before,
            "FOR {each} IN {{\"{first}\"..\" \"}}: PUT {each} IN {characters}[{code} + #{characters}]"
        );
        _ = writeln!(after, "DELETE {characters}");
    }
    if writer.part_count > 0 {
        _ = writeln!(before, "PUT {{}} IN {parts}");
        _ = writeln!(after, "DELETE {parts}");
    }
    Ok(format!("{before}{statements}{after}"))
}

/// A text without control characters, as a program writes it.
pub(super) fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('"', "\"\"").replace('`', "``"))
}

/// Where a value lives, and how many own it.
pub(super) fn shared(value: &Value) -> Option<(usize, usize)> {
    fn of<T>(owner: &Rc<T>) -> Option<(usize, usize)> {
        Some((Rc::as_ptr(owner).addr(), Rc::strong_count(owner)))
    }
    match value {
        Value::Exact(owner) => of(owner),
        Value::Text(owner) => of(owner),
        Value::Compound(owner) => of(owner),
        Value::List(owner) => of(owner),
        Value::Table(owner) => of(owner),
        Value::Opaque(owner) => of(owner),
        Value::Stored(owner) => of(owner),
        _ => None,
    }
}

impl Writer<'_> {
    fn edit(&mut self, name: &str, edit: &Edit) -> Result<()> {
        let mut address = name.to_owned();
        for key in &edit.keys {
            address.extend(["[", &self.whole_expression(key)?, "]"]);
        }
        let statement = match &edit.action {
            Action::Put(value) => format!("PUT {} IN {address}", self.whole_expression(value)?),
            Action::Extend(more) => format!("PUT {address}^{} IN {address}", self.whole_expression(more)?),
            Action::Delete => format!("DELETE {address}"),
            Action::Insert(entry) => format!("INSERT {} IN {address}", self.whole_expression(entry)?),
            Action::Remove(entry) => format!("REMOVE {} FROM {address}", self.whole_expression(entry)?),
        };
        self.statements.extend([&statement, "\n"]);
        Ok(())
    }

    fn whole_expression(&mut self, value: &Value) -> Result<String> {
        self.line_start = 0;
        self.value(value)?;
        Ok(std::mem::take(&mut self.expression))
    }

    fn count(&mut self, value: &Value) -> Result<()> {
        let Some((address, owners)) = shared(value) else { return Ok(()) };
        if owners > 1 {
            let (_, count) = self.occurrences.entry(address).or_insert_with(|| (value.clone(), 0));
            *count += 1;
            if *count > 1 {
                return Ok(());
            }
        }
        deeper(|| match value {
            Value::Compound(compound) => compound.fields().iter().try_for_each(|field| self.count(field)),
            Value::List(list) => entries(list).try_for_each(|entry| self.count(&entry?.0)),
            Value::Table(_) => table::entries(value)?.try_for_each(|entry| {
                let (key, associate) = entry?;
                self.count(&key).and_then(|()| self.count(associate))
            }),
            _ => Ok(()),
        })
    }

    /// Appends an expression for `value`, and tells how deep that nests.
    fn value(&mut self, value: &Value) -> Result<usize> {
        let Some((address, _)) = shared(value) else { return self.simple(value).map(|()| 0) };
        if let Some(number) = self.part_numbers.get(&address) {
            _ = write!(self.expression, "{}[{number}]", self.parts);
            return Ok(1);
        }
        let (start, line_start) = (self.expression.len(), self.line_start);
        let levels = deeper(|| self.spelt_out(value))?;
        let is_repeated = self.occurrences.get(&address).is_some_and(|(_, count)| *count > 1);
        if levels < MOST_LEVELS && !(is_repeated && self.expression.len() - start > LONGEST_REPEATED) {
            return Ok(levels);
        }
        self.part_count += 1;
        if is_repeated {
            self.part_numbers.insert(address, self.part_count);
        }
        let part = format!("{}[{}]", self.parts, self.part_count);
        _ = writeln!(self.statements, "PUT {} IN {part}", &self.expression[start..]);
        self.expression.replace_range(start.., &part);
        self.line_start = line_start;
        Ok(1)
    }

    fn spelt_out(&mut self, value: &Value) -> Result<usize> {
        let mut levels = 0;
        match value {
            Value::Compound(compound) => {
                self.expression.push('(');
                for (index, field) in compound.fields().iter().enumerate() {
                    self.separate(index, ',');
                    levels = levels.max(self.value(field)?);
                }
                self.expression.push(')');
            }
            Value::List(list) => {
                self.expression.push('{');
                for (index, entry) in entries(list).enumerate() {
                    let (first, last) = entry?;
                    self.separate(index, ';');
                    levels = levels.max(self.value(&first)?);
                    if let Some(last) = last {
                        self.expression.push_str("..");
                        self.value(&last)?;
                    }
                }
                self.expression.push('}');
            }
            Value::Table(table) if self.json_names.contains(&"json.object") && table.is_empty_object() => {
                self.expression.push_str("json.object")
            }
            Value::Table(_) => {
                self.expression.push('{');
                for (index, entry) in table::entries(value)?.enumerate() {
                    let (key, associate) = entry?;
                    self.separate(index, ';');
                    self.expression.push('[');
                    levels = levels.max(self.value(&key)? + 1);
                    self.expression.push_str("]: ");
                    levels = levels.max(self.value(associate)?);
                }
                self.expression.push('}');
            }
            _ => self.simple(value)?,
        }
        Ok(levels + 1)
    }

    fn separate(&mut self, index: usize, sign: char) {
        if index > 0 {
            self.expression.push(sign);
            if self.expression.len() - self.line_start > LINE_WIDTH {
                self.line_start = self.expression.len();
                self.expression.push_str("\n  ");
            }
            self.expression.push(' ');
        }
    }

    fn simple(&mut self, value: &Value) -> Result<()> {
        match (value, value.as_str()) {
            (_, Some(text)) => self.text(&text),
            (Value::Int(_), _) => show::display(value, &mut self.expression)?,
            // The shortest digits that give this double back.
            (Value::Approx(x), _) => _ = write!(self.expression, "~{:?}", x.get() + 0.0),
            _ if let Some(scale) = number::scale(value) => self.exact(value, scale as usize)?,
            _ if let Some(constant) = Constant::of(value) => {
                let name = format!("json.{}", constant.name());
                if !self.json_names.contains(&&*name) {
                    return Err(Fault::error(format!(
                        "it holds JSON's {}, but {name} is not that of USE json",
                        constant.name()
                    )));
                }
                self.expression.push_str(&name);
            }
            _ => return Err(Fault::error(format!("{} cannot be written as text", value.kind_name()))),
        }
        Ok(())
    }

    /// A literal has the scale of its decimals, and a quotient that of its dividend.
    fn exact(&mut self, value: &Value, scale: usize) -> Result<()> {
        if scale > MAX_TEXT_BYTES / 2 {
            return Err(Fault::error("a number in it has too many decimals to be written"));
        }
        let decimals = |digits: &String| digits.split_once('.').map_or(0, |(_, decimals)| decimals.len());
        if scale > 0
            && let Some(digits) = number::decimal(value)?.filter(|digits| decimals(digits) == scale)
        {
            self.expression.push_str(&digits);
            return Ok(());
        }
        show::display(&number::numerator(value)?, &mut self.expression)?;
        if scale > 0 {
            self.expression.extend([".", &"0".repeat(scale)]);
        }
        if !number::is_whole(value) {
            self.expression.push('/');
            show::display(&number::denominator(value)?, &mut self.expression)?;
        }
        Ok(())
    }

    fn text(&mut self, text: &str) {
        self.expression.push('"');
        let mut follows_conversion = false;
        for character in text.chars() {
            let is_control = character < ' ' && character != '\t';
            // Two backquotes in a row would be read as one that is part of the text.
            if std::mem::replace(&mut follows_conversion, is_control) && (is_control || character == '`') {
                self.expression.push_str("\"^\"");
            }
            match character {
                _ if is_control => {
                    self.lowest_control =
                        Some(self.lowest_control.map_or(character, |low| low.min(character)));
                    _ = write!(self.expression, "`{}[{}]`", self.characters, u32::from(character));
                }
                '"' | '`' => self.expression.extend([character; 2]),
                _ => self.expression.push(character),
            }
        }
        self.expression.push('"');
    }
}

/// Each entry of a list, or the bounds of a range that is not spelt out.
fn entries(list: &List) -> impl Iterator<Item = Result<(Value, Option<Value>)>> {
    let mut next = 0;
    std::iter::from_fn(move || {
        let first = Some(next).filter(|&first| first < list.len())?;
        if let Some((low, high)) = list.as_range().filter(|_| list.len() > 1) {
            next = list.len();
            return Some(Ok((low.clone(), Some(high.clone()))));
        }
        next += 1 + list.range_after(first);
        let last = (next > first + 1).then(|| list.get(next - 1)).transpose();
        Some(list.get(first).and_then(|first| Ok((first, last?))))
    })
}
