//! The texts that spans point into, each kept for as long as something holds it.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use ekz_parser::shared::Shared;
use ekz_parser::source::{Name, Span};
use foldhash::HashMap;

use crate::ids::{ScopeId, Serial};

#[derive(Default)]
pub struct Sources {
    files: Shared<HashMap<u32, Shared<Source>>>,
    last_file: u32,
    /// Tells the files of this interpreter from those of another with the same numbers.
    owner: Serial,
    /// For a fork: each interpreter that it descends from, with its last file at that time. The parent is last.
    ancestors: Vec<(Serial, u32)>,
    holds: Rc<Holds>,
    /// The memory of the texts that count, and for a fork of all that held its parent's.
    text_bytes: usize,
}

#[derive(Clone)]
pub struct Source {
    pub name: String,
    /// Every line ends in `\n`.
    pub text: String,
    /// Whether its text and trees count towards the limits. Those of a built-in module or a workspace do not.
    pub is_counted: bool,
    /// That of the host's source or the used file that it holds, by which a reload knows it.
    identity: Option<Name>,
    /// The scope that it was read into.
    scope: ScopeId,
    line_starts: Vec<u32>,
    /// The offset and column that were last asked for.
    last_column: Cell<(usize, usize)>,
    /// Only the interpreter that has added it keeps this count. A fork keeps what it has inherited.
    holders: Cell<usize>,
}

/// Keeps a source, and counts the memory of something that was read from it, until it is dropped.
pub struct Hold {
    file: u32,
    bytes: usize,
    holds: Rc<Holds>,
}

/// What a [`Hold`] can reach without its interpreter, which a host's `Script` may outlive.
#[derive(Default)]
struct Holds {
    /// The file of each hold that was dropped since the last [`Sources::collect`].
    dropped: RefCell<Vec<u32>>,
    bytes: Cell<usize>,
}

impl Holds {
    #[inline]
    fn pop_dropped(&self) -> Option<u32> {
        self.dropped.borrow_mut().pop()
    }
}

impl Hold {
    pub fn file(&self) -> u32 {
        self.file
    }
}

impl Drop for Hold {
    fn drop(&mut self) {
        self.holds.bytes.update(|bytes| bytes - self.bytes);
        self.holds.dropped.borrow_mut().push(self.file);
    }
}

impl Source {
    /// The number of the line that holds `offset`, where it starts, and its text.
    pub fn line_at(&self, offset: u32) -> (usize, usize, &str) {
        let number = self.line_starts.partition_point(|&start| start <= offset).max(1);
        let start = self.line_starts.get(number - 1).map_or(0, |&start| start as usize);
        let end =
            self.line_starts.get(number).map_or(self.text.len(), |&next| next as usize).saturating_sub(1);
        (number, start, &self.text[start..end])
    }

    /// The column of `offset`, in characters from 1, in the line that starts at `line_start`. Counting goes on from the
    /// last answer, so that many errors on one long line take linear time.
    pub fn column_at(&self, line_start: usize, offset: usize) -> usize {
        let (last, column) = self.last_column.get();
        let (from, column) =
            if (line_start..=offset).contains(&last) { (last, column) } else { (line_start, 1) };
        let column = column + self.text[from..offset].chars().count();
        self.last_column.set((offset, column));
        column
    }

    pub fn line_count(&self) -> usize {
        self.line_starts.len()
    }

    fn counted_bytes(&self) -> usize {
        let names = self.name.len() + self.identity.as_ref().map_or(0, |identity| identity.len());
        let buffers = names + self.text.capacity() + self.line_starts.capacity() * size_of::<u32>();
        if self.is_counted { size_of::<Source>() + buffers } else { 0 }
    }
}

impl Sources {
    /// Adds an empty source.
    pub fn add(&mut self, name: &str, scope: ScopeId, is_counted: bool) -> Hold {
        // Number 0 is no file, as in the spans of built-in forms.
        self.last_file = self.last_file.checked_add(1).unwrap_or(1);
        let source = Source {
            name: name.to_owned(),
            text: String::new(),
            is_counted,
            identity: None,
            scope,
            line_starts: Vec::new(),
            last_column: Cell::new((0, 1)),
            holders: Cell::new(0),
        };
        self.text_bytes += source.counted_bytes();
        self.files.insert(self.last_file, source.into());
        self.hold(self.last_file, 0)
    }

    /// The same texts, for another interpreter.
    pub fn fork(&self) -> Sources {
        Sources {
            files: self.files.clone(),
            last_file: self.last_file,
            ancestors: [&self.ancestors[..], &[(self.owner, self.last_file)]].concat(),
            text_bytes: self.bytes(),
            ..Sources::default()
        }
    }

    pub fn owner(&self) -> Serial {
        self.owner
    }

    /// Whether a place in the sources of `owner` is the same place here.
    pub fn has(&self, owner: Serial, span: Span) -> bool {
        let is_inherited =
            |&(ancestor, last_file): &(Serial, u32)| ancestor == owner && span.file <= last_file;
        // A session's text goes on growing in the parent.
        let has_text = || self.get(span.file).is_some_and(|source| span.end as usize <= source.text.len());
        owner == self.owner || self.ancestors.iter().any(is_inherited) && has_text()
    }

    fn own(&self, file: u32) -> Option<&Source> {
        self.get(file).filter(|_| self.ancestors.last().is_none_or(|&(_, last_file)| file > last_file))
    }

    /// Every source that is added from now on has a higher number than this.
    pub fn last_file(&self) -> u32 {
        self.last_file
    }

    /// Appends a line and returns its span, unless the file would outgrow the offsets of a span.
    pub fn push_line(&mut self, file: u32, line: &str) -> Option<Span> {
        let source: &mut Source = self.files.get_mut(&file)?;
        let length = source.text.len() + line.len() + 1;
        let span = Span { file, start: source.text.len() as u32, end: u32::try_from(length).ok()? - 1 };
        self.text_bytes -= source.counted_bytes();
        if length > source.text.capacity() {
            // Spare room counts too, so there is less of it than doubling would leave.
            source.text.reserve_exact(line.len() + 1 + source.text.len() / 8);
        }
        source.line_starts.push(span.start);
        source.text.push_str(line);
        source.text.push('\n');
        self.text_bytes += source.counted_bytes();
        Some(span)
    }

    /// The end of the last line.
    pub fn end(&self, file: u32) -> Span {
        let end = self.get(file).map_or(0, |source| source.text.len().saturating_sub(1) as u32);
        Span { file, start: end, end }
    }

    pub fn get(&self, file: u32) -> Option<&Source> {
        self.files.get(&file).map(|source| &**source)
    }

    pub fn text(&self, span: Span) -> &str {
        self.get(span.file)
            .and_then(|source| source.text.get(span.start as usize..span.end as usize))
            .unwrap_or_default()
    }

    pub fn scope(&self, file: u32) -> ScopeId {
        self.get(file).map_or(ScopeId::PROGRAM, |source| source.scope)
    }

    pub fn identity(&self, file: u32) -> Option<&Name> {
        self.get(file)?.identity.as_ref()
    }

    pub fn set_identity(&mut self, file: u32, identity: &str) {
        if let Some(source) = self.files.get_mut(&file) {
            self.text_bytes -= source.counted_bytes();
            source.identity = Some(identity.into());
            self.text_bytes += source.counted_bytes();
        }
    }

    pub fn is_counted(&self, file: u32) -> bool {
        self.get(file).is_some_and(|source| source.is_counted)
    }

    /// Keeps a file for something that points into it and takes `bytes` of memory.
    pub fn hold(&self, file: u32, bytes: usize) -> Hold {
        self.own(file).inspect(|source| source.holders.update(|holders| holders + 1));
        let bytes = if self.is_counted(file) { bytes } else { 0 };
        self.holds.bytes.update(|total| total + bytes);
        Hold { file, bytes, holds: self.holds.clone() }
    }

    /// Drops the files that nothing holds any more. It is put off until now so that a failure on its way to the host
    /// can still point into them.
    #[inline]
    pub fn collect(&mut self) {
        while let Some(file) = self.holds.pop_dropped() {
            let Some(source) = self.own(file) else { continue };
            source.holders.update(|holders| holders - 1);
            if source.holders.get() == 0 {
                self.text_bytes -= source.counted_bytes();
                self.files.remove(&file);
            }
        }
    }

    /// The memory of the texts, and of what holds them.
    pub fn bytes(&self) -> usize {
        self.text_bytes + self.holds.bytes.get()
    }
}

#[cfg(test)]
mod tests {
    use crate::Interpreter;

    #[test]
    fn a_long_lived_interpreter_keeps_no_trace_of_what_has_run() {
        const ROUNDS: usize = 500;
        let mut ekz = Interpreter::new();
        ekz.set_input(std::io::Cursor::new("k + 1\nk / 0\n".repeat(ROUNDS)));
        ekz.set("k", 1).unwrap();
        for n in 0..ROUNDS {
            for name in 0..30 {
                let name = format!("v{n}_{name}");
                ekz.set(&name, 1).unwrap();
                ekz.delete(&name);
            }
            ekz.run(&format!("HOW TO RETURN f: RETURN {n}")).unwrap();
            ekz.run("READ x EG 0").unwrap();
            ekz.run("READ x EG 0").unwrap_err();
            drop(ekz.compile("k").unwrap());
        }
        assert!(ekz.engine.sources.files.len() < 5);
        assert!(ekz.engine.program.ops().len() < 100);
        assert!(ekz.engine.definitions.all_globals().count() < 20 * ROUNDS);
    }
}
