//! The declarations that a host writes: with them a script is accepted or refused just as by the host.

use std::borrow::Cow;
use std::collections::{BTreeSet, HashMap};
use std::{fs, io};

use ekz::{Dialect, ErrorKind, HostResult, Interpreter, Source, TopicKind};
use expect_test::expect;

use crate::examples::{game, rules};

/// An interpreter as the command makes it, before it loads any declarations.
pub fn tool() -> Interpreter {
    let mut ekz = Interpreter::new();
    ekz.set_resolver(Source::read_beside);
    ekz.grant_system_access(Vec::new());
    ekz
}

#[track_caller]
pub fn loaded(declarations: &Source) -> Interpreter {
    let mut ekz = tool();
    let errors: String = ekz.load_declarations(declarations).iter().map(ekz::Error::render).collect();
    assert_eq!(errors, "");
    ekz
}

/// The kind, message and place of each error that a check finds.
pub fn verdict(ekz: &Interpreter, script: &Source) -> Vec<String> {
    let errors = ekz.fork().check(script).into_iter().filter(|error| error.kind() != ErrorKind::Warning);
    errors.map(|error| format!("{:?}: {} at {:?}", error.kind(), error.message(), error.place())).collect()
}

/// Scripts that use, misuse and redefine all that a host has added, and try what it may have taken away.
fn probes(host: &Interpreter) -> Vec<String> {
    let known: BTreeSet<String> =
        Interpreter::new().session("").topics().into_iter().map(|topic| topic.usage).collect();
    let general = ["WHILE 1 = 1: PASS", "WRITE 1", "USE files", "USE control\nREPEAT: PASS\nUNTIL 1 = 1"];
    let mut scripts = general.map(String::from).to_vec();
    for topic in host.fork().session("").topics().into_iter().filter(|topic| !known.contains(&topic.usage)) {
        let (name, usage) = (&topic.name, &topic.usage);
        scripts.extend(match topic.kind {
            TopicKind::Function => vec![
                format!("PUT {usage} IN x"),
                format!("CHECK {usage}"),
                format!("PUT 1 {name} 2 IN x"),
                format!("PUT {name} 1 IN x"),
                format!("HOW TO RETURN {name}: RETURN 1"),
            ],
            TopicKind::Module => vec![usage.clone(), format!("{usage}: nothing")],
            _ => vec![
                filled(usage),
                name.clone(),
                format!("{name} 1 BY 2"),
                format!("HOW TO {usage}: PASS"),
                format!("HOW TO GO x {name} y: PASS"),
            ],
        });
    }
    scripts
}

/// A use of a statement, with PASS in each body.
fn filled(heading: &str) -> String {
    let pieces = heading
        .split('{')
        .map(|piece| piece.split_once('}').map_or(piece.into(), |(_, after)| format!("PASS{after}")));
    pieces.collect::<String>().replace('?', " = 1").replace(['!', '*', '[', ']'], "")
}

fn help(ekz: &Interpreter) -> BTreeSet<String> {
    let topics = ekz.fork().session("").topics().into_iter();
    topics
        .map(|topic| format!("{:?} {:?} {} {}", topic.section, topic.kind, topic.usage, topic.help))
        .collect()
}

/// Checks that the declarations stand in for the host, also for these scripts, which it runs or refuses.
#[track_caller]
fn assert_stands_in(host: &Interpreter, accepted: &[&str], refused: &[&str]) {
    let text = host.declarations().unwrap_or_else(|error| panic!("{}", error.render()));
    let tools = loaded(&Source::new("ekz-host.ekz", &text));
    assert_eq!(tools.declarations().unwrap(), text);
    assert_eq!(help(&tools).symmetric_difference(&help(host)).next(), None);
    let given = accepted.iter().chain(refused).map(|&script| script.to_owned());
    for script in probes(host).into_iter().chain(given) {
        let source = Source::new("script.ekz", &script);
        assert_eq!(verdict(&tools, &source), verdict(host, &source), "{script}\n\n{text}");
    }
    for (scripts, is_accepted) in [(accepted, true), (refused, false)] {
        for script in scripts {
            let source = Source::new("script.ekz", *script);
            assert_eq!(verdict(&tools, &source).is_empty(), is_accepted, "{script}\n\n{text}");
            assert_eq!(host.fork().run_source(&source).is_ok(), is_accepted, "{script}");
        }
    }
}

#[test]
fn the_example_hosts() {
    let policy =
        "PUT 500 IN total\nPOLICY 'all' APPLIES total > 0:\n   GRANT worth 'SPRING' PERCENT OFF total";
    let refused =
        ["GRANT 5 PERCENT", "WRITE 1", "HOW TO GO: PASS", "PUT wort 'x' IN n", "TRANSACTION ON x: PASS"];
    assert_stands_in(&rules::rules_language(&Default::default()).unwrap(), &[policy], &refused);

    let mut game = game::game_language().unwrap();
    let level = include_str!("../../examples/game/level.ekz");
    let ghosts = format!("{level}\n{}", include_str!("../../examples/game/ghosts.ekz"));
    assert_stands_in(&game, &[], &["WALK 'cat' TO 3", "SING 'la'"]);
    let tools = loaded(&Source::new("ekz-host.ekz", game.declarations().unwrap()));
    assert_eq!(verdict(&tools, &Source::new("ghosts.ekz", &ghosts)), [""; 0]);
    assert_ne!(verdict(&tool(), &Source::new("ghosts.ekz", &ghosts)), [""; 0]);

    game.compile(level).unwrap();
    assert_stands_in(&game, &["START TASK 'bard': PAUSE"], &["START TASK 'bard'"]);
}

#[test]
fn a_script_may_end_in_an_expression_if_the_host_wants_a_result() {
    let mut host = rules::rules_language(&Default::default()).unwrap();
    let text = host.declarations().unwrap();
    let tools = loaded(&Source::new("ekz-host.ekz", &text));
    let script = Source::new("rules.ekz", rules::RULES);
    host.compile_source(&script).unwrap();
    assert_eq!(verdict(&tools, &script), [""; 0]);
    #[cfg(feature = "analysis")]
    {
        assert!(ekz::analysis::check(&tools, &script).is_empty());
        assert_eq!(ekz::analysis::format(&tools, &script).unwrap(), rules::RULES);
    }
    assert_eq!(verdict(&tools, &Source::new("rules.ekz", "wort 'SPRING'")).len(), 1);
    let without_result = loaded(&Source::new("ekz-host.ekz", text.replace("\nresult\n", "\n")));
    assert_eq!(verdict(&without_result, &script).len(), 1);
}

#[test]
fn the_hosts_of_the_other_tests() {
    let hosts = [
        crate::clauses::with_host_forms(),
        crate::contexts::game(),
        crate::forks::parent(true),
        crate::forms::with_forms(),
        crate::help::game(),
        crate::libraries::shop(),
        crate::protection::bank(),
        crate::stored::with_definitions(),
        crate::storing::with_handlers(),
        crate::tasks::with_tasks("PASS"),
        crate::waiting::interpreter(),
    ];
    for host in hosts {
        assert_stands_in(&host, &["PASS"], &["USE 'a.ekz'", "USE system"]);
    }
}

fn shop() -> ekz::Result<Interpreter> {
    let mut ekz = Interpreter::new();
    ekz.remove_statement("READ")?;
    ekz.set_help_section("The \"shop\"");
    ekz.define_function("tax.rate \\ The tax.\n\n\\ In per cent.", || Ok(20))?;
    ekz.define_predicate("a divides b", |a: u64, b: u64| Ok(b.is_multiple_of(a)))?;
    ekz.define_async_function("stock (item, shelf)", |_: String, _: u8| async { Ok(1.5) })?;
    ekz.form(r"MENU card [BELOW budget] {dishes: DISH, ...}* \ Makes a card.", |_| Ok(()))
        .clause(r"DISH name AT price \ Adds a dish.", |_| Ok(()))
        .define()?;
    ekz.async_form("ON SALE item {body}", async |_| Ok(())).storing().define()?;
    ekz.add_library("prices", "\\ Sums with tax.\nSHARE gross, sold\nPUT 0 IN sold\n\nHOW TO RETURN gross net: RETURN net + tax.rate")?;
    ekz.declare_variable::<HashMap<String, u32>>(r"basket \ How many of each item.")?;
    ekz.set("password", "hidden")?;
    ekz.run(
        r"
        USE control: UNLESS AS EXCEPT
        USE 'prices'
        \ Sells one.
        HOW TO SELL section:
           EXCEPT section = 0: WRITE variable
        variable: RETURN (
        section + 1)
        ",
    )?;
    ekz.protect_definitions();
    ekz.run("HOW TO RETURN motto: RETURN 'Buy!'")?;
    Ok(ekz)
}

#[test]
fn every_kind_of_declaration() {
    let shop = shop().unwrap();
    expect![[r#"
        \ What the host gives its scripts, for `ekz check`, `ekz fmt` and `ekz lsp`.

        dialect ekz

        section "The ""shop"""

        library "prices"
           \ Sums with tax.
           SHARE gross, sold
           PUT 0 IN sold

           HOW TO RETURN gross net: RETURN net + tax.rate

        without READ

        predicate a divides b: number, number

        async function stock (item, shelf): (text, number) -> number

        \ The tax.
        \
        \ In per cent.
        function tax.rate -> number

        \ Makes a card.
        statement MENU card [BELOW budget] {dishes: DISH, ...}*
           \ Adds a dish.
           clause DISH name AT price

        async storing statement ON SALE item {body}

        USE control: UNLESS AS EXCEPT

        USE 'prices'

        \ Sells one.
        HOW TO SELL section:
           EXCEPT section = 0: WRITE variable
        variable: RETURN (
           section + 1)

        HOW TO RETURN motto: RETURN 'Buy!'

        \ How many of each item.
        variable basket: table of text to number

        variable password

        protect EXCEPT
        protect MENU
        protect ON SALE
        protect SELL
        protect divides
        protect gross
        protect stock
        protect tax.rate

        without files, system
    "#]]
    .assert_eq(&shop.declarations().unwrap());
    let accepted =
        ["MENU c:\n   IF 2 divides 4: DISH 'soup' AT gross sold", "HOW TO RETURN motto: RETURN 1", "SELL 1"];
    let refused =
        ["DISH 'soup' AT 4", "HOW TO SELL x: PASS", "HOW TO RETURN gross x: RETURN x", "READ x RAW"];
    assert_stands_in(&shop, &accepted, &refused);
}

#[test]
fn types_come_from_the_rust_signatures() -> ekz::Result<()> {
    #[derive(serde::Deserialize, serde::Serialize)]
    struct Vec(u8);

    let mut ekz = Interpreter::new();
    ekz.define_function("a x", |_: &mut String, _: char| Ok("text"))?;
    ekz.define_function("b (x, \\ a comment\n (y, z))", |_: bool, _: f32, _: Option<String>| {
        Ok((1, Cow::from("t")))
    })?;
    ekz.define_function("x c y", |_: (i8, (u8,)), _: BTreeSet<i64>| {
        Ok(HashMap::from([('k', Some(&[1][..]))]))
    })?;
    ekz.define_function("x d y", |_: ekz::Value, _: Box<u8>| Ok(()))?;
    ekz.define_function("e x", |_: Vec| Ok((Vec(1), [1, 2], Some(Vec(2)))))?;
    ekz.define_async_predicate("f x", |_: &u8, _: serde_json::Value| async { HostResult::Ok(true) })?;
    let text = ekz.declarations()?;
    let functions: String =
        text.split_inclusive('\n').filter(|line| line.contains(" x") || line.contains("(x")).collect();
    expect![[r#"
        function a x: text -> text
        function b (x, (y, z)): (truth, (number, optional text)) -> (number, text)
        function x c y: (number, number), sequence of number -> table of text to optional sequence of number
        function x d y: any, number
        function e x -> (any, any, any)
        async predicate f x
    "#]]
    .assert_eq(&functions);
    Ok(())
}

#[test]
fn the_order_of_functions_and_variables_does_not_change_the_file() {
    let written = |names: [&str; 3]| {
        let mut ekz = Interpreter::new();
        for name in names {
            ekz.define_function(name, || Ok(1)).unwrap();
            ekz.set(&format!("{name}.count"), 1).unwrap();
        }
        ekz.declarations().unwrap()
    };
    assert_eq!(written(["a", "b", "c"]), written(["c", "a", "b"]));
}

#[test]
fn what_was_redefined_or_removed_counts_as_it_is_now() -> ekz::Result<()> {
    let mut ekz = Interpreter::new();
    ekz.define_function("rate", || Ok(1))?;
    ekz.define_form("TWICE {body}", |_| Ok(()))?;
    ekz.define_form("GONE", |_| Ok(()))?;
    ekz.run("USE control\nHOW TO SPIN:\n   TWICE: WHILE 1 = 2: PASS\nHOW TO REPORT rate x: SUCCEED")?;
    ekz.run("HOW TO UNLESS x: PASS\nGRAMMAR pair:\n   RULE both IS 'a' 'b'")?;
    ekz.add_library("old", "SHARE old\nHOW TO RETURN old: RETURN rate + 1")?;
    for keyword in ["WHILE", "REPEAT", "GONE"] {
        ekz.remove_statement(keyword)?;
    }
    ekz.define_form("WHILE n LASTS {body}", |_| Ok(()))?;
    ekz.define_form("TWICE {again}", |_| Ok(()))?;
    let accepted = [
        "SPIN",
        "WHILE 2 LASTS: UNLESS 1",
        "CHECK rate 1",
        "USE 'old'\nPUT old IN x",
        "CHECK NOT pair.accepts 'x'",
    ];
    let refused = ["WHILE 1 = 2: PASS", "REPEAT: PASS\nUNTIL 1 = 1", "GONE", "UNLESS 1 = 1: PASS"];
    assert_stands_in(&ekz, &accepted, &refused);
    Ok(())
}

#[test]
fn a_how_to_that_needs_a_removed_form_is_an_error_for_the_host() -> ekz::Result<()> {
    let mut ekz = Interpreter::new();
    ekz.define_form("TWICE {body}", |_| Ok(()))?;
    ekz.run("HOW TO SPIN:\n   TWICE:\n      PASS")?;
    ekz.remove_statement("TWICE")?;
    assert!(ekz.declarations().unwrap_err().render().contains("TWICE"));
    Ok(())
}

#[test]
fn the_dialect() -> ekz::Result<()> {
    let mut ekz = Interpreter::with_dialect(Dialect::Abc);
    ekz.define_form("MOVE a IF b", |_| Ok(()))?;
    assert_stands_in(&ekz, &["MOVE 1 IF 2", "HOW TO TRY x: PASS"], &["TRY PASS CATCH e PASS"]);
    Ok(())
}

#[test]
fn files_that_the_resolver_has_made_up_are_copied() -> ekz::Result<()> {
    let mut ekz = Interpreter::new();
    ekz.set_resolver(|path, _| match path {
        "outer" => Ok(Source::new(path, "SHARE two\nUSE 'inner'\nHOW TO RETURN two: RETURN 2 * one")),
        "inner" => Ok(Source::new(path, "HOW TO RETURN one: RETURN 1")),
        _ => Err(io::ErrorKind::NotFound.into()),
    });
    ekz.run("USE 'outer'")?;
    let tools = loaded(&Source::new("ekz-host.ekz", ekz.declarations()?));
    assert_eq!(
        verdict(&tools, &Source::new("a.ekz", "USE 'outer'\nWRITE two 1")),
        verdict(&ekz, &Source::new("a.ekz", "USE 'outer'\nWRITE two 1"))
    );
    assert_eq!(verdict(&tools, &Source::new("a.ekz", "USE 'outer'\nUSE 'inner'\nWRITE two + one")), [""; 0]);
    Ok(())
}

#[test]
fn used_files_are_named_from_the_folder_and_are_not_run() -> anyhow::Result<()> {
    let root = tempfile::tempdir()?;
    let (project, moved) = (root.path().join("project"), root.path().join("moved"));
    fs::create_dir_all(project.join("scripts"))?;
    let mark = root.path().join("mark");
    let library =
        format!("SHARE LOG, abs\nUSE files\nSAVE TEXT 'ran' TO {mark:?}\nPUT 1 IN abs\nHOW TO LOG x!: PASS");
    fs::write(project.join("log.ekz"), library)?;
    fs::write(project.join("common.ekz"), "HOW TO RETURN fee: RETURN 1")?;
    let mut host = tool();
    host.run_source(&Source::new(
        project.join("prelude.ekz").to_string_lossy(),
        "USE 'log.ekz'\nUSE 'common.ekz'",
    ))?;
    host.protect_definitions();
    fs::remove_file(&mark)?;
    host.write_declarations(project.join("scripts/ekz-host.ekz"))?;
    fs::rename(&project, &moved)?;

    let tools = loaded(&Source::read(moved.join("scripts/ekz-host.ekz"))?);
    let script = |text: &str| Source::new(moved.join("scripts/a.ekz").to_string_lossy(), text);
    assert_eq!(verdict(&tools, &script("USE '../log.ekz'\nUSE '../common.ekz'\nLOG abs + fee")), [""; 0]);
    assert_eq!(verdict(&tools, &script("HOW TO RETURN fee: RETURN 2")).len(), 1);
    assert!(!mark.exists());
    Ok(())
}
