//! Goes through pest's pairs for the tree builders, and reports the mark of something missing.

use pest::iterators::Pair;

use super::{Rule, Text};
use crate::source::{Problem, Span, Word, abridged, deeper, is_invisible};
use crate::words::any_word_length;

pub(super) type Result<T> = std::result::Result<T, Problem>;
pub(super) type Node<'a> = Pair<'a, Rule>;

pub(crate) struct Builder<'a> {
    text: Text<'a>,
    /// NOTs and quantifiers around the place being built. The line scanner has bounded the brackets.
    pub(super) prefixes: usize,
}

impl<'a> Builder<'a> {
    pub(crate) fn new(text: Text<'a>) -> Self {
        Builder { text, prefixes: 0 }
    }

    pub(crate) fn read<T>(
        mut self,
        rule: Rule,
        wanted: &str,
        build: impl FnOnce(&mut Self, Node<'a>) -> Result<T>,
    ) -> Result<T> {
        match self.text.longest(rule) {
            Some(node) => build(&mut self, node),
            None => Err(self.expected(0, wanted)),
        }
    }

    pub(crate) fn span(&self, node: &Node) -> Span {
        self.text.at.part(node.as_span().start(), node.as_span().end())
    }

    pub(crate) fn word(&self, node: &Node) -> Word {
        Word { text: node.as_str().into(), span: self.span(node) }
    }

    /// Builds the children in order, up to the first that marks something missing.
    pub(crate) fn each_child(
        &mut self,
        parent: Node<'_>,
        mut build: impl FnMut(&mut Self, Node<'_>) -> Result<()>,
    ) -> Result<()> {
        let (opener, start) = (parent.as_str().chars().next(), parent.as_span().start());
        for child in parent.into_inner() {
            let at = child.as_span().start();
            let wanted = match child.as_rule() {
                Rule::missing_expression => "an expression",
                Rule::missing_test => "a test",
                Rule::missing_name => "a name",
                Rule::missing_key => "a key in square brackets",
                Rule::missing_keyword => "a keyword or ...",
                Rule::missing_symbol => "a rule's name, a quoted literal or ...",
                Rule::missing_colon => "`:`",
                Rule::missing_in => "IN",
                Rule::missing_has => "HAS",
                Rule::missing_closer | Rule::missing_quote | Rule::missing_backquote => {
                    return Err(self.unclosed(opener, start, at));
                }
                _ => {
                    build(self, child)?;
                    continue;
                }
            };
            return Err(self.expected(at, wanted));
        }
        Ok(())
    }

    pub(super) fn expected(&self, at: usize, wanted: &str) -> Problem {
        let (found, length) = found(&self.text.text[at..]);
        Problem::new(self.text.at.part(at, at + length), format!("expected {wanted}, found {found}"))
    }

    fn unclosed(&self, opener: Option<char>, start: usize, at: usize) -> Problem {
        let opened = self.text.at.part(start, start + 1);
        match opener {
            Some('(') => self.expected(at, "`)`").related(opened, "to close this"),
            Some('[') => self.expected(at, "`]`").related(opened, "to close this"),
            Some('{') if self.text.text[at..].starts_with(',') => self
                .expected(at, "`;` or `}`")
                .help("entries are separated by `;`, and a compound among them needs round brackets"),
            Some('{') if self.text.text[at..].starts_with(':') => self
                .expected(at, "`;` or `}`")
                .help("the keys of a table stand in square brackets: {[key]: value; [key]: value}"),
            Some('{') => self.expected(at, "`}`").related(opened, "to close this"),
            Some('`') => Problem::new(opened, "this conversion is not closed")
                .help("close it with a backquote, or write two for a backquote in the text"),
            _ => {
                let problem = Problem::new(opened, "this text is not closed")
                    .label("no matching quote follows on the line");
                match self.text.text[start..at].ends_with(['\u{2019}', '\u{201d}'])
                    || self.text.text[start..at].contains('\u{201d}')
                {
                    true => {
                        problem.help("a typographic quote does not close it; write a straight one, \" or '")
                    }
                    false => problem,
                }
            }
        }
    }

    pub(super) fn children<T>(
        &mut self,
        parent: Node<'_>,
        build: fn(&mut Self, Node<'_>) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut built = Vec::new();
        self.each_child(parent, |this, child| build(this, child).map(|one| built.push(one)))?;
        Ok(built)
    }

    /// What a pair of brackets or backquotes holds.
    pub(super) fn inside<T>(
        &mut self,
        parent: Node<'_>,
        build: fn(&mut Self, Node<'_>) -> Result<T>,
    ) -> Result<T> {
        let start = parent.as_span().start();
        deeper(|| self.children(parent, build))?.pop().ok_or_else(|| self.expected(start, "an expression"))
    }
}

/// The symbol at the start of `rest`, for a message, and its length.
pub(crate) fn found(rest: &str) -> (String, usize) {
    let length = match rest.chars().next() {
        None | Some('\\' | '\n') => return ("the end of the line".into(), 0),
        Some('0'..='9') => rest.find(|c: char| !c.is_ascii_digit()).unwrap_or(rest.len()),
        Some(first) if is_invisible(first) => {
            return (format!("the invisible character U+{:04X}", first as u32), first.len_utf8());
        }
        Some(first) => any_word_length(rest).max(first.len_utf8()),
    };
    (format!("`{}`", abridged(&rest[..length])), length)
}
