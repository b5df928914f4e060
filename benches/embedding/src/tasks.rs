//! Tasks beside Lua's coroutines; Rhai has neither. Each counts its turns in a local variable, one call deep, and a
//! script gives the turns.

use crate::measure::{best, bytes_held};

const FEW: i64 = 10;
const MANY: i64 = 100_000;
/// The fewest turns that are timed at once.
const FEWEST_TURNS: i64 = 2_000;

const EKZ: &str = "USE tasks
PUT 0, 0 IN last, total
HOW TO WALK:
   SHARE last, total
   PUT 0 IN steps
   WHILE last = 0:
      PUT steps + 1 IN steps
      PAUSE
   PUT total + steps IN total
HOW TO SPAWN count:
   FOR i IN {1..count}: START TASK i: WALK
   RUN ROUND
HOW TO DRIVE rounds:
   FOR round IN {1..rounds}: RUN ROUND";

const LUA: &str = "local create, resume, yield = coroutine.create, coroutine.resume, coroutine.yield
local tasks, last, total = {}, false, 0
local function walk()
  local steps = 0
  while not last do
    steps = steps + 1
    yield()
  end
  total = total + steps
end
function drive(rounds)
  for round = 1, rounds do
    for i = 1, #tasks do resume(tasks[i]) end
  end
end
function spawn(count)
  for i = 1, count do tasks[i] = create(function() walk() end) end
  drive(1)
end
function finish()
  last = true
  drive(1)
  return total
end";

struct Figures {
    bytes_per_task: f64,
    nanoseconds_per_turn: f64,
}

pub fn report() {
    println!("| | a paused task, of {MANY} | a switch, among {FEW} | among {MANY} |");
    println!("|---|--:|--:|--:|");
    for (name, [few, many]) in [("ekz", [FEW, MANY].map(ekz)), ("mlua, Lua 5.4", [FEW, MANY].map(mlua))] {
        println!(
            "| {name} | {:.0} bytes | {:.0} ns | {:.0} ns |",
            many.bytes_per_task, few.nanoseconds_per_turn, many.nanoseconds_per_turn
        );
    }
}

fn ekz(count: i64) -> Figures {
    let mut ekz = ekz::Interpreter::new();
    ekz.run(EKZ).unwrap();
    let bytes = bytes_held(|| ekz.call::<()>("SPAWN", (count,)).unwrap());
    let (figures, turns) = drive(count, bytes, |rounds| ekz.call("DRIVE", (rounds,)).unwrap());
    assert_eq!(ekz.eval::<i64>("PUT 1 IN last\nRUN ROUND\ntotal").unwrap(), turns);
    figures
}

fn mlua(count: i64) -> Figures {
    let lua = mlua::Lua::new();
    lua.load(LUA).exec().unwrap();
    let function = |name: &str| lua.globals().get::<mlua::Function>(name).unwrap();
    let bytes = bytes_held(|| {
        function("spawn").call::<()>(count).unwrap();
        lua.gc_collect().unwrap();
    });
    let (figures, turns) = drive(count, bytes, |rounds| function("drive").call(rounds).unwrap());
    assert_eq!(function("finish").call::<i64>(()).unwrap(), turns);
    figures
}

/// Times `count` tasks that have had one turn each. Also tells how many turns they should have counted.
fn drive(count: i64, bytes: f64, mut run_rounds: impl FnMut(i64)) -> (Figures, i64) {
    let timed_turns = count.max(FEWEST_TURNS);
    let mut turns = count;
    let time = best(|| {
        run_rounds(timed_turns / count);
        turns += timed_turns;
    });
    (Figures { bytes_per_task: bytes / count as f64, nanoseconds_per_turn: time / timed_turns as f64 }, turns)
}
