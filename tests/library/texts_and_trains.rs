//! The modules `text` and `trains`, at their edges.

use expect_test::expect;

use crate::support::check;

#[test]
fn searching_counts_characters_at_any_distance() {
    check(
        r#"
        USE text
        FOR n IN {0; 32766..32769; 100000}: CHECK (("é"^^n) ^ "abc") find "abc" = n + 1
        WRITE "a" find "", "" find "a", "" split.on ",", "aaa" replace ("aa", "b") /
        WRITE lines.of "a`from.code 13``newline``from.code 13`b", lines.of "" /
        WRITE to.number "1E3", to.number "+.5", to.number "−7" /
        "#,
        expect![[r#"
            1 0 {[1]: ""} ba
            {[1]: "a"; [2]: ""; [3]: "b"} {}
            1000 0.5 -7
        "#]],
    );
}

#[test]
fn regular_expressions_match_as_in_perl() {
    check(
        r#"
        USE text
        WRITE "aéb" regex.replace ("x*", "-"), " ", "baab" regex.replace ("a*", "-") /
        WRITE ("été, à thé" regex.all "\b\w+\b") join "|", " ", ("ab abc" regex.all "ab|abc") join "|" /
        WRITE "aaa" regex.replace ("^a", "b"), " ", "aaa" regex.replace ("a$", "b"), " ", "aaa" regex.replace ("a+?", "b") /
        WRITE "k=5" regex.replace ("(?<key>\w)=(x)?(\d)", "$$$3th $2${key} $"), "a" regex.groups "b" /
        CHECK "ÉTÉ" matches "(?i)^été$" AND "λ" matches "\p{Greek}" AND "" matches "" AND NOT "é" matches "\B"
        "#,
        expect![[r#"
            -a-é-b- -b-b-
            été|à|thé ab|ab
            baa aab bbb
            $5th k $ {}
        "#]],
    );
}

#[test]
fn wrong_operands_are_named() {
    check(
        r#"
        USE text
        USE trains
        HOW TO SHOW x!:
           TRY: WRITE x /
           CATCH problem: WRITE problem /
        SHOW "a" regex.all "é(b"
        SHOW "a" regex.all "(a)\1"
        SHOW "a" regex.replace ("a", "$1")
        SHOW "a" replace ("", "b")
        SHOW "a" replace "b"
        SHOW to.number "1,5"
        SHOW from.code 55296
        SHOW sum "12"
        SHOW sorted (1, "a")
        SHOW "abc" take -1
        "#,
        expect![[r#"
            the regular expression "é(b" cannot be used: unclosed group, at character 2
            the regular expression "(a)\1" cannot be used: backreferences are not supported, at character 4
            the pattern has no group 1; for a dollar sign, write $$
            replace needs a text of at least one character to look for, but got the text ""
            replace needs (old, new) after it, but got the text "b"
            "1,5" is not a number; if its comma is a decimal mark, use "," to.number t
            from.code needs the code of a Unicode character, but got the number 55296
            sum needs numbers as items, but got the text "1"
            cannot compare the number 1 with the text "a"
            take needs a count of 0 or more, but got the number -1
        "#]],
    );
}

#[test]
fn slices_stop_at_the_ends_and_cost_only_their_items() {
    check(
        r#"
        USE trains
        WRITE "abc" slice (-5, 2), "|", "abc" slice (3, 2), "|", "abc" drop 9, "|", "abc" take (10**30) /
        WRITE {1..10**30} slice (5, 6), {} take 1, (1, 2) drop 1, sum {}, reversed {["a"]: 1; ["b"]: 2} /
        "#,
        expect![[r#"
            ab|||abc
            {[1]: 5; [2]: 6} {} {[1]: 2} 0 {[1]: 2; [2]: 1}
        "#]],
    );
}

#[test]
fn a_form_may_replace_its_own_train_and_take_items_apart() {
    check(
        r#"
        USE trains
        PUT to.sequence (("b", 1), ("a", 1), ("c", 0)) IN xs
        SORT ITEMS name, n IN xs BY n GIVING xs
        FILTER ITEMS name, n IN xs BY name <> "z" GIVING xs
        MAP ITEMS name, n IN xs TO name GIVING xs
        MAP ITEMS unused IN {} TO 1/0 GIVING none
        WRITE xs, none
        "#,
        expect![[r#"{[1]: "c"; [2]: "b"; [3]: "a"} {}"#]],
    );
}
