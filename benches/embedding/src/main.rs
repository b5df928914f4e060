//! What embedding costs in ekz, Rhai and mlua. Prints a Markdown table for each subject that is named as an argument,
//! or for all of them.

mod calls;
mod forks;
mod measure;
mod tasks;

const SUBJECTS: [(&str, fn()); 3] =
    [("calls", calls::report), ("tasks", tasks::report), ("forks", forks::report)];

fn main() -> Result<(), String> {
    let wanted: Vec<String> = std::env::args().skip(1).collect();
    if let Some(unknown) = wanted.iter().find(|name| SUBJECTS.iter().all(|(known, _)| known != name)) {
        return Err(format!(
            "there is no subject {unknown}: choose from {:?}",
            SUBJECTS.map(|(name, _)| name)
        ));
    }
    for (name, report) in SUBJECTS {
        if wanted.is_empty() || wanted.iter().any(|it| it == name) {
            report();
            println!();
        }
    }
    Ok(())
}
