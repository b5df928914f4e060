//! The figures, restrictions and theorems of *Keyword grammars*.

use ekz_parser::keyword::*;
use expect_test::expect;

use crate::words::{Words, parse, tree};

const PROGRAM: &str = "BEGIN PUT a IN b CASE p PUT c IN d CASE q BEGIN PUT e IN f END ELSE PUT g IN h END";

/// Each production is `TYPE symbol...`, where a symbol is `E`, `{S,T}`, `{S,T}*` or a keyword.
pub fn grammar(productions: &[&str]) -> Result<KeywordGrammar, Restriction> {
    let mut grammar = KeywordGrammar::new();
    for production in productions {
        let mut words = production.split(' ');
        let left = words.next().unwrap();
        grammar.add(
            left,
            words.map(|word| {
                let types = word.trim_matches(['{', '}', '*']).split_terminator(',');
                match word {
                    "E" => Symbol::Expression(()),
                    _ if word.ends_with('*') => Symbol::repetition(types),
                    _ if word.ends_with('}') => Symbol::set(types),
                    _ => Symbol::keyword(word),
                }
            }),
        )?;
    }
    Ok(grammar)
}

/// Each arc is `from label to`. `S<` and `S>` are the source and sink of S, and `<S>` is a label for it.
fn graph(types: &[&str], arcs: &[&str]) -> KeywordGraph {
    let (mut graph, mut vertices) = (KeywordGraph::new(), std::collections::HashMap::new());
    for name in types {
        let new = graph.add_type(name);
        vertices.extend([(format!("{name}<"), graph.source(new)), (format!("{name}>"), graph.sink(new))]);
    }
    for arc in arcs {
        let [from, label, to] = arc.split(' ').collect::<Vec<_>>()[..] else { panic!("{arc}") };
        let [from, to] =
            [from, to].map(|one| *vertices.entry(one.into()).or_insert_with(|| graph.add_vertex()));
        let label = match label {
            "E" => Label::Expression(()),
            _ if label.starts_with('<') => {
                Label::Statement(graph.find_type(label.trim_matches(['<', '>'])).unwrap())
            }
            _ => Label::Keyword(graph.add_keyword(label)),
        };
        graph.add_arc(from, label, to);
    }
    graph
}

/// One statement type, with iteration in the place of recursion.
fn figure_1() -> KeywordGraph {
    let begin = ["S< BEGIN 1", "1 <S> 2", "2 <S> 2", "2 END S>"];
    let put = ["S< PUT 3", "3 E 4", "4 IN 5", "5 E S>"];
    let case = ["S< CASE 6", "6 E 7", "7 <S> 8", "8 CASE 6", "8 ELSE 9", "9 <S> S>"];
    graph(&["S"], &[&begin[..], &put, &case].concat())
}

fn example_grammar() -> KeywordGrammar {
    grammar(&[
        "S1 BEGIN {S1,S2} {S1,S2}* END",
        "S1 PUT E IN E",
        "S2 CASE E {S1,S2} {S2,S3}",
        "S3 ELSE {S1,S2}",
    ])
    .unwrap()
}

fn figure_2() -> KeywordGraph {
    example_grammar().derive_graph().unwrap()
}

fn words(text: &str) -> Vec<&str> {
    text.split(' ').collect()
}

#[test]
fn figures_are_keyword_graphs_with_determined_choice() {
    for figure in [figure_1(), figure_2()] {
        assert_eq!(figure.check_restrictions(), Ok(()));
        assert_eq!(figure.check_determined_choice(), Ok(()));
    }
    let constructors: Vec<String> = example_grammar().constructors().map(|one| one.to_string()).collect();
    assert_eq!(constructors, ["BEGIN ... END", "PUT ... IN", "CASE", "ELSE"]);
    assert_eq!(example_grammar().check_uniqueness(), Ok(()));
}

#[test]
fn figures_give_their_own_trees() {
    expect!["(S BEGIN (S PUT a IN b) (S CASE p (S PUT c IN d) CASE q (S BEGIN (S PUT e IN f) END) ELSE (S PUT g IN h)) END)"].assert_eq(&parse(&figure_1(), "S", &words(PROGRAM)).tree);
    expect!["(S1 BEGIN (S1 PUT a IN b) (S2 CASE p (S1 PUT c IN d) (S2 CASE q (S1 BEGIN (S1 PUT e IN f) END) (S3 ELSE (S1 PUT g IN h)))) END)"].assert_eq(&parse(&figure_2(), "S1", &words(PROGRAM)).tree);
}

#[test]
fn figures_have_the_same_language() {
    let (one, two) = (figure_1(), figure_2());
    let (mut pending, mut sentences) = (vec![vec!["BEGIN"]], 0);
    while let Some(text) = pending.pop() {
        let outcome = parse(&one, "S", &text).outcome.ok();
        assert_eq!(outcome, parse(&two, "S1", &text).outcome.ok(), "{text:?}");
        sentences += usize::from(outcome == Some(Progress::Complete));
        if outcome == Some(Progress::NeedsMore) && text.len() < 13 {
            pending.extend(
                words("BEGIN END PUT IN CASE ELSE e").into_iter().map(|next| [&text[..], &[next]].concat()),
            );
        }
    }
    // Between BEGIN and END: six single statements and three pairs have at most 11 symbols.
    assert_eq!(sentences, 9);
}

#[test]
fn a_wrong_line_is_forgotten_and_the_next_goes_on() {
    let graph = figure_2();
    let mut walk = Walk::new(graph.find_type("S1").unwrap());
    let mut feed = |line: &str| walk.feed(&graph, &mut Words { graph: &graph, rest: &words(line) });
    let expected = |line| {
        Err(WalkError::Expected(words(line).iter().map(|one| graph.find_keyword(one).unwrap()).collect()))
    };
    assert_eq!(feed("END"), expected("BEGIN PUT"));
    assert_eq!(feed("BEGIN CASE p"), Ok(Progress::NeedsMore));
    assert_eq!(feed("PUT a IN b END"), expected("CASE ELSE"));
    assert_eq!(feed("PUT IN"), Err(WalkError::Expression(())));
    assert_eq!(feed("PUT c IN d ELSE PUT"), Ok(Progress::NeedsMore));
    assert_eq!(feed("e IN f END"), Ok(Progress::Complete));
    assert_eq!(
        tree(&graph, walk.steps()),
        "(S1 BEGIN (S2 CASE p (S1 PUT c IN d) (S3 ELSE (S1 PUT e IN f))) END)"
    );
}

#[test]
fn the_walk_needs_no_native_stack() {
    let text = [vec!["BEGIN"; 100_000], words("PUT a IN b"), vec!["END"; 100_000]].concat();
    assert_eq!(parse(&figure_2(), "S1", &text).outcome, Ok(Progress::Complete));
}

#[test]
fn restrictions_on_graphs() {
    let broken = |arcs: &[&str]| graph(&["S"], arcs).check_restrictions().unwrap_err();
    let name = || "S".to_owned();
    assert_eq!(broken(&["S< E S>"]), Restriction::BeginsWithoutKeyword(name()));
    assert_eq!(broken(&["S< A S>", "S< <S> S>"]), Restriction::BeginsWithoutKeyword(name()));
    assert_eq!(broken(&["S< A 1", "1 E 2", "2 E S>"]), Restriction::ConsecutiveExpressions(name()));
    assert_eq!(broken(&["S< A S>", "S> B S>"]), Restriction::SinkHasOutArc(name()));
    assert_eq!(broken(&["S< A S>", "S< B 1"]), Restriction::NoPathToSink(name()));
    assert_eq!(broken(&[]), Restriction::NoPathToSink(name()));
}

#[test]
fn restrictions_on_grammars() {
    let broken = |production| grammar(&[production]).and_then(|one| one.derive_graph()).unwrap_err();
    let name = || "S".to_owned();
    for production in ["S", "S E A", "S {S} A", "S {S}* A"] {
        assert_eq!(broken(production), Restriction::BeginsWithoutKeyword(name()));
    }
    assert_eq!(broken("S A E E"), Restriction::ConsecutiveExpressions(name()));
    for production in ["S A {S}*", "S A {S}* E", "S A {S}* {S}", "S A {S}* {S}* B"] {
        assert_eq!(broken(production), Restriction::RepetitionWithoutKeyword(name()));
    }
    assert_eq!(broken("S A {}"), Restriction::EmptySet(name()));
    assert_eq!(broken("S A {T}"), Restriction::NoPathToSink("T".into()));
}

#[test]
fn each_condition_of_theorem_1() {
    let clash = |fork: [&str; 2]| {
        let arcs = [&["S< A 1", "T< K T>", "U< L U>", "U< K U>"][..], &fork].concat();
        graph(&["S", "T", "U"], &arcs).check_determined_choice().map_err(|clash| clash.to_string())
    };
    let at_fork = |cause: &str| Err(format!("at a fork in S, {cause}"));
    assert_eq!(clash(["1 E S>", "1 B S>"]), at_fork("one way begins with an expression"));
    assert_eq!(clash(["1 B S>", "1 B 1"]), at_fork("two ways begin with B"));
    assert_eq!(clash(["1 <T> S>", "1 <U> S>"]), at_fork("K could begin both T and U"));
    assert_eq!(clash(["1 <T> 1", "1 K S>"]), at_fork("K could go on with it or begin T"));
    assert_eq!(clash(["1 K S>", "1 <T> 1"]), at_fork("K could go on with it or begin T"));
    assert_eq!(clash(["1 <T> 1", "1 L S>"]), Ok(()));
}

#[test]
fn a_union_stands_for_its_members() {
    let mut graph = graph(&["S", "T"], &["S< A S>", "T< A T>"]);
    let union = graph.add_union("any");
    graph.include(union, graph.find_type("S").unwrap());
    assert_eq!(graph.check_determined_choice(), Ok(()));
    assert_eq!(parse(&graph, "any", &["A"]).tree, "(S A)");
    graph.include(union, graph.find_type("T").unwrap());
    let clash = graph.check_determined_choice().unwrap_err();
    assert_eq!(clash.condition, Condition::CommonFirstKeyword("A".into(), ["S".into(), "T".into()]));
}

#[test]
fn the_counter_examples_of_theorem_2() {
    let verdicts = |productions: &[&str]| {
        let grammar = grammar(productions).unwrap();
        let clash = grammar.derive_graph().unwrap().check_determined_choice().unwrap_err();
        (grammar.check_uniqueness().unwrap_err(), clash.condition)
    };
    let (first, second) = (Constructor::new("A", ["B"]), Constructor::new("C", ["A", "D"]));
    let begins_s = || Condition::KeywordBeginsType("A".into(), "S".into());
    assert_eq!(
        verdicts(&["S A B", "S A C"]),
        (UniquenessClash::SameFirst(first.clone()), Condition::SameKeyword("A".into()))
    );
    assert_eq!(verdicts(&["S A B", "S C {S}* A D"]), (UniquenessClash::LaterIsFirstOf(first), begins_s()));
    assert_eq!(
        verdicts(&["S C {S}* A D", "S A B"]),
        (UniquenessClash::FirstIsLaterIn("A".into(), second), begins_s())
    );
    assert_eq!(verdicts(&["S A {S}* A"]), (UniquenessClash::FirstRepeated("A".into()), begins_s()));
}

#[test]
fn one_grammar_can_have_determined_choice_without_uniqueness() {
    let grammar = grammar(&["S FOR E {S}", "S ADD E TO E FOR E"]).unwrap();
    assert!(grammar.check_uniqueness().is_err());
    assert_eq!(grammar.derive_graph().unwrap().check_determined_choice(), Ok(()));
}

#[test]
fn a_refused_or_removed_constructor_leaves_nothing_behind() {
    let mut set = ConstructorSet::default();
    set.add(Constructor::new("A", ["B"])).unwrap();
    set.add(Constructor::new("C", ["D", "A"])).unwrap_err();
    set.add(Constructor::new("D", ["B", "C"])).unwrap();
    set.remove("A").unwrap();
    set.check(&Constructor::new("B", [])).unwrap_err();
    set.remove("D").unwrap();
    set.add(Constructor::new("B", ["A"])).unwrap();
}
