//! Checks the evaluator itself, on programs whose output was worked out from the manual. Each case also shows the
//! source that its tree prints as.

use expect_test::{Expect, expect};

use crate::build::*;
use crate::evaluator::evaluate;
use crate::printer::listing;
use crate::tree::*;

#[test]
fn a_clause_keeps_the_write_of_a_body_of_its_form() {
    let mut form =
        command(heading("F", [(None, body("body")), (Some("THEN"), set("c", &["C"]))]), vec![run("c")]);
    form.clauses = vec![clause(heading("C", []), None, vec![run("body")])];
    let arguments = [
        (None, Filling::Body(vec![put(number(4), variable("b"))])),
        (Some("THEN"), members([call("C", [])])),
    ];
    let statements =
        vec![put(number(1), variable("b")), Statement::Command(call("F", arguments)), write([variable("b")])];
    check(
        vec![main_file(vec![form], statements)],
        "4\n",
        expect![[r#"
        HOW TO F {body} THEN {c: C, ...}*:
           DO c
        C:
           DO body
        PUT 1 IN b
        F:
           PUT 4 IN b
        THEN:
           C
        WRITE b /
    "#]],
    );
}

#[test]
fn a_clause_stands_at_any_depth() {
    let mut form = command(
        heading("PRICE", [(None, plain("total")), (None, set("rules", &["DISCOUNT"]))]),
        vec![run("rules")],
    );
    let subtract = put(binary(variable("total"), Operator::Minus, variable("n")), variable("total"));
    form.clauses = vec![clause(heading("DISCOUNT", [(None, plain("n"))]), None, vec![subtract])];
    let discount_if = |name, relation, limit, amount| {
        let discount = Statement::Clause(call("DISCOUNT", [(None, Filling::Expression(amount))]));
        Statement::If(comparison(variable(name), relation, number(limit)), vec![discount])
    };
    let coupons = vec![discount_if("coupon", Relation::Equal, 2, variable("coupon"))];
    let rules = vec![
        discount_if("age", Relation::AtLeast, 65, number(10)),
        Statement::For { names: names(&["coupon"]), train: range(number(1), number(2)), body: coupons },
        discount_if("age", Relation::Less, 18, number(50)),
    ];
    let statements = vec![
        put(group(vec![number(100), number(70)]), variables(&names(&["due", "age"]))),
        Statement::Command(call(
            "PRICE",
            [(None, Filling::Expression(variable("due"))), (None, Filling::Statements(rules))],
        )),
        write([variable("due")]),
    ];
    check(
        vec![main_file(vec![form], statements)],
        "88\n",
        expect![[r#"
        HOW TO PRICE total {rules: DISCOUNT, ...}*:
           DO rules
        DISCOUNT n:
           PUT total - n IN total
        PUT 100, 70 IN due, age
        PRICE due:
           IF age >= 65:
              DISCOUNT 10
           FOR coupon IN {1..2}:
              IF coupon = 2:
                 DISCOUNT coupon
           IF age < 18:
              DISCOUNT 50
        WRITE due /
    "#]],
    );
}

#[test]
fn a_clause_with_share_can_be_nested_in_itself() {
    let parts = || (None, set("parts", &["REP", "DOT"]));
    let count_dots = vec![put(number(0), variable("dots")), run("parts"), write([variable("dots")])];
    let mut form = command(heading("PICTURE", [parts()]), count_dots);
    let rounds = Statement::While(
        comparison(variable("k"), Relation::Less, variable("n")),
        vec![run("parts"), add_to("k", 1)],
    );
    form.clauses = vec![
        clause(
            heading("REP", [(None, plain("n")), parts()]),
            Some(&[]),
            vec![put(number(0), variable("k")), rounds],
        ),
        clause(heading("DOT", []), Some(&["dots"]), vec![add_to("dots", 1)]),
    ];
    let repeated =
        |times, inner| call("REP", [(None, Filling::Expression(number(times))), (None, members([inner]))]);
    let picture = call("PICTURE", [(None, members([repeated(2, repeated(3, call("DOT", [])))]))]);
    check(
        vec![main_file(vec![form], vec![Statement::Command(picture)])],
        "6\n",
        expect![[r#"
        HOW TO PICTURE {parts: REP, DOT, ...}*:
           PUT 0 IN dots
           DO parts
           WRITE dots /
        REP n {parts: REP, DOT, ...}*:
           SHARE {}
           PUT 0 IN k
           WHILE k < n:
              DO parts
              PUT k + 1 IN k
        DOT:
           SHARE dots
           PUT dots + 1 IN dots
        PICTURE:
           REP 2:
              REP 3:
                 DOT
    "#]],
    );
}

#[test]
fn a_library_keeps_its_private_names() {
    let library = |name: &str, start, offset| {
        let result = Statement::Return(binary(variable("x"), Operator::Plus, number(offset)));
        let helper =
            HowTo { kind: Kind::Function, ..command(heading("helper", [(None, plain("x"))]), vec![result]) };
        let report = write([
            text(name),
            variable("count"),
            Expression::Function("helper".into(), vec![variable("n")]),
        ]);
        let mut book = command(heading("BOOK", [(None, plain("n"))]), vec![add_to("count", 1), report]);
        book.shared = names(&["count"]);
        let file = main_file(vec![helper, book], vec![put(number(start), variable("count"))]);
        File { name: name.into(), shared: names(&["BOOK"]), ..file }
    };
    let book =
        |keyword, amount| Statement::Command(call(keyword, [(None, Filling::Expression(number(amount)))]));
    let mine = vec![Statement::Return(text("mine"))];
    let helper = HowTo { kind: Kind::Function, ..command(heading("helper", [(None, plain("x"))]), mine) };
    let last = write([Expression::Function("helper".into(), vec![number(0)]), variable("count")]);
    let statements =
        vec![put(number(-1), variable("count")), book("BOOK", 5), book("BOOK", 7), book("RESERVE", 3), last];
    let renamed = Import { name: "BOOK".into(), new_name: Some("RESERVE".into()) };
    let uses = vec![
        Use { file: "ledger".into(), only: None },
        Use { file: "stock".into(), only: Some(vec![renamed]) },
    ];
    let files = vec![
        library("ledger", 0, 1),
        library("stock", 100, 10),
        File { uses, ..main_file(vec![helper], statements) },
    ];
    check(
        files,
        "ledger 1 6\nledger 2 8\nstock 101 13\nmine -1\n",
        expect![[r#"
        \ ledger
        SHARE BOOK
        HOW TO RETURN helper x:
           RETURN x + 1
        HOW TO BOOK n:
           SHARE count
           PUT count + 1 IN count
           WRITE "ledger", count, helper n /
        PUT 0 IN count
        \ stock
        SHARE BOOK
        HOW TO RETURN helper x:
           RETURN x + 10
        HOW TO BOOK n:
           SHARE count
           PUT count + 1 IN count
           WRITE "stock", count, helper n /
        PUT 100 IN count
        \ main.ekz
        USE "ledger"
        USE "stock": BOOK AS RESERVE
        HOW TO RETURN helper x:
           RETURN "mine"
        PUT -1 IN count
        BOOK 5
        BOOK 7
        RESERVE 3
        WRITE helper 0, count /
    "#]],
    );
}

#[test]
fn an_optional_part_gives_a_test() {
    let mut step = heading(
        "STEP",
        [(None, plain("name")), (Some("ONLY IF"), Hole::Test("wanted".into())), (None, body("body"))],
    );
    step.parts[1].optional = Some("ONLY IF");
    let skip = Statement::If(Test::Not(Box::new(Test::Hole("wanted".into()))), vec![Statement::Quit]);
    let form = command(
        step,
        vec![Statement::If(Test::Given("ONLY IF"), vec![skip]), write([variable("name")]), run("body")],
    );
    let one_is = |other| Filling::Test(comparison(number(1), Relation::Equal, number(other)));
    let statements =
        [("one", Filling::Omitted), ("two", one_is(2)), ("three", one_is(1))].map(|(name, wanted)| {
            let runs = Filling::Body(vec![write([text("runs")])]);
            Statement::Command(call(
                "STEP",
                [(None, Filling::Expression(text(name))), (Some("ONLY IF"), wanted), (None, runs)],
            ))
        });
    check(
        vec![main_file(vec![form], statements.into())],
        "one\nruns\nthree\nruns\n",
        expect![[r#"
        HOW TO STEP name [ONLY IF wanted?] {body}:
           IF only.if:
              IF NOT wanted:
                 QUIT
           WRITE name /
           DO body
        STEP "one":
           WRITE "runs" /
        STEP "two" ONLY IF 1 = 2:
           WRITE "runs" /
        STEP "three" ONLY IF 1 = 1:
           WRITE "runs" /
    "#]],
    );
}

#[test]
fn a_stored_function_has_the_loop_variable_of_its_own_round() {
    let product = Template::Expression(binary(
        variable("x"),
        Operator::Times,
        binary(variable("n"), Operator::Plus, variable("m")),
    ));
    let function = Expression::StoredFunction(names(&["x"]), Box::new(product));
    let store = put(function, selection(variable("f"), variable("n")));
    let statements = vec![
        put(group(vec![Expression::Table(Vec::new()), number(0)]), variables(&names(&["f", "m"]))),
        Statement::For { names: names(&["n"]), train: range(number(1), number(3)), body: vec![store] },
        put(number(10), variable("m")),
        write([1, 2, 3].map(|key| selection(selection(variable("f"), number(key)), number(2)))),
    ];
    check(
        vec![main_file(Vec::new(), statements)],
        "22 24 26\n",
        expect![[r#"
        PUT {}, 0 IN f, m
        FOR n IN {1..3}:
           PUT {x: x * (n + m)} IN f[n]
        PUT 10 IN m
        WRITE f[1][2], f[2][2], f[3][2] /
    "#]],
    );
}

#[test]
fn a_stored_handler_binds_its_callers_variable_and_keeps_copies() {
    let handler = || selection(variable("handlers"), variable("event"));
    let sharing = |how_to| HowTo { shared: names(&["handlers"]), ..how_to };
    let stored = Expression::StoredFunction(names(&["payload"]), Box::new(Template::Body("body".into())));
    let on_heading =
        heading("ON", [(None, plain("event")), (Some("AS"), plain("payload")), (None, body("body"))]);
    let fire_heading = heading("FIRE", [(None, plain("event")), (Some("WITH"), plain("value"))]);
    let on = |event, payload, body| {
        let payload = Filling::Expression(variable(payload));
        Statement::Command(call(
            "ON",
            [(None, Filling::Expression(event)), (Some("AS"), payload), (None, Filling::Body(body))],
        ))
    };
    let fire = |event, value| {
        Statement::Command(call(
            "FIRE",
            [(None, Filling::Expression(text(event))), (Some("WITH"), Filling::Expression(number(value)))],
        ))
    };
    let watch = vec![
        put(variable("key"), variable("label")),
        on(variable("key"), "times", vec![write([variable("label"), variable("times")])]),
        put(text("changed"), variable("label")),
    ];
    let definitions = vec![
        sharing(command(on_heading, vec![put(stored, handler())])),
        sharing(command(fire_heading, vec![Statement::DoStored(selection(handler(), variable("value")))])),
        command(heading("WATCH", [(None, plain("key"))]), watch),
    ];
    let click = vec![
        put(binary(variable("clicks"), Operator::Plus, variable("n")), variable("clicks")),
        Statement::If(comparison(variable("clicks"), Relation::Greater, number(4)), vec![Statement::Quit]),
        write([text("clicks:"), variable("clicks")]),
    ];
    let statements = vec![
        put(
            group(vec![Expression::Table(Vec::new()), number(0)]),
            variables(&names(&["handlers", "clicks"])),
        ),
        on(text("click"), "n", click),
        Statement::Command(call("WATCH", [(None, Filling::Expression(text("a")))])),
        fire("click", 2),
        fire("a", 7),
        fire("click", 3),
        write([variable("clicks")]),
    ];
    check(
        vec![main_file(definitions, statements)],
        "clicks: 2\na 7\n5\n",
        expect![[r#"
        HOW TO ON event AS payload {body}:
           SHARE handlers
           PUT {payload: body} IN handlers[event]
        HOW TO FIRE event WITH value:
           SHARE handlers
           DO handlers[event][value]
        HOW TO WATCH key:
           PUT key IN label
           ON key AS times:
              WRITE label, times /
           PUT "changed" IN label
        PUT {}, 0 IN handlers, clicks
        ON "click" AS n:
           PUT clicks + n IN clicks
           IF clicks > 4:
              QUIT
           WRITE "clicks:", clicks /
        WATCH "a"
        FIRE "click" WITH 2
        FIRE "a" WITH 7
        FIRE "click" WITH 3
        WRITE clicks /
    "#]],
    );
}

#[test]
fn a_stored_rule_sees_permanent_variables_as_they_are_when_it_runs() {
    let holes = [(None, Hole::Test("condition".into())), (None, body("actions"))];
    let rule = group(["condition", "actions"].map(|hole| Expression::StoredHole(hole.into())).into());
    let mut policy = command(
        heading("POLICY", holes),
        vec![put(rule, selection(variable("rules"), Expression::Size(Box::new(variable("rules")))))],
    );
    policy.shared = names(&["rules"]);
    let use_policy = |relation, limit, action| {
        let condition = Filling::Test(comparison(variable("heat"), relation, number(limit)));
        Statement::Command(call(
            "POLICY",
            [(None, condition), (None, Filling::Body(vec![write([text(action)])]))],
        ))
    };
    let apply = Statement::If(Test::Stored(variable("c")), vec![Statement::DoStored(variable("a"))]);
    let decide = Statement::For { names: names(&["c", "a"]), train: variable("rules"), body: vec![apply] };
    let statements = vec![
        put(Expression::Table(Vec::new()), variable("rules")),
        use_policy(Relation::Less, 0, "grit the road"),
        use_policy(Relation::Greater, 30, "open the pool"),
        put(number(35), variable("heat")),
        decide.clone(),
        put(number(-2), variable("heat")),
        decide,
    ];
    check(
        vec![main_file(vec![policy], statements)],
        "open the pool\ngrit the road\n",
        expect![[r#"
        HOW TO POLICY condition? {actions}:
           SHARE rules
           PUT condition, actions IN rules[#rules]
        PUT {} IN rules
        POLICY heat < 0:
           WRITE "grit the road" /
        POLICY heat > 30:
           WRITE "open the pool" /
        PUT 35 IN heat
        FOR c, a IN rules:
           IF c:
              DO a
        PUT -2 IN heat
        FOR c, a IN rules:
           IF c:
              DO a
    "#]],
    );
}

#[test]
fn a_paused_command_copies_back_when_its_task_is_stopped() {
    let pause = vec![Statement::Task(TaskStatement::Pause), write([text("never")])];
    let guarded = Statement::Finally { body: pause, cleanup: vec![add_to("n", 10)] };
    let fill = command(heading("FILL", [(None, plain("n"))]), vec![add_to("n", 1), guarded]);
    let start = |name, body| Statement::Task(TaskStatement::Start { name: number(name), body: vec![body] });
    let statements = vec![
        put(number(0), variable("a")),
        start(2, Statement::Command(call("FILL", [(None, Filling::Expression(variable("a")))]))),
        start(1, write([variable("a"), Expression::TaskNames])),
        Statement::Task(TaskStatement::RunRound),
        Statement::Task(TaskStatement::Stop(number(2))),
        write([variable("a"), Expression::TaskNames]),
    ];
    check(
        vec![File { uses_tasks: true, ..main_file(vec![fill], statements) }],
        "0 {1; 2}\n11 {}\n",
        expect![[r#"
        USE tasks
        HOW TO FILL n:
           PUT n + 1 IN n
           TRY:
              PAUSE
              WRITE "never" /
           FINALLY:
              PUT n + 10 IN n
        PUT 0 IN a
        START TASK 2:
           FILL a
        START TASK 1:
           WRITE a, task.names /
        RUN ROUND
        STOP TASK 2
        WRITE a, task.names /
    "#]],
    );
}

#[track_caller]
fn check(files: Vec<File>, output: &str, source: Expect) {
    let program = Program { files };
    source.assert_eq(&listing(&program));
    let evaluation = evaluate(&program).unwrap();
    assert_eq!(evaluation.output, output);
    assert!(!evaluation.ends_in_error);
}

fn main_file(definitions: Vec<HowTo>, statements: Block) -> File {
    File { name: MAIN_FILE.into(), definitions, statements, ..File::default() }
}

fn heading<const N: usize>(name: &str, parts: [(Option<&'static str>, Hole); N]) -> Heading {
    Heading { name: name.into(), parts: parts.map(|(keyword, hole)| part(keyword, hole)).into() }
}

fn clause(heading: Heading, shared: Option<&[&str]>, body: Block) -> Clause {
    Clause { heading, shared: shared.map(names), body }
}

fn call<const N: usize>(name: &str, arguments: [(Option<&'static str>, Filling); N]) -> Call {
    Call {
        name: name.into(),
        arguments: arguments.map(|(keyword, filling)| argument(keyword, filling)).into(),
    }
}

fn members<const N: usize>(clauses: [Call; N]) -> Filling {
    Filling::Statements(clauses.map(Statement::Clause).into())
}

fn plain(name: &str) -> Hole {
    Hole::Plain(names(&[name]))
}

fn body(name: &str) -> Hole {
    Hole::Body { name: name.into(), set: None, is_repeated: false }
}

fn set(name: &str, clauses: &[&str]) -> Hole {
    Hole::Body {
        name: name.into(),
        set: Some(Set { clauses: names(clauses), has_else: false, is_open: true }),
        is_repeated: true,
    }
}

fn run(hole: &str) -> Statement {
    Statement::Do(hole.into())
}

fn write<const N: usize>(values: [Expression; N]) -> Statement {
    Statement::Write(values.into())
}

fn names(names: &[&str]) -> Vec<Name> {
    names.iter().map(|&name| name.into()).collect()
}
