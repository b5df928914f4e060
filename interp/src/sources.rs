//! The texts that spans point into.

use ekz_parser::source::Span;
use foldhash::HashMap;

#[derive(Default)]
pub struct Sources {
    files: HashMap<u32, Source>,
    next: u32,
}

pub struct Source {
    pub name: String,
    /// Every line ends in `\n`.
    pub text: String,
    line_starts: Vec<u32>,
    /// Something points into it for good.
    is_kept: bool,
    /// How many how-tos point into it, and 1 for whoever added it until that releases it.
    holders: usize,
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
}

impl Sources {
    pub fn add(&mut self, name: &str) -> u32 {
        // Number 0 is no file, as in the spans of built-in forms.
        self.next = self.next.checked_add(1).unwrap_or(1);
        self.files.insert(
            self.next,
            Source {
                name: name.to_owned(),
                text: String::new(),
                line_starts: Vec::new(),
                is_kept: false,
                holders: 1,
            },
        );
        self.next
    }

    /// Appends a line and returns its span, unless the file would outgrow the offsets of a span.
    pub fn push_line(&mut self, file: u32, line: &str) -> Option<Span> {
        let Source { text, line_starts, .. } = self.files.get_mut(&file)?;
        let span = Span {
            file,
            start: text.len() as u32,
            end: u32::try_from(text.len() + line.len() + 1).ok()? - 1,
        };
        line_starts.push(span.start);
        text.push_str(line);
        text.push('\n');
        Some(span)
    }

    /// The end of the last line.
    pub fn end(&self, file: u32) -> Span {
        let end = self.get(file).map_or(0, |source| source.text.len().saturating_sub(1) as u32);
        Span { file, start: end, end }
    }

    pub fn get(&self, file: u32) -> Option<&Source> {
        self.files.get(&file)
    }

    pub fn text(&self, span: Span) -> &str {
        self.get(span.file)
            .and_then(|source| source.text.get(span.start as usize..span.end as usize))
            .unwrap_or_default()
    }

    pub fn keep(&mut self, file: u32) {
        self.files.entry(file).and_modify(|source| source.is_kept = true);
    }

    /// Keeps a file until it has been released once more.
    pub fn hold(&mut self, file: u32) {
        self.files.entry(file).and_modify(|source| source.holders += 1);
    }

    /// Drops a file, unless something else still points into it.
    pub fn release(&mut self, file: u32) {
        let Some(source) = self.files.get_mut(&file).filter(|source| !source.is_kept) else { return };
        source.holders -= 1;
        if source.holders == 0 {
            self.files.remove(&file);
        }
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
        assert!(ekz.engine.program.ops.len() < 100);
        assert!(ekz.engine.definitions.globals().len() < 20 * ROUNDS);
    }
}
