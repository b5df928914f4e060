//! A new interpreter, and a call in each direction.

use std::hint::black_box;
use std::time::Duration;

use mlua::ObjectLike;

use crate::measure::best;

const CALLS: i64 = 2000;

pub fn report() {
    println!("| | new interpreter | host calls script by name | through a handle | script calls host |");
    println!("|---|--:|--:|--:|--:|");
    let all = ekz::Limits::new().max_steps(1 << 40).max_memory(1 << 30).timeout(Duration::from_secs(3600));
    let rows = [
        ("ekz", ekz(ekz::Limits::new())),
        ("ekz, all three limits set", ekz(all)),
        ("Rhai", rhai()),
        ("mlua, Lua 5.4", mlua()),
    ];
    for (name, [new, by_name, by_handle, outward]) in rows {
        println!(
            "| {name} | {:.0} µs | {by_name:.0} ns | {by_handle:.0} ns | {outward:.0} ns |",
            new / 1000.0
        );
    }
}

fn ekz(limits: ekz::Limits) -> [f64; 4] {
    let mut ekz = ekz::Interpreter::new();
    ekz.set_limits(limits);
    ekz.define_function("a host.add b", |a: i64, b: i64| Ok(a + b)).unwrap();
    ekz.run("HOW TO RETURN a add b: RETURN a + b").unwrap();
    ekz.run("HOW TO RETURN sum n:\n PUT 0 IN s\n FOR i IN {1..n}: PUT s host.add i IN s\n RETURN s").unwrap();
    let add = ekz.function("add").unwrap();
    [
        best(|| drop(black_box(ekz::Interpreter::new()))),
        per_call(|| (1..=CALLS).fold(0, |sum, i| ekz.call("add", (sum, i)).unwrap())),
        per_call(|| (1..=CALLS).fold(0, |sum, i| ekz.call_function(&add, (sum, i)).unwrap())),
        per_call(|| ekz.call("sum", (CALLS,)).unwrap()),
    ]
}

fn rhai() -> [f64; 4] {
    let (mut engine, mut scope) = (rhai::Engine::new(), rhai::Scope::new());
    engine.register_fn("host_add", |a: i64, b: i64| a + b);
    let code = "fn add(a, b) { a + b } fn sum(n) { let s = 0; for i in 1..=n { s = host_add(s, i); } s }";
    let ast = engine.compile(code).unwrap();
    let options = || rhai::CallFnOptions::new().eval_ast(false);
    let add = rhai::FnPtr::new("add").unwrap();
    [
        best(|| drop(black_box(rhai::Engine::new()))),
        per_call(|| {
            (1..=CALLS).fold(0, |sum, i| {
                engine.call_fn_with_options(options(), &mut scope, &ast, "add", (sum, i)).unwrap()
            })
        }),
        per_call(|| (1..=CALLS).fold(0, |sum, i| add.call(&engine, &ast, (sum, i)).unwrap())),
        per_call(|| engine.call_fn(&mut scope, &ast, "sum", (CALLS,)).unwrap()),
    ]
}

fn mlua() -> [f64; 4] {
    let lua = mlua::Lua::new();
    let host_add = lua.create_function(|_, (a, b): (i64, i64)| Ok(a + b)).unwrap();
    let code = "local host_add = ...
        return function(a, b) return a + b end,
            function(n) local s = 0 for i = 1, n do s = host_add(s, i) end return s end";
    let (add, sum): (mlua::Function, mlua::Function) = lua.load(code).call(host_add).unwrap();
    let globals = lua.globals();
    globals.set("add", &add).unwrap();
    [
        best(|| drop(black_box(mlua::Lua::new()))),
        per_call(|| (1..=CALLS).fold(0, |sum, i| globals.call_function("add", (sum, i)).unwrap())),
        per_call(|| (1..=CALLS).fold(0, |sum, i| add.call((sum, i)).unwrap())),
        per_call(|| sum.call(CALLS).unwrap()),
    ]
}

/// Nanoseconds for one of the calls by which `sum` adds up 1 to `CALLS`.
fn per_call(mut sum: impl FnMut() -> i64) -> f64 {
    best(|| assert_eq!(sum(), CALLS * (CALLS + 1) / 2)) / CALLS as f64
}
