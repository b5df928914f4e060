//! Groups the tokens by the marks of the walk. Code that no mark covers is wrong.

use std::iter::Peekable;
use std::rc::Rc;
use std::slice;

use super::marks::{Contents, LaterKeyword, Mark, Marks, Piece};
use super::{Keyword, Node, NodeId, NodeKind, Role, Token, TokenKind};
use crate::source::Span;
use crate::statement::Form;

/// Gives the nodes, and tells each token which is its own.
pub(super) fn group(text: &str, tokens: &mut [Token], marks: &Marks) -> Vec<Node> {
    let file = Node { kind: NodeKind::File, parent: NodeId::default(), tokens: 0..tokens.len() as u32 };
    let mut nodes = Vec::with_capacity(2 * marks.marks.len() + 1);
    nodes.push(file);
    let mut grouper = Grouper {
        text,
        tokens,
        next: 0,
        nodes,
        innermost: NodeId::default(),
        statements: Vec::new(),
        strays: marks.strays.iter().peekable(),
    };
    let is_same_line = |one: &Mark, next: &Mark| one.is_made_up() && one.span == next.span;
    let mut runs = marks.marks.chunk_by(is_same_line).peekable();
    while let Some(run) = runs.next() {
        match run {
            [mark] if !mark.is_made_up() => grouper.mark(mark),
            _ => grouper.stand_in(run, runs.peek().map_or(u32::MAX, |next| next[0].span.start)),
        }
    }
    grouper.close_statements(0);
    grouper.gap(u32::MAX);
    grouper.nodes
}

struct Grouper<'a> {
    text: &'a str,
    tokens: &'a mut [Token],
    /// The first token that has no node yet.
    next: usize,
    nodes: Vec<Node>,
    /// The innermost node that is open.
    innermost: NodeId,
    /// Outermost first.
    statements: Vec<OpenStatement>,
    strays: Peekable<slice::Iter<'a, Mark>>,
}

struct OpenStatement {
    node: NodeId,
    keywords: KeywordCount,
}

/// Numbers the later keywords of a statement, each in time that depends only on the parts since the one before it.
#[derive(Default)]
struct KeywordCount {
    parts: usize,
    keywords: usize,
}

impl Grouper<'_> {
    fn mark(&mut self, mark: &Mark) {
        let Span { start, end, .. } = mark.span;
        match &mark.piece {
            Piece::Statement(form, hole) => {
                self.begin_statement(NodeKind::Statement(form.clone()), *hole, mark.depth, start);
                if mark.is_written() {
                    self.keyword(Keyword::of(form, form.keyword.clone(), Role::First), end);
                }
            }
            Piece::Keyword(later) => {
                self.return_to(mark.depth, start);
                let Some(statement) = self.statements.last_mut() else { return };
                let keyword = statement.keywords.number(later);
                self.keyword(keyword, end);
            }
            Piece::Colon => {
                self.return_to(mark.depth, start);
                self.take(end);
            }
            Piece::Hole(index, contents) => {
                self.return_to(mark.depth, start);
                self.open(NodeKind::Hole(*index));
                match contents {
                    Contents::Plain => {}
                    Contents::Heading(form) => self.heading(form, end),
                    Contents::List(keywords) => {
                        for (span, keyword) in keywords {
                            self.take(span.start);
                            self.keyword(keyword.clone(), span.end);
                        }
                    }
                }
                self.take(end);
                self.close();
            }
        }
    }

    /// Follows what stands in for a wrong line. The text up to `end` goes into the first statement that this begins.
    fn stand_in(&mut self, marks: &[Mark], end: u32) {
        let mut wrong = self.code_between(marks[0].span.start, end);
        for mark in marks {
            let Piece::Statement(_, hole) = mark.piece else { continue };
            let Span { start, end, .. } = wrong.take().unwrap_or_default();
            self.begin_statement(NodeKind::Wrong, hole, mark.depth, start);
            self.take_wrong(end);
        }
    }

    fn begin_statement(&mut self, kind: NodeKind, hole: Option<usize>, depth: usize, start: u32) {
        self.close_statements(depth - 1);
        let open_hole = match self.nodes[self.innermost.0 as usize].kind {
            NodeKind::Hole(index) => Some(index),
            _ => None,
        };
        if open_hole == hole {
            self.gap(start);
        } else {
            self.return_to(depth - 1, start);
            hole.into_iter().for_each(|index| self.open(NodeKind::Hole(index)));
        }
        self.open(kind);
        self.statements.push(OpenStatement { node: self.innermost, keywords: KeywordCount::default() });
    }

    /// Makes the statement at `depth` the innermost node, and gives it the tokens before `start`.
    fn return_to(&mut self, depth: usize, start: u32) {
        self.close_statements(depth);
        self.close_inside(self.statements.last().map_or(NodeId::default(), |statement| statement.node));
        self.gap(start);
    }

    /// Closes statements until `depth` are left. The hole that held the last of them stays open.
    fn close_statements(&mut self, depth: usize) {
        if let Some(outermost) = self.statements.get(depth) {
            self.close_inside(outermost.node);
            self.close();
            self.statements.truncate(depth);
        }
    }

    fn close_inside(&mut self, node: NodeId) {
        while self.innermost != node {
            self.close();
        }
    }

    /// Takes the tokens before `end`, which no mark covers.
    fn gap(&mut self, end: u32) {
        if let Some(wrong) = self.code_between(0, end) {
            self.take(wrong.start);
            self.open(NodeKind::Wrong);
            self.take_wrong(wrong.end);
            self.close();
        }
        self.take(end);
    }

    /// From the first to the last token of code that is left between two offsets.
    fn code_between(&self, start: u32, end: u32) -> Option<Span> {
        let left = self.tokens[self.next..].iter().take_while(|token| token.span.start < end);
        left.filter(|token| token.kind.is_code() && token.span.start >= start)
            .map(|token| token.span)
            .reduce(Span::to)
    }

    fn take_wrong(&mut self, end: u32) {
        while let Some(stray) = self.strays.next_if(|stray| stray.span.start < end) {
            let keyword = match &stray.piece {
                // The line was right at a later attempt.
                _ if self.tokens.get(self.next).is_none_or(|next| next.span.start > stray.span.start) => {
                    continue;
                }
                Piece::Statement(form, _) => Keyword::of(form, form.keyword.clone(), Role::First),
                Piece::Keyword(later) => KeywordCount::default().number(later),
                Piece::Colon | Piece::Hole(..) => continue,
            };
            self.take(stray.span.start);
            self.keyword(keyword, stray.span.end);
        }
        self.take(end);
    }

    /// Groups the keywords in the heading of `form`. Each is a run of words, since no two are neighbours.
    fn heading(&mut self, form: &Rc<Form>, end: u32) {
        let mut own = std::iter::once(Role::First).chain((0..).map(Role::Later));
        let mut is_in_set = false;
        while let Some(token) = self.tokens.get(self.next).filter(|token| token.span.start < end) {
            if token.kind != TokenKind::Keyword {
                is_in_set = token.text(self.text) == "{" || is_in_set && token.text(self.text) != "}";
                self.take_one();
                continue;
            }
            let left = self.tokens[self.next..].iter().take_while(|token| token.span.start < end);
            let code = left.filter(|token| token.kind.is_code());
            let words: Vec<&Token> = code.take_while(|token| token.kind == TokenKind::Keyword).collect();
            let text = words.iter().map(|word| word.text(self.text)).collect::<Vec<_>>().join(" ");
            let keyword_end = words.last().map_or(end, |word| word.span.end);
            let role = if is_in_set { None } else { own.next() }.unwrap_or(Role::Member);
            self.keyword(
                Keyword { is_in_heading: true, ..Keyword::of(form, text.into(), role) },
                keyword_end,
            );
        }
    }

    fn keyword(&mut self, keyword: Keyword, end: u32) {
        self.open(NodeKind::Keyword(keyword));
        self.take(end);
        self.close();
    }

    /// Gives the innermost node the tokens that start before `end`, and those that take no room there.
    fn take(&mut self, end: u32) {
        while self.tokens.get(self.next).is_some_and(|token| token.span.start < end || token.span.end == end)
        {
            self.take_one();
        }
    }

    fn take_one(&mut self) {
        self.tokens[self.next].node = self.innermost;
        self.next += 1;
    }

    fn open(&mut self, kind: NodeKind) {
        let first = self.next as u32;
        let id = NodeId(self.nodes.len() as u32);
        let parent = std::mem::replace(&mut self.innermost, id);
        self.nodes.push(Node { kind, parent, tokens: first..first });
    }

    /// A node without tokens is dropped. It is the last, since all inside it have been dropped too.
    fn close(&mut self) {
        let node = &mut self.nodes[self.innermost.0 as usize];
        node.tokens.end = self.next as u32;
        self.innermost = node.parent;
        if node.tokens.is_empty() {
            self.nodes.pop();
        }
    }
}

impl KeywordCount {
    fn number(&mut self, later: &LaterKeyword) -> Keyword {
        let passed = later.form.parts.get(self.parts..later.part).unwrap_or_default();
        self.keywords += passed.iter().map(|part| part.keywords().len()).sum::<usize>();
        self.parts = later.part;
        Keyword::of(&later.form, later.text.clone(), Role::Later(self.keywords + later.within))
    }
}
