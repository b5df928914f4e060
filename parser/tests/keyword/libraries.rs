//! The lists of SHARE and USE, a grammar for each library, and the statements that are brought in from one.

use std::rc::Rc;

use ekz_parser::source::{Problem, Span};
use ekz_parser::statement::{Dialect, Forms, IfDefined, Use, read_form};
use expect_test::expect;

use crate::show::{outcomes, parse, read};

const STOCK: &str = "HOW TO NOTE t AT p: PASS
HOW TO PRIVATE {b: V}: PASS
V x: PASS
HOW TO BOOK n FROM shelf: PASS
HOW TO JOB {b: W, V, NOTE, JOB}*: PASS
W t? {b}: PASS";

fn library(number: u32, source: &str) -> Rc<Forms> {
    let mut forms = Forms::new(Dialect::Ekz).for_library(number);
    parse(&mut forms, source).unwrap();
    Rc::new(forms)
}

/// Carries out `USE name: list`.
pub fn import(
    forms: &mut Forms,
    library: &Rc<Forms>,
    name: &str,
    list: &str,
    if_defined: IfDefined,
) -> Result<(), Problem> {
    let (statements, _) = read(forms, &format!("USE {name}: {list}"))?;
    let by = Use { library: name, at: statements[0].span, if_defined };
    forms.import(library, by, statements[0].listed().unwrap()).map(drop)
}

fn all_of(forms: &Forms) -> Vec<String> {
    forms.iter().map(|form| form.to_string()).collect()
}

#[test]
fn lists_of_names_and_keywords() {
    expect![[r#"
        SHARE(listed(BOOK, total, FOR EACH LINE))
        SHARE(listed(a))
        SHARE(listed())

        USE(control; [])
        USE(text(«a»); listed(STORE, BOOK as RESERVE IT, total as in.stock))

        USE(a; listed(SAVE AS, SAVE AS as KEEP, SAVE AS TEXT as EXPORT, AS IF))

        error: expected a name or a first keyword, found the end of the line
          ``

        error: expected a keyword, found `c`
          `c`
          = help: a statement's new first keyword is written in capitals

        error: expected a name, found `C`
          `C`
          = help: a new name starts with a small letter

        error: expected the end of the line, found `AS`
          `AS`

        error: expected `}`, found `a`
          `a`
          = help: write the names without brackets; SHARE {} shares none
    "#]]
    .assert_eq(&outcomes(&[
        "SHARE BOOK, total, FOR EACH LINE\nSHARE a\nSHARE {}",
        "USE control\nUSE \"a\": STORE, BOOK AS RESERVE IT, total AS in.stock \\ a comment",
        "USE a: SAVE AS, SAVE AS AS KEEP, SAVE AS TEXT AS EXPORT, AS IF",
        "USE a:",
        "USE a: B AS c",
        "USE a: b AS C",
        "SHARE a AS b",
        "SHARE {a}",
    ]));
    assert!(parse(&mut Forms::new(Dialect::Abc), "SHARE BOOK").is_err());
}

#[test]
fn a_statement_comes_with_all_that_its_sets_name_and_nothing_else() {
    let mut forms = Forms::new(Dialect::Ekz);
    import(&mut forms, &library(1, STOCK), "stock", "JOB AS TASK, BOOK, total", IfDefined::Refuse).unwrap();
    parse(&mut forms, "HOW TO NOTE: PASS\nHOW TO PRIVATE x: PASS\nHOW TO AT x: PASS\nHOW TO JOB: PASS")
        .unwrap();
    let program = "TASK:\n W p:\n  V 1\n  NOTE 2 AT 3\n  BOOK 4 FROM 5\n TASK\n JOB\nNOTE\nJOB";
    expect![[r#"
        1:JOB=TASK([1:JOB.W(p; [1:PRIVATE.V^2(1) 1:NOTE=NOTE^2(2; 3) 1:BOOK=BOOK(4; 5)]) 1:JOB=JOB([]) 1:JOB=JOB([])])
        NOTE()
        JOB()
    "#]].assert_eq(&parse(&mut forms, program).unwrap());
    assert_eq!(forms.graph().check_determined_choice(), Ok(()));
    let clause = forms.member(forms.statement("TASK").unwrap(), "V").unwrap();
    assert_eq!(forms.defining_form(clause).unwrap().to_string(), "PRIVATE {b: V}");
}

#[test]
fn a_library_hands_on_what_it_has_from_another() {
    let stock = library(1, STOCK);
    let mut middle = Forms::new(Dialect::Ekz).for_library(2);
    import(&mut middle, &stock, "stock", "JOB AS TASK", IfDefined::Refuse).unwrap();
    let mut forms = Forms::new(Dialect::Ekz);
    import(&mut forms, &Rc::new(middle), "middle", "TASK AS WORK", IfDefined::Refuse).unwrap();
    // The same statement by two ways is no clash.
    import(&mut forms, &stock, "stock", "JOB AS WORK", IfDefined::Refuse).unwrap();
    assert_eq!(parse(&mut forms, "WORK:\n V 1").unwrap(), "1:JOB=WORK([1:PRIVATE.V(1)])\n");
    assert_eq!(&*forms.statement("WORK").unwrap().imported.as_ref().unwrap().from, "middle");
}

#[test]
fn a_refusal_brings_in_nothing_and_its_way_out_works() {
    let stock = library(1, STOCK);
    let mut messages = String::new();
    for own in ["", "HOW TO BOOK: PASS", "HOW TO SELL x BOOK y: PASS", "HOW TO AT x: PASS"] {
        let mut forms = Forms::new(Dialect::Ekz);
        parse(&mut forms, own).unwrap();
        if own.is_empty() {
            import(&mut forms, &library(2, "HOW TO BOOK x: PASS"), "ledger", "BOOK", IfDefined::Refuse)
                .unwrap();
        }
        let before = all_of(&forms);
        let refusal = import(&mut forms, &stock, "stock", "JOB, BOOK, NOTE", IfDefined::Refuse).unwrap_err();
        assert_eq!(all_of(&forms), before);
        let labels: Vec<&str> = refusal.related.iter().map(|(_, label)| &**label).collect();
        messages +=
            &format!("{}\n  {}\n  {}\n", refusal.message, labels.join("; "), refusal.notes.join("\n  "));
        if let Some((_, list)) = refusal.notes.last().unwrap().split_once("`USE stock: ") {
            import(&mut forms, &stock, "stock", list.trim_end_matches('`'), IfDefined::Refuse).unwrap();
        }
    }
    for list in ["W", "PUT", "BOOK AS PUT", "BOOK AS FROM", "BOOK AS WHILE NOT", "BOOK, NOTE AS BOOK"] {
        let refusal =
            import(&mut Forms::new(Dialect::Ekz), &stock, "stock", list, IfDefined::Skip).unwrap_err();
        messages += &format!("{}\n", refusal.message);
    }
    expect![[r#"
        cannot use stock: both it and ledger bring BOOK
          it has this heading; it clashes with this heading; BOOK is brought in here
          the uniqueness condition: no two statements begin with the same keyword
          help: list what you need after a colon, and give this one another first keyword: `USE stock: BOOK AS MY BOOK`
        cannot use stock: BOOK is already defined here
          it has this heading; it clashes with this heading
          the uniqueness condition: no two statements begin with the same keyword
          help: list what you need after a colon, and give this one another first keyword: `USE stock: BOOK AS MY BOOK`
        cannot use stock: BOOK is already a later keyword of SELL ... BOOK
          it has this heading; it clashes with this heading
          the uniqueness condition: a keyword that begins a statement appears in no other
          help: list what you need after a colon, and give this one another first keyword: `USE stock: BOOK AS MY BOOK`
        cannot use stock: AT begins a statement, so it cannot continue another
          it has this heading; it clashes with this heading
          the uniqueness condition: a keyword that begins a statement appears in no other
          help: list what you need after a colon, and leave NOTE out; or give AT another keyword, such as MY AT
        stock has no statement W
        stock has no statement PUT
        cannot use stock: PUT is a built-in statement
        cannot use stock: FROM both begins and continues one statement
        cannot use stock: it would change the meaning of text that is valid today
        cannot use stock: it would bring BOOK twice
    "#]].assert_eq(&messages);
}

#[test]
fn the_users_definition_hides_the_librarys() {
    let stock = library(1, STOCK);
    let library_of = |forms: &Forms| forms.statement("BOOK").unwrap().library;
    let mut forms = Forms::new(Dialect::Ekz);
    import(&mut forms, &stock, "stock", "BOOK", IfDefined::Skip).unwrap();
    parse(&mut forms, "HOW TO BOOK x TO y: PASS").unwrap();
    import(&mut forms, &stock, "stock", "BOOK", IfDefined::Skip).unwrap();
    assert_eq!(library_of(&forms), 0);
    import(&mut forms, &stock, "stock", "BOOK", IfDefined::Redefine).unwrap_err();
    let mut forms = Forms::new(Dialect::Ekz);
    parse(&mut forms, "HOW TO BOOK x FROM y: PASS").unwrap();
    import(&mut forms, &stock, "stock", "BOOK", IfDefined::Redefine).unwrap();
    assert_eq!(library_of(&forms), 1);
}

#[test]
fn a_library_sees_the_language_as_the_host_has_made_it() {
    let mut forms = Forms::new(Dialect::Ekz);
    for heading in ["LOG x", "GONE x"] {
        forms.admit(Rc::new(read_form(heading, Span::default()).unwrap())).unwrap();
    }
    forms.remove("WHILE").unwrap();
    forms.remove("GONE").unwrap();
    parse(&mut forms, "HOW TO MINE: PASS\nHOW TO LOG t?: PASS\nHOW TO WHILE x: PASS").unwrap();
    let library = forms.for_library(1).for_library(2);
    assert_eq!(library.statement("LOG").unwrap().to_string(), "LOG x");
    assert!(["WHILE", "GONE", "MINE"].iter().all(|keyword| library.find(keyword).is_none()));
    assert_eq!(all_of(&library).len(), all_of(&Forms::new(Dialect::Ekz)).len());
}

#[test]
fn a_host_removes_a_librarys_clause() {
    let mut forms = Forms::new(Dialect::Ekz);
    import(&mut forms, &library(1, STOCK), "stock", "JOB", IfDefined::Refuse).unwrap();
    forms.remove("V").unwrap();
    assert!(parse(&mut forms, "JOB:\n V 1").is_err() && parse(&mut forms, "JOB:\n W p PASS").is_ok());
}

#[test]
fn one_use_takes_memory_in_proportion_to_the_library() {
    let chain: String = (1..1_000).map(|n| format!("HOW TO A{n} {{b: A{}}}: PASS\n", n - 1)).collect();
    let chain = library(1, &format!("HOW TO A0: PASS\n{chain}"));
    let all: Vec<String> = (0..1_000).map(|n| format!("A{n}")).collect();
    let mut forms = Forms::new(Dialect::Ekz);
    let refusal = import(&mut forms, &chain, "chain", &all.join(", "), IfDefined::Refuse).unwrap_err();
    assert_eq!(refusal.message, "cannot use chain: too many of these statements have the same clauses");
    import(&mut forms, &chain, "chain", "A999", IfDefined::Refuse).unwrap();
}
