//! The lossless tree, on sound and on broken text.

use ekz_parser::lossless::{NodeId, NodeKind, Role, TokenKind, Tree, tokens};
use ekz_parser::source::Span;
use ekz_parser::statement::{Dialect, Forms, Parser, Recovery};
use expect_test::expect;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn tree(text: &str) -> Tree {
    let forms = &mut Forms::new(Dialect::Ekz);
    let mut parser = Recovery::new(Parser::new(forms));
    parser.keep_marks();
    let mut at = Span { file: 1, start: 0, end: 0 };
    for line in text.lines().flat_map(|line| line.split('\r')) {
        at.end = at.start + line.len() as u32;
        parser.feed(forms, line, at);
        at.start = at.end + 1;
    }
    parser.finish(forms, Span { start: at.end, ..at });
    Tree::new(text, 1, parser.take_marks().unwrap())
}

/// The text with `«»` around statements, `‹›` around holes and `⟦⟧` around wrong lines, and each keyword's role.
fn shown(text: &str) -> String {
    let tree = tree(text);
    let mut pieces: Vec<String> = tree.tokens().iter().map(|token| tree.text_of(token).to_owned()).collect();
    for node in tree.nodes()[1..].iter().rev() {
        let (before, after) = match &node.kind {
            NodeKind::Statement(_) => ("«".into(), "»".into()),
            NodeKind::Hole(index) => (format!("‹{index} "), "›".into()),
            NodeKind::Wrong => ("⟦".into(), "⟧".into()),
            NodeKind::Keyword(keyword) => {
                let form = keyword.form.as_ref().map_or("", |form| &form.keyword);
                let role = match keyword.role {
                    Role::First => String::new(),
                    Role::Later(index) => format!("={form}.{index}"),
                    role => format!("={role:?}"),
                };
                (String::from(if keyword.is_in_heading { "+|" } else { "|" }), format!("{role}|"))
            }
            NodeKind::File => unreachable!(),
        };
        pieces[node.tokens.start as usize].insert_str(0, &before);
        pieces[node.tokens.end as usize - 1].push_str(&after);
    }
    pieces.concat()
}

#[test]
fn statements_holes_and_keywords() {
    let text = "\
SHARE LIST, total
USE control: REPEAT AS DO AGAIN, f AS g
HOW  TO LIST x [UP TO y] [BY k! UP TO z] TILL n {steps: STEP ON, ...}*:  \\ lists
   LATER ON 1 WITH  ALL 2 DONE
   STEP ON 3
STEP ON n: PASS

LIST 1 BY 2 UP TO 3 TILL (4,  \\ more
      5):
   SELECT:
      NOT a: READ x RAW
      ELSE: TRY PASS FINALLY PASS
   BEGIN
      IF a:
         STEP ON 1 END
";
    expect![[r#"
        «|SHARE| ‹0 |LIST=Listed|, total›»
        «|USE| ‹0 control›: ‹1 |REPEAT=Listed| AS |DO AGAIN=NewName|, f AS g›»
        «|HOW  TO| ‹0 +|LIST| x [+|UP TO=LIST.0| y] [+|BY=LIST.1| k! +|UP TO=LIST.2| z] +|TILL=LIST.3| n {steps: +|STEP ON=Member|, ...}*›:  \ lists
           ‹1 «|LATER ON| ‹0 1› |WITH  ALL=LATER ON.0| ‹1 2› |DONE=LATER ON.1|»
           «|STEP ON| ‹0 3›»›
        ‹2 «‹0 +|STEP ON| n›: ‹1 «|PASS|»›»›»

        «|LIST| ‹0 1› |BY=LIST.1| ‹2 2› |UP TO=LIST.2| ‹3 3› |TILL=LIST.3| ‹4 (4,  \ more
              5)›:
           ‹5 «|SELECT|:
              ‹0 «‹0 NOT a›: ‹1 «|READ| ‹0 x› |RAW=READ.1|»›»
              «|ELSE|: ‹0 «|TRY| ‹0 «|PASS|»› |FINALLY=TRY.1| ‹3 «|PASS|»›»›»›»
           «|BEGIN|
              ‹0 «|IF| ‹0 a›:
                 ‹1 «|STEP ON| ‹0 1›»›»› |END=BEGIN.0|»›»
    "#]].assert_eq(&shown(text));
}

#[test]
fn wrong_lines_keep_their_tokens_and_their_blocks() {
    let text = "\
FOR x IN 1 +:
   PUT 1 IN
   WRITE x
WHAT § now:
   WRITE 1
HOW TO 3:
   PUT (1 IN y
   PASS
TRY: PASS
";
    expect![[r#"
        ⟦|FOR| x |IN=FOR.0| 1 +:
           ‹2 ⟦|PUT| 1 |IN=PUT.0|⟧
           «|WRITE| ‹0 x›»›⟧
        ⟦WHAT § now:
           WRITE 1⟧
        ⟦|HOW TO| 3:
           ‹1 ⟦|PUT| (1 IN y⟧
           «|PASS|»›⟧
        «|TRY|: ‹0 «|PASS|»›»
    "#]]
    .assert_eq(&shown(text));
}

#[test]
fn kinds_and_places_of_tokens() {
    let text = "\u{feff}#!/bin/ekz\r\nPUTa'IN \"x``y`f'``'in'`\"//*.5e3§ \\ c\r{a...5}<>'open";
    let show = |token: &ekz_parser::lossless::Token| {
        format!("{:?} {:?} {}..{}\n", token.kind, token.text(text), token.span.start, token.span.end)
    };
    expect![[r##"
        ByteOrderMark "\u{feff}" 0..0
        Comment "#!/bin/ekz" 0..0
        LineEnd "\r\n" 0..1
        Keyword "PUT" 1..4
        Name "a'" 4..6
        Keyword "IN" 6..8
        Space " " 8..9
        Text "\"x``y" 9..14
        Backquote "`" 14..15
        Name "f'" 15..17
        Backquote "`" 17..18
        Backquote "`" 18..19
        Text "'in'" 19..23
        Backquote "`" 23..24
        Text "\"" 24..25
        Sign "/" 25..26
        Sign "/*" 26..28
        Number ".5e3" 28..32
        Unreadable "§" 32..34
        Space " " 34..35
        Comment "\\ c" 35..38
        LineEnd "\r" 38..39
        Sign "{" 39..40
        Name "a" 40..41
        Sign ".." 41..43
        Number ".5" 43..45
        Sign "}" 45..46
        Sign "<>" 46..48
        Text "'open" 48..53
    "##]]
    .assert_eq(&tokens(text, 1).iter().map(show).collect::<String>());
}

const PIECES: &str = "\n|\n|\n   |\n   |\n      |\r\n|\r| |: |HOW TO |GO x |{b: ON, ...}* |[BY y] |ON |GO |BY |\
    PUT 1 IN x|IF a|SELECT|ELSE|BEGIN |END |PASS |TRY|CATCH e|(|)|\"|`|x |1 |\\ c|§|é|WRITE /|SHARE A, b|\
    USE m: A AS B|GRAMMAR g|RULE a IS b";

proptest! {
    #![proptest_config(ProptestConfig { cases: 4_000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn every_byte_has_one_token_and_nodes_nest(pieces in prop::collection::vec(prop::sample::select(Vec::from_iter(PIECES.split('|'))), 0..24)) {
        let text = pieces.concat();
        let tree = tree(&text);
        prop_assert_eq!(tree.tokens().iter().map(|token| tree.text_of(token)).collect::<String>(), text);
        let mut innermost = vec![NodeId::default(); tree.tokens().len()];
        for (index, node) in tree.nodes().iter().enumerate().skip(1) {
            let own = &mut innermost[node.tokens.start as usize..node.tokens.end as usize];
            prop_assert!(!own.is_empty() && own.iter().all(|&id| id == node.parent));
            own.fill(NodeId(index as u32));
            if let NodeKind::Keyword(keyword) = &node.kind {
                let code = tree.tokens_of(NodeId(index as u32)).iter().filter(|token| token.kind.is_code());
                prop_assert_eq!(&code.map(|word| tree.text_of(word)).collect::<Vec<_>>().join(" "), &*keyword.text);
                if let (Role::Later(later), Some(form)) = (keyword.role, &keyword.form) {
                    prop_assert_eq!(form.later_keywords()[later], &keyword.text);
                }
            }
        }
        for (token, node) in tree.tokens().iter().zip(innermost) {
            prop_assert_eq!(token.node, node);
            prop_assert!(!token.kind.is_code() || node != NodeId::default());
            let is_wrong = matches!(tree.node(node).kind, NodeKind::Wrong);
            prop_assert!(token.kind != TokenKind::Unreadable || is_wrong);
        }
    }
}
