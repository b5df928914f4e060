//! How texts are cut into tokens.

use ekz_parser::grammars::{Grammar, Symbol, TokenClass, unquote};
use proptest::prelude::*;
use proptest::test_runner::TestRunner;

#[test]
fn words_numbers_and_signs() {
    assert_eq!(cut(&[], "Don't go_2, naïve dogs'!"), "w:Don't w:go_2 s:, w:naïve w:dogs s:' s:!");
    assert_eq!(cut(&[], "cafe\u{301}\u{a0}नमस्ते ❤\u{fe0f}"), "w:cafe\u{301} w:नमस्ते s:❤\u{fe0f}");
    assert_eq!(cut(&[], "1.5e-3 2e 10ms 3. 1..2"), "n:1.5e-3 n:2 w:e n:10 w:ms n:3 s:. n:1 s:. s:. n:2");
    assert_eq!(cut(&[], "10.0.0.1"), "n:10 s:. n:0 s:. n:0 s:. n:1");
}

#[test]
fn a_minus_joins_a_number_only_where_it_can_mean_nothing_else() {
    assert_eq!(cut(&["-"], "2-1 -3"), "n:2 l:- n:1 l:- n:3");
    assert_eq!(cut(&["["], "[-1 2-1 x-1"), "l:[ n:-1 n:2 s:- n:1 w:x s:- n:1");
}

#[test]
fn literals_come_first_but_split_nothing() {
    assert_eq!(cut(&["<", "<=", "if"], "if<=<iffy"), "l:if l:<= l:< w:iffy");
    assert_eq!(cut(&["i", "1", "-v"], "i i'm 1 1.5 -v -vv"), "l:i w:i'm l:1 n:1.5 l:-v s:- w:vv");
    assert_eq!(cut(&["i", " i am "], "i \t am i amble"), "l:i \t am l:i w:amble");
    assert_eq!(cut(&["é", "→"], "é→è←"), "l:é l:→ w:è s:←");
}

#[test]
fn quotes_need_the_class_and_a_closing_quote() {
    assert_eq!(cut(&[], r#""a b""#), r#"s:" w:a w:b s:""#);
    assert_eq!(cut(&["quoted"], r#""a \" b" 'c' it's"#), r#"q:"a \" b" q:'c' w:it's"#);
    assert_eq!(cut(&["quoted"], "\"a\n\"b\""), "s:\" w:a q:\"b\"");
    assert_eq!(unquote(r#""\n\\\ud83d\ude00\ud83d\q""#), "\n\\😀\\ud83d\\q");
}

#[test]
fn tokens_cover_all_but_the_spaces() {
    let pieces = ["a", "é", "1", ".", "-", "e", "'", "\"", "\\", " ", "\n", "\u{301}", "’", "\u{2003}", "u"];
    let texts = prop::collection::vec(prop::sample::select(pieces.to_vec()), 0..12);
    let grammar = grammar(&["quoted", "a é", "1.", "é'", "è"]);
    let covers = |pieces: Vec<&str>| {
        let text = pieces.concat();
        let tokens: String = grammar.tokens(&text).iter().map(|token| &text[token.range()]).collect();
        prop_assert_eq!(tokens.replace(char::is_whitespace, ""), text.replace(char::is_whitespace, ""));
        prop_assert!(unquote(&text).len() <= text.len());
        Ok(())
    };
    TestRunner::deterministic().run(&texts, covers).unwrap();
}

fn grammar(terminals: &[&str]) -> Grammar {
    let symbols = terminals.iter().map(|&name| Symbol::class(name).unwrap_or(Symbol::literal(name)));
    Grammar::builder().rule("S", symbols).build().unwrap()
}

fn cut(terminals: &[&str], text: &str) -> String {
    let letter = |class: TokenClass| format!("{class:?}")[..1].to_lowercase();
    let tokens = grammar(terminals).tokens(text);
    tokens
        .iter()
        .map(|token| format!("{}:{}", letter(token.class()), &text[token.range()]))
        .collect::<Vec<_>>()
        .join(" ")
}
