//! What may come next in a line that is being typed, at the prompt or in an editor.

use ekz_parser::statement::{Forms, Parser, Prospect};

/// How many words back the keyword that is being typed may have begun.
const MOST_WORDS: usize = 6;

/// A parser that has read the lines above.
pub(crate) struct Typist<'a> {
    pub parser: &'a mut Parser,
    pub forms: &'a mut Forms,
}

impl Typist<'_> {
    /// The prospect after `start`, whose first keyword finds its own level.
    pub fn prospect(&mut self, start: &str, with_test_words: bool) -> Prospect {
        let text = start.trim_start();
        let typed_column = start.len() - text.len();
        if !text.is_empty() {
            let column = self.parser.column_for(self.forms, text).min(typed_column);
            return self.prospect_at(&format!("{}{text}", " ".repeat(column)), with_test_words);
        }
        let mut prospect = self.prospect_at(start, with_test_words);
        for column in self.parser.columns(self.forms).into_iter().filter(|&column| column < typed_column) {
            let mut outer = self.prospect_at(&" ".repeat(column), false);
            outer.keywords.retain(|keyword| self.parser.column_for(self.forms, keyword) == column);
            prospect.keywords.extend(outer.keywords);
        }
        prospect.keywords.sort();
        prospect.keywords.dedup();
        prospect
    }

    /// The prospect after `start`, as that is indented.
    pub fn prospect_at(&mut self, start: &str, with_test_words: bool) -> Prospect {
        self.parser.prospect(self.forms, start, with_test_words)
    }
}

/// The keywords of several words that begin before the last word of `line`, with where they begin.
pub(crate) fn begun_keywords(
    line: &str,
    mut prospect_after: impl FnMut(&str) -> Prospect,
) -> Vec<(usize, Prospect)> {
    let mut begun = Vec::new();
    let mut start = word_start(line);
    for _ in 0..MOST_WORDS {
        let Some(before) = line[..start].strip_suffix(' ').filter(|before| word_start(before) < before.len())
        else {
            break;
        };
        start = word_start(before);
        let typed = line[start..].to_uppercase();
        let mut prospect = prospect_after(&line[..start]);
        prospect.keywords.retain(|keyword| keyword.starts_with(&typed));
        if !prospect.keywords.is_empty() {
            begun.push((start, prospect));
        }
    }
    begun
}

/// Where the keyword or name at the end of `line` begins.
pub(crate) fn word_start(line: &str) -> usize {
    let word = &line[line.trim_end_matches(is_in_word).len()..];
    let word = word.rsplit("..").next().unwrap_or(word);
    line.len() - word.trim_start_matches(|c: char| !c.is_alphabetic() && c != '_').len()
}

pub(super) fn is_in_word(c: char) -> bool {
    c.is_alphanumeric() || matches!(c, '_' | '.')
}
