//! `ekz grammar`.

use expect_test::expect;

use crate::support::project;
use crate::{ekz, ekz_in, printed};

const THREE: &str = r#"
    GRAMMAR pair:
       RULE s IS "a" "b"
    GRAMMAR united:
       RULE s IS x
       RULE s IS y
       RULE x IS "a" "b"
       RULE y IS "a" "c"
    GRAMMAR gappy:
       RULE s IS ... "c" GIVES 1/0
    WRITE "this does not run"
    "#;

#[test]
fn summaries() {
    expect![[r#"
        grammar pair
          rule 1         s → "a" "b"
          simple chain   yes
          class          PC(0)
          partition      every name alone
          parser         Nijholt's parsing graph: 3 nodes, 2 edges

        grammar united
          rule 1         s → x
          rule 2         s → y
          rule 3         x → "a" "b"
          rule 4         y → "a" "c"
          simple chain   no: s is not chain-independent
          class          PC(0)
          partition      {x, y}
          parser         Schlichtiger's tables with k = 0
          control table  7 rows, 7 cells filled
          goto table     2 rows, 6 cells filled

        grammar gappy
          rule 1         s → ... "c"
          simple chain   no: it has a gap
          class          key word grammar
          parser         Martin's state array: 3 cells; Earley's method for what it might lose
    "#]]
    .assert_eq(&printed(&["grammar", "test.ekz"], THREE));
}

#[test]
fn json() {
    expect![[r#"
        [
          {"name": "pair", "simple_chain": true, "pc": 0, "partition": []},
          {"name": "united", "simple_chain": false, "pc": 0, "partition": [["x","y"]]},
          {"name": "gappy", "simple_chain": false, "pc": null, "partition": null}
        ]
    "#]]
    .assert_eq(&printed(&["grammar", "test.ekz", "--json"], THREE));
    assert_eq!(printed(&["grammar", "--json", "test.ekz"], "PASS"), "[]\n");
}

#[test]
fn traces() {
    expect![[r#"
        grammar pair: Nijholt's parsing graph
        input  stack        output
        a c    (s)
        c      (s)(s: "a")
        rejected at position 3: expected "b", found "c"

        grammar united: Schlichtiger's tables with k = 0
        input  stack                     output       action
        a c    [s', ε, Δ]                             shift
        c      [s', Δ, "a"]                           open, shift
        -      [s', Δ][{x y}, "a", "c"]  y → "a" "c"  reduce
        -      [s', Δ, y]                s → y        open, reduce
        -      [s', Δ, s]                             accept if no input is left
        accepted

        grammar gappy: Martin's state array
        input  stack  output       state array
        a c                        u=1 | s:1 #:0 | ..."c":-1
        c      a                   u=2 | s:1 #:0 | ..."c":-1
        -      s      s → ... "c"
        -      s                   u=2 | s:1 #:2 | ..."c":-1
        accepted
    "#]]
    .assert_eq(&printed(&["grammar", "test.ekz", "--trace", "a c"], THREE));
    assert!(printed(&["grammar", "test.ekz", "--trace", "-c"], THREE).ends_with("accepted\n"));
}

#[test]
fn one_picture_has_them_all_and_keeps_literals_as_text() {
    let program = "GRAMMAR g:\n   RULE s IS '\"];\\N&lt;'\nGRAMMAR h:\n   RULE s IS word";
    expect![[r#"
        digraph grammars {
        rankdir=LR;
        subgraph cluster_1 {
          color=gray70;
          labelloc=t;
          label="h: Nijholt's parsing graph";
          g1n0 [label="(s)", shape=ellipse];
          g1n3 [label="[s: word]", shape=box];
          g1n0 -> g1n3 [label="word"];
        }
        subgraph cluster_0 {
          color=gray70;
          labelloc=t;
          label="g: Nijholt's parsing graph";
          g0n0 [label="(s)", shape=ellipse];
          g0n3 [label="[s: \"\\\"];\\\\N&amp;lt;\"]", shape=box];
          g0n0 -> g0n3 [label="\"\\\"];\\\\N&amp;lt;\""];
        }
        }
    "#]]
    .assert_eq(&printed(&["grammar", "test.ekz", "--dot"], program));
}

#[test]
fn the_grammars_of_used_files_count() {
    let ran = ekz_in(&project("tests/cases/grammars"), &["grammar", "used.ekz"]);
    assert!(ran.stdout.starts_with("grammar length\n"), "{ran:?}");
}

#[test]
fn errors_and_wrong_usage() {
    let faulty = ekz(&["grammar", "test.ekz", "--json"], "GRAMMAR g:\n   RULE s IS t");
    assert!(
        faulty.status == 1 && faulty.stdout.is_empty() && faulty.stderr.contains("test.ekz:2:14"),
        "{faulty:?}"
    );
    assert_eq!(ekz(&["grammar", "test.ekz", "--dialect", "abc"], THREE).status, 1);
    assert_eq!(
        ekz(&["grammar", "test.ekz", "--max-steps", "9999", "--trace", &"a ".repeat(9999)], THREE).status,
        1
    );
    for arguments in
        [&["grammar"][..], &["grammar", "absent.ekz"], &["grammar", "test.ekz", "--json", "--dot"]]
    {
        assert_eq!(ekz(arguments, THREE).status, 2, "{arguments:?}");
    }
}

#[test]
fn the_commands_in_the_guide_print_what_it_shows() {
    let guide = std::fs::read_to_string(project("docs/grammars.md")).unwrap();
    let blocks: Vec<&str> = guide.split("```console\n$ ekz ").skip(1).collect();
    assert_eq!(blocks.len(), 3);
    for block in blocks {
        let (line, shown) = block.split("```").next().unwrap().split_once('\n').unwrap();
        let arguments: Vec<&str> = line.split(' ').map(|one| one.trim_matches('"')).collect();
        let ran = ekz_in(&project("tests/grammars/files"), &arguments);
        assert_eq!((ran.stderr + &ran.stdout).trim_end(), shown.trim_end());
    }
}
