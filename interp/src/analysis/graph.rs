//! The keyword graph as an editor draws it: its branches, those that a source fails to add, and the path to a place.

use std::ops::Range;
use std::rc::Rc;

use ekz_parser::lossless::{Keyword, NodeId, NodeKind, Role, Token, TokenKind};
use ekz_parser::source::{Problem, Span};
use ekz_parser::statement::{Form, Part, is_layout, read_form};
use foldhash::{HashMap, HashSet};

use super::Analysis;
use crate::{ErrorKind, Production};

/// How many tokens are dropped from the end of a heading, at most, in search of a part that can be read.
const MOST_DROPPED: usize = 12;
/// How many headings that are not admitted get a branch. Each is compared with all the others.
const MOST_PROPOSED: usize = 100;

/// The statements and clauses at the end of a source, as made by [`Analysis::graph`].
///
/// A *label* is a keyword or a hole of a production. They are numbered from 0 in the order in which they are written,
/// those in forks and optional parts included.
pub struct Graph<'a> {
    analysis: &'a Analysis,
    branches: Vec<Branch>,
    /// One for each branch.
    forms: Vec<Rc<Form>>,
}

/// One statement or clause in a [`Graph`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Branch {
    /// How it is written.
    pub production: Production,
    /// Where its heading is, if that is in the source itself.
    pub heading: Option<Range<usize>>,
    /// Whether it is part of the language.
    pub standing: Standing,
}

/// Whether a [`Branch`] is part of the language.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Standing {
    /// It is.
    Admitted,
    /// Its definition cannot be read, or not yet. The production has as much of the heading as can.
    Unfinished,
    /// Its heading breaks a rule.
    #[non_exhaustive]
    Refused {
        /// Why, in one sentence.
        cause: String,
        /// The branches that are in its way.
        clashes: Vec<Clash>,
    },
}

/// Two keywords that cannot both be in the graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Clash {
    /// The label of the refused branch.
    pub label: usize,
    /// The index of the other branch.
    pub other: usize,
    /// The label of that one.
    pub other_label: usize,
}

/// One statement on the [path](Graph::path) to a place.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Step {
    /// The index of its branch.
    pub branch: usize,
    /// The labels that it has in the text, in order.
    pub taken: Vec<usize>,
    /// The label that holds the place.
    pub current: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Label<'a> {
    Keyword(&'a str, Role),
    Hole(usize),
}

impl Analysis {
    /// The keyword graph, with a branch for every heading of the source that is refused or half typed too.
    ///
    /// ```
    /// use ekz::analysis::{Analysis, Standing};
    ///
    /// let source = ekz::Source::new("draft", "HOW TO IN x {body}: PASS");
    /// let analysis = Analysis::new(&ekz::Interpreter::new(), &source);
    /// let graph = analysis.graph();
    /// let Standing::Refused { clashes, .. } = &graph.branches().last().unwrap().standing else { panic!() };
    /// assert_eq!(graph.branches()[clashes[0].other].production.name, "PUT");
    /// ```
    pub fn graph(&self) -> Graph<'_> {
        let mut graph = Graph { analysis: self, branches: Vec::new(), forms: Vec::new() };
        for (form, production) in Production::all(&self.engine.forms) {
            graph.add(form.clone(), production, Standing::Admitted);
        }
        graph.add_proposals();
        graph
    }
}

impl Graph<'_> {
    /// The admitted ones in the order of [`productions`](crate::Interpreter::productions), then the others.
    pub fn branches(&self) -> &[Branch] {
        &self.branches
    }

    /// The statements around `offset`, outermost first. In a heading, it is the branch which that heading adds.
    /// A statement that has no branch, such as the call of a refinement, is left out.
    pub fn path(&self, offset: usize) -> Vec<Step> {
        let file = self.analysis.main();
        let offset = file.offset(offset);
        let line = file.line(offset);
        let code = || file.tokens(line.start..line.end).iter().filter(|token| token.kind.is_code());
        let before = code().take_while(|token| token.span.start <= offset).last();
        let Some(token) = before.or_else(|| code().next()) else { return Vec::new() };
        match self.step_in_heading(token) {
            Some(step) => vec![step],
            None => self.steps_around(token),
        }
    }

    fn add(&mut self, form: Rc<Form>, production: Production, standing: Standing) {
        let file = self.analysis.main();
        let heading =
            form.heading_span().filter(|span| span.file == file.number).map(|span| file.bytes(span));
        self.branches.push(Branch { production, heading, standing });
        self.forms.push(form);
    }

    /// Adds the headings that have not been admitted.
    fn add_proposals(&mut self) {
        let Analysis { engine, failures, .. } = self.analysis;
        let file = self.analysis.main();
        let admitted: HashSet<Span> = self.forms.iter().filter_map(|form| form.heading_span()).collect();
        let errors = failures.iter().filter(|failure| failure.kind != ErrorKind::Warning);
        let mut problems: Vec<&Problem> = errors
            .map(|failure| &failure.problem)
            .filter(|problem| problem.span.file == file.number)
            .collect();
        problems.sort_by_key(|problem| problem.span.start);

        let most = self.branches.len() + MOST_PROPOSED;
        for line in file.tree.tokens().split(|token| token.kind == TokenKind::LineEnd) {
            let Some(heading) = self.heading_in(line) else { continue };
            let Some(form) = self.read_start(&heading) else { continue };
            if form.heading_span().is_some_and(|span| admitted.contains(&span)) {
                continue;
            }
            let (start, end) = (heading[0].span.start, heading[heading.len() - 1].span.end);
            let from_here = &problems[problems.partition_point(|problem| problem.span.start < start)..];
            let standing = match from_here.first().filter(|problem| problem.span.start <= end) {
                Some(problem) if problem.is_refusal => Standing::Refused {
                    cause: problem.message.clone(),
                    clashes: self.clashes(&form, problem),
                },
                // A later definition has replaced it.
                None if engine.forms.statement(&form.keyword).is_some_and(|later| {
                    later.heading_span().is_some_and(|span| span.file == file.number && span.start > start)
                }) =>
                {
                    continue;
                }
                _ => Standing::Unfinished,
            };
            let production = Production::of(&engine.forms, &form);
            self.add(Rc::new(form), production, standing);
            if self.branches.len() == most {
                return;
            }
        }
    }

    /// The code after HOW TO and before the colon, if this line starts to define a statement.
    fn heading_in<'t>(&self, line: &'t [Token]) -> Option<Vec<&'t Token>> {
        let text = |token: &Token| self.analysis.main().tree.text_of(token);
        let mut code = line.iter().filter(|token| token.kind.is_code());
        if text(code.next()?) != "HOW" || text(code.next()?) != "TO" {
            return None;
        }
        let mut is_in_braces = false;
        let is_in_heading = |token: &&Token| {
            is_in_braces = text(token) == "{" || is_in_braces && text(token) != "}";
            is_in_braces || text(token) != ":"
        };
        let heading: Vec<&Token> = code.take_while(is_in_heading).collect();
        let is_function = matches!(text(heading.first()?), "RETURN" | "REPORT")
            && heading.get(1).is_none_or(|next| next.kind != TokenKind::Keyword);
        (!is_function).then_some(heading)
    }

    /// The form of the longest start of a heading that can be read, if need be with its last bracket closed.
    fn read_start(&self, heading: &[&Token]) -> Option<Form> {
        let first = heading.first()?;
        heading.iter().rev().take(MOST_DROPPED).find_map(|last| {
            let span = first.span.to(last.span);
            let text = self.analysis.main().text(span);
            ["", "}", "]"].iter().find_map(|closer| read_form(&format!("{text}{closer}"), span).ok())
        })
    }

    /// A refusal shows the heading of each form that is in the way, and quotes one that is built in.
    fn clashes(&self, refused: &Form, problem: &Problem) -> Vec<Clash> {
        let is_in_the_way = |other: &Form| match other.heading_span() {
            Some(heading) => problem.related.iter().any(|(span, _)| *span == heading),
            None => problem.notes.iter().any(|note| note.ends_with(&format!("`{other}`"))),
        };
        let clash = |(index, other): (usize, &Rc<Form>)| {
            let (label, other_label) = match position_of(&refused.keyword, other) {
                Some(other_label) => (0, other_label),
                None => (position_of(&other.keyword, refused).unwrap_or(0), 0),
            };
            Clash { label, other: index, other_label }
        };
        self.forms.iter().enumerate().filter(|(_, other)| is_in_the_way(other)).map(clash).collect()
    }

    fn step_in_heading(&self, token: &Token) -> Option<Step> {
        let byte = token.bytes.start as usize;
        let branch =
            self.branches.iter().position(|one| one.heading.as_ref().is_some_and(|at| at.contains(&byte)))?;
        let form = &self.forms[branch];
        let so_far = self.analysis.main().tokens(form.heading_span()?.start..token.span.end);
        let so_far: Vec<&Token> = so_far.iter().filter(|token| token.kind.is_code()).collect();
        let count = labels(form).len();
        let read = self.read_start(&so_far).map_or(1, |start| labels(&start).len());
        Some(Step { branch, taken: (0..count).collect(), current: read.min(count) - 1 })
    }

    fn steps_around(&self, token: &Token) -> Vec<Step> {
        let tree = &self.analysis.main().tree;
        let around: Vec<NodeId> = tree.ancestors(token.node).collect();
        let mut children: HashMap<NodeId, Vec<&NodeKind>> =
            around.iter().map(|&id| (id, Vec::new())).collect();
        let mut started = HashMap::<NodeId, usize>::default();
        for node in tree.nodes() {
            let Some(siblings) = children.get_mut(&node.parent) else { continue };
            siblings.push(&node.kind);
            if tree.tokens()[node.tokens.start as usize].span.start <= token.span.start {
                started.insert(node.parent, siblings.len());
            }
        }
        let step = |id: &NodeId| {
            let (all, started) = (&children[id], started.get(id).copied().unwrap_or(0));
            match &tree.node(*id).kind {
                NodeKind::Statement(form) => self.step(form, all, started),
                NodeKind::Wrong => self.step_in_wrong_line(&all[..started], token.node == *id),
                _ => None,
            }
        };
        around.iter().rev().filter_map(step).collect()
    }

    /// `started` of the statement's nodes begin before the place.
    fn step(&self, form: &Form, nodes: &[&NodeKind], started: usize) -> Option<Step> {
        let branch = self.branch_of(form)?;
        let labels = labels(&self.forms[branch]);
        let (mut taken, mut current) = (Vec::<usize>::new(), 0);
        for (index, node) in nodes.iter().enumerate() {
            let label = match node {
                NodeKind::Keyword(keyword) => Label::Keyword(&keyword.text, keyword.role),
                NodeKind::Hole(hole) => Label::Hole(*hole),
                _ => continue,
            };
            let next = taken.last().map_or(0, |last| last + 1);
            let Some(found) = labels[next..].iter().position(|one| *one == label) else { continue };
            taken.push(next + found);
            if index < started {
                current = next + found;
            }
        }
        Some(Step { branch, taken, current })
    }

    /// Of a line that is half typed, only the keywords are known. What follows one is taken to be the next label.
    fn step_in_wrong_line(&self, nodes: &[&NodeKind], is_past_keyword: bool) -> Option<Step> {
        let (form, label) = nodes.iter().rev().find_map(|node| match node {
            NodeKind::Keyword(Keyword { form: Some(form), text, role, .. }) => {
                Some((form, Label::Keyword(text, *role)))
            }
            _ => None,
        })?;
        let branch = self.branch_of(form)?;
        let labels = labels(&self.forms[branch]);
        let keyword = labels.iter().position(|one| *one == label)?;
        let current = (keyword + usize::from(is_past_keyword)).min(labels.len() - 1);
        Some(Step { branch, taken: (0..=current).collect(), current })
    }

    fn branch_of(&self, form: &Form) -> Option<usize> {
        self.forms.iter().position(|one| one.keyword == form.keyword && one.is_same_definition(form))
    }
}

fn position_of(keyword: &str, form: &Form) -> Option<usize> {
    labels(form).iter().position(|label| matches!(label, Label::Keyword(text, _) if *text == keyword))
}

/// They match the keywords and holes of the form's [`Production`].
fn labels(form: &Form) -> Vec<Label<'_>> {
    fn add<'a>(parts: &'a [Part], later: &mut usize, labels: &mut Vec<Label<'a>>) {
        for part in parts {
            match part {
                // The colon of USE is drawn, but is no node of the tree.
                Part::Keyword(keyword) if &**keyword == ":" => {
                    labels.push(Label::Keyword(keyword, Role::Listed))
                }
                Part::Keyword(keyword) if is_layout(keyword) => {}
                Part::Keyword(keyword) => {
                    labels.push(Label::Keyword(keyword, Role::Later(*later)));
                    *later += 1;
                }
                Part::Hole(index) => labels.push(Label::Hole(*index)),
                Part::Fork(branches) => branches.iter().for_each(|branch| add(branch, later, labels)),
                Part::Optional(optional) => add(&optional.parts, later, labels),
            }
        }
    }
    let mut labels = Vec::new();
    labels.extend((!is_layout(&form.keyword)).then(|| Label::Keyword(&form.keyword, Role::First)));
    add(&form.parts, &mut 0, &mut labels);
    labels
}
