//! The keyword graph that an editor draws. Labels are read off the productions, as a drawing would.

#![cfg(feature = "analysis")]

use ekz::analysis::{Analysis, Branch, Standing};
use ekz::{Interpreter, ProductionPart, Source};

fn analysis(text: &str) -> Analysis {
    Analysis::new(&Interpreter::new(), &Source::new("test.ekz", text))
}

fn labels(parts: &[ProductionPart]) -> Vec<String> {
    let of_part = |part: &ProductionPart| match part {
        ProductionPart::Keyword(text) | ProductionPart::Expression(text) => vec![text.clone()],
        ProductionPart::Body { name, .. } => vec![format!("{{{name}}}")],
        ProductionPart::Fork(ways) => ways.iter().flat_map(|way| labels(way)).collect(),
        ProductionPart::Optional(way) => labels(way),
        other => panic!("{other:?}"),
    };
    parts.iter().flat_map(of_part).collect()
}

/// The branches that the text adds, or fails to.
fn added(text: &str) -> Vec<String> {
    let analysis = analysis(text);
    let graph = analysis.graph();
    let show = |branch: &Branch| {
        let own = labels(&branch.production.parts);
        let standing = match &branch.standing {
            Standing::Admitted => String::new(),
            Standing::Refused { clashes, .. } => clashes.iter().fold(" refused".into(), |so_far, clash| {
                let other = &graph.branches()[clash.other].production;
                let rival = &labels(&other.parts)[clash.other_label];
                format!("{so_far}, {} by {rival} of {}", own[clash.label], other.name)
            }),
            _ => " unfinished".into(),
        };
        own.join(" ") + &standing
    };
    graph.branches().iter().filter(|branch| branch.heading.is_some()).map(show).collect()
}

/// The path to the `§` in a text.
fn path(marked: &str) -> String {
    let analysis = analysis(&marked.replace('§', ""));
    let graph = analysis.graph();
    let steps = graph.path(marked.find('§').unwrap()).into_iter().map(|step| {
        let all = labels(&graph.branches()[step.branch].production.parts);
        let show =
            |&one: &usize| if one == step.current { format!("<{}>", all[one]) } else { all[one].clone() };
        step.taken.iter().map(show).collect::<Vec<_>>().join(" ")
    });
    steps.collect::<Vec<_>>().join(" / ")
}

#[test]
fn a_heading_is_drawn_as_far_as_it_is_typed() {
    assert_eq!(added("HOW TO REPEAT {bo"), ["REPEAT {bo} unfinished"]);
    assert_eq!(added("HOW TO SAY x [TO y"), ["SAY x TO y unfinished"]);
    assert_eq!(added("HOW TO SAY x [\nPASS"), ["SAY x unfinished"]);
    assert_eq!(added("HOW TO SAY x: PASS\nHOW TO SAY y: PASS"), ["SAY y"]);
    assert_eq!(added("HOW TO\nHOW TO RETURN f x: RETURN x"), [""; 0]);
    assert_eq!(added("HOW TO JOB {s: STEP}*: DO s\nSTEP n: PASS"), ["JOB {s}", "STEP n"]);
}

#[test]
fn a_refused_heading_names_both_keywords_of_its_clash() {
    let after_repeat =
        |heading| added(&format!("HOW TO REPEAT {{b}} UNTIL t?: PASS\nHOW TO {heading}: PASS")).remove(1);
    assert_eq!(after_repeat("UNTIL x"), "UNTIL x refused, UNTIL by UNTIL of REPEAT");
    assert_eq!(after_repeat("SAY x REPEAT y"), "SAY x REPEAT y refused, REPEAT by REPEAT of REPEAT");
    assert_eq!(after_repeat("REPEAT x"), "REPEAT x refused, REPEAT by REPEAT of REPEAT");
    assert_eq!(after_repeat("FINALLY x"), "FINALLY x refused, FINALLY by FINALLY of TRY");
    assert_eq!(after_repeat("WHILE NOT t? {b}"), "WHILE NOT t? {b} refused, WHILE NOT by WHILE of WHILE");
    assert_eq!(after_repeat("ADD x y"), "ADD x refused");
    assert_eq!(added("USE control\nHOW TO UNTIL x: PASS"), ["UNTIL x refused, UNTIL by UNTIL of REPEAT"]);
}

#[test]
fn the_path_leads_through_every_statement_around_the_place() {
    assert_eq!(path("PUT 1 §IN x"), "PUT value <IN> address");
    assert_eq!(path("PUT 1 IN x§ \\ one"), "PUT value IN <address>");
    assert_eq!(path("PASS\r\nIF 1 = 1:\r\n§   READ x RAW"), "IF test? <{body}> / <READ> address RAW");
    assert_eq!(path("SELECT:\n   1 §= 1: PASS"), "SELECT <{alternatives}> / <test?> {body}");
    assert_eq!(path("USE control: TIM§ES"), "USE module <names>");
    assert_eq!(path("USE control: TIMES AS ROUNDS\nROUNDS 2§: PASS").split(' ').next(), Some("ROUNDS"));
    assert_eq!(path("HOW TO SAY [TO a] [AT b]: PASS\nSAY AT §1"), "SAY AT <b>");
    assert_eq!(path("HOW TO SAY x T§O y: PASS"), "SAY x <TO> y");
    assert_eq!(path("PASS\n§\nPASS"), "");
}

#[test]
fn the_path_follows_a_statement_that_is_half_typed() {
    assert_eq!(path("PUT§"), "<PUT>");
    assert_eq!(path("PUT 1 +§"), "PUT <value>");
    assert_eq!(path("WHILE 1 = 1:\n   PUT 1 IN§"), "WHILE test? <{body}> / PUT value <IN>");
}

#[test]
fn every_start_of_a_program_has_a_path_within_its_graph() {
    let program = "HOW TO JOB é [AS (a, b)] {s: STEP, ...}*: DO s\nSTEP n!: PASS\nHOW TO JOB x TO y:\n   GO\nGO: PASS\n\
                   JOB 'é' AS 1, 2:\n   TRY: STEP 1 CATCH e: PASS\nGRAMMAR g:\n   RULE r IS 'a' GIVES 1\n";
    for (end, _) in program.char_indices() {
        let analysis = analysis(&program[..end]);
        let graph = analysis.graph();
        for step in (0..=end + 1).flat_map(|offset| graph.path(offset)) {
            let count = labels(&graph.branches()[step.branch].production.parts).len();
            assert!(step.taken.iter().chain([&step.current]).all(|&label| label < count), "{end}: {step:?}");
        }
    }
}
