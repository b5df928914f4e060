//! The recursive walk: a parser, with an explicit stack, that never backs up in the graph.

use super::{Arc, Keyword, KeywordGraph, Label, StatementType, Vertex};

/// The input of a walk: as much of it as there is so far, usually one line.
pub trait Symbols<E> {
    /// What the black box makes of an expression.
    type Expression;
    /// How the black box fails.
    type Error;

    /// Takes the next symbol if it is an `expected` keyword, and otherwise takes nothing.
    fn keyword(&mut self, expected: &dyn Fn(Keyword) -> bool) -> Next;

    /// The paper's "read expression": takes the longest one. `None` means that the input so far is used up.
    fn expression(&mut self, kind: &E) -> Result<Option<Self::Expression>, Self::Error>;
}

/// The next symbol of the input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Next {
    /// An expected keyword, now taken.
    Keyword(Keyword),
    /// Something that was not expected.
    Other,
    /// Nothing yet.
    Exhausted,
}

/// One arc followed. The steps of a walk are its parse tree in prefix order.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Step<X> {
    /// A statement of this type begins: on an arc that leaves this vertex, or as the whole walk.
    Enter(StatementType, Option<Vertex>),
    /// A keyword was read.
    Keyword(Keyword),
    /// An expression was read.
    Expression(X),
    /// The innermost statement reached its sink.
    Leave,
}

/// How far a walk has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Progress {
    /// The statement is whole. By the prefix property, what is left of the input is no part of it.
    Complete,
    /// The input is used up and the statement is not finished.
    NeedsMore,
}

/// Why a walk cannot go on. It still stands before the wrong symbol.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum WalkError<Error> {
    /// The next symbol is none of these keywords.
    Expected(Vec<Keyword>),
    /// The black box failed.
    Expression(Error),
}

/// The state of a parse, kept between lines.
#[derive(Clone, Debug)]
pub struct Walk<X> {
    goal: StatementType,
    /// For each open statement, the vertex that it has reached: the last is where the walk stands.
    stack: Vec<Vertex>,
    steps: Vec<Step<X>>,
}

/// A state to come back to when a line turns out to be wrong.
#[derive(Clone, Debug)]
pub struct Checkpoint {
    stack: Vec<Vertex>,
    steps: usize,
}

impl<X> Walk<X> {
    /// A walk for one statement of the type `goal`.
    pub fn new(goal: StatementType) -> Self {
        Walk { goal, stack: Vec::new(), steps: Vec::new() }
    }

    /// Walks as far as a line leads. A wrong line is forgotten whole, so the parse recovers at the next.
    pub fn feed<E, S>(
        &mut self,
        graph: &KeywordGraph<E>,
        line: &mut S,
    ) -> Result<Progress, WalkError<S::Error>>
    where
        S: Symbols<E, Expression = X>,
    {
        let before = self.checkpoint();
        loop {
            match self.step(graph, line) {
                Ok(None) => {}
                Ok(Some(progress)) => return Ok(progress),
                Err(error) => {
                    self.restore(before);
                    return Err(error);
                }
            }
        }
    }

    /// Takes one symbol, or leaves one finished statement; `None` means that there is more to do. Between two
    /// steps the graph may grow.
    pub fn step<E, S>(
        &mut self,
        graph: &KeywordGraph<E>,
        symbols: &mut S,
    ) -> Result<Option<Progress>, WalkError<S::Error>>
    where
        S: Symbols<E, Expression = X>,
    {
        let Some(&at) = self.stack.last() else { return self.begin(graph, symbols) };
        match graph.out_arcs(at) {
            [] => {
                self.stack.pop();
                self.steps.push(Step::Leave);
            }
            [Arc { label: Label::Expression(kind), to }] => {
                let Some(expression) = symbols.expression(kind).map_err(WalkError::Expression)? else {
                    return Ok(Some(Progress::NeedsMore));
                };
                self.steps.push(Step::Expression(expression));
                self.move_to(*to);
            }
            _ => match symbols.keyword(&|keyword| graph.choose(at, keyword).is_some()) {
                Next::Exhausted => return Ok(Some(Progress::NeedsMore)),
                Next::Keyword(keyword) if self.follow(graph, at, keyword).is_some() => {}
                _ => return Err(WalkError::Expected(graph.expected_keywords(at))),
            },
        }
        Ok(None)
    }

    /// The steps so far.
    pub fn steps(&self) -> &[Step<X>] {
        &self.steps
    }

    /// The steps so far, leaving the walk ready for the next statement.
    pub fn take_steps(&mut self) -> Vec<Step<X>> {
        self.stack.clear();
        std::mem::take(&mut self.steps)
    }

    /// For each open statement, outermost first, the vertex at which it stands or will go on.
    pub fn stack(&self) -> &[Vertex] {
        &self.stack
    }

    /// The present state. Takes time in the depth of nesting, not in the length of the statement.
    pub fn checkpoint(&self) -> Checkpoint {
        Checkpoint { stack: self.stack.clone(), steps: self.steps.len() }
    }

    /// Forgets everything since a checkpoint of the same statement.
    pub fn restore(&mut self, checkpoint: Checkpoint) {
        self.stack = checkpoint.stack;
        self.steps.truncate(checkpoint.steps);
    }

    fn begin<E, S: Symbols<E>>(
        &mut self,
        graph: &KeywordGraph<E>,
        symbols: &mut S,
    ) -> Result<Option<Progress>, WalkError<S::Error>> {
        if !self.steps.is_empty() {
            return Ok(Some(Progress::Complete));
        }
        match symbols.keyword(&|keyword| graph.type_begun_by(keyword, self.goal).is_some()) {
            Next::Exhausted => Ok(Some(Progress::NeedsMore)),
            Next::Keyword(keyword) if self.enter(graph, self.goal, keyword, None).is_some() => Ok(None),
            _ => Err(WalkError::Expected(graph.first_keywords(self.goal))),
        }
    }

    fn follow<E>(&mut self, graph: &KeywordGraph<E>, at: Vertex, keyword: Keyword) -> Option<()> {
        let arc = graph.choose(at, keyword)?;
        self.move_to(arc.to);
        match arc.label {
            Label::Statement(inner) => self.enter(graph, inner, keyword, Some(at))?,
            _ => self.steps.push(Step::Keyword(keyword)),
        }
        Some(())
    }

    fn enter<E>(
        &mut self,
        graph: &KeywordGraph<E>,
        within: StatementType,
        first: Keyword,
        from: Option<Vertex>,
    ) -> Option<()> {
        let entered = graph.type_begun_by(first, within)?;
        self.stack.push(graph.choose(graph.source(entered), first)?.to);
        self.steps.extend([Step::Enter(entered, from), Step::Keyword(first)]);
        Some(())
    }

    fn move_to(&mut self, vertex: Vertex) {
        self.stack.pop();
        self.stack.push(vertex);
    }
}
