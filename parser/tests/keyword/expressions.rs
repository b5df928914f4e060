//! The black box: trees of expressions and tests, the priority pass, and the ekz condition.

use ekz_parser::expression::priority::{Names, Operator, Postfix, Refusal, Role, nest};
use ekz_parser::expression::{Expression, ExpressionKind, Test, Text, read_expression, read_test};
use ekz_parser::source::{Limit, Meter, Name, Problem, Span};
use expect_test::expect;

use crate::properties::Dice;
use crate::show;

fn expression(text: &str) -> Result<Expression, Problem> {
    read_expression(Text { text, at: Span::default(), meter: &Meter::default() })
}

fn test(text: &str) -> Result<Test, Problem> {
    read_test(Text { text, at: Span::default(), meter: &Meter::default() })
}

/// Each line, and what the function makes of it.
fn table(lines: &str, read: impl Fn(&str) -> String) -> String {
    lines.lines().map(str::trim).map(|line| format!("{line:40}{}\n", read(line))).collect()
}

#[test]
fn trees_of_expressions() {
    let lines = r#"a.b' + größe_2 * myName
        1. + .5e-3 - 2e
        {1...3; a..b}
        {[1, 2]: "a"; [k]: {}}
        t [1][2, 3] @ 4
        (a, b), (c)
        "a""b``c`x, "y"`" ^ 'it''s'
        2**/0.75 + 6/*/x
        7mod 2IN x
        aIN b
        6/2/ /
        (1 < 2)
        {1, 2}
        1 *** 2
        "a`b""#;
    let read = |line: &str| match expression(line) {
        Ok(read) => {
            format!("{} {}", show::expression(&read), &line[read.span.end as usize..]).trim_end().into()
        }
        Err(problem) => problem.message.clone(),
    };
    expect![[r#"
        a.b' + größe_2 * myName                 <a.b' + größe_2 * myName>
        1. + .5e-3 - 2e                         <1. + .5e-3 - 2 e>
        {1...3; a..b}                           list(1. to 3, a to b)
        {[1, 2]: "a"; [k]: {}}                  table(compound(1, 2): text(«a»), k: list())
        t [1][2, 3] @ 4                         <t[1][compound(2, 3)] @ 4>
        (a, b), (c)                             compound((compound(a, b)), (c))
        "a""b``c`x, "y"`" ^ 'it''s'             <text(«a"b`c» compound(x, text(«y»))) ^ text(«it's»)>
        2**/0.75 + 6/*/x                        <2 * */ 0.75 + 6 / */ x>
        7mod 2IN x                              <7 mod 2> IN x
        aIN b                                   a IN b
        6/2/ /                                  <6 / 2> / /
        (1 < 2)                                 this is a test, where an expression is needed
        {1, 2}                                  expected `;` or `}`, found `,`
        1 *** 2                                 there is no operator `***`
        "a`b"                                   this conversion is not closed
    "#]]
    .assert_eq(&table(lines, read));
}

#[test]
fn trees_of_tests() {
    let lines = "1 < a <= 3 <> 4
        ((a = 1)) AND (a+1)*2 > 3
        (a, b) = (c, d)
        (p AND q) OR NOT NOT r
        SOME x, (y, z) IN l HAS NO i IN x HAS p
        x not.in keys t
        p AND q OR r
        NOT p AND q
        EACH x IN l HAS p OR q
        a, b = c
        SOME x HAS p";
    let read =
        |line: &str| test(line).map_or_else(|problem| problem.message.clone(), |read| show::test(&read));
    expect![[r#"
        1 < a <= 3 <> 4                         1 Less a AtMost 3 Unequal 4
        ((a = 1)) AND (a+1)*2 > 3               and(a Equal 1, <(<a + 1>) * 2> Greater 3)
        (a, b) = (c, d)                         (compound(a, b)) Equal (compound(c, d))
        (p AND q) OR NOT NOT r                  or(and(p, q), not(not(r)))
        SOME x, (y, z) IN l HAS NO i IN x HAS p Some(x, (y, z); l; No(i; x; p))
        x not.in keys t                         <x not.in keys t>
        p AND q OR r                            AND and OR are mixed without brackets
        NOT p AND q                             this AND needs brackets before it
        EACH x IN l HAS p OR q                  this OR needs brackets before it
        a, b = c                                a compound needs brackets to be compared
        SOME x HAS p                            expected IN, found `HAS`
    "#]]
    .assert_eq(&table(lines, read));
}

#[test]
fn trees_of_stored_functions() {
    let lines = "{x: x*n}[2]
        {a, b: a < b AND p}
        {(a, b), c: c, a}
        {x: {y: x + y}}
        {x: SOME y IN x HAS y = 1}
        {a; b}
        {(a, b)}
        {a, b}
        {x: }
        {x, x: 1}
        {a: 1; b: 2}
        {a: 1, b: 2}
        {1: 2}";
    let read = |line: &str| match expression(line) {
        Ok(read) => show::expression(&read),
        Err(problem) => {
            [&problem.message].into_iter().chain(&problem.notes).cloned().collect::<Vec<_>>().join("; ")
        }
    };
    expect![[r#"
        {x: x*n}[2]                             stored(x: <x * n>)[2]
        {a, b: a < b AND p}                     stored(a, b: and(a Less b, p))
        {(a, b), c: c, a}                       stored((a, b), c: compound(c, a))
        {x: {y: x + y}}                         stored(x: stored(y: <x + y>))
        {x: SOME y IN x HAS y = 1}              stored(x: Some(y; x; y Equal 1))
        {a; b}                                  list(a, b)
        {(a, b)}                                list((compound(a, b)))
        {a, b}                                  expected `;` or `}`, found `,`; help: entries are separated by `;`, and a compound among them needs round brackets
        {x: }                                   expected an expression or a test, found `}`
        {x, x: 1}                               x occurs twice among these names
        {a: 1; b: 2}                            expected `}`, found `;`; help: the keys of a table stand in square brackets: {[key]: value; [key]: value}
        {a: 1, b: 2}                            expected `}`, found `:`; help: the keys of a table stand in square brackets: {[key]: value; [key]: value}
        {1: 2}                                  expected `;` or `}`, found `:`; help: the keys of a table stand in square brackets: {[key]: value; [key]: value}
    "#]].assert_eq(&table(lines, read));
}

#[test]
fn the_hook_stops_a_long_expression_of_any_shape() {
    let shapes = [
        ("", "a+", "a"),
        ("", "-", "1"),
        ("{", "1;", "1}"),
        ("t", "[1]", ""),
        ("'", "`1`x", "'"),
        ("", "1,", "1"),
    ];
    for (opening, repeated, closing) in shapes {
        let meter =
            Meter::new(|bytes| if bytes < 50_000 { Ok(()) } else { Err((Limit::Memory, "full".into())) });
        let text = format!("{opening}{}{closing}", repeated.repeat(100_000));
        let problem = read_expression(Text { text: &text, at: Span::default(), meter: &meter }).unwrap_err();
        assert!(
            problem.limit == Some(Limit::Memory) && problem.span.start < 5_000,
            "{repeated}: {problem:?}"
        );
    }
}

struct Functions;

impl Names for Functions {
    fn before_operand(&mut self, name: &Name, _: bool) -> Role {
        if &**name == "f" { Role::Function } else { Role::Operand }
    }

    fn between_operands(&mut self, name: &Name) -> Role {
        match &**name {
            "mod" => Role::Function,
            "in" => Role::Predicate,
            _ => Role::Operand,
        }
    }
}

#[test]
fn formulas_nest_by_priority_intervals() {
    let lines = "1+2*3-4\n2*3/4\n-2**2\n2**-1*4\n1+f 4\nf f -1\na -1\n#t**2\n~7 mod 2\na^b@1+1|2\n1+1 in f t\n\
        8/2/2\n8/2*2\n2**3**2\nf 4+5\n7+1 mod 2\n-7 mod 2\n~-2**2\n*/a+1\na b\n*a\na mod";
    let name = |operator: Operator| match operator {
        Operator::Sign(sign) => sign.spelling().to_owned(),
        Operator::Function(name) | Operator::Predicate(name) => name.to_string(),
    };
    let read = |line: &str| {
        let formula = expression(line).unwrap();
        let ExpressionKind::Formula(items) = &formula.kind else { panic!("{line}") };
        let part = |span: Span| &line[span.start as usize..span.end as usize];
        let postfix = match nest(items, &mut Functions) {
            Ok(postfix) => postfix,
            Err(Refusal::Ambiguous { left, right }) => {
                return format!("either {} or {}", part(left), part(right));
            }
            Err(refusal) => return format!("{refusal:?}"),
        };
        let mut stack = Vec::new();
        for element in postfix {
            let mut pop = || stack.pop().unwrap();
            let nested = match element {
                Postfix::Operand(operand) => show::expression(operand),
                Postfix::Monadic(operator, _) => format!("({} {})", name(operator), pop()),
                Postfix::Dyadic(operator, _) => format!("({2} {1} {0})", pop(), name(operator), pop()),
            };
            stack.push(nested);
        }
        stack.concat()
    };
    expect![[r#"
        1+2*3-4                                 ((1 + (2 * 3)) - 4)
        2*3/4                                   ((2 * 3) / 4)
        -2**2                                   (- (2 ** 2))
        2**-1*4                                 ((2 ** (- 1)) * 4)
        1+f 4                                   (1 + (f 4))
        f f -1                                  (f (f (- 1)))
        a -1                                    (a - 1)
        #t**2                                   ((# t) ** 2)
        ~7 mod 2                                ((~ 7) mod 2)
        a^b@1+1|2                               (a ^ ((b @ (1 + 1)) | 2))
        1+1 in f t                              ((1 + 1) in (f t))
        8/2/2                                   either 8/2 or 2/2
        8/2*2                                   either 8/2 or 2*2
        2**3**2                                 either 2**3 or 3**2
        f 4+5                                   either f 4 or 4+5
        7+1 mod 2                               either 7+1 or 1 mod 2
        -7 mod 2                                either -7 or 7 mod 2
        ~-2**2                                  either ~-2 or -2**2
        */a+1                                   either */a or a+1
        a b                                     NotDyadic(1)
        *a                                      NotMonadic(0)
        a mod                                   NoOperand(1)
    "#]]
    .assert_eq(&table(lines, read));
}

fn random_expression(dice: &mut Dice, depth: usize) -> String {
    let leaves = ["a", "b'", "x.1", "é", "myName", "1", "2.", ".5", "1e3", "\"\"", "'IN'", "{}"];
    let shapes = [
        "$ + $",
        "$*$",
        "-$",
        "f $",
        "$ mod $",
        "($)",
        "($, $)",
        "t[$]",
        "{$; $ .. $}",
        "{[$]: $}",
        "\"a` $ `\"",
    ];
    let shape = *dice.pick(if depth == 0 { &leaves[..] } else { &shapes });
    let mut filled = String::new();
    for (index, piece) in shape.split('$').enumerate() {
        if index > 0 {
            let depth = dice.below(depth);
            filled += &random_expression(dice, depth);
        }
        filled += piece;
    }
    filled
}

/// If e is an expression and k a keyword, ekz is not an expression: the longest one ends where e does.
#[test]
fn the_ekz_condition_holds() {
    let keywords =
        ["IN", "E", "E2", "END", "NOT", "SOME", "HAS", "ANDES", "OR.ELSE", "OR'", "ÉTÉ", "A B", ":"];
    let dice = &mut Dice::new(1);
    for _ in 0..1000 {
        let (e, k, z) = (random_expression(dice, 3), *dice.pick(&keywords), random_expression(dice, 2));
        let after = format!(" {k} {}{z}", dice.pick(&["", "+", ", ", "[", "= ", "AND "]));
        let end = expression(&format!("{e}{after}")).unwrap().span.end;
        assert_eq!(end as usize, e.len(), "{e}{after}");
        let whole = format!("{}{e} < {e}", dice.pick(&["", "NOT ", "p AND ", "NO x IN l HAS "]));
        assert_eq!(
            test(&format!("{whole}{after}")).unwrap().span.end as usize,
            whole.len(),
            "{whole}{after}"
        );
    }
}

/// A parser that tried a test and then an expression at each bracket would need 2**60 steps.
#[test]
fn sixty_nested_brackets_parse_at_once() {
    let nested =
        |open: &str, core: &str, close: &str| format!("{}{core}{}", open.repeat(60), close.repeat(60));
    for (open, close) in
        [("(", ")"), ("(1+", ")"), ("t[", "]"), ("{", "}"), ("{[", "]: 1}"), ("{1..", "}"), ("\"` ", " `\"")]
    {
        test(&format!("{} = 1", nested(open, "1", close))).unwrap();
        test(&nested(open, "1 ?", close)).unwrap_err();
        test(&nested(open, "1", "")).unwrap_err();
    }
    test(&nested("(", "1 = 1", ")")).unwrap();
    test(&nested("(NOT ", "1 = 1", ")")).unwrap();
}
