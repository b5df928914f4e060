//! The instructions of one routine while they are being made: segments, labels and handlers.

use super::tidy;
use crate::bytecode::{Op, Pc, Program, Site};

/// A place in the code. Until the code is finished, jumps and handlers hold these instead of addresses.
pub type Label = u32;

pub struct Code {
    /// The first is the usual path; none of the others is entered from the one before it.
    segments: Vec<Vec<(Op, Site)>>,
    current: usize,
    /// The segment of each label, and its position there.
    labels: Vec<(usize, usize)>,
    /// The handlers of the program that belong to this code.
    handlers: Vec<u32>,
}

impl Default for Code {
    fn default() -> Self {
        Code { segments: vec![Vec::new()], current: 0, labels: Vec::new(), handlers: Vec::new() }
    }
}

impl Code {
    pub fn push(&mut self, op: Op, site: Site) {
        self.segments[self.current].push((op, site));
    }

    pub fn label(&mut self) -> Label {
        self.labels.push((0, 0));
        self.labels.len() as Label - 1
    }

    pub fn place(&mut self, label: Label) {
        self.labels[label as usize] = (self.current, self.segments[self.current].len());
    }

    pub fn add_handler(&mut self, handler: u32) {
        self.handlers.push(handler);
    }

    /// Goes on in a new segment, and gives the one to resume.
    pub fn open_segment(&mut self) -> usize {
        self.segments.push(Vec::new());
        std::mem::replace(&mut self.current, self.segments.len() - 1)
    }

    pub fn resume_segment(&mut self, segment: usize) {
        self.current = segment;
    }

    /// Forgets all instructions; every label is then at the start.
    pub fn discard(&mut self) {
        *self = Code { labels: vec![(0, 0); self.labels.len()], ..Code::default() };
    }

    /// Appends the code to the program, and gives the addresses of `entries`.
    pub fn finish(self, program: &mut Program, entries: &[Label]) -> Vec<Pc> {
        let (mut starts, mut code) = (Vec::new(), Vec::new());
        for segment in self.segments {
            starts.push(code.len());
            if code.is_empty() { code = segment } else { code.extend(segment) }
        }
        // The VM relies on this: no instruction is followed by nothing.
        code.push((Op::Halt, Site::default()));
        let position = |label: Label| {
            let (segment, offset) = self.labels[label as usize];
            (starts[segment] + offset) as Pc
        };
        code.iter_mut().filter_map(|(op, _)| op.target_mut()).for_each(|to| *to = position(*to));

        let handler_entries = self.handlers.iter().map(|&handler| program.handlers[handler as usize].entry);
        let mut roots: Vec<Pc> = entries.iter().copied().chain(handler_entries).map(position).collect();
        let code = tidy::tidied(code, &mut roots, program.ops.len() as Pc);
        for (&handler, &entry) in self.handlers.iter().zip(&roots[entries.len()..]) {
            program.handlers[handler as usize].entry = entry;
        }
        for (op, site) in code {
            program.ops.push(op);
            program.sites.push(site);
        }
        roots.truncate(entries.len());
        roots
    }
}
