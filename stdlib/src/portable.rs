//! A copy of a value that can go to another thread.

use foldhash::HashMap;

use crate::modules::Constant;
use crate::number::PortableExact;
use crate::{Fault, Result, Value, list, meter, show, table, train};

/// The parts of a value in postfix order, so that no depth needs recursion. A part that is shared is copied once.
pub struct Portable(Vec<Node>);

enum Node {
    Int(i64),
    Approx(f64),
    Exact(Box<PortableExact>),
    Text(Box<str>),
    Constant(Constant),
    /// These four are made of the values before them: so many, or the two bounds.
    Compound(usize),
    List(usize),
    Table(usize),
    Range,
    /// The value of the node at this index, once more.
    Again(usize),
}

enum Step {
    Visit(Value),
    /// The parts of this value have been copied.
    Finish(Value, Node),
}

impl Portable {
    /// Fails on a host's value or stored code, which stay on their thread, and beyond `most_bytes`.
    pub fn of(value: &Value, most_bytes: usize) -> Result<Portable> {
        let mut nodes = Vec::new();
        let mut pending = vec![Step::Visit(value.clone())];
        let mut room = Room { left: most_bytes, most_bytes };
        // It holds the values too, so that no address is used again.
        let mut copied = HashMap::<usize, (usize, Value)>::default();
        while let Some(step) = pending.pop() {
            meter::work(1)?;
            match step {
                Step::Visit(value) => match value.address().and_then(|address| copied.get(&address)) {
                    Some(&(index, _)) => nodes.push(Node::Again(index)),
                    None => {
                        let (node, parts) = take_apart(&value, &mut room)?;
                        pending.push(Step::Finish(value, node));
                        pending.extend(parts.into_iter().rev().map(Step::Visit));
                    }
                },
                Step::Finish(value, node) => {
                    copied.extend(value.address().map(|address| (address, (nodes.len(), value))));
                    nodes.push(node);
                }
            }
        }
        Ok(Portable(nodes))
    }

    /// The value again, on this thread.
    pub fn to_value(&self) -> Result<Value> {
        let mut made: Vec<Value> = Vec::with_capacity(self.0.len());
        let mut stack: Vec<Value> = Vec::new();
        for node in &self.0 {
            let mut last = |count: usize| stack.split_off(stack.len() - count);
            let value = match *node {
                Node::Int(n) => Value::Int(n),
                Node::Approx(x) => Value::approx(x)?,
                Node::Exact(ref exact) => exact.to_value(),
                Node::Text(ref text) => Value::text(text)?,
                Node::Constant(constant) => constant.value(),
                Node::Compound(count) => Value::compound(last(count).into_iter()),
                Node::List(0) | Node::Table(0) => Value::empty(),
                Node::List(count) => list::from_items(last(count))?,
                Node::Table(count) => table::from_pairs(
                    last(count).chunks(2).map(|pair| (pair[0].clone(), pair[1].clone())).collect(),
                )?,
                Node::Range => {
                    let bounds = last(2);
                    list::range(&bounds[0], &bounds[1])?
                }
                Node::Again(index) => made[index].clone(),
            };
            made.push(value.clone());
            stack.push(value);
        }
        Ok(stack.pop().unwrap_or_default())
    }
}

/// The node for a value, and the parts that must come before it.
fn take_apart(value: &Value, room: &mut Room) -> Result<(Node, Vec<Value>)> {
    let mut parts = Vec::new();
    let node = match value {
        Value::Int(n) => Node::Int(*n),
        Value::Approx(x) => Node::Approx(x.get()),
        _ if let Some(exact) = PortableExact::of(value) => {
            room.take(if let Value::Exact(exact) = value {
                exact.bytes()
            } else {
                size_of::<PortableExact>()
            })?;
            Node::Exact(Box::new(exact))
        }
        _ if let Some(text) = value.as_str() => {
            room.take(text.len())?;
            Node::Text((*text).into())
        }
        _ if let Some(constant) = Constant::of(value) => Node::Constant(constant),
        Value::Compound(compound) => {
            room.take_nodes(compound.fields().len())?;
            parts.extend_from_slice(compound.fields());
            Node::Compound(parts.len())
        }
        Value::List(list) if let Some((low, high)) = list.as_range() => {
            room.take_nodes(2)?;
            parts.extend([low.clone(), high.clone()]);
            Node::Range
        }
        Value::List(list) => {
            room.take_nodes(list.len().try_into().unwrap_or(usize::MAX))?;
            let mut cursor = 0;
            while let Some(item) = train::next(value, &mut cursor)? {
                parts.push(item);
            }
            Node::List(parts.len())
        }
        Value::Table(table) => {
            room.take_nodes(2 * table.len())?;
            for entry in table::entries(value)? {
                let (key, associate) = entry?;
                parts.extend([key, associate.clone()]);
            }
            Node::Table(parts.len())
        }
        _ => return Err(Fault::error(format!("{} cannot leave its thread", show::described(value)))),
    };
    Ok((node, parts))
}

/// The bytes that a copy may still take.
struct Room {
    left: usize,
    most_bytes: usize,
}

impl Room {
    fn take(&mut self, bytes: usize) -> Result<()> {
        let too_large = || Fault::error(format!("it would take more than {} bytes", self.most_bytes));
        self.left = self.left.checked_sub(bytes).ok_or_else(too_large)?;
        meter::work_on_bytes(bytes)
    }

    fn take_nodes(&mut self, count: usize) -> Result<()> {
        self.take(count.saturating_mul(size_of::<Node>()))
    }
}
