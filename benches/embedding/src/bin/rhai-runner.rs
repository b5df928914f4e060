//! Runs a Rhai file with its limits on depth lifted, for `benches/run.py --rhai`.

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let file = std::env::args_os().nth(1).ok_or("usage: rhai-runner FILE")?;
    let mut engine = rhai::Engine::new();
    engine.set_max_call_levels(usize::MAX).set_max_expr_depths(0, 0);
    Ok(engine.run_file(file.into())?)
}
