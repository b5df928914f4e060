//! The modules that USE brings in: functions written in Rust, and how-tos written in ekz.

mod constant;
mod csv;
#[cfg(feature = "dates")]
mod dates;
mod files;
mod json;
mod numerals;
mod open_file;
mod operands;
mod progress;
mod regex;
mod reports;
mod system;
mod testing;
mod text;
mod trains;

pub use constant::Constant;
pub(crate) use numerals::is_marked_numeral;
pub use testing::Tests;
pub use trains::{extend, extend_by_entry};

use crate::Predefined;

/// Every module.
pub static MODULES: &[Module] = &[
    Module {
        source: include_str!("../../modules/control.ekz"),
        ..Module::new("control", "More loops and choices.")
    },
    Module {
        source: include_str!("../../modules/testing.ekz"),
        private_functions: testing::PRIVATE,
        ..Module::new(
            "testing",
            "Named tests and expectations, with a summary and exit status 1 on a failure.",
        )
    },
    Module {
        source: include_str!("../../modules/tasks.ekz"),
        ..Module::new("tasks", "Bodies that take turns, and can pause at any depth until a later round.")
    },
    Module {
        functions: text::FUNCTIONS,
        ..Module::new(
            "text",
            "Searching, replacing, splitting and converting texts, and regular expressions.",
        )
    },
    Module {
        source: include_str!("../../modules/trains.ekz"),
        functions: trains::FUNCTIONS,
        private_functions: trains::PRIVATE,
        ..Module::new(
            "trains",
            "Summing, slicing, filtering, mapping and sorting the items of texts, lists, tables and compounds.",
        )
    },
    Module {
        functions: json::FUNCTIONS,
        ..Module::new("json", "Reading and writing JSON, with exact numbers.")
    },
    Module {
        functions: csv::FUNCTIONS,
        ..Module::new("csv", "Reading and writing CSV as spreadsheets save it.")
    },
    Module {
        source: include_str!("../../modules/records.ekz"),
        private_functions: csv::streaming::PRIVATE,
        needs_system_access: true,
        ..Module::new("records", "Going through a CSV file of any size, a row at a time.")
    },
    #[cfg(feature = "dates")]
    Module {
        functions: dates::FUNCTIONS,
        ..Module::new("dates", "Reading, reckoning with and writing dates and times, and time zones.")
    },
    Module {
        functions: reports::FUNCTIONS,
        ..Module::new("reports", "Numbers with grouped digits, and tables in aligned columns.")
    },
    Module {
        source: include_str!("../../modules/files.ekz"),
        functions: files::FUNCTIONS,
        private_functions: files::PRIVATE,
        needs_system_access: true,
        ..Module::new("files", "Reading, saving and listing files.")
    },
    Module {
        source: include_str!("../../modules/system.ekz"),
        functions: system::FUNCTIONS,
        private_functions: system::PRIVATE,
        needs_system_access: true,
        ..Module::new(
            "system",
            "Arguments, the environment, the lines of the input, stderr and the exit status.",
        )
    },
];

/// What `USE name` defines.
pub struct Module {
    /// What USE calls it.
    pub name: &'static str,
    /// What it is for, in a sentence.
    pub help: &'static str,
    /// Its statements, and the functions that apply stored ones: how-tos in ekz, each after a comment that documents
    /// it as [`Statement`] says.
    pub source: &'static str,
    /// Its functions and predicates in Rust.
    pub functions: &'static [Predefined],
    /// More of them, which only its source can see.
    pub private_functions: &'static [Predefined],
    /// Whether it reaches files, the environment or the process.
    pub needs_system_access: bool,
}

/// The documentation of a module's statement, or of a function in its source, from the comment before it.
pub struct Statement {
    /// Its first keyword, or the name of the function.
    pub keyword: &'static str,
    /// Its keywords and holes, or the function between its operands.
    pub heading: &'static str,
    /// The comment's lines that start with `\ `, joined.
    pub help: String,
    /// A program, from the lines that start with `\> `.
    pub example: String,
    /// What that prints, from the lines that start with `\= `.
    pub output: String,
}

/// What the modules remember for one interpreter. None of it costs anything before its first use.
#[derive(Default)]
pub struct State {
    /// The program's arguments.
    pub arguments: Vec<String>,
    /// The score of `testing`.
    pub tests: Tests,
    patterns: regex::Patterns,
    objects: crate::table::Objects,
    loops: progress::Loops,
}

impl State {
    /// What a fork starts with: no caches, and no loop under way.
    pub(crate) fn fork(&self) -> State {
        State { arguments: self.arguments.clone(), tests: self.tests.clone(), ..State::default() }
    }

    /// The bytes that it has charged to the meter.
    pub fn bytes(&self) -> usize {
        self.patterns.bytes() + self.objects.bytes()
    }

    /// Frees what is only kept for speed, which a program has no way to free.
    pub fn release_caches(&mut self) {
        self.patterns = regex::Patterns::default();
        self.objects = crate::table::Objects::default();
    }
}

impl Module {
    const fn new(name: &'static str, help: &'static str) -> Module {
        Module { name, help, source: "", functions: &[], private_functions: &[], needs_system_access: false }
    }

    /// The how-tos of its source, without their clauses.
    pub fn statements(&self) -> impl Iterator<Item = Statement> {
        self.source.split("\n\n").filter_map(|paragraph| {
            let marked = |mark| paragraph.lines().filter_map(move |line| line.strip_prefix(mark));
            let heading = marked("HOW TO ").next()?.strip_suffix(':')?;
            Some(Statement {
                keyword: defined_name(heading),
                heading: heading.strip_prefix("RETURN ").unwrap_or(heading),
                help: marked("\\ ").collect::<Vec<_>>().join(" "),
                example: marked("\\> ").flat_map(|line| [line, "\n"]).collect(),
                output: marked("\\= ").flat_map(|line| [line, "\n"]).collect(),
            })
        })
    }

    /// Whether it has a function of this name, or a statement or clause whose keyword these words begin with.
    pub fn defines(&self, words: &str) -> bool {
        let begins_words = |keyword: &str| {
            !keyword.is_empty()
                && words.strip_prefix(keyword).is_some_and(|rest| rest.is_empty() || rest.starts_with(' '))
        };
        let headings = self.source.lines().map(|line| line.strip_prefix("HOW TO ").unwrap_or(line));
        self.functions.iter().any(|function| function.name == words)
            || headings.map(defined_name).any(begins_words)
    }
}

/// The first keyword of a heading, or the name of a function. A function in a source has two operands or none.
fn defined_name(heading: &str) -> &str {
    match heading.strip_prefix("RETURN ") {
        Some(usage) => usage.split(' ').nth(1).unwrap_or(usage.trim_end_matches(':')),
        None => first_keyword(heading),
    }
}

/// The capitals with which a line starts; none if it is indented.
fn first_keyword(line: &str) -> &str {
    let end = line.find(|c: char| !c.is_ascii_uppercase() && c != ' ').unwrap_or(line.len());
    if line.starts_with(' ') { "" } else { line[..end].trim_end() }
}
