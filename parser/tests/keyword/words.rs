//! A language of the caller's own: symbols are words between spaces, and an expression is one word in small letters.

use ekz_parser::keyword::{Keyword, KeywordGraph, Next, Progress, Step, Symbols, Walk, WalkError};

pub struct Words<'a> {
    pub graph: &'a KeywordGraph,
    pub rest: &'a [&'a str],
}

impl Symbols<()> for Words<'_> {
    type Expression = String;
    type Error = ();

    fn keyword(&mut self, expected: &dyn Fn(Keyword) -> bool) -> Next {
        let Some((first, rest)) = self.rest.split_first() else { return Next::Exhausted };
        let Some(keyword) = self.graph.find_keyword(first).filter(|&one| expected(one)) else {
            return Next::Other;
        };
        self.rest = rest;
        Next::Keyword(keyword)
    }

    fn expression(&mut self, (): &()) -> Result<Option<String>, ()> {
        match self.rest.split_first() {
            Some((first, rest)) if first.starts_with(char::is_lowercase) => {
                self.rest = rest;
                Ok(Some(first.to_string()))
            }
            Some(_) => Err(()),
            None => Ok(None),
        }
    }
}

pub struct Parsed {
    pub outcome: Result<Progress, WalkError<()>>,
    /// How many symbols were taken.
    pub taken: usize,
    pub tree: String,
}

pub fn parse(graph: &KeywordGraph, goal: &str, text: &[&str]) -> Parsed {
    let (mut walk, mut words) = (Walk::new(graph.find_type(goal).unwrap()), Words { graph, rest: text });
    let outcome = walk.feed(graph, &mut words);
    Parsed { outcome, taken: text.len() - words.rest.len(), tree: tree(graph, walk.steps()) }
}

/// The steps as `(TYPE symbol ...)`.
pub fn tree(graph: &KeywordGraph, steps: &[Step<String>]) -> String {
    let show = |step: &Step<String>| match step {
        Step::Enter(entered, _) => format!(" ({}", graph.type_name(*entered)),
        Step::Keyword(keyword) => format!(" {}", graph.spelling(*keyword)),
        Step::Expression(word) => format!(" {word}"),
        Step::Leave => ")".into(),
    };
    steps.iter().map(show).collect::<String>().trim_start().into()
}
