//! The module `reports`.

use expect_test::expect;

use crate::support::check;

#[test]
fn grouped_digits_read_back_as_the_number() {
    check(
        r#"
        USE reports
        USE text
        FOR n IN {0..12}:
           FOR x IN {10**n; 1 - 10**n; 10**n + 0.25}:
              CHECK "." to.number grouped x = x AND "," to.number ((" ", ",") grouped x) = x
        FOR x IN {-100; 0.5; 999; 1000; 10000/3; 10**20; ~1e30}: WRITE grouped x, " "
        "#,
        expect!["-100 0.5 999 1,000 3,333.333333333333 100,000,000,000,000,000,000 1.000000000000000e+30 "],
    );
}

#[test]
fn columns_line_up_as_a_terminal_shows_them() {
    check(
        r#"
        USE json
        USE reports
        PUT from.json '[{"n": 5, "city": "東京", "ok": true}, {"n": "$1,200", "city": "a\nb\u001b"}, {"n": null, "city": "e\u0301"}]' IN records
        WRITE aligned records
        WRITE ("n", "city") aligned records
        WRITE aligned {[1]: ("a", 1, "x"); [2]: "title"}, aligned {}
        "#,
        expect![[r#"
            city       n  ok
            ----  ------  ----
            東京       5  true
            a b   $1,200
            é
                 n  city
            ------  ----
                 5  東京
            $1,200  a b 
                    é
            a      1  x
            title
        "#]],
    );
}
