//! A wrong line, and a line that the prompt has only tried, leave the parser as it was.

use ekz_parser::source::Span;
use ekz_parser::statement::{Dialect, Fed, Forms, Parser, Statement};

use crate::show::{read, statement};

const PROGRAM: &str = "HOW TO A x [BY y] {b: W, V, ...}* FIN {c}:
  BEGIN PASS
    IF p:
      CASE q:
        A 1 BY 2:
          W 3
          IF r: V
        FIN PASS
      CASE s: LATER 1 TO 2
      ELSE:
        TRY PASS
        CATCH e:
          PASS
          END
W z [LOUDLY]: SELECT:
  p: PASS
V {d: U}*: PASS
U: PASS
A 1 W 2 LOUDLY
  PASS
FIN:
  PASS";

fn with_spans(tree: &Statement) -> String {
    let spans: Vec<_> = tree.descendants().map(|one| (one.span, one.extent)).collect();
    format!("{} {spans:?}", statement(tree))
}

/// Before each line, every line of the program is fed at every indentation, with a wrong symbol at its end.
#[test]
fn wrong_lines_change_no_tree() {
    let expected: Vec<String> =
        read(&mut Forms::new(Dialect::Ekz), PROGRAM).unwrap().0.iter().map(with_spans).collect();
    let forms = &mut Forms::new(Dialect::Ekz);
    let mut parser = Parser::new(forms);
    let mut at = Span { file: 1, start: 0, end: 0 };
    let mut trees = Vec::new();
    for line in PROGRAM.lines() {
        for (other, column) in
            PROGRAM.lines().flat_map(|other| (0..12).step_by(2).map(move |column| (other, column)))
        {
            let text = format!("{:column$}{}", "", other.trim_start());
            let wrong = format!("{text} $");
            parser.prospect(forms, &text, false);
            parser.can_finish(forms);
            if !parser.ends_before(forms, &wrong) {
                parser.feed(forms, &wrong, at).unwrap_err();
            }
        }
        at.end = at.start + line.len() as u32;
        while let Fed::EndedBefore(tree) = parser.feed(forms, line, at).unwrap() {
            trees.push(with_spans(&tree));
        }
        at.start = at.end + 1;
    }
    trees.extend(parser.finish(forms, at).unwrap().as_ref().map(with_spans));
    assert_eq!(trees, expected);
}
