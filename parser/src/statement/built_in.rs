//! The built-in statements: one table of productions, with their help.

use super::Set;
use super::form::{BlackBox, BodyHole, Form, Hole, Origin, Part, Repeat};
use super::layout::{ALTERNATIVE, COLON, LATER, LINE_END, REFINEMENT};
use crate::source::{Span, Word};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BuiltIn {
    Put,
    Insert,
    Remove,
    Delete,
    Write,
    Read,
    Pass,
    Check,
    SetRandom,
    If,
    Select,
    Alternative,
    Else,
    While,
    For,
    HowTo,
    Refinement,
    Later,
    Share,
    Return,
    Report,
    Succeed,
    Fail,
    Quit,
    Begin,
    Case,
    Break,
    Continue,
    Try,
    Raise,
    Use,
    Do,
    Iterate,
    Grammar,
    Rule,
}

pub struct Production {
    pub which: BuiltIn,
    pub keyword: &'static str,
    pub help: &'static str,
    pub is_abc: bool,
    is_clause: bool,
    pieces: &'static [Piece],
}

enum Piece {
    Keyword(&'static str),
    E(BlackBox, &'static str),
    Statements(&'static str, &'static [&'static str], Repeat),
    Fork(&'static [&'static [Piece]]),
}

use Piece::{E, Fork, Keyword, Statements};

const VALUE: Piece = E(BlackBox::Expression, "value");
const TEST: Piece = E(BlackBox::Test, "test");
const ADDRESS: Piece = E(BlackBox::Address, "address");
const BODY: Piece = body("body");

const fn body(name: &'static str) -> Piece {
    Statements(name, &[], Repeat::Once)
}

const fn name(name: &'static str) -> Piece {
    E(BlackBox::Naming, name)
}

const fn abc(
    which: BuiltIn,
    keyword: &'static str,
    pieces: &'static [Piece],
    help: &'static str,
) -> Production {
    Production { which, keyword, help, is_abc: true, is_clause: false, pieces }
}

const fn ekz(
    which: BuiltIn,
    keyword: &'static str,
    pieces: &'static [Piece],
    help: &'static str,
) -> Production {
    Production { is_abc: false, ..abc(which, keyword, pieces, help) }
}

const fn clause(production: Production) -> Production {
    Production { is_clause: true, ..production }
}

#[rustfmt::skip]
pub static BUILT_IN: &[Production] = &[
    abc(BuiltIn::Put, "PUT", &[VALUE, Keyword("IN"), ADDRESS],
        "Stores a value. Several at once: PUT b, a IN a, b."),
    abc(BuiltIn::Insert, "INSERT", &[VALUE, Keyword("IN"), E(BlackBox::Address, "list")],
        "Adds an entry to a list, at its place in the order."),
    abc(BuiltIn::Remove, "REMOVE", &[VALUE, Keyword("FROM"), E(BlackBox::Address, "list")],
        "Takes one occurrence of an entry out of a list."),
    abc(BuiltIn::Delete, "DELETE", &[ADDRESS],
        "Takes the value away from a name, or an entry out of a table."),
    abc(BuiltIn::Write, "WRITE", &[E(BlackBox::Output, "values")],
        "Prints values. Each / before or after them starts a new line."),
    abc(BuiltIn::Read, "READ",
        &[ADDRESS, Fork(&[&[Keyword("EG"), E(BlackBox::Expression, "example")], &[Keyword("RAW")]])],
        "Reads a line of input: as an expression of the example's type, or as it is."),
    abc(BuiltIn::Pass, "PASS", &[], "Does nothing."),
    abc(BuiltIn::Check, "CHECK", &[TEST], "Is an error unless the test succeeds."),
    abc(BuiltIn::SetRandom, "SET RANDOM", &[VALUE],
        "Starts the random sequence that belongs to this value."),
    abc(BuiltIn::If, "IF", &[TEST, BODY],
        "Runs the body if the test succeeds. For a choice with ELSE, use CASE or SELECT."),
    abc(BuiltIn::Select, "SELECT", &[Statements("alternatives", &[ALTERNATIVE, "ELSE"], Repeat::Many)],
        "Runs the first alternative `test: body` whose test succeeds; the last may be ELSE."),
    clause(abc(BuiltIn::Alternative, ALTERNATIVE, &[TEST, BODY], "An alternative of SELECT.")),
    clause(abc(BuiltIn::Else, "ELSE", &[BODY], "The clause that just runs its body.")),
    abc(BuiltIn::While, "WHILE", &[TEST, BODY], "Runs the body for as long as the test succeeds."),
    abc(BuiltIn::For, "FOR", &[name("name"), Keyword("IN"), E(BlackBox::Expression, "train"), BODY],
        "Runs the body for each character of a text, entry of a list or associate of a table."),
    abc(BuiltIn::HowTo, "HOW TO",
        &[E(BlackBox::Heading, "heading"), BODY, Statements("refinements", &[REFINEMENT], Repeat::Trailing)],
        "Defines a statement, a function (HOW TO RETURN) or a predicate (HOW TO REPORT)."),
    clause(abc(BuiltIn::Refinement, REFINEMENT, &[E(BlackBox::RefinementHeading, "refinement"), BODY],
        "A refinement or clause of the how-to above it.")),
    abc(BuiltIn::Later, LATER, &[E(BlackBox::Call, "command")],
        "In a how-to: a refinement, or a command that is defined later."),
    abc(BuiltIn::Share, "SHARE", &[E(BlackBox::SharedNames, "names")],
        "Opens a how-to, and lets it use these permanent variables. In a clause: the variables that it shares with its \
         form. Above a file's definitions: makes it a library, whose users see only what is listed."),
    abc(BuiltIn::Return, "RETURN", &[VALUE], "Ends a function or an expression refinement with this value."),
    abc(BuiltIn::Report, "REPORT", &[TEST], "Ends a predicate or a test refinement with this outcome."),
    abc(BuiltIn::Succeed, "SUCCEED", &[], "Ends a predicate or a test refinement with success."),
    abc(BuiltIn::Fail, "FAIL", &[], "Ends a predicate or a test refinement with failure."),
    abc(BuiltIn::Quit, "QUIT", &[], "Leaves the command or refinement; outside any, ends the program."),
    ekz(BuiltIn::Begin, "BEGIN", &[Statements("steps", &[], Repeat::Many), Keyword("END")],
        "Makes one statement of several."),
    ekz(BuiltIn::Case, "CASE", &[TEST, body("then"), Statements("rest", &["CASE", "ELSE"], Repeat::Once)],
        "Runs the body if the test succeeds, and otherwise the CASE or ELSE that follows."),
    ekz(BuiltIn::Break, "BREAK", &[], "Leaves the innermost loop."),
    ekz(BuiltIn::Continue, "CONTINUE", &[], "Goes on with the next round of the innermost loop."),
    ekz(BuiltIn::Try, "TRY",
        &[BODY, Fork(&[&[Keyword("CATCH"), name("name"), body("handler")], &[Keyword("FINALLY"), body("cleanup")]])],
        "Runs the body; then the handler if it raised an error, or the cleanup however it ended."),
    ekz(BuiltIn::Raise, "RAISE", &[VALUE], "Is an error, whose value CATCH gets."),
    ekz(BuiltIn::Use, "USE",
        &[E(BlackBox::Expression, "module"), Fork(&[&[Keyword(COLON), E(BlackBox::UsedNames, "names")], &[Keyword(LINE_END)]])],
        "Brings in the definitions of a module (USE control) or of a file (USE \"file.ekz\"), once. \
         A list takes only some, and AS renames one: USE control: REPEAT, TIMES AS ROUNDS."),
    ekz(BuiltIn::Do, "DO", &[E(BlackBox::Expression, "hole")],
        "Runs the statements in a hole of a form, or a stored body: DO jobs[name]."),
    ekz(BuiltIn::Iterate, "ITERATE", &[E(BlackBox::Expression, "hole")],
        "In a form: runs the statements in a hole as one round of a loop, which BREAK leaves."),
    ekz(BuiltIn::Grammar, "GRAMMAR", &[name("name"), Statements("rules", &["RULE"], Repeat::Many)],
        "Defines the function `name text`, which parses a text, and the predicate `name.accepts text`."),
    clause(ekz(BuiltIn::Rule, "RULE",
        &[name("name"), Keyword("IS"), E(BlackBox::Pattern, "pattern"),
          Fork(&[&[Keyword("GIVES"), VALUE], &[Keyword(LINE_END)]])],
        "A rule of a GRAMMAR.")),
];

impl BuiltIn {
    /// Definitions cannot stand inside another statement.
    pub(super) fn is_top_level_only(self) -> bool {
        matches!(self, BuiltIn::HowTo | BuiltIn::Use | BuiltIn::Grammar)
    }
}

impl Production {
    pub fn form(&self) -> Form {
        let mut holes = Vec::new();
        let parts = parts(self.pieces, &mut holes);
        let form = Form::new(self.keyword.into(), parts.into(), holes.into(), Origin::BuiltIn(self.which));
        Form { is_clause: self.is_clause, ..form }
    }
}

fn parts(pieces: &[Piece], holes: &mut Vec<Hole>) -> Vec<Part> {
    let word = |text: &str| Word { text: text.into(), span: Span::default() };
    let part = |piece: &Piece| {
        let hole = match *piece {
            Keyword(keyword) => return Part::Keyword(keyword.into()),
            Fork(branches) => {
                return Part::Fork(branches.iter().map(|branch| parts(branch, holes)).collect());
            }
            E(kind, name) => Hole::BlackBox(kind, name),
            Statements(name, set, repeat) => Hole::Body(BodyHole {
                name: word(name),
                set: Set::new(set.iter().copied().map(word).collect()),
                takes_ordinary: set.is_empty(),
                repeat,
            }),
        };
        holes.push(hole);
        Part::Hole(holes.len() - 1)
    };
    pieces.iter().map(part).collect()
}
