//! The run-time half of a GRAMMAR: parses a text, and then works through the one parse that was chosen.
//!
//! The function that a grammar defines is a loop over these operations. It asks for the next rule that has a GIVES,
//! evaluates that as compiled code, and hands the value back; so nothing recurses, however deep the text nests.

use std::cell::RefCell;
use std::rc::Rc;

use ekz_parser::grammars::{Cost, Event, Parser, TokenClass, unquote};
use ekz_stdlib::{Fault, FaultKind, Predefined, Result, Run, Value, World, meter, number};

/// `grammar START text`: a reduction.
pub static START: Predefined = operation(Run::Dyadic(start));
/// `NEXT reduction`: the number of the next rule that has a GIVES, or -1 at the end.
pub static NEXT: Predefined = operation(Run::Monadic(|_, reduction| with(reduction, Reduction::advance)));
/// `reduction FIELD n`: the value of that rule's symbol n.
pub static FIELD: Predefined = operation(Run::Dyadic(field));
/// `reduction GIVE value`: takes that as the rule's value, and goes on as `NEXT` does.
pub static GIVE: Predefined = operation(Run::Dyadic(give));
/// `RESULT reduction`
pub static RESULT: Predefined =
    operation(Run::Monadic(|_, reduction| with(reduction, |own| Ok(own.values.pop().unwrap_or_default()))));
/// `grammar ACCEPTS text`
pub static ACCEPTS: Predefined = operation(Run::Dyadic(accepts));

/// Earley's method may take room in the square of a text's length, and need not have a limit on memory.
const MAX_PARSE_BYTES: u64 = 4 << 30;

const fn operation(run: Run) -> Predefined {
    Predefined::impure("", "", run)
}

struct Compiled {
    name: Rc<str>,
    parser: Rc<Parser>,
    has_gives: Vec<bool>,
}

struct Reduction {
    grammar: Value,
    text: Value,
    events: std::vec::IntoIter<Event>,
    values: Vec<Value>,
    /// Where the values of the rule whose GIVES is being evaluated start.
    first_field: usize,
    charged: usize,
}

/// The first operand of `START` and `ACCEPTS`.
pub fn grammar(name: Rc<str>, parser: Rc<Parser>, has_gives: Vec<bool>) -> Value {
    Value::opaque("grammar", Box::new(Compiled { name, parser, has_gives }))
}

/// Holds an analysis or a parse to the limits.
pub fn budget() -> impl FnMut(Cost) -> Result<()> {
    let mut bytes = 0_usize;
    move |cost| {
        bytes = bytes.saturating_add(cost.bytes);
        if bytes as u64 > MAX_PARSE_BYTES {
            let message = format!("parsing this text would take more than {} GiB", MAX_PARSE_BYTES >> 30);
            return Err(Fault::new(FaultKind::Size, message));
        }
        meter::reserve(bytes).and_then(|()| meter::work(cost.work))
    }
}

fn start(_: &mut World, grammar: &Value, text: &Value) -> Result<Value> {
    let Compiled { name, parser, .. } = compiled(grammar);
    let characters = text.as_str().ok_or_else(|| Fault::needs(name, "a text", text))?;
    let events = parser.parse_within(&characters, budget())?;
    let events = events
        .map_err(|mismatch| Fault::error(format!("the text does not match the grammar {name} {mismatch}")))?;
    let charged = events.capacity() * size_of::<Event>();
    meter::charge(charged);
    let reduction = Reduction {
        grammar: grammar.clone(),
        text: text.clone(),
        events: events.into_iter(),
        values: Vec::new(),
        first_field: 0,
        charged,
    };
    Ok(Value::opaque("parse", Box::new(RefCell::new(reduction))))
}

fn accepts(_: &mut World, grammar: &Value, text: &Value) -> Result<Value> {
    let Compiled { name, parser, .. } = compiled(grammar);
    let characters = text.as_str().ok_or_else(|| Fault::needs(&format!("{name}.accepts"), "a text", text))?;
    Ok(Value::Int(parser.accepts_within(&characters, budget())?.into()))
}

fn field(_: &mut World, reduction: &Value, index: &Value) -> Result<Value> {
    with(reduction, |own| {
        Ok(std::mem::take(&mut own.values[own.first_field + index.to_i64().unwrap_or_default() as usize]))
    })
}

fn give(_: &mut World, reduction: &Value, value: &Value) -> Result<Value> {
    with(reduction, |own| {
        own.values.truncate(own.first_field);
        own.values.push(value.clone());
        own.advance()
    })
}

impl Reduction {
    fn advance(&mut self) -> Result<Value> {
        let (text, has_gives) = (self.text.as_str(), &compiled(&self.grammar).has_gives);
        let text = text.as_deref().unwrap_or_default();
        for event in &mut self.events {
            meter::work(1)?;
            let value = match event {
                Event::Token { class: TokenClass::Number, range } => {
                    match text[range.clone()].to_lowercase().strip_prefix('-') {
                        Some(digits) => number::negate(&number::parse_literal(digits)?)?,
                        None => number::parse_literal(&text[range].to_lowercase())?,
                    }
                }
                Event::Token { class: TokenClass::Quoted, range } => Value::text(&unquote(&text[range]))?,
                Event::Token { range, .. } | Event::Gap { range } => Value::text(&text[range])?,
                Event::Reduce { rule, arity } if has_gives[rule] => {
                    self.first_field = self.values.len() - arity;
                    return Ok(Value::Int(rule as i64));
                }
                Event::Reduce { arity: 0, .. } => Value::text("")?,
                Event::Reduce { arity: 1, .. } => continue,
                Event::Reduce { arity, .. } => {
                    Value::compound(self.values.drain(self.values.len() - arity..))
                }
            };
            self.values.push(value);
        }
        Ok(Value::Int(-1))
    }
}

impl Drop for Reduction {
    fn drop(&mut self) {
        meter::refund(self.charged);
    }
}

fn compiled(grammar: &Value) -> &Compiled {
    grammar.as_opaque().and_then(|inner| inner.downcast_ref()).expect("the compiler passes a grammar")
}

fn with(reduction: &Value, operation: impl FnOnce(&mut Reduction) -> Result<Value>) -> Result<Value> {
    let reduction = reduction.as_opaque().and_then(|inner| inner.downcast_ref::<RefCell<Reduction>>());
    operation(&mut reduction.expect("the compiler passes a reduction").borrow_mut())
}

#[test]
fn a_parse_has_a_ceiling_without_any_limit() {
    let (mut budget, mut cost) = (budget(), Cost::default());
    cost.bytes = 1 << 30;
    let refusals: Vec<_> = (0..5).map(|_| budget(cost).err().map(|fault| fault.kind())).collect();
    assert_eq!(refusals, [None, None, None, None, Some(FaultKind::Size)]);
}
