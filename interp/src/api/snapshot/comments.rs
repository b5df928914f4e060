//! The comments that stand above or after a top-level PUT, which stay with its variable.
//!
//! Only the lines around a backslash are cut into tokens, so a large value costs next to nothing.

use std::borrow::Cow;
use std::ops::Range;

use ekz_parser::lossless::{Token, TokenKind, tokens};
use ekz_parser::source::Name;
use foldhash::{HashMap, HashSet};

use super::restoring::{PRIVATE_HEADING, PRIVATE_LINE};

/// After a PUT, this takes the comments away from its variable.
pub(super) const NO_COMMENT: &str = "\\ saved, without its comments";

/// How the comments begin that are a workspace's own.
const RESERVED: [&str; 4] =
    ["\\ ekz workspace, version ", "\\ saved, checksum ", PRIVATE_HEADING, PRIVATE_LINE];

/// The comments of the program's variables.
#[derive(Default)]
pub(super) struct Comments {
    by_name: HashMap<Name, Beside>,
    /// The variables whose comments differ from those that are saved.
    pub changed: HashSet<Name>,
}

#[derive(Default, PartialEq)]
struct Beside {
    /// Whole lines.
    above: String,
    after: String,
}

/// A PUT into a name, which has a comment. Places are offsets in the text.
struct CommentedPut<'a> {
    name: &'a str,
    /// The comment lines right above it end where it starts.
    above: Range<usize>,
    /// The comments on its own lines, each with the spaces before it.
    within: Vec<Range<usize>>,
    /// Where its last line starts, and where the next one does.
    last_line: Range<usize>,
}

impl Comments {
    /// Takes in those of the lines of a program from the offset `from` on, unless a PUT starts where `is_wrong` says.
    /// Gives the variables whose comments have changed by that.
    pub fn read<'a>(
        &mut self,
        text: &'a str,
        mut from: usize,
        is_wrong: impl Fn(usize) -> bool,
    ) -> Vec<&'a str> {
        let mut changed = Vec::new();
        if is_put(&text[from..]) {
            from =
                lines_above(text, from).take_while(|(_, line)| is_users(line)).last().map_or(from, |it| it.0);
        }
        for put in commented_puts(text, from).filter(|put| !is_wrong(put.above.end)) {
            let (before_last, on_last) = put
                .within
                .split_at(put.within.partition_point(|comment| comment.start < put.last_line.start));
            let inner = before_last.iter().map(|comment| &text[comment.clone()]);
            let above =
                text[put.above].lines().chain(inner).flat_map(|line| [comment_in(line), "\n"]).collect();
            let after = on_last.first().map_or("", |comment| comment_in(&text[comment.clone()]));
            if self.add(put.name, Beside { above, after: after.into() }) {
                self.changed.insert(put.name.into());
                changed.push(put.name);
            }
        }
        changed
    }

    /// Each of the two places keeps its old comment unless it gets a new one. Tells whether one does.
    fn add(&mut self, name: &str, mut new: Beside) -> bool {
        if new.after == NO_COMMENT {
            self.by_name.remove(name);
            return false;
        }
        let old = self.by_name.entry(name.into()).or_default();
        for (new, old) in [(&mut new.above, &old.above), (&mut new.after, &old.after)] {
            if new.is_empty() {
                new.clone_from(old);
            }
        }
        std::mem::replace(old, new) != *old
    }

    pub fn has(&self, name: &str) -> bool {
        self.by_name.contains_key(name)
    }

    pub fn remove(&mut self, name: &str) {
        self.by_name.remove(name);
    }

    /// Adds those of a variable to the statements that give it its whole value: to the last PUT, which only the DELETEs
    /// of scratch variables follow.
    pub fn add_to(&self, name: &str, statements: &mut String) {
        let Some(Beside { above, after }) = self.by_name.get(name) else { return };
        let start = statements.rfind("\nPUT ").map_or(0, |line_end| line_end + 1);
        if !after.is_empty() {
            let end = statements[start..].find("\nDELETE ").map_or(statements.len() - 1, |end| start + end);
            statements.insert_str(end, &format!(" {after}"));
        }
        statements.insert_str(start, above);
    }
}

/// A program without the comments that [`Comments::read`] takes, and without empty lines between the statements for one
/// variable and such a comment.
pub(super) fn without_comments(text: &str) -> Cow<'_, str> {
    let mut kept = String::new();
    let mut from = 0;
    for put in commented_puts(text, 0) {
        let mut start = put.above.start;
        let statement_above = lines_above(text, start).find(|(_, line)| begins_statement(line));
        if statement_above.is_some_and(|(_, line)| is_put(line) || line.starts_with("DELETE ")) {
            let empty_lines = lines_above(text, start).take_while(|(_, line)| line.trim().is_empty());
            start = empty_lines.last().map_or(start, |(start, _)| start);
        }
        kept.push_str(&text[from..start]);
        from = put.above.end;
        for comment in put.within {
            // A comment with a line of its own goes with the line end before it.
            let before = &text[from..comment.start];
            kept.push_str(before.strip_suffix('\n').unwrap_or(before));
            from = comment.end;
        }
    }
    if from == 0 { Cow::Borrowed(text) } else { Cow::Owned(kept + &text[from..]) }
}

/// Those from the line at `from` on.
fn commented_puts(text: &str, mut from: usize) -> impl Iterator<Item = CommentedPut<'_>> {
    // No PUT that is still to be found starts before this.
    let mut floor = from;
    std::iter::from_fn(move || {
        loop {
            let backslash = from + memchr::memchr(b'\\', &text.as_bytes()[from..])?;
            let line_start = text[..backslash].rfind('\n').map_or(0, |end| end + 1);
            let (_, line) = lines_from(text, line_start).next()?;
            from = line_start + line.len();
            let is_own = backslash == line_start && !is_users(line);
            if is_own || backslash > line_start && comment_range(line).is_none() {
                continue;
            }
            // A comment inside a statement follows a line that leaves a bracket open, and so has no address.
            let mut open = lines_above(text, from).take_while(|(start, _)| *start >= floor);
            let is_ended = |&(start, line): &(usize, &str)| start < line_start && address_on(line).is_some();
            let begun = open.find(|it| begins_statement(it.1) || is_ended(it)).filter(|it| !is_ended(it));
            let around = begun.and_then(|(start, _)| put_at(text, start..start));
            let found = around.or_else(|| {
                let comments = lines_from(text, line_start).take_while(|(_, line)| is_users(line));
                let (last_start, last) = comments.last()?;
                from = last_start + last.len();
                put_at(text, line_start..from)
            });
            from = found.as_ref().map_or(from, |put| put.last_line.end);
            floor = from;
            if found.is_some() {
                return found;
            }
        }
    })
}

/// The statement after the comment lines `above`, if it is a PUT into one or more names. The first gets the comments.
fn put_at(text: &str, above: Range<usize>) -> Option<CommentedPut<'_>> {
    if !is_put(&text[above.end..]) {
        return None;
    }
    let mut within = Vec::new();
    let mut next = above.end;
    loop {
        // Only a line with a comment or an IN matters, and a large value has few.
        let rest = &text.as_bytes()[next..];
        let is_of_interest = |&at: &usize| rest[at] == b'\\' || rest.get(at + 1) == Some(&b'N');
        let found = memchr::memchr2_iter(b'\\', b'I', rest).find(is_of_interest)?;
        let start = next + memchr::memrchr(b'\n', &rest[..found]).map_or(0, |end| end + 1);
        let (_, line) = lines_from(text, start).next()?;
        next = start + line.len();
        if start > above.end && begins_statement(line) {
            return None;
        }
        within.extend(comment_range(line).map(|comment| start + comment.start..start + comment.end));
        if let Some(address) = address_on(line) {
            let is_plain = address
                .iter()
                .all(|token| token.kind == TokenKind::Name || matches!(token.text(line), "," | "(" | ")"));
            let name = address.iter().find(|token| is_plain && token.kind == TokenKind::Name)?.text(line);
            let is_variable = !name.starts_with(super::literal::SCRATCH);
            return is_variable.then_some(CommentedPut { name, above, within, last_line: start..next });
        }
    }
}

/// What follows the IN of a PUT, if this line has it.
fn address_on(line: &str) -> Option<Vec<Token>> {
    let mut code = if line.contains("IN") { tokens(line, 0) } else { return None };
    code.retain(|token| token.kind.is_code());
    let mut keywords = code.iter().enumerate().rev().filter(|(_, token)| token.kind == TokenKind::Keyword);
    let (index, last) = keywords.next()?;
    let is_of_quantifier =
        keywords.next().is_some_and(|(_, it)| matches!(it.text(line), "SOME" | "EACH" | "NO"));
    (last.text(line) == "IN" && !is_of_quantifier).then(|| code.split_off(index + 1))
}

/// Where a line has its comment, with the spaces before it.
fn comment_range(line: &str) -> Option<Range<usize>> {
    let tokens = if line.contains('\\') { tokens(line, 0) } else { return None };
    let index = tokens.iter().position(|token| token.kind == TokenKind::Comment)?;
    let space = tokens[..index].last().filter(|before| before.kind == TokenKind::Space);
    Some(space.unwrap_or(&tokens[index]).bytes.start as usize..tokens[index].bytes.end as usize)
}

/// The comment of a line that holds nothing else.
fn comment_in(line: &str) -> &str {
    line.split('\r').next().unwrap_or_default().trim_start()
}

/// Whether a line is a comment of the user's, at the margin.
fn is_users(line: &str) -> bool {
    line.starts_with('\\') && !RESERVED.iter().any(|start| line.starts_with(start))
}

fn is_put(text: &str) -> bool {
    let is_longer = |rest: &str| rest.trim_start_matches([' ', '\t']).starts_with(char::is_uppercase);
    text.strip_prefix("PUT").is_some_and(|rest| !is_longer(rest))
}

/// As the parser has it, a line that starts with a keyword ends an open bracket, unless the keyword belongs to tests.
fn begins_statement(line: &str) -> bool {
    let line = line.trim_start();
    let word = &line[..line.find(|c: char| !c.is_uppercase()).unwrap_or(line.len())];
    !matches!(word, "" | "NOT" | "AND" | "OR" | "SOME" | "EACH" | "NO" | "IN" | "HAS")
}

/// The lines from the one at `start` on, each with its offset and its line end.
fn lines_from(text: &str, start: usize) -> impl Iterator<Item = (usize, &str)> {
    text[start..]
        .split_inclusive('\n')
        .scan(start, |next, line| Some((std::mem::replace(next, *next + line.len()), line)))
}

/// The lines before `end`, from the last to the first.
fn lines_above(text: &str, end: usize) -> impl Iterator<Item = (usize, &str)> {
    text[..end].split_inclusive('\n').rev().scan(end, |start, line| {
        *start -= line.len();
        Some((*start, line))
    })
}
