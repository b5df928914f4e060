//! The help that a host gives with its definitions.

use ekz::Interpreter;
use expect_test::expect;

pub fn game() -> Interpreter {
    let mut ekz = Interpreter::new();
    ekz.define_function("version", || Ok(1)).unwrap();
    ekz.set_help_section("Units");
    let heading = r"health (team, unit) \ What a unit can still take.
                    \ It is 0 for a dead one.";
    ekz.define_function(heading, |_: u8, _: u8| Ok(0)).unwrap();
    ekz.define_predicate(r"a hates b \ Whether a attacks b.", |_: u8, _: u8| Ok(true)).unwrap();
    ekz.form(r"SEND WAVE n [AT speed] {units: SPAWN}* \ Starts a wave.", |_| Ok(()))
        .clause(r"SPAWN kind \ Adds a unit.", |_| Ok(()))
        .define()
        .unwrap();
    ekz.set_help_section("Maps");
    ekz.add_library("paths", "\\ Finds ways.\nSHARE way\nHOW TO RETURN way: RETURN 1").unwrap();
    ekz
}

fn sections(ekz: &mut Interpreter) -> String {
    let line = |topic: ekz::Topic| {
        Some(format!("{} {:?} `{}` {:?}\n", topic.section?, topic.kind, topic.usage, topic.help))
    };
    ekz.session("prompt").topics().into_iter().filter_map(line).collect()
}

#[test]
fn topics_list_it_under_the_hosts_headings() {
    expect![[r#"
        Units Statement `SEND WAVE n [AT speed] {units: SPAWN}*` "Starts a wave."
        Units Clause `SPAWN kind` "Adds a unit.\nIt is a clause of SEND WAVE."
        Host Function `version` ""
        Units Function `health (team, unit)` "What a unit can still take.\nIt is 0 for a dead one."
        Units Function `a hates b` "Whether a attacks b."
        Maps Module `USE "paths"` "Finds ways."
    "#]]
    .assert_eq(&sections(&mut game()));
}

#[test]
fn it_goes_with_its_definition() {
    let mut ekz = game();
    ekz.run("HOW TO RETURN health x: RETURN 1\nHOW TO SEND WAVE n [AT speed] {units}: PASS").unwrap();
    ekz.define_predicate(r"x hates y \ New.", |_: u8, _: u8| Ok(true)).unwrap();
    expect![[r#"
        Host Function `version` ""
        Maps Function `x hates y` "New."
        Maps Module `USE "paths"` "Finds ways."
    "#]]
    .assert_eq(&sections(&mut ekz));
    assert!(ekz.session("prompt").complete("WRITE hea").help.is_empty());
}

#[test]
fn completion_shows_its_first_line() {
    let mut ekz = game();
    let mut session = ekz.session("prompt");
    session.feed("SEND WAVE 1:").unwrap();
    assert_eq!(session.complete("   SP").help["SPAWN"], "Adds a unit.");
    session.abandon();
    let mut help = |line| {
        session
            .complete(line)
            .help
            .into_iter()
            .map(|(word, help)| format!("{word}: {help}"))
            .collect::<Vec<_>>()
    };
    assert_eq!(help("WRITE h"), ["hates: Whether a attacks b.", "health: What a unit can still take."]);
    assert_eq!(help("se"), ["SEND WAVE: Starts a wave."]);
    assert_eq!(help("IF 1 = 1: SEND W"), ["WAVE: Starts a wave."]);
    assert!(help("WRITE vers").is_empty());
}
