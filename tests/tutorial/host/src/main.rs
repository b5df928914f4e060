use std::error::Error;
use std::process::ExitCode;

use ekz::{Interpreter, Limits, Source};

/// The letters that a script wants sent, each with the name of its reader.
type Outbox = Vec<(String, String)>;

fn language() -> ekz::Result<Interpreter> {
    let mut ekz = Interpreter::new();
    ekz.set_limits(Limits::new().max_steps(1_000_000).max_memory(16 << 20));
    ekz.add_library("split.ekz", include_str!("../split.ekz"))?;

    ekz.define_function("account name", |name: String| match name.as_str() {
        "Ada" => Ok("1815-1210"),
        "Bo" => Ok("2024-0229"),
        _ => Err(format!("{name} has no account").into()),
    })?;
    ekz.define_form("MAIL letter TO name", |holes| {
        let mail = (holes.get("name")?, holes.get("letter")?);
        holes.context::<Outbox>()?.push(mail);
        Ok(())
    })?;
    Ok(ekz)
}

fn run() -> Result<(), Box<dyn Error>> {
    let path = std::env::args().nth(1).ok_or("give the name of a script")?;
    let script = Source::new(&path, std::fs::read_to_string(&path)?);

    let mut ekz = language()?;
    ekz.write_declarations("ekz-host.ekz")?;

    let mut outbox = Outbox::new();
    let outcome = ekz.lend(&mut outbox).run_source(&script);
    outcome.map_err(|error| error.render())?;

    // Nothing is sent unless the whole script has succeeded.
    for (name, letter) in outbox {
        println!("To {name}: {letter}");
    }
    Ok(())
}

fn main() -> ExitCode {
    let Err(error) = run() else {
        return ExitCode::SUCCESS;
    };
    eprintln!("{}", error.to_string().trim_end());
    ExitCode::FAILURE
}
