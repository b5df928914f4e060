//! A clean interpreter with its rules, for one request. ekz forks a prepared one. The others have no fork, so they
//! start afresh from rules that were compiled once: Lua from its bytecode, and Rhai from its syntax tree.
//!
//! Each rule has a variable of its own, and notes its answer in a table. A time includes dropping the interpreter.

use std::hint::black_box;

use crate::measure::{best, bytes_held};

const RULE_COUNTS: [usize; 2] = [10, 10_000];

pub fn report() {
    println!("| | rules | a clean interpreter | its memory | with one call | its memory |");
    println!("|---|--:|--:|--:|--:|--:|");
    for count in RULE_COUNTS {
        let rows = [
            ("ekz, `fork()`", ekz(count)),
            ("Rhai, a new engine and scope", rhai(count, true)),
            ("Rhai, only a copy of the scope", rhai(count, false)),
            ("mlua, Lua 5.4", mlua(count)),
        ];
        for (name, cells) in rows {
            println!("| {name} | {count} | {cells} |");
        }
    }
}

fn ekz(count: usize) -> String {
    let rule =
        "PUT $ IN rate$\nHOW TO RULE$ n:\n SHARE rate$, log\n PUT n * rate$ IN log[n]\n PUT log[n] IN n\n";
    let mut rules = ekz::Interpreter::new();
    rules.run(&format!("PUT {{}} IN log\n{}", numbered(rule, count))).unwrap();
    rules.prepare().unwrap();
    cells(|| rules.fork(), |fork| fork.call("RULE5", (3,)).unwrap())
}

/// A host that registers nothing for a single request can keep its engine.
fn rhai(count: usize, has_own_engine: bool) -> String {
    let rule = "let rate$ = $; fn rule$(n) { let key = n.to_string(); log[key] = n * rate$; log[key] }\n";
    let engine = rhai::Engine::new();
    let rules = engine.compile(format!("let log = #{{}};\n{}", numbered(rule, count))).unwrap();
    let mut variables = rhai::Scope::new();
    engine.run_ast_with_scope(&mut variables, &rules).unwrap();
    cells(
        || (has_own_engine.then(rhai::Engine::new), variables.clone()),
        |(own_engine, scope)| {
            let options = rhai::CallFnOptions::new().eval_ast(false);
            let engine = own_engine.as_ref().unwrap_or(&engine);
            engine.call_fn_with_options(options, scope, &rules, "rule5", (3_i64,)).unwrap()
        },
    )
}

fn mlua(count: usize) -> String {
    let rule = "rate$ = $ function rule$(n) log[n] = n * rate$ return log[n] end\n";
    let compiler = mlua::Lua::new();
    let source = format!("log = {{}}\n{}", numbered(rule, count));
    let bytecode = compiler.load(source).into_function().unwrap().dump(true);
    cells(
        || {
            let lua = mlua::Lua::new();
            lua.load(&bytecode).exec().unwrap();
            lua
        },
        |lua| lua.globals().get::<mlua::Function>("rule5").unwrap().call(3).unwrap(),
    )
}

/// The time and memory of `make`, and of that with a call of rule 5 for the number 3.
fn cells<T>(make: impl Fn() -> T, call: impl Fn(&mut T) -> i64) -> String {
    let make_and_call = || {
        let mut made = make();
        assert_eq!(call(&mut made), 15);
        made
    };
    let cost = |make: &dyn Fn() -> T| {
        let time = best(|| drop(black_box(make())));
        format!("{:.1} µs | {:.1} KiB", time / 1000.0, bytes_held(make) / 1024.0)
    };
    format!("{} | {}", cost(&make), cost(&make_and_call))
}

/// `count` copies of a text, each with its number in place of every `$`.
fn numbered(text: &str, count: usize) -> String {
    (1..=count).map(|number| text.replace('$', &number.to_string())).collect()
}
