//! For each pass, a small how-to as the pass gets it (on the left) and as it leaves it (on the right).
//! `docs/architecture.md` explains the notation.

use ekz::Interpreter;
use expect_test::expect;

use crate::{after_running, around, lowered};

/// Makes a test of each `stage of "how-to" in "program" => snapshot;`, and lists the stages in `SHOWN`.
macro_rules! snapshots {
    ($($(#[$doc:meta])* $stage:ident of $how_to:literal in $program:literal => $expected:expr;)*) => {
        const SHOWN: &[&str] = &[$(stringify!($stage)),*];
        $(
            $(#[$doc])*
            #[test]
            fn $stage() {
                $expected.assert_eq(&side_by_side(before_and_after(stringify!($stage), $how_to, $program)));
            }
        )*
    };
}

#[test]
fn every_pass_has_a_snapshot() {
    let missing: Vec<&str> = Interpreter::passes().filter(|pass| !SHOWN.contains(pass)).collect();
    assert!(missing.is_empty(), "no snapshot shows {missing:?}");
}

snapshots! {
    /// The seconds of a day are worked out once.
    folding of "seconds" in "HOW TO RETURN seconds days: RETURN days * (24*60*60)" =>
    expect![[r#"
        seconds(days)             | seconds(days)
          b0:                     |   b0:
            %0 = declare          |     %0 = declare
            check days            |     check days
            %1 = days             |     %1 = days
            %2 = multiply 24, 60  |     %2 = multiply %1, 86400
            %3 = multiply %2, 60  |     return %2
            %4 = multiply %1, %3  |   b1:
            return %4             |     return %0
          b1:                     |
            return %0             |
    "#]];

    /// The text grows where it is, whether by `^` or by backquotes.
    in_place of "ADD" in "
        HOW TO ADD n TO page:
           PUT page['body']^'.' IN page['body']
           PUT '`page``n`' IN page" =>
    expect![[r#"
        ADD(page, %0, n)              | ADD(page, %0, n)
          b0:                         |   b0:
            check page                |     check page
            %1 = index page, "body"   |     check page
            %2 = join %1, "."         |     append mut page, "body", "."
            check page                |     %0 = 2
            put mut page, "body", %2  |     check page
            %0 = 2                    |     check n
            check page                |     %1 = text n
            check n                   |     append-to-shown mut page, %1
            page = text page, n       |     %0 = 2
            %0 = 2                    |     goto -> b1
            goto -> b1                |   b1:
          b1:                         |     return
            return                    |
    "#]];

    /// The table lets go of the group, so that INSERT need not copy it. A caller could see that after a failure.
    ownership of "FILE" in "
        HOW TO FILE n UNDER groups:
           PUT groups[n mod 10] IN group
           INSERT n IN group
           PUT group IN groups[n mod 10]" =>
    expect![[r#"
        FILE(groups, %0, n)            | FILE(groups, %0, n)
          b0:                          |   b0:
            group = declare            |     group = declare
            check groups               |     check groups
            check n                    |     check n
            %1 = modulo n, 10          |     %1 = modulo n, 10
            group = index groups, %1   |     group = index groups, %1
            check n                    |     abandon-if-final mut groups, %1
            check group                |     check n
            insert mut group, n        |     check group
            check group                |     insert mut group, n
            check n                    |     check group
            %2 = modulo n, 10          |     check n
            check groups               |     %2 = modulo n, 10
            put mut groups, %2, group  |     check groups
            %0 = 2                     |     put mut groups, %2, group
            return                     |     %0 = 2
                                       |     return
    "#]];

    /// GROW gets the list itself, so there is no copy to make or to put back.
    aliasing of "GO" in "
        HOW TO GROW list: INSERT 1 IN list
        HOW TO GO:
           PUT {} IN mine
           GROW mine" =>
    expect![[r#"
        GO()                           | GO()
          b0:                          |   b0:
            mine = declare             |     mine = declare
            mine = {}                  |     mine = {}
            %0 = mine                  |     goto -> b1
            %1 = 0                     |   b1: cleanup at b2
            goto -> b1                 |     call GROW mut mine, 0
          b1: cleanup at b2            |     exit b3
            call GROW mut %0, mut %1   |   b2:
            exit b3                    |     resume
          b2:                          |   b3:
            put-back mut mine, %0, %1  |     goto -> b4
            resume                     |   b4:
          b3:                          |     return
            goto -> b4                 |
          b4:                          |
            return                     |
    "#]];

    /// The sum reads its variables where they are, and lands where it is wanted.
    copies of "SUM" in "
        HOW TO SUM a WITH b:
           PUT a + b IN total
           WRITE total" =>
    expect![[r#"
        SUM(a, b)            | SUM(a, b)
          b0:                |   b0:
            total = declare  |     total = declare
            check a          |     check a
            %0 = a           |     check b
            check b          |     total = add a, b
            %1 = b           |     check total
            %2 = add %0, %1  |     write total
            total = %2       |     goto -> b1
            check total      |   b1:
            %3 = total       |     return
            write %3         |
            goto -> b1       |
          b1:                |
            return           |
    "#]];

    /// The list of the keys is never built.
    fusion of "FIND" in "HOW TO FIND key IN table: IF key in keys table: WRITE 1" =>
    expect![[r#"
        FIND(key, table)                   | FIND(key, table)
          b0:                              |   b0:
            check key                      |     check key
            check table                    |     check table
            %0 = keys table                |     if haskey table, key -> b1, b2
            if contains key, %0 -> b1, b2  |   b1:
          b1:                              |     write 1
            write 1                        |     goto -> b3
            goto -> b3                     |   b2:
          b2:                              |     goto -> b3
            goto -> b3                     |   b3:
          b3:                              |     goto -> b4
            goto -> b4                     |   b4:
          b4:                              |     return
            return                         |
    "#]];

    /// The form is copied in, and then its body, once for each DO.
    inlining of "GO" in "
        HOW TO TWICE {body}:
           DO body
           DO body
        HOW TO GO: TWICE WRITE 1" =>
    expect![[r#"
        GO()                   | GO()
          b0:                  |   b0:
            call TWICE hole#1  |     goto -> b1
            goto -> b1         |   b1:
          b1:                  |     goto -> b2
            return             |   b2:
        hole#1(%0, %1) in GO   |     write 1
          b2:                  |     goto -> b3
            write 1            |   b3:
            goto -> b3         |     goto -> b4
          b3:                  |   b4:
            return             |     goto -> b5
                               |   b5:
                               |     write 1
                               |     goto -> b6
                               |   b6:
                               |     goto -> b7
                               |   b7:
                               |     goto -> b8
                               |   b8:
                               |     goto -> b9
                               |   b9:
                               |     goto -> b10
                               |   b10:
                               |     return
    "#]];

    /// The loop in the body works on a register of its own. A cleanup gives the value back to GO's frame.
    promotion of "GO" in "
        HOW TO AGAIN {body}: AGAIN DO body
        HOW TO GO:
           PUT 1 IN n
           AGAIN WHILE n < 9: PUT n*2 IN n" =>
    expect![[r#"
        GO()                        | GO()
          b0:                       |   b0:
            n = declare             |     n = declare
            n = 1                   |     n = 1
            call AGAIN hole#1       |     call AGAIN hole#1
            goto -> b1              |     goto -> b1
          b1:                       |   b1:
            return                  |     return
        hole#1(%0, %1) in GO        | hole#1(%0, %1) in GO
          b2:                       |   b2:
            goto -> b4              |     n%1 = move n
          b3:                       |     goto -> b3
            check n                 |   b3: cleanup at b8
            n = multiply n, 2       |     goto -> b5
            goto -> b4              |   b4: cleanup at b8
          b4:                       |     check n%1
            check n                 |     n%1 = multiply n%1, 2
            if less n, 9 -> b3, b5  |     goto -> b5
          b5:                       |   b5: cleanup at b8
            goto -> b6              |     check n%1
          b6:                       |     if less n%1, 9 -> b4, b6
            return                  |   b6: cleanup at b8
                                    |     goto -> b7
                                    |   b7: cleanup at b8
                                    |     exit b9
                                    |   b8:
                                    |     n = move n%1
                                    |     resume
                                    |   b9:
                                    |     return
    "#]];

    /// This stage cannot be switched off. QUIT becomes a jump through the FINALLY part, which then goes on by number.
    exits of "GO" in "
        HOW TO GO:
           TRY: QUIT
           FINALLY: WRITE 1" =>
    expect![[r#"
        GO()                 | GO()
          b0:                |   b0:
            %0 = declare     |     %0 = declare
            goto -> b1       |     goto -> b1
          b1: finally at b2  |   b1: finally at b3
            exit b7          |     goto -> b2
          b2:                |   b2:
            %0 = suspend     |     %1 = 1
            %1 = 0           |     goto -> b4
            goto -> b3       |   b3:
          b3:                |     %0 = suspend
            write 1          |     %1 = 0
            goto -> b4       |     goto -> b4
          b4:                |   b4:
            switch %1 -> b5  |     write 1
          b5:                |     goto -> b5
            rethrow %0       |   b5:
          b6:                |     switch %1 -> b6, b7
            goto -> b7       |   b6:
          b7:                |     rethrow %0
            return           |   b7:
                             |     return
    "#]];

    /// Each branch goes straight to the next block that does something.
    jumps of "GO" in "
        HOW TO GO n:
           WHILE 1 = 1: IF n > 0: BREAK
           WRITE n" =>
    expect![[r#"
        GO(n)                          | GO(n)
          b0:                          |   b0:
            goto -> b5                 |     goto -> b1
          b1:                          |   b1:
            check n                    |     check n
            if greater n, 0 -> b2, b3  |     if greater n, 0 -> b2, b1
          b2:                          |   b2:
            goto -> b6                 |     check n
          b3:                          |     write n
            goto -> b4                 |     return
          b4:                          |
            goto -> b5                 |
          b5:                          |
            goto -> b1                 |
          b6:                          |
            check n                    |
            write n                    |
            goto -> b7                 |
          b7:                          |
            return                     |
    "#]];

    /// Each way into the test knows its outcome.
    flags of "size" in "
        HOW TO RETURN size n:
           PUT 0 IN large
           IF n > 9: PUT 1 IN large
           IF large = 1: RETURN 9
           RETURN n" =>
    expect![[r#"
        size(n)                          | size(n)
          b0:                            |   b0:
            large = declare              |     large = declare
            %0 = declare                 |     %0 = declare
            large = 0                    |     large = 0
            check n                      |     check n
            if greater n, 9 -> b1, b2    |     if greater n, 9 -> b1, b2
          b1:                            |   b1:
            large = 1                    |     large = 1
            goto -> b2                   |     return 9
          b2:                            |   b2:
            check large                  |     check n
            if equal large, 1 -> b3, b4  |     return n
          b3:                            |
            return 9                     |
          b4:                            |
            check n                      |
            return n                     |
    "#]];

    /// The sum is never built, and p is taken apart once.
    compounds of "far" in "
        HOW TO RETURN (a, b) plus (x, y): RETURN a + x, b + y
        HOW TO RETURN far p:
           PUT p plus p IN x, y
           RETURN x * y" =>
    expect![[r#"
        far(p)                    | far(p)
          b0:                     |   b0:
            y = declare           |     y = declare
            x = declare           |     x = declare
            %0 = declare          |     %0 = declare
            check p               |     check p
            %1, %2 = unpack p     |     %1, %2 = unpack p
            check p               |     %3 = declare
            %3, %4 = unpack p     |     check %1
            %5 = declare          |     check %1
            check %1              |     %4 = add %1, %1
            check %3              |     check %2
            %6 = add %1, %3       |     check %2
            check %2              |     y = add %2, %2
            check %4              |     x = %4
            %7 = add %2, %4       |     check x
            %8 = compound %6, %7  |     check y
            x, y = unpack %8      |     %5 = multiply x, y
            check x               |     return %5
            check y               |
            %9 = multiply x, y    |
            return %9             |
    "#]];

    /// The recursive call gets the body that this call got, instead of a procedure that runs it.
    forwarding of "AGAIN" in "HOW TO AGAIN {body}: AGAIN DO body" =>
    expect![[r#"
        AGAIN(%0)                | AGAIN(%0)
          b0:                    |   b0:
            call AGAIN hole#1    |     %1 = forward %0, unset
            return               |     call AGAIN %1
        hole#1(%1, %2) in AGAIN  |     return
          b1:                    |
            call %0, 0, unset    |
            return               |
    "#]];

    /// `n` surely has a value. `extra` may have none, which the addition will notice.
    checks of "f" in "
        HOW TO RETURN f n:
           IF n > 0: PUT 1 IN extra
           RETURN n + extra" =>
    expect![[r#"
        f(n)                           | f(n)
          b0:                          |   b0:
            extra = declare            |     extra = declare
            %0 = declare               |     if greater n, 0 -> b1, b2
            check n                    |   b1:
            if greater n, 0 -> b1, b2  |     extra = 1
          b1:                          |     goto -> b2
            extra = 1                  |   b2:
            goto -> b2                 |     deferred-check extra
          b2:                          |     %0 = add n, extra
            check n                    |     return %0
            check extra                |
            %1 = add n, extra          |
            return %1                  |
    "#]];

    /// Each text is moved at its last use, so that no register keeps it shared.
    moves of "f" in "HOW TO RETURN f text: RETURN (upper text)^'!'" =>
    expect![[r#"
        f(text)                | f(text)
          b0:                  |   b0:
            %0 = upper text    |     %0 = upper move text
            %1 = join %0, "!"  |     %1 = join move %0, "!"
            return %1          |     return move %1
    "#]];

    /// The second loop takes the registers of the first.
    registers of "GO" in "
        HOW TO GO list:
           FOR x IN list: PASS
           FOR x IN list: PASS" =>
    expect![[r#"
        GO(list)                       | GO(list@r0)
          b0:                          |   b0:
            deferred-check list        |     deferred-check list@r0
            %0 = list                  |     %0@r1 = list@r0
            %1 = start-train mut %0    |     %1@r2 = start-train mut %0@r1
            next mut %1, %0 -> b1, b3  |     next mut %1@r2, %0@r1 -> b1, b3
          b1:                          |   b1:
            x = item                   |     x@r3 = item
            next mut %1, %0 -> b1, b2  |     next mut %1@r2, %0@r1 -> b1, b2
          b2:                          |   b2:
            release move %0            |     release move %0@r1
            x = delete                 |     x@r3 = delete
            goto -> b3                 |     goto -> b3
          b3:                          |   b3:
            release move %0            |     release move %0@r1
            %2 = move list             |     %2@r1 = move list@r0
            %3 = start-train mut %2    |     %3@r2 = start-train mut %2@r1
            next mut %3, %2 -> b4, b6  |     next mut %3@r2, %2@r1 -> b4, b6
          b4:                          |   b4:
            x = item                   |     x@r3 = item
            next mut %3, %2 -> b4, b5  |     next mut %3@r2, %2@r1 -> b4, b5
          b5:                          |   b5:
            release move %2            |     release move %2@r1
            x = delete                 |     x@r3 = delete
            goto -> b6                 |     goto -> b6
          b6:                          |   b6:
            return                     |     return
    "#]];
}

fn before_and_after(stage: &str, how_to: &str, program: &str) -> [String; 2] {
    if stage != "folding" {
        return around(&mut after_running(program), how_to, stage);
    }
    // Folding works on the resolved tree, so it shows in what lowering makes.
    [false, true].map(|is_on| {
        let mut ekz = after_running(program);
        ekz.switch_pass(stage, is_on);
        lowered(&mut ekz, how_to)
    })
}

fn side_by_side([left, right]: [String; 2]) -> String {
    assert_ne!(left, right);
    let width = left.lines().map(str::len).max().unwrap_or(0);
    let row = |number| {
        let [left, right] = [&left, &right].map(|listing| listing.lines().nth(number).unwrap_or(""));
        format!("{left:width$}  | {right}").trim_end().to_owned() + "\n"
    };
    (0..left.lines().count().max(right.lines().count())).map(row).collect()
}
