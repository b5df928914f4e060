//! Snapshots of summaries, traces and drawings.

use ekz_parser::grammars::{Grammar, Parser, Symbol};
use expect_test::expect;

use crate::notation::parser;

#[test]
fn summaries() {
    let notations = [
        "S -> a S | b",
        "S -> A | B; A -> a x; B -> a y",
        "L -> L x | _",
        "S -> ... x",
        "S -> x ...",
        "S -> if S | if S else S | x",
    ];
    expect![[r#"
        grammar g
          rule 1         S → "a" S
          rule 2         S → "b"
          simple chain   yes
          class          PC(0)
          partition      every name alone
          parser         Nijholt's parsing graph: 4 nodes, 5 edges
        grammar g
          rule 1         S → A
          rule 2         S → B
          rule 3         A → "a" "x"
          rule 4         B → "a" "y"
          simple chain   no: S is not chain-independent
          class          PC(0)
          partition      {A, B}
          parser         Schlichtiger's tables with k = 0
          control table  7 rows, 7 cells filled
          goto table     2 rows, 6 cells filled
        grammar g
          rule 1         L → L "x"
          rule 2         L → ε
          simple chain   no: rule 2 is empty
          class          not PC(2), but only by condition 2 between an empty rule and a longer one, which the parser does not need
          partition      every name alone
          parser         Schlichtiger's tables with k = 1
          control table  3 rows, 6 cells filled
          goto table     2 rows, 1 cell filled
        grammar g
          rule 1         S → ... "x"
          simple chain   no: it has a gap
          class          key word grammar
          parser         Martin's state array: 3 cells; Earley's method for what it might lose
        grammar g
          rule 1         S → "x" ...
          simple chain   no: it has a gap
          class          key word grammar
          parser         Earley's method, not Martin's state array: rule 1 ends in a gap
        grammar g
          rule 1         S → "if" S
          rule 2         S → "if" S "else" S
          rule 3         S → "x"
          simple chain   no: rule 1 is a prefix of rule 2
          class          not PC(2)
          parser         Earley's method
          conflict       the rules `S → "if" S •` and `S → "if" S • "else" S` conflict on the lookahead "else" then "if": this `S` could end, or this `S` could go on with "else"
    "#]].assert_eq(&notations.map(|notation| parser(notation).summary("g")).concat());
}

#[test]
fn schlichtiger_trace() {
    expect![[r#"
        Schlichtiger's tables with k = 1
        input    stack                                        output              action
        1 + - 2  [Sum', ε, Δ]                                 Sign → ε            empty
        1 + - 2  [Sum', Δ, Sign]                                                  open, shift
        + - 2    [Sum', Δ][Term, Sign, number]                Term → Sign number  reduce
        + - 2    [Sum', Δ, Term]                              Sum → Term          open, reduce
        + - 2    [Sum', Δ, Sum]                                                   open, shift
        - 2      [Sum', Δ][Sum, Sum, "+"]                                         shift
        2        [Sum', Δ][Sum, Sum "+", "-"]                 Sign → "-"          open, reduce
        2        [Sum', Δ][Sum, Sum "+", Sign]                                    open, shift
        -        [Sum', Δ][Sum, Sum "+"][Term, Sign, number]  Term → Sign number  reduce
        -        [Sum', Δ][Sum, Sum "+", Term]                Sum → Sum "+" Term  reduce
        -        [Sum', Δ, Sum]                                                   accept if no input is left
        accepted
    "#]]
    .assert_eq(&trace("Sum -> Sum + Term | Term; Term -> Sign <number>; Sign -> - | _", "1 + -2"));
}

#[test]
fn martin_trace() {
    expect![[r#"
        Martin's state array
        input    stack    output     state array
        a b d c                      u=1 | A:1 #:0 | a:1 ...B:0 | a:1 b:0 B:0 | c:0
        b d c    a                   u=2 | A:1 #:0 | a:1 ...B:-2 | a:1 b:2 B:0 | c:-2
        d c      a b                 u=3 | A:1 #:0 | a:1 ...B:-2 | a:1 b:2 B:3 | c:3
        c        a b d               u=4 | A:1 #:0 | a:1 ...B:-2 | a:1 b:2 B:3 | c:-2
        -        a b d B  B → c
        -        A        A → a...B
        -        A                   u=2 | A:1 #:2 | a:1 ...B:0 | a:1 b:0 B:0 | c:0
        accepted
    "#]]
    .assert_eq(&trace("A -> a ... B | a b B; B -> c", "a b d c"));
}

#[test]
fn earley_trace() {
    expect![[r#"
        Earley's method
        input  stack (set: item, origin)  output    made by
        a z    0: S' → • S, 0                       predict
        a z    0: S → • a..., 0                     predict
        z      1: S → a • ..., 0                    scan
        z      1: S → a... •, 0                     gap
        z      1: S' → S •, 0                       complete
        -      2: S → a... •, 0                     gap
        -      2: S' → S •, 0                       complete
        -                                 S → a...
        accepted
    "#]]
    .assert_eq(&trace("S -> a ...", "a z"));
}

#[test]
fn a_long_trace_is_cut_short() {
    let trace = &parser("S -> x S | y").trace(&("x ".repeat(6000) + "y"))[0];
    assert_eq!((trace.steps.len(), trace.step_count, trace.deepest_stack), (10_000, 18_003, 6002));
    assert!(trace.to_string().lines().all(|line| line.chars().count() < 120));
}

#[test]
fn drawings() {
    expect![[r#"
        digraph "g" {
          rankdir=LR;
          labelloc=t;
          label="g: Nijholt's parsing graph";
          n0 [label="(S)", shape=ellipse];
          n3 [label="(Sa)", shape=ellipse];
          n4 [label="[SaS]", shape=box];
          n5 [label="[Sb]", shape=box];
          n0 -> n3 [label="a"];
          n0 -> n5 [label="b"];
          n3 -> n3 [label="a"];
          n3 -> n5 [label="b"];
          n3 -> n4 [label="S"];
        }
        digraph "g" {
          rankdir=LR;
          labelloc=t;
          label="g: Earley's method";
          n0 [label="S'", shape=ellipse, color=black];
          n0 -> n1 [label="S"];
          n0 -> n2 [style=dashed, color=gray60, constraint=false];
          n1 [label="S'S\n" + "S' → S", shape=box, color=black];
          n2 [label="S", shape=ellipse, color=red];
          n2 -> n5 [label="x"];
          n2 -> n3 [label="S"];
          n3 [label="SS", shape=ellipse, color=red];
          n3 -> n4 [label="S"];
          n3 -> n2 [style=dashed, color=gray60, constraint=false];
          n4 [label="SSS\n" + "S → SS", shape=box, color=red];
          n5 [label="Sx\n" + "S → x", shape=box, color=black];
        }
    "#]]
    .assert_eq(&["S -> a S | b", "S -> S S | x"].map(|notation| parser(notation).dot("g")).concat());
}

#[test]
fn text_in_a_drawing_stays_text() {
    let grammar = Grammar::builder().rule("a\"];\n", [Symbol::literal("\\N&lt;\"")]).build().unwrap();
    expect![[r#"
        digraph "g\\" {
          rankdir=LR;
          labelloc=t;
          label="g\\: Nijholt's parsing graph";
          n0 [label="(a\"];\\u{a})", shape=ellipse];
          n3 [label="[a\"];\\u{a}: \"\\\\N&amp;lt;\\\"\"]", shape=box];
          n0 -> n3 [label="\"\\\\N&amp;lt;\\\"\""];
        }
    "#]]
    .assert_eq(&Parser::new(&grammar).dot("g\\"));
}

fn trace(notation: &str, text: &str) -> String {
    parser(notation).trace(text).iter().map(ToString::to_string).collect()
}
