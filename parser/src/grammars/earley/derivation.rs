//! Earley's items as derivations: linking them, and listing the events of one.

use std::ops::{Index, Range};

use crate::grammars::budget::{Halt, Meter};
use crate::grammars::events::Event;
use crate::grammars::faults::empty_rules_in_order;
use crate::grammars::layout::{EPSILON, GAP, Layout, Sym};
use crate::grammars::tokens::Token;

/// The index of an item.
pub(super) type Id = u32;
pub(super) const NONE: Id = Id::MAX;

/// A dotted rule with its origin, and how the symbols before the dot were matched.
#[derive(Clone, Copy)]
pub(super) struct Item {
    pub dot: u32,
    pub origin: u32,
    /// The item with the dot one symbol back.
    pub before: Id,
    /// For a nonterminal before the dot its complete item, and for a gap its length.
    pub child: u32,
    /// The position after the last token that is in a gap, or 0 if none is.
    pub gap_end: u32,
    /// `child` is at the bottom of a run of right-recursive rules whose items are not made yet.
    pub is_leo: bool,
}

impl Item {
    pub fn predicted(dot: u32, origin: u32) -> Self {
        Self { dot, origin, before: NONE, child: 0, gap_end: 0, is_leo: false }
    }

    pub fn over_token(self, id: Id) -> Self {
        Self { dot: self.dot + 1, before: id, child: 0, is_leo: false, ..self }
    }

    pub fn with_longer_gap(self, gap_end: u32) -> Self {
        Self { child: self.child + 1, gap_end, ..self }
    }
}

/// An item before a nonterminal, in a finished set.
#[derive(Clone, Copy)]
struct Waiting {
    symbol: Sym,
    item: Id,
    /// Once known: the topmost waiting item of the run that starts here, and the run's `gap_end`.
    leo: Option<(Id, u32)>,
}

pub(super) struct Derivations<'a> {
    pub layout: &'a Layout,
    items: Vec<Item>,
    released: Vec<Id>,
    /// By nullable nonterminal: the complete item of its best parse of nothing, valid anywhere.
    empty: Vec<Id>,
    /// Set after set, each sorted by symbol.
    waiting: Vec<Waiting>,
    set_starts: Vec<usize>,
}

impl Index<Id> for Derivations<'_> {
    type Output = Item;

    fn index(&self, id: Id) -> &Item {
        &self.items[id as usize]
    }
}

impl<'a> Derivations<'a> {
    pub fn new(layout: &'a Layout, meter: &mut Meter) -> Result<Self, Halt> {
        let mut all = Self {
            layout,
            items: Vec::new(),
            released: Vec::new(),
            empty: vec![NONE; layout.symbol_count()],
            waiting: Vec::new(),
            set_starts: vec![0],
        };
        for (symbol, rule) in empty_rules_in_order(layout) {
            let mut id = all.add(Item::predicted(layout.rule(rule).first_dot, 0), meter)?;
            for _ in layout.rule(rule).dots() {
                id = all.add(all.over_nothing(id), meter)?;
            }
            all.empty[symbol as usize] = id;
        }
        Ok(all)
    }

    pub fn add(&mut self, item: Item, meter: &mut Meter) -> Result<Id, Halt> {
        meter.work(4)?;
        if let Some(id) = self.released.pop() {
            self.items[id as usize] = item;
            return Ok(id);
        }
        meter.push(&mut self.items, item)?;
        Ok(self.items.len() as Id - 1)
    }

    pub fn len(&self) -> usize {
        self.items.len()
    }

    pub fn release(&mut self, id: Id, meter: &mut Meter) -> Result<(), Halt> {
        meter.push(&mut self.released, id)
    }

    /// An item advanced over a nonterminal, given as a complete item.
    pub fn over(&self, id: Id, complete: Id) -> Item {
        let item = self[id].over_token(id);
        Item { child: complete, gap_end: item.gap_end.max(self[complete].gap_end), ..item }
    }

    /// An item advanced over an empty gap or an empty nonterminal.
    pub fn over_nothing(&self, id: Id) -> Item {
        match self.layout.next(self[id].dot) {
            GAP => self[id].over_token(id),
            symbol => self.over(id, self.empty[symbol as usize]),
        }
    }

    pub fn index_waiting(&mut self, set: &[Id], meter: &mut Meter) -> Result<(), Halt> {
        let start = self.waiting.len();
        for &item in set {
            let symbol = self.layout.next(self[item].dot);
            if self.layout.is_nonterminal(symbol) {
                meter.push(&mut self.waiting, Waiting { symbol, item, leo: None })?;
            }
        }
        self.waiting[start..].sort_unstable_by_key(|waiting| waiting.symbol);
        meter.push(&mut self.set_starts, self.waiting.len())
    }

    /// The items that wait for an item's left side at its origin, as arguments to [`Self::waiting`].
    pub fn waiting_for(&self, id: Id) -> Range<usize> {
        let (left, origin) = (self.layout.rule_at(self[id].dot).left, self[id].origin as usize);
        let start = self.set_starts[origin];
        let set = &self.waiting[start..self.set_starts[origin + 1]];
        start + set.partition_point(|w| w.symbol < left)..start + set.partition_point(|w| w.symbol <= left)
    }

    pub fn waiting(&self, index: usize) -> Id {
        self.waiting[index].item
    }

    /// The items of the last indexed set that wait for a nonterminal.
    pub fn newly_waiting(&self) -> impl Iterator<Item = Id> {
        self.waiting[self.set_starts[self.set_starts.len() - 2]..].iter().map(|waiting| waiting.item)
    }

    /// Lets only some items of the last indexed set wait. No completion may have used that set yet.
    pub fn retain_newly_waiting(&mut self, keeps: impl Fn(Id) -> bool) {
        self.set_starts.pop();
        let set = self.waiting.split_off(self.set_starts[self.set_starts.len() - 1]);
        let kept = set.into_iter().filter(|waiting| keeps(waiting.item));
        self.waiting.extend(kept.map(|waiting| Waiting { leo: None, ..waiting }));
        self.set_starts.push(self.waiting.len());
    }

    /// Whether a waiting item waits for the last symbol of its rule.
    pub fn is_tail(&self, id: Id) -> bool {
        self.layout.next(self[id].dot + 1) == EPSILON
    }

    /// The item that is complete as soon as this one is, if no other waits for it.
    pub fn parent_in_run(&self, id: Id) -> Option<Id> {
        self.link(id).map(|index| self.waiting(index))
    }

    fn link(&self, id: Id) -> Option<usize> {
        let indices = self.waiting_for(id);
        (indices.len() == 1 && self.is_tail(self.waiting(indices.start))).then_some(indices.start)
    }

    /// The last of an item's [parents](Self::parent_in_run), if it has one, and the latest `gap_end` of them all.
    pub fn top_of_run(&mut self, mut id: Id, meter: &mut Meter) -> Result<Option<(Id, u32)>, Halt> {
        let (mut run, mut top) = (Vec::new(), None);
        while let Some(index) = self.link(id) {
            Waiting { item: id, leo: top, .. } = self.waiting[index];
            if top.is_some() {
                break;
            }
            meter.work(4)?;
            run.push(index);
        }
        for index in run.into_iter().rev() {
            let id = self.waiting(index);
            let (topmost, gap_end) = top.unwrap_or((id, 0));
            top = Some((topmost, gap_end.max(self[id].gap_end)));
            self.waiting[index].leo = top;
        }
        Ok(top)
    }

    /// Where a complete item can only complete one other, and that maybe another: the last of these.
    pub fn leo_item(&mut self, complete: Id, meter: &mut Meter) -> Result<Option<Item>, Halt> {
        Ok(self.top_of_run(complete, meter)?.map(|(topmost, gap_end)| {
            let item = self.over(topmost, complete);
            Item { gap_end: item.gap_end.max(gap_end), is_leo: true, ..item }
        }))
    }

    /// An item's left side and origin, which decide what waits for it.
    pub fn context(&self, id: Id) -> (Sym, u32) {
        (self.layout.rule_at(self[id].dot).left, self[id].origin)
    }

    /// The complete item of the nonterminal before an item's dot; makes the items that Leo skipped.
    pub fn child(&mut self, id: Id, meter: &mut Meter) -> Result<Id, Halt> {
        let Item { before, mut child, is_leo, .. } = self[id];
        if is_leo {
            loop {
                let parent = self.waiting(self.waiting_for(child).start);
                if parent == before {
                    break;
                }
                child = self.add(self.over(parent, child), meter)?;
            }
            self.items[id as usize] = Item { child, is_leo: false, ..self[id] };
        }
        Ok(child)
    }

    /// The parse under the item S' → S •.
    pub fn events(&mut self, root: Id, tokens: &[Token], meter: &mut Meter) -> Result<Vec<Event>, Halt> {
        let layout = self.layout;
        // The links run from right to left, so the events are listed backwards.
        let (mut events, mut pending, mut position) = (Vec::new(), vec![root], tokens.len());
        while let Some(id) = pending.pop() {
            meter.work(2)?;
            let item = self[id];
            let event = match layout.previous(item.dot) {
                EPSILON => continue,
                GAP => {
                    position -= item.child as usize;
                    Event::gap(tokens, position..position + item.child as usize)
                }
                symbol if symbol < layout.terminals => {
                    position -= 1;
                    Event::token(&tokens[position])
                }
                _ => {
                    let child = self.child(id, meter)?;
                    meter.push(
                        &mut events,
                        Event::reduce(layout, layout.dots[self[child].dot as usize].rule),
                    )?;
                    meter.push(&mut pending, item.before)?;
                    meter.push(&mut pending, child)?;
                    continue;
                }
            };
            meter.push(&mut events, event)?;
            pending.push(item.before);
        }
        events.reverse();
        Ok(events)
    }
}
