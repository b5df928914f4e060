//! Runs the example of every function and statement, and keeps the reference in docs/library.md current.

use std::fmt::Write;

use ekz_stdlib::modules::{MODULES, Module};
use ekz_stdlib::{PREDEFINED, Predefined};
use expect_test::expect_file;

use crate::folder::Folder;
use crate::support::{output_of, project};

const MARKER: &str = "<!-- The rest is generated: UPDATE_EXPECT=1 cargo test --test library reference -->\n";

#[test]
fn every_example_prints_what_it_says() {
    for function in PREDEFINED {
        run_function("", function);
    }
    for module in MODULES {
        let uses = format!("USE {}\n{}", module.name, if module.name == "csv" { "USE files\n" } else { "" });
        module.functions.iter().for_each(|function| run_function(&uses, function));
        assert_eq!(module.statements().count(), module.source.matches("HOW TO ").count());
        for statement in module.statements() {
            assert!(statement.help.ends_with('.') && statement.example.contains(statement.keyword));
            let printed = run(&format!("{uses}{}", statement.example));
            assert_eq!(printed.trim_end(), statement.output.trim_end(), "{}", statement.heading);
        }
    }
}

#[test]
fn the_reference_is_current() {
    let path = project("docs/library.md");
    let page = std::fs::read_to_string(&path).unwrap();
    let mut page = format!(
        "{}{MARKER}\n### Predefined functions\n\nThese need no USE.\n",
        page.split(MARKER).next().unwrap()
    );
    page += &function_table(PREDEFINED);
    MODULES.iter().for_each(|module| page += &section(module));
    expect_file![path].assert_eq(&page);
}

fn run_function(uses: &str, function: &Predefined) {
    let (example, expected) = function.example;
    assert!(function.help.ends_with('.') && example.contains(function.name), "{}", function.usage);
    let program = match matches!(expected, "yes" | "no") {
        true => format!("{uses}SELECT:\n   {example}: WRITE \"yes\"\n   ELSE: WRITE \"no\""),
        false => format!("{uses}WRITE {example}"),
    };
    assert_eq!(run(&program).trim_end(), expected.trim_end(), "{example}");
}

/// Stdout and stderr of a program in the surroundings that the reference describes.
fn run(program: &str) -> String {
    let folder = Folder::new().with("notes.txt", "one\ntwo\n").with("prices.csv", "item,price\ntea,2.50\n");
    let mut command = folder.command();
    let output =
        output_of(command.args(["-e", program, "first", "second"]).env("GREETING", "hello"), b"one\ntwo\n");
    assert!(output.status.success(), "{program}\n{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
}

fn section(module: &Module) -> String {
    let mut section =
        format!("\n### USE {}\n\n{}\n{}", module.name, module.help, function_table(module.functions));
    for statement in module.statements() {
        let output: String = statement.output.lines().map(|line| format!("\\ prints: {line}\n")).collect();
        write!(
            section,
            "\n**`{}`**\n\n{}\n\n```text\n{}{output}```\n",
            statement.heading, statement.help, statement.example
        )
        .unwrap();
    }
    section
}

fn function_table(functions: &[Predefined]) -> String {
    let row = |function: &Predefined| {
        let [usage, example, result] = [function.usage, function.example.0, function.example.1].map(code);
        format!("| {usage} | {} | {example} | {result} |\n", function.help.replace('$', "\\$"))
    };
    let header =
        if functions.is_empty() { "" } else { "\n| Use | Gives | Example | Result |\n|---|---|---|---|\n" };
    header.to_owned() + &functions.iter().map(row).collect::<String>()
}

fn code(text: &str) -> String {
    let text = text.replace('\n', "⏎").replace('|', "\\|");
    if text.contains('`') { format!("`` {text} ``") } else { format!("`{text}`") }
}
