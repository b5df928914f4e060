//! Programs that finish at once only if a cost that the design promises holds. Nothing here is timed: each runs
//! under a limit on steps, which large operations count too.

use ekz::{Interpreter, Limits};

use crate::support::transcript_in;

#[track_caller]
fn within(steps: u64, program: &str, expected: &str) {
    let mut ekz = Interpreter::new();
    ekz.set_limits(Limits::new().max_steps(steps));
    assert_eq!(transcript_in(&mut ekz, program), expected);
}

#[test]
fn a_body_that_is_handed_down_runs_in_constant_time_at_every_level() {
    let program = "
        HOW TO UPTO i FROM lo TO hi {body}:
           IF lo <= hi:
              PUT lo IN i
              ITERATE body
              UPTO i FROM lo+1 TO hi: ITERATE body
        PUT 0, 100000 IN s, n
        UPTO k FROM 1 TO n:
           IF k mod 2 = 0: CONTINUE
           PUT s+k IN s
        WRITE s, k";
    within(2_000_000, program, "2500000000 100000");
}

#[test]
fn recursion_goes_a_million_deep() {
    let program = "
        HOW TO RETURN depth n:
           IF n = 0: RETURN 0
           RETURN 1 + depth (n-1)
        HOW TO DESCEND n COUNTING c:
           IF n > 0: DESCEND n-1 COUNTING c
           PUT c+1 IN c
        PUT 0 IN c
        DESCEND 1000000 COUNTING c
        WRITE depth 1000000, c";
    within(10_000_000, program, "1000000 1000001");
}

#[test]
fn a_large_table_is_not_copied_by_commands_or_functions_that_change_it() {
    let program = "
        HOW TO BUMP t AT k: PUT t[k]+1 IN t[k]
        HOW TO RETURN tried k:
           SHARE t
           BUMP t AT k
           RETURN t[k]
        PUT {}, 0 IN t, sum
        FOR k IN {1..20000}: PUT 0 IN t[k]
        FOR k IN {1..20000}:
           BUMP t AT k
           PUT sum + tried k IN sum
        WRITE sum, t[1]";
    within(2_000_000, program, "40000 1");
}
