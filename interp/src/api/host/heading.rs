//! Where each name in the heading of a host's form or clause is in its frame.

use ekz_parser::source::Name;
use ekz_parser::statement::{Form, Hole};

use crate::resolve::signature::{Named, Passed, Signature};

pub(super) struct Heading {
    pub keyword: Name,
    pub is_clause: bool,
    names: Vec<(Name, Entry)>,
    /// These three are as in its `Signature`.
    pub form_use: Option<usize>,
    pub sync: Option<usize>,
    pub size: usize,
}

/// One name. Its slots count from the start of the frame.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub slot: Slot,
    /// The slot of the flag of the optional part that it is in.
    pub part: Option<usize>,
    /// The slot of the closure that stores it.
    pub store: Option<usize>,
    /// The bit by which stored code binds it; 0 if none can.
    pub bit: u64,
}

/// Those but `Plain` and `Part` have the slot of a closure.
#[derive(Clone, Copy)]
pub(super) enum Slot {
    Plain(Named),
    Part(usize),
    Fresh(usize),
    Test(usize),
    Body { closure: usize, count: Option<usize> },
}

impl Heading {
    pub fn of(form: &Form, signature: &Signature) -> Heading {
        let (holes, flags) = signature.parameters.split_at(form.holes.len());
        let mut names = Vec::new();
        let mut part_of_hole = vec![None; holes.len()];
        for (part, passed) in form.optional_parts().zip(flags) {
            let &Passed::Part(slot) = passed else { continue };
            names.push((
                part.test.text.clone(),
                Entry { slot: Slot::Part(slot), part: None, store: None, bit: 0 },
            ));
            part_of_hole[part.holes.clone()].fill(Some(slot));
        }
        for ((hole, passed), part) in form.holes.iter().zip(holes).zip(part_of_hole) {
            let entries = match *passed {
                Passed::Plain(ref names) => {
                    let entry = |named: Named| Entry {
                        slot: Slot::Plain(named),
                        part,
                        store: None,
                        bit: named.bit_in_host(form.is_clause),
                    };
                    names.each().into_iter().map(entry).collect()
                }
                Passed::Deferred { closure, count, store } => {
                    let slot = match hole {
                        Hole::Test(_) => Slot::Test(closure),
                        Hole::Body(_) => Slot::Body { closure, count },
                        _ => Slot::Fresh(closure),
                    };
                    vec![Entry { slot, part, store, bit: 0 }]
                }
                Passed::Part(_) => Vec::new(),
            };
            names.extend(hole.names().into_iter().map(|name| name.text.clone()).zip(entries));
        }
        let Signature { form_use, sync, size, .. } = *signature;
        Heading { keyword: form.keyword.clone(), is_clause: form.is_clause, names, form_use, sync, size }
    }

    pub fn entry(&self, name: &str) -> Option<Entry> {
        self.names.iter().find(|(own, _)| **own == *name).map(|(_, entry)| *entry)
    }
}
