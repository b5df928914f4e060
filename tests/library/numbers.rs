//! Results on numbers that a program can rely on: whole logarithms and roots, and the random sequence.

use expect_test::expect;

use crate::support::check;

#[test]
fn the_logarithm_of_a_power_is_whole_and_its_neighbours_keep_their_side() {
    check(
        r#"
        FOR b IN {2..40; 1/3; 0.1; 1.5}:
           FOR k IN {-12..30; 1000}: CHECK b log (b**k) = k
        FOR b IN {2..40}:
           FOR k IN {2..30}: CHECK b log (b**k - 1) <= k <= b log (b**k + 1)
        WRITE floor (3 log 243), 3 log ~243, floor (1.0001 log 2) /
        "#,
        expect![[r#"
            5 5 6931
        "#]],
    );
}

#[test]
fn a_rational_root_is_the_nearest_approximate_number() {
    check(
        r#"
        FOR n IN {2..12}:
           FOR k IN {2..200}: CHECK n root (k**n) = k AND NOT exact (n root (k**n))
        CHECK 5 root 0.00032 = ~0.2 AND 5 root ~7776 = 6
        WRITE 8**(2/3), (-243)**(3/5), 32**(-1/5), 3 root 0, 12 round (5 root 33) /
        "#,
        expect![[r#"
            4 -27 0.5 0 2.012346617086
        "#]],
    );
}

#[test]
fn the_listed_differences_from_abc_hold() {
    check(
        r#"
        CHECK ~2 in {1..3} AND ~2 in {1; 2; 3}
        WRITE 3 root 1000, 4**(1/2), 2.0 round pi, (~2) min {1..3}, {1.0; 1; 1.00} /
        "#,
        expect![[r#"
            10 2 3.14 3 {1.0; 1; 1.00}
        "#]],
    );
}

/// These are the numbers of the first release. They must never be updated.
#[test]
fn set_random_gives_the_same_sequence_in_every_release() {
    check(
        r#"
        SET RANDOM "seed"
        WRITE random, random /
        FOR i IN {1..5}: WRITE choice {1..1000}
        WRITE /
        SET RANDOM (1, {2.50})
        FOR i IN {1..4}: WRITE choice {1..6 * 10**18}
        WRITE /
        WRITE choice {1..10**30}, choice "abcdefgh", random /
        "#,
        expect![[r#"
            0.7365754012300442 0.9290577252660013
            431 97 607 699 893
            4547894829619117632 5923695627545375344 3817461225034530052 1223673441569874133
            211291255397431919054300499031 d 0.02372248078539874
        "#]],
    );
}
