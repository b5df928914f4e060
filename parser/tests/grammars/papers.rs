//! The figures of the three papers, and the cases in which their methods part ways.

use ekz_parser::grammars::{
    ConflictKind, Expected, Method, NotSimpleChain, ParsingGraph, PcTables, StateArray, Trace, Warning,
};

use crate::notation::{grammar, parser, tree};

pub const FIGURE_2: &str = "S -> a B C | b D e | a b | e F; B -> d B | a; C -> c; D -> c; F -> b C";

#[test]
fn nijholt_figure_2() {
    let mut edges: Vec<String> =
        ParsingGraph::new(&grammar(FIGURE_2)).unwrap().edges().iter().map(|e| e.join(" ")).collect();
    let figure = "(S) a (Sa), (S) b (Sb), (S) e (Se), (Sa) B (SaB), (Sa) b [Sab], (Sa) d (Bd), (Sa) a [Ba], \
        (Bd) B [BdB], (Bd) d (Bd), (Bd) a [Ba], (SaB) C [SaBC], (SaB) c [Cc], (Sb) D (SbD), (Sb) c [Dc], \
        (SbD) e [SbDe], (Se) F [SeF], (Se) b (Fb), (Fb) C [FbC], (Fb) c [Cc]";
    let mut figure: Vec<&str> = figure.split(", ").collect();
    edges.sort();
    figure.sort_unstable();
    assert_eq!(edges, figure);
    assert_eq!(parser(FIGURE_2).report().graph, Some((17, 19)));
}

#[test]
fn nijholt_table_1() {
    let table = "Nijholt's parsing graph
input    stack             output
a d a c  (S)
d a c    (S)(Sa)
a c      (S)(Sa)(Bd)
c        (S)(Sa)(Bd)[Ba]
c        (S)(Sa)(Bd)       B → a
c        (S)(Sa)(Bd)[BdB]
c        (S)(Sa)           B → dB
c        (S)(Sa)(SaB)
-        (S)(Sa)(SaB)[Cc]
-        (S)(Sa)(SaB)      C → c
-        (S)(Sa)(SaB)[SaBC]
-        (S)               S → aBC
accepted
";
    let trace = ParsingGraph::new(&grammar(FIGURE_2)).unwrap().trace("a d a c").to_string();
    let words = |text: &str| -> Vec<String> { text.lines().map(|line| line.replace(' ', "")).collect() };
    assert_eq!(words(&trace), words(table));
}

#[test]
fn nijholt_conditions() {
    let failure = |notation| ParsingGraph::new(&grammar(notation)).unwrap_err();
    assert_eq!(failure("S -> S b | a"), NotSimpleChain::NotChainIndependent("S".into()));
    let condition_2 = NotSimpleChain::NotMutuallyChainIndependent("A".into(), "B".into());
    assert_eq!(failure("S -> a A | a B; A -> c x; B -> c y"), condition_2);
    assert_eq!(failure("S -> a b | a"), NotSimpleChain::NotPrefixFree(1, 0));
    assert_eq!(failure("S -> a S | _"), NotSimpleChain::EmptyRule(1));
}

#[test]
fn martin_figure_4() {
    let array = StateArray::new(&grammar("S -> E + E; E -> F * F | F; F -> x | y")).unwrap();
    let figure = [
        "1: 1 0 1 0 0 1 0 0 1 1 1",
        "2: 1 0 1 0 0 1 2 0 1 1 1",
        "3: 1 0 1 0 0 1 2 3 1 3 3",
        "2: 1 0 1 2 0 1 0 0 1 1 1",
        "3: 1 0 1 2 3 3 0 0 3 3 3",
        "2: 1 2 1 0 0 1 0 0 1 1 1",
    ];
    assert_eq!(arrays(&array.trace("x * y + x")), figure);
}

#[test]
fn martin_figure_5() {
    let array = StateArray::new(&grammar("S -> ... E + E; E -> F * F | F; F -> x | y")).unwrap();
    let text = "x x + x";
    assert_eq!(tree(text, &array.parse(text).unwrap()), "0(<x> 2(3(x)) + 2(3(x)))");
    // The figure's rows between these leave the skipped symbol out of the depth.
    let arrays = arrays(&array.trace(text));
    assert_eq!(arrays[0], "1: 1 0 -1 0 0 -1 0 0 -1 -1 -1");
    assert_eq!(arrays[4], "2: 1 2 -1 0 0 -1 0 0 -1 -1 -1");
}

#[test]
fn where_the_state_array_cannot_agree() {
    for (notation, text, own, best) in [
        ("S -> A b | c ... b; A -> c", "c b b", None, "1(c <b> b)"),
        ("S -> A ... c; A -> a ... b", "a b b c", Some("0(1(a <> b) <b> c)"), "0(1(a <b> b) <> c)"),
        ("S -> B ... c | A b c; B -> a; A -> a", "a b c", Some("0(2(a) <b> c)"), "1(3(a) b c)"),
        ("S -> A ... c | B ... c; B -> a; A -> a", "a c", Some("1(2(a) <> c)"), "0(3(a) <> c)"),
    ] {
        let found = StateArray::new(&grammar(notation)).unwrap().parse(text);
        assert_eq!(found.map(|events| tree(text, &events)).as_deref(), own);
        assert_eq!(tree(text, &parser(notation).parse(text).unwrap()), best);
        let methods: Vec<Method> = parser(notation).trace(text).iter().map(|trace| trace.method).collect();
        assert_eq!(methods, [Method::StateArray, Method::Earley]);
    }
}

#[test]
fn the_rule_of_choice() {
    for (notation, text, best) in [
        ("S -> ... | ... i am ...", "well  i am very   tired ", "1(<well> i am <very   tired>)"),
        ("S -> ... i am ...", "i am here, i am", "0(<i am here,> i am <>)"),
        ("S -> ... ...", "a b", "0(<a b> <>)"),
        ("E -> E + E | E * E | n", "n * n + n + n", "0(0(1(2(n) * 2(n)) + 2(n)) + 2(n))"),
        ("S -> if S | if S else S | x", "if if x else x", "0(if 1(if 2(x) else 2(x)))"),
    ] {
        assert_eq!(tree(text, &parser(notation).parse(text).unwrap()), best);
    }
}

#[test]
fn a_list_that_may_be_empty_runs_on_tables_though_it_is_not_pc() {
    let parser = parser("L -> L x | _");
    assert_eq!((parser.method(), parser.warning()), (Method::PartitionedChain { k: 1 }, None));
    assert_eq!((parser.report().pc, parser.report().partition), (None, None));
    assert_eq!(tree("x x", &parser.parse("x x").unwrap()), "0(0(1() x) x)");
}

#[test]
fn schlichtiger_table_sizes() {
    // [S', ε, Δ] and [S', Δ, X] for X = S, a, b; then [S, a, X] for the same three.
    let sizes = PcTables::new(&grammar("S -> a S | b"), 1).unwrap().sizes();
    assert_eq!((sizes.states, sizes.control_entries, sizes.contexts, sizes.goto_entries), (7, 10, 2, 2));
}

#[test]
fn conflicts_name_their_rules_and_lookahead() {
    let literals = |tokens: [&str; 2]| tokens.map(|token| Expected::Literal(token.into())).to_vec();
    for (notation, kind, rules, lookahead) in [
        ("S -> a b x y z | a B; B -> b x y w", ConflictKind::TypeB, [vec![0], vec![1, 2]], ["x", "y"]),
        ("S -> x y z | E x y w; E -> _", ConflictKind::TypeC, [vec![0], vec![1, 2]], ["x", "y"]),
        ("S -> A x y z | B x y w; A -> a; B -> a", ConflictKind::Condition2, [vec![2], vec![3]], ["x", "y"]),
    ] {
        let parser = parser(notation);
        let Some(Warning::Conflict(conflict)) = parser.warning() else {
            panic!("{notation} has no conflict")
        };
        assert_eq!(conflict.kind, kind);
        assert_eq!(conflict.chains.clone().map(|chain| chain.rules), rules);
        assert_eq!(conflict.lookahead, literals(lookahead));
    }
}

/// The depth and the cells, each time that a token is examined.
fn arrays(trace: &Trace) -> Vec<String> {
    let shown = trace.steps.iter().filter_map(|step| step.note.strip_prefix("u=")?.split_once(' '));
    let values = |cells: &str| {
        cells.split(' ').filter_map(|cell| Some(cell.split_once(':')?.1)).collect::<Vec<_>>().join(" ")
    };
    shown.map(|(depth, cells)| format!("{depth}: {}", values(cells))).collect()
}
