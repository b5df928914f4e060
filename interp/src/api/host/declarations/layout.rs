//! How the lines of a declarations file fall into entries.

use std::ops::Range;

use ekz_parser::source::nearest;
use ekz_parser::statement::is_blank;

/// The words with which a declaration can begin.
pub const OPENERS: [&str; 14] = [
    "async",
    "clause",
    "dialect",
    "function",
    "included",
    "library",
    "predicate",
    "protect",
    "result",
    "section",
    "statement",
    "storing",
    "variable",
    "without",
];

pub const INDENT: &str = "   ";

/// A line at the margin, and those that follow it up to the next entry.
pub struct Entry {
    pub lines: Range<usize>,
    /// False for a how-to, a GRAMMAR, a USE, or the lines before the first entry.
    pub is_declaration: bool,
}

pub fn entries(lines: &[&str]) -> Vec<Entry> {
    let mut entries = Vec::new();
    let mut open = Entry { lines: 0..0, is_declaration: false };
    let mut is_in_definition = false;
    for (index, line) in lines.iter().enumerate() {
        // The refinements and clauses of a how-to stand at the margin too.
        let begins_entry = !is_blank(line)
            && !line.starts_with(char::is_whitespace)
            && (!is_in_definition || opens_definition(line) || opens_declaration(line));
        if begins_entry {
            let is_declaration = line.starts_with(char::is_lowercase);
            is_in_definition = !is_declaration;
            entries.push(std::mem::replace(&mut open, Entry { lines: index..index, is_declaration }));
        }
        open.lines.end = index + 1;
    }
    entries.push(open);
    entries
}

fn opens_definition(line: &str) -> bool {
    ["HOW TO ", "GRAMMAR ", "USE "].iter().any(|keyword| line.starts_with(keyword))
}

/// Whether a line ends the how-to above it, since it is a declaration or a misspelt one.
pub fn opens_declaration(line: &str) -> bool {
    let (word, rest) = line.split_at(line.find(|c: char| !c.is_lowercase()).unwrap_or(line.len()));
    let is_whole_word = rest.is_empty() || rest.starts_with(char::is_whitespace);
    let is_refinement = rest.trim_start().starts_with(':');
    is_whole_word && !is_refinement && (OPENERS.contains(&word) || nearest(word, OPENERS).is_some())
}

pub fn is_comment(line: &str) -> bool {
    line.trim_start().starts_with('\\')
}

/// The white space with which a line begins.
pub fn margin(line: &str) -> &str {
    &line[..line.len() - line.trim_start().len()]
}

/// The comment lines that stand right above line `index`.
pub fn comments_above<'a>(lines: &'a [&'a str], index: usize) -> &'a [&'a str] {
    let is_its_own = |line: &&&str| is_comment(line) && margin(line) == margin(lines[index]);
    &lines[index - lines[..index].iter().rev().take_while(is_its_own).count()..index]
}

/// The text that stands indented under a declaration, moved to the margin.
pub fn block_text(lines: &[&str]) -> String {
    let is_indented = |line: &&str| !line.trim().is_empty() && !margin(line).is_empty();
    let lines = &lines[..lines.iter().rposition(is_indented).map_or(0, |last| last + 1)];
    let margins = lines.iter().copied().filter(is_indented).map(margin);
    let common = margins.min_by_key(|margin| margin.len()).unwrap_or_default();
    lines.iter().flat_map(|line| [line.strip_prefix(common).unwrap_or(line), "\n"]).collect()
}
