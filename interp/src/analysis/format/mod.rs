//! The formatter. It changes nothing but white space, and no line changes its number.

mod brackets;
mod comments;
mod lines;
mod spacing;
mod verify;

use std::rc::Rc;

use ekz_parser::lossless::Tree;
use ekz_parser::source::{Problem, Span};

use crate::engine::{self, Checker, Engine, InspectedFile, Observer};
use crate::failure::Failure;
use crate::{ErrorKind, Interpreter, Result, Source};

/// The spaces by which a block is indented.
const INDENT: usize = 3;

/// The text of a program in the standard layout, with its comments, its line ends and any byte-order mark.
///
/// The interpreter gives the dialect, the host's statements and the files that USE finds. It stays as it is, and nothing
/// is run. It is an error if the program does not parse; other errors in it do not matter.
///
/// ```
/// use ekz::{Interpreter, Source};
///
/// let source = Source::new("greet.ekz", "USE control\nTIMES 2 :\n\tWRITE  'hi',1/");
/// let formatted = ekz::analysis::format(&Interpreter::new(), &source)?;
/// assert_eq!(formatted, "USE control\nTIMES 2:\n   WRITE 'hi', 1 /\n");
/// # Ok::<(), ekz::Error>(())
/// ```
pub fn format(interpreter: &Interpreter, source: &Source) -> Result<String> {
    let mut reader = interpreter.fork();
    let tree = reader.enter(|engine| read_tree(engine, source))?;
    let formatted = lines::lay_out(&tree);
    if formatted == source.text {
        return Ok(formatted);
    }
    let formatted = Source { text: formatted, ..source.clone() };
    let difference = match interpreter.fork().enter(|engine| read_tree(engine, &formatted)) {
        Ok(new) => verify::first_difference(&tree, &new),
        Err(error) if matches!(error.kind(), ErrorKind::Syntax | ErrorKind::Definition) => {
            Some(Span::default())
        }
        Err(limit) => return Err(limit),
    };
    match difference {
        None => Ok(formatted.text),
        Some(at) => {
            let problem = Problem::new(at, "this program would be read differently in the standard layout");
            Err(reader.engine.error(problem.note("that is a fault in the formatter").into()))
        }
    }
}

/// Keeps the tree of the file that is given, and none of a file that it uses.
#[derive(Default)]
struct TreeKeeper {
    /// None unless every line has been read without an error of syntax.
    tree: Option<Rc<Tree>>,
    first_wrong: Option<Span>,
}

impl Observer for TreeKeeper {
    fn begin_file(&mut self, _: &mut Engine, file: &mut InspectedFile, _: &Source) {
        if file.depth == 0 {
            file.keep_tree();
        }
    }

    fn wrong_line(&mut self, _: &mut Engine, file: &mut InspectedFile, problem: &Problem) {
        if file.depth == 0 {
            self.first_wrong.get_or_insert(problem.span);
        }
    }

    fn end_file(&mut self, _: &mut Engine, file: &mut InspectedFile) -> engine::Result<()> {
        self.tree = file.tree().filter(|_| !file.parser.has_failed());
        Ok(())
    }
}

fn read_tree(engine: &mut Engine, source: &Source) -> engine::Result<Rc<Tree>> {
    let ((_, kept), mut failures) = engine.inspect(source, (Checker::default(), TreeKeeper::default()));
    if let Some(tree) = kept.tree {
        return Ok(tree);
    }
    failures.retain(|failure| failure.kind != ErrorKind::Warning);
    let is_limit = |failure: &Failure| !matches!(failure.kind, ErrorKind::Syntax | ErrorKind::Definition);
    // A line that is wrong for lack of what a USE should have brought is not reported, but that USE is.
    let cause = (failures.iter().position(is_limit))
        .or_else(|| failures.iter().position(|failure| Some(failure.problem.span) == kept.first_wrong));
    let cause = failures.into_iter().nth(cause.unwrap_or(0));
    Err(cause.unwrap_or_else(|| Failure::unplaced(ErrorKind::Syntax, "this program does not parse")))
}
