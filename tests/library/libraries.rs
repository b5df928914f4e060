//! Libraries: what crosses their boundary, and what does not.

use ekz::{ErrorKind, Interpreter, Limits, Source};
use expect_test::{Expect, expect};

use crate::support::{Captured, dedent, transcript_in};

const LEDGER: (&str, &str) = (
    "ledger",
    "
    SHARE BOOK, total, double
    PUT 0, 0 IN total, count
    WRITE 'opened' /
    \\ Twice as much.
    HOW TO RETURN double x: RETURN helper x
    HOW TO RETURN helper x: RETURN 2 * x
    HOW TO NOTE t: WRITE t /
    HOW TO BOOK amount:
       SHARE total, count
       PUT total + double amount, count + 1 IN total, count
       NOTE 'entry `count`'",
);
const STOCK: (&str, &str) =
    ("stock", "SHARE BOOK, total\nPUT 9 IN total\nHOW TO BOOK n FROM shelf: WRITE shelf /");
const MENU: (&str, &str) = (
    "menu",
    "
    SHARE MENU
    HOW TO RETURN framed t: RETURN '[`t`]'
    HOW TO MENU {items: ITEM}*: DO items
    ITEM t: WRITE framed t",
);

type Files<'a> = &'a [(&'a str, &'a str)];

fn with(files: Files) -> Interpreter {
    let files: Vec<(String, String)> =
        files.iter().map(|(name, text)| (name.to_string(), dedent(text))).collect();
    let mut ekz = Interpreter::new();
    ekz.set_output(std::io::sink());
    ekz.set_resolver(move |path, _| {
        let (name, text) = files.iter().find(|(name, _)| name == path).ok_or(std::io::ErrorKind::NotFound)?;
        Ok(Source::new(name, text))
    });
    ekz
}

/// The program prints this, with optimisation on and off, and a check finds nothing wrong with it.
#[track_caller]
fn prints(files: Files, program: &str, expected: &str) {
    assert_eq!(transcript_in(&mut with(files), program), expected);
    let mut plain = with(files);
    plain.turn_optimisation_off();
    assert_eq!(transcript_in(&mut plain, program), expected, "with optimisation off");
    let found = with(files).check(&Source::new("test.ekz", dedent(program)));
    assert!(found.is_empty(), "{found:?}");
}

/// A run and a check both end in this error.
#[track_caller]
fn fails(files: Files, program: &str, expected: Expect) {
    let source = Source::new("test.ekz", dedent(program));
    let error = with(files).run_source(&source).unwrap_err();
    expected.assert_eq(&error.render());
    let found = with(files).check(&source);
    assert_eq!(found.iter().map(ekz::Error::message).collect::<Vec<_>>(), [error.message()]);
}

#[test]
fn private_names_and_keywords_stay_free() {
    let program = "
        HOW TO RETURN helper x: RETURN 'mine'
        USE 'ledger'
        HOW TO TAKE x NOTE y: PASS
        PUT 'own' IN count
        BOOK 2
        WRITE total, helper 0, count";
    prints(&[LEDGER], program, "opened\nentry 1\n4 mineown");
}

#[test]
fn a_library_runs_once_and_all_see_the_same_variables() {
    let branch =
        ("branch", "SHARE SELL\nUSE 'ledger': BOOK, total AS sum\nHOW TO SELL:\n SHARE sum\n BOOK sum");
    let program =
        "USE 'branch'\nUSE 'ledger'\nUSE 'ledger': total AS same\nPUT 5 IN total\nSELL\nWRITE total, same";
    prints(&[LEDGER, branch], program, "opened\nentry 1\n15 15");
}

#[test]
fn two_names_for_one_variable_are_one_variable() {
    let program = "
        USE 'stock': total, total AS same
        HOW TO BUMP:
           SHARE total, same
           PUT total + 1 IN same
           PUT total + 1 IN same
        BUMP
        FOR i IN {1..2}: PUT same + 1 IN total
        WRITE same";
    prints(&[STOCK], program, "13");
}

#[test]
fn the_users_definitions_hide_for_the_user_alone() {
    let own = "HOW TO RETURN double x: RETURN 0\nHOW TO BOOK x NOW: WRITE 'mine' /\nHOW TO RETURN total: RETURN -1\n";
    let rest = "USE 'ledger': BOOK AS ENTER, total AS sum\nBOOK 1 NOW\nENTER 3\nWRITE double 1, total, sum";
    for program in [format!("{own}USE 'ledger'\n{rest}"), format!("USE 'ledger'\n{own}USE 'ledger'\n{rest}")]
    {
        prints(&[LEDGER], &program, "opened\nmine\nentry 1\n0 -1 6");
    }
    prints(&[LEDGER], "PUT 7 IN total\nUSE 'ledger'\nBOOK 1\nWRITE total", "opened\nentry 1\n7");
    let absolute = ("absolute", "SHARE size\nHOW TO RETURN size x: RETURN abs x");
    prints(&[absolute], "HOW TO RETURN abs x: RETURN 0\nUSE 'absolute'\nWRITE size (-3)", "3");
}

#[test]
fn a_library_passes_on_what_it_has_from_another() {
    let front = (
        "front",
        "USE 'ledger': BOOK AS ENTER, total AS sum\nUSE control\nUSE trains: sum AS added\nSHARE ENTER, sum\nSHARE MATCH, added",
    );
    let program = "
        USE 'front'
        USE 'ledger': total AS sum, BOOK AS ENTER
        ENTER added {1; 2}
        MATCH sum:
           WHEN 6: WRITE 'six'
        HOW TO REPEAT: PASS";
    prints(&[LEDGER, front], program, "opened\nentry 1\nsix");
}

#[test]
fn clauses_come_along_and_keep_their_helpers() {
    prints(&[MENU], "USE 'menu': MENU AS CARD\nCARD:\n   ITEM 'tea'\n   ITEM 'cake'", "[tea][cake]");
    let borrowing = "USE 'menu'\nHOW TO TWO {items: ITEM}*:\n   DO items\n   DO items\nTWO:\n   ITEM 1";
    prints(&[MENU], borrowing, "[1][1]");
    let inner = ("inner", "SHARE LUNCH\nUSE 'menu'\nHOW TO LUNCH:\n MENU:\n  ITEM 'soup'");
    prints(&[MENU, inner], "USE 'inner'\nHOW TO MENU x ITEM y: PASS\nLUNCH", "[soup]");
}

#[test]
fn a_set_may_name_a_private_statement_or_its_own_form() {
    let tree = ("tree", "SHARE TREE\nHOW TO LEAF x: WRITE x\nHOW TO TREE {parts: TREE, LEAF}*: DO parts");
    let body = "   LEAF 1\n   TREE:\n      LEAF 2\nLEAF 3";
    for opening in [
        "USE 'tree'\nHOW TO LEAF x: WRITE -x\nTREE:",
        "USE 'tree': TREE AS WOOD\nHOW TO LEAF x: WRITE -x\nWOOD:",
    ] {
        prints(&[tree], &format!("{opening}\n{body}"), "1 2 -3");
    }
}

#[test]
fn a_form_runs_its_users_body_in_the_users_scope() {
    let twice =
        ("twice", "SHARE TWICE\nPUT 0 IN n\nHOW TO TWICE {body}:\n SHARE n\n PUT 5 IN n\n DO body\n DO body");
    prints(&[twice], "USE 'twice'\nPUT 1 IN n\nTWICE: PUT 2 * n IN n\nWRITE n", "4");
}

#[test]
fn grammars_are_shared_with_their_predicates() {
    let sums = (
        "sums",
        "SHARE sum\nPUT 10 IN base\nGRAMMAR sum:\n RULE s IS a=number '+' b=number GIVES base + a + b",
    );
    let program = "
        GRAMMAR sum:
           RULE s IS word GIVES 0
        USE 'sums': sum AS added
        IF added.accepts '1+2' AND NOT sum.accepts '1+2': WRITE added '1+2', sum 'a'";
    prints(&[sums], program, "13 0");
}

#[test]
fn a_shared_variable_may_get_its_value_later() {
    let late = ("late", "SHARE GO, result\nHOW TO GO:\n SHARE result\n PUT 1 IN result");
    prints(&[late], "USE 'late'\nGO\nWRITE result", "1");
    let too_soon = transcript_in(&mut with(&[late]), "USE 'late'\nWRITE result");
    assert!(too_soon.starts_with("error: result has no value") && !too_soon.contains("help"), "{too_soon}");
}

#[test]
fn a_plain_file_is_read_into_each_scope_that_uses_it() {
    let plain = ("plain", "PUT 0 IN n\nHOW TO STEP:\n SHARE n\n PUT n + 1 IN n");
    let user = ("user", "SHARE steps\nUSE 'plain'\nSTEP\nSTEP\nPUT n IN steps");
    prints(&[plain, user], "USE 'plain'\nSTEP\nUSE 'user'\nUSE 'plain'\nWRITE n, steps", "1 2");
}

#[test]
fn a_statement_that_begins_with_the_word_share_makes_no_library() {
    let plain = ("plain", "SHARE OUT 3\nPUT 1 IN n");
    prints(&[plain], "HOW TO SHARE OUT x: WRITE x\nUSE 'plain'\nWRITE n", "3 1");
}

#[test]
fn modules_come_in_part() {
    let program = "
        HOW TO FOREVER x AND.EVER: PASS
        USE control: REPEAT, TIMES AS LOOP
        USE text: upper.case AS loud
        LOOP 2: WRITE loud 'a'";
    prints(&[], program, "AA");
    let mut ekz = Interpreter::new();
    let output = Captured::of(&mut ekz);
    ekz.run("USE testing: TEST AS CASE.OF\nCASE.OF 'a': RAISE 'no'").unwrap();
    assert_eq!(ekz.finish().unwrap_err().kind(), ErrorKind::Exit(1));
    assert!(output.take().ends_with("0 passed, 1 failed\n"));
}

#[test]
fn refusals_show_both_parties_and_the_way_out() {
    fails(
        &[LEDGER, STOCK],
        "USE 'ledger': BOOK\nUSE 'stock'",
        expect![[r#"
        error: cannot use 'stock': both it and 'ledger' bring BOOK
          ┌─ test.ekz:2:5
          │
        2 │ USE 'stock'
          │     ^^^^^^^ nothing of it is brought in
          │
          ┌─ stock:3:8
          │
        3 │ HOW TO BOOK n FROM shelf: WRITE shelf /
          │        ----------------- it has this heading
          │
          ┌─ ledger:8:8
          │
        8 │ HOW TO BOOK amount:
          │        ----------- it clashes with this heading
          │
          ┌─ test.ekz:1:5
          │
        1 │ USE 'ledger': BOOK
          │     -------- BOOK is brought in here
          │
          = the uniqueness condition: no two statements begin with the same keyword
          = help: list what you need after a colon, and give this one another first keyword: `USE 'stock': BOOK AS MY BOOK`
    "#]],
    );
    fails(
        &[LEDGER, STOCK],
        "USE 'ledger': total\nUSE 'stock'",
        expect![[r#"
        error: cannot use 'stock': both it and 'ledger' bring total
          ┌─ test.ekz:2:5
          │
        2 │ USE 'stock'
          │     ^^^^^^^ nothing of it is brought in
          │
          ┌─ stock:1:13
          │
        1 │ SHARE BOOK, total
          │             ----- it shares this
          │
          ┌─ test.ekz:1:5
          │
        1 │ USE 'ledger': total
          │     -------- this has brought total
          │
          = help: list what you need after a colon, and give this one another name: `USE 'stock': total AS other.total`
    "#]],
    );
    fails(
        &[LEDGER],
        "HOW TO RETURN double x: RETURN x\nUSE 'ledger': double",
        expect![[r#"
        error: cannot use 'ledger': double already has a meaning here
          ┌─ test.ekz:2:15
          │
        2 │ USE 'ledger': double
          │               ^^^^^^ nothing of it is brought in
          │
          ┌─ ledger:1:20
          │
        1 │ SHARE BOOK, total, double
          │                    ------ it shares this
          │
          ┌─ test.ekz:1:8
          │
        1 │ HOW TO RETURN double x: RETURN x
          │        --------------- it is this
          │
          = help: list what you need after a colon, and give this one another name: `USE 'ledger': double AS other.double`
    "#]],
    );
    fails(
        &[LEDGER],
        "USE 'ledger': double AS n, total AS n",
        expect![[r#"
        error: cannot use 'ledger': it would bring n twice
          ┌─ test.ekz:1:28
          │
        1 │ USE 'ledger': double AS n, total AS n
          │                         -  ^^^^^^^^^^ nothing of it is brought in
          │                         │   
          │                         this is the other
          │
          ┌─ ledger:1:13
          │
        1 │ SHARE BOOK, total, double
          │             ----- it shares this
          │
          = help: list what you need after a colon, and give this one another name: `USE 'ledger': total AS other.total`
    "#]],
    );
    fails(
        &[LEDGER],
        "USE 'ledger': helper",
        expect![[r#"
        error: 'ledger' does not share helper
          ┌─ test.ekz:1:15
          │
        1 │ USE 'ledger': helper
          │               ^^^^^^
          │
          = it shares BOOK, total, double
    "#]],
    );
    fails(
        &[MENU],
        "USE 'menu': ITEM",
        expect![[r#"
        error: 'menu' does not share ITEM
          ┌─ test.ekz:1:13
          │
        1 │ USE 'menu': ITEM
          │             ^^^^
          │
          = help: ITEM is a clause, which comes along with MENU
    "#]],
    );
    fails(
        &[("plain", "PUT 1 IN n")],
        "USE 'plain': n",
        expect![[r#"
        error: plain is no library, so it comes in whole
          ┌─ test.ekz:1:14
          │
        1 │ USE 'plain': n
          │              ^
          │
          = help: leave the list out, or start plain with a SHARE of what its users need
    "#]],
    );
    fails(
        &[],
        "USE '`name`.ekz'",
        expect![[r#"
        error: the path of a USE cannot hold a conversion
          ┌─ test.ekz:1:5
          │
        1 │ USE '`name`.ekz'
          │     ^^^^^^^^^^^^
          │
          = the file is read before anything is worked out, so write its path in full
    "#]],
    );
}

#[test]
fn mistakes_at_the_boundary_say_what_to_write() {
    fails(
        &[LEDGER],
        "USE 'ledger'\nNOTE 1",
        expect![[r#"
        error: there is no statement NOTE
          ┌─ test.ekz:2:1
          │
        2 │ NOTE 1
          │ ^^^^
          │
          = help: NOTE is private to ledger: add it to the SHARE at the top of that file
    "#]],
    );
    fails(
        &[LEDGER],
        "USE 'ledger': BOOK\nWRITE double 1",
        expect![[r#"
        error: there is no function double with one operand
          ┌─ test.ekz:2:7
          │
        2 │ WRITE double 1
          │       ^^^^^^
          │
          = help: ledger shares double: USE that file here, and list double if the USE has a list
    "#]],
    );
    fails(
        &[("typo", "SHARE GREAT\nHOW TO GREET: PASS")],
        "USE 'typo'",
        expect![[r#"
        error: this library shares GREAT, but never defines it
          ┌─ typo:1:7
          │
        1 │ SHARE GREAT
          │       ^^^^^
          │
          ┌─ test.ekz:1:1
          │
        1 │ USE 'typo'
          │ ---------- used here
          │
          = help: did you mean GREET?
    "#]],
    );
    fails(
        &[("part", "SHARE TRIP\nHOW TO TRIP WITH friends: PASS\nHOW TO TRIPS: PASS")],
        "USE 'part'",
        expect![[r#"
        error: this library shares TRIP, but never defines it
          ┌─ part:1:7
          │
        1 │ SHARE TRIP
          │       ^^^^
          │
          ┌─ test.ekz:1:1
          │
        1 │ USE 'part'
          │ ---------- used here
          │
          = several words in a row are one keyword
          = help: did you mean TRIP WITH?
    "#]],
    );
    fails(
        &[("late", "HOW TO GREET: PASS\nSHARE GREET")],
        "USE 'late'",
        expect![[r#"
        error: a library's SHARE stands above its definitions
          ┌─ late:2:1
          │
        2 │ SHARE GREET
          │ ^^^^^^^^^^^
          │
          ┌─ late:1:1
          │
        1 │ HOW TO GREET: PASS
          │ ------------ this is the first of them
          │
          ┌─ test.ekz:1:1
          │
        1 │ USE 'late'
          │ ---------- used here
          │
          = help: move it up; or, to let a how-to use a permanent variable, indent it under the heading
    "#]],
    );
    fails(
        &[("loop", "SHARE GO\nHOW TO GO: TIMES 2: PASS")],
        "USE control\nUSE 'loop'",
        expect![[r#"
        error: there is no statement TIMES
          ┌─ loop:2:12
          │
        2 │ HOW TO GO: TIMES 2: PASS
          │            ^^^^^^^
          │
          ┌─ test.ekz:2:1
          │
        2 │ USE 'loop'
          │ ---------- used here
          │
          = help: it is in the module control: put `USE control` before it
    "#]],
    );
    fails(
        &[("needy", "SHARE GO\nHOW TO GO: HELP")],
        "HOW TO HELP: PASS\nUSE 'needy'\nGO",
        expect![[r#"
        error: there is no statement HELP
          ┌─ needy:2:12
          │
        2 │ HOW TO GO: HELP
          │            ^^^^
          │
          ┌─ test.ekz:3:1
          │
        3 │ GO
          │ -- in GO, called here
          │
          = help: a library does not see the HELP of its user: define it here, or USE what has it
    "#]],
    );
}

#[test]
fn a_refused_use_brings_nothing() {
    let mut ekz = with(&[LEDGER, STOCK]);
    ekz.run("USE 'stock': BOOK").unwrap();
    assert_eq!(ekz.run("USE 'ledger'").unwrap_err().kind(), ErrorKind::Definition);
    assert!(ekz.eval::<i64>("double 1").is_err() && ekz.get::<i64>("total").is_err());
    ekz.run("BOOK 1 FROM 2\nUSE 'ledger': double").unwrap();
}

#[test]
fn a_library_that_failed_starts_afresh() {
    let mut ekz = Interpreter::new();
    let mut versions = [
        "SHARE n\nPUT 1 IN n\nPUT 1 IN left\nHOW TO GO x: PASS\nWRITE 1/0",
        "SHARE left",
        "SHARE GO\nHOW TO GO x BY y: PASS",
    ]
    .into_iter();
    ekz.set_resolver(move |path, _| Ok(Source::new(path, versions.next().unwrap())));
    assert_eq!(ekz.run("USE 'a'").unwrap_err().kind(), ErrorKind::Runtime);
    assert!(ekz.get::<i64>("n").is_err());
    assert!(ekz.run("USE 'a'").unwrap_err().message().contains("never defines"));
    ekz.run("USE 'a'\nGO 1 BY 2").unwrap();
}

#[test]
fn a_check_does_not_stand_in_for_a_run() {
    let mut ekz = with(&[LEDGER, ("plain", "PUT 3 IN n")]);
    let source = Source::new("main", "USE 'ledger'\nUSE 'plain'\nBOOK n");
    assert!(ekz.check(&source).is_empty());
    ekz.run_source(&source).unwrap();
    assert!(ekz.check(&source).is_empty());
    assert_eq!(ekz.get::<i64>("total").unwrap(), 6);
}

#[test]
fn a_library_can_be_checked_and_run_by_itself() {
    let source = Source::new("ledger", dedent(LEDGER.1));
    assert!(with(&[]).check(&source).is_empty());
    with(&[]).run_source(&source).unwrap();
    let found = with(&[]).check(&Source::new("a", "SHARE f, GO\nPUT"));
    assert_eq!(
        found.iter().map(|error| error.place().unwrap().to_string()).collect::<Vec<_>>(),
        ["a:1:7", "a:1:10", "a:2:4"]
    );
}

#[test]
fn replacing_a_definition_of_another_file_is_warned_of() {
    let files = [("a", "HOW TO GO: PASS\nHOW TO GO: PASS"), ("b", "HOW TO GO: PASS"), LEDGER];
    let warnings = |program: &str| -> Vec<String> {
        let found = with(&files).check(&Source::new("main", program));
        assert!(found.iter().all(|one| one.kind() == ErrorKind::Warning), "{found:?}");
        found.iter().map(ToString::to_string).collect()
    };
    assert_eq!(warnings("USE 'a'\nUSE 'b'"), ["b:1:8: this replaces the GO of a"]);
    assert_eq!(warnings("HOW TO GO: PASS\nUSE 'b'"), ["b:1:8: this replaces the GO of main"]);
    assert!(warnings("USE 'ledger'\nHOW TO BOOK x: PASS\nHOW TO BOOK x: PASS").is_empty());
}

#[test]
fn a_host_reaches_what_is_shared_and_is_seen_by_libraries() -> ekz::Result<()> {
    let taxed = ("taxed", "SHARE gross\nHOW TO RETURN gross x:\n LOG x\n RETURN x + tax x");
    let mut ekz = with(&[LEDGER, taxed]);
    ekz.define_function("tax x", |x: i64| Ok(x / 10))?;
    ekz.define_form("LOG x", |_| Ok(()))?;
    ekz.run("HOW TO RETURN tax x: RETURN 0\nUSE 'taxed'\nUSE 'ledger': BOOK AS ENTER, total AS sum")?;
    assert_eq!(ekz.call::<i64>("gross", (100,))?, 110);
    ekz.define_function("tax x", |x: i64| Ok(x / 5))?;
    assert_eq!(ekz.call::<i64>("gross", (100,))?, 120);
    ekz.set("sum", 1)?;
    ekz.call::<()>("ENTER", (4,))?;
    assert_eq!(ekz.get::<i64>("sum")?, 9);
    assert!(ekz.get::<i64>("count").is_err() && ekz.call::<i64>("helper", (1,)).is_err());
    Ok(())
}

#[test]
fn a_library_is_held_to_what_the_host_allows() {
    let mut ekz =
        with(&[("spin", "SHARE n\nWHILE 1 = 1: PUT 1 IN n"), ("files", "SHARE SAVE TEXT\nUSE files")]);
    ekz.set_limits(Limits::new().max_steps(1000));
    assert_eq!(ekz.run("USE 'spin'").unwrap_err().kind(), ErrorKind::StepLimit);
    assert!(ekz.run("USE 'files'").unwrap_err().message().contains("no access"));
    ekz.remove_statement("WHILE").unwrap();
    assert_eq!(ekz.run("USE 'spin'").unwrap_err().kind(), ErrorKind::Syntax);
}

#[test]
fn a_session_completes_and_explains_what_comes_in() {
    let mut ekz = with(&[LEDGER, MENU]);
    let mut session = ekz.session("prompt");
    assert_eq!(session.complete("USE 'ledger': ").words, ["BOOK", "double", "total"]);
    assert_eq!(session.complete("USE control: TIMES, un").words, ["UNLESS"]);
    assert_eq!(session.complete("USE 'ledger': total ").words, ["AS"]);
    session.feed("USE 'ledger': BOOK AS ENTER, double AS twice, total").unwrap();
    session.feed("USE 'menu'").unwrap();
    assert_eq!(session.complete("ent").words, ["ENTER"]);
    assert_eq!(session.complete("WRITE tw").words, ["twice"]);
    assert!(session.complete("WRITE hel").words.is_empty());
    assert!(session.is_keyword("ENTER") && session.is_keyword("AS") && !session.is_keyword("NOTE"));
    let topics = session.topics();
    let topic = |name: &str| topics.iter().find(|topic| topic.name == name).unwrap();
    assert_eq!(
        (&*topic("twice").usage, &*topic("twice").help),
        ("twice x", "Twice as much.\nIt is the double of 'ledger'.")
    );
    assert_eq!(topic("ENTER").usage, "ENTER amount");
    assert!(topic("ITEM").definition.as_ref().unwrap().contains("framed t") && !topic("ITEM").is_own);
    assert!(session.forget("ENTER").is_err());
}

#[test]
fn a_snapshot_brings_back_the_same_names() {
    let lines = [
        "PUT 'mine' IN total",
        "HOW TO BOOK: PASS",
        "USE 'ledger'",
        "USE 'stock'",
        "HOW TO BOOK: WRITE 'own'",
        "USE 'stock': total AS left, BOOK AS TAKE",
        "USE control: TIMES",
        "USE control: UNLESS",
        "PUT 4 IN left",
    ];
    let mut ekz = with(&[LEDGER, STOCK]);
    let mut session = ekz.session("prompt");
    for line in lines {
        session.feed(line).and_then(|_| session.finish()).unwrap();
    }
    session.feed("USE 'ledger': nothing").unwrap_err();
    let saved = session.snapshot(std::path::Path::new("")).text;
    expect![[r#"
        USE "ledger": double

        HOW TO BOOK: WRITE 'own'

        USE "stock": total AS left, BOOK AS TAKE

        USE control: TIMES

        USE control: UNLESS

        PUT 4 IN left
        PUT "mine" IN total
    "#]]
    .assert_eq(&saved);
    prints(&[LEDGER, STOCK], &format!("{saved}BOOK\nWRITE total, left, double 1"), "opened\nownmine 4 2");
}
