//! A game loop. The world belongs to the host, and scripts act in it through tasks that get one turn in each frame.

use std::collections::BTreeMap;
use std::io::Write;

use ekz::{AsyncHoles, HostResult, Interpreter, Limits, RoundBudget, Source};

/// The level, and two additions by players that go wrong in three ways.
const SCRIPTS: [(&str, &str); 3] = [
    ("level.ekz", include_str!("game/level.ekz")),
    ("ghosts.ekz", include_str!("game/ghosts.ekz")),
    ("typo.ekz", "START TASK 'bard': SING 'la'"),
];

const ROAD_LENGTH: usize = 10;
const MOST_FRAMES: u32 = 100;
/// What all tasks together may take in a frame. A game that need not be repeatable would give a time.
const STEPS_PER_FRAME: u64 = 1_000;
/// Far above the budget, so that only a task that never pauses gets here.
const MOST_STEPS: u64 = 100_000;

#[derive(Default)]
struct World {
    frame: u32,
    /// Where on the road each figure stands.
    figures: BTreeMap<String, usize>,
    /// What has happened in this frame.
    news: Vec<String>,
}

fn main() -> anyhow::Result<()> {
    play(&mut std::io::stdout())
}

pub fn play(screen: &mut impl Write) -> anyhow::Result<()> {
    let mut world = World::default();
    let mut ekz = game_language()?;
    for (name, text) in SCRIPTS {
        let outcome = ekz.lend(&mut world).run_source(&Source::new(name, text));
        if let Err(error) = outcome {
            world.report(&error);
        }
    }
    world.draw(screen)?;
    while ekz.task_count() > 0 && world.frame < MOST_FRAMES {
        world.frame += 1;
        give_turns(&mut ekz, &mut world);
        world.draw(screen)?;
    }
    Ok(())
}

/// Runs a round. If the budget runs out, the tasks that have had no turn come first in the next frame.
fn give_turns(ekz: &mut Interpreter, world: &mut World) {
    loop {
        let outcome = ekz.lend(world).run_round_within(RoundBudget::new().steps(STEPS_PER_FRAME));
        let Err(error) = outcome else { return };
        // The error has ended one task. Those after it still get their turn in this frame.
        world.report(&error);
        if !ekz.has_turns_left() {
            return;
        }
    }
}

pub fn game_language() -> ekz::Result<Interpreter> {
    let mut ekz = Interpreter::new();
    ekz.set_limits(Limits::new().max_steps(MOST_STEPS).max_memory(16 << 20));
    ekz.define_function("position figure", |world: &World, figure: String| world.position(&figure))?;
    ekz.define_form("PLACE figure AT spot", |holes| {
        let (figure, spot) = (holes.get("figure")?, holes.get("spot")?);
        holes.context::<World>()?.place(figure, spot)
    })?;
    ekz.define_form("SAY line", |holes| {
        let line = holes.get("line")?;
        holes.context::<World>()?.news.push(line);
        Ok(())
    })?;
    ekz.define_async_form("WALK figure TO goal {stride}", walk)?;
    Ok(ekz)
}

/// Moves a figure one spot at a time, and runs the body after each. It is async so that a task can pause in that body.
async fn walk(holes: &mut AsyncHoles) -> HostResult<()> {
    let figure: String = holes.get("figure").await?;
    let goal: usize = holes.get("goal").await?;
    loop {
        let figure = figure.clone();
        let has_moved = holes.with_context(move |world: &mut World| world.step(figure, goal)).await??;
        if !has_moved || !holes.iterate("stride").await? {
            return Ok(());
        }
    }
}

impl World {
    fn position(&self, figure: &str) -> HostResult<usize> {
        Ok(*self.figures.get(figure).ok_or_else(|| format!("there is no {figure} on the road"))?)
    }

    fn place(&mut self, figure: String, spot: usize) -> HostResult<()> {
        if spot >= ROAD_LENGTH {
            return Err(format!("the road has no spot {spot}").into());
        }
        self.figures.insert(figure, spot);
        Ok(())
    }

    /// Moves a figure one spot towards its goal. Gives false if it is there already.
    fn step(&mut self, figure: String, goal: usize) -> HostResult<bool> {
        let spot = self.position(&figure)?;
        self.place(figure, goal.clamp(spot.saturating_sub(1), spot + 1))?;
        Ok(spot != goal)
    }

    fn report(&mut self, error: &ekz::Error) {
        let place = error.place().map(|place| format!("{place}: ")).unwrap_or_default();
        self.news.push(format!("[{place}{}]", error.message()));
    }

    /// One line: the frame, the road with the initial of each figure, and the news.
    fn draw(&mut self, screen: &mut impl Write) -> std::io::Result<()> {
        let mut road = ['.'; ROAD_LENGTH];
        for (figure, &spot) in &self.figures {
            road[spot] = figure.chars().next().unwrap_or('?');
        }
        let news: String = self.news.drain(..).map(|line| format!(" {line}")).collect();
        writeln!(screen, "{} {}{news}", self.frame, String::from_iter(road))
    }
}
