//! The statements, functions and modules that there are, for a prompt to list and explain.

use std::rc::Rc;

use ekz_parser::source::Span;
use ekz_parser::statement::{BUILT_IN, BuiltIn, Heading, Statement};
use ekz_stdlib::modules::{MODULES, Module};
use ekz_stdlib::{PREDEFINED, Predefined};
use foldhash::HashSet;

use crate::Session;
use crate::definitions::{Callee, Key};

/// Something that a prompt can explain.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Topic {
    /// Its first keyword, or its name.
    pub name: String,
    /// What it is.
    pub kind: TopicKind,
    /// How it is written: `REPEAT {body} UNTIL done?`, `x mod y`.
    pub usage: String,
    /// What it does. For a definition, the comment above its heading, or else the one just below.
    pub help: String,
    /// The text of its definition, with that comment.
    pub definition: Option<String>,
    /// Whether this session has defined it, rather than the language, the host or something that is used.
    pub is_own: bool,
}

/// What a [`Topic`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TopicKind {
    /// A command or a form.
    Statement,
    /// A statement that stands only where a form names it.
    Clause,
    /// A function or a predicate. A GRAMMAR makes one of each.
    Function,
    /// What USE can bring in.
    Module,
}

impl Session<'_> {
    /// Everything that can be written now, oldest first within each kind.
    pub fn topics(&self) -> Vec<Topic> {
        let (engine, own) = (&self.interpreter.engine, self.record.own());
        let callees: foldhash::HashMap<&Key, Callee> = engine.definitions.callees().collect();
        let statement_of = |key: &Key| match callees.get(key)? {
            Callee::HowTo(id) => Some(&engine.definitions.how_to(*id).statement),
            _ => None,
        };
        let mut topics = Vec::new();
        for form in engine.forms.iter() {
            let kind = if form.is_clause { TopicKind::Clause } else { TopicKind::Statement };
            let mut topic = Topic::new(&form.keyword, kind, form.to_string(), "");
            let owner = form.owner.as_ref().unwrap_or(&form.keyword);
            match BUILT_IN.iter().find(|production| Some(production.which) == form.built_in()) {
                Some(production) => topic.help = production.help.into(),
                None => self.add_definition(&mut topic, statement_of(&Key::Command(owner.clone())), &own),
            }
            topics.push(topic);
        }
        let is_hidden = |function: &&Predefined| callees.contains_key(&Key::of_predefined(function));
        topics.extend(PREDEFINED.iter().filter(|function| !is_hidden(function)).map(Topic::of_predefined));
        for (key, callee) in engine.definitions.callees() {
            match (key, callee) {
                (Key::Command(_), _) => {}
                (_, Callee::Predefined(function)) => topics.push(Topic::of_predefined(function)),
                (Key::Function { name, operands, .. }, _) => {
                    let heading = statement_of(key).and_then(|statement| statement.heading());
                    let usage = match (heading, operands) {
                        (Some(Heading::Function(heading)), _) => usage(name, &heading.operands),
                        (None, 1) if statement_of(key).is_some() => format!("{name} text"),
                        _ => usage(name, &["x", "y"][..*operands]),
                    };
                    let mut topic = Topic::new(name, TopicKind::Function, usage, "");
                    self.add_definition(&mut topic, statement_of(key), &own);
                    topics.push(topic);
                }
            }
        }
        let modules = MODULES
            .iter()
            .filter(|_| engine.forms.statement("USE").is_some_and(|form| form.built_in().is_some()));
        topics.extend(modules.map(Topic::of_module));
        topics
    }

    /// The module, not yet in use, that has a statement or function of this name.
    pub fn module_of(&self, name: &str) -> Option<&'static str> {
        let module = |name: &str| self.interpreter.engine.module_with(&name.into());
        Some(module(name).or_else(|| module(&name.to_uppercase()))?.name)
    }

    fn add_definition(&self, topic: &mut Topic, statement: Option<&Rc<Statement>>, own: &HashSet<Span>) {
        let Some(statement) = statement else { return };
        let sources = &self.interpreter.engine.sources;
        let is_it = |one: &&Statement| matches!(one.heading(), Some(Heading::Form(form)) if *form.keyword == topic.name);
        let clause = statement
            .body(2)
            .iter()
            .find(is_it)
            .filter(|_| statement.form.built_in() == Some(BuiltIn::HowTo));
        let text = self.record.text(sources, statement.extent);
        topic.help = match clause.map(|clause| leading_comment(&self.record.text(sources, clause.extent))) {
            Some(comment) if !comment.is_empty() => comment,
            _ => leading_comment(&text),
        };
        let module =
            MODULES.iter().find(|module| module.source.contains(&text) && !own.contains(&statement.extent));
        if let Some(entry) =
            module.and_then(|module| module.statements().find(|one| one.keyword == topic.name))
        {
            topic.help = format!(
                "{}\nFor example:\n{}\nwrites\n{}",
                entry.help,
                indented(&entry.example),
                indented(&entry.output)
            );
        }
        (topic.definition, topic.is_own) = (Some(text), own.contains(&statement.extent));
    }
}

impl Topic {
    fn new(name: &str, kind: TopicKind, usage: String, help: &str) -> Topic {
        Topic { name: name.into(), kind, usage, help: help.into(), definition: None, is_own: false }
    }

    fn of_module(module: &Module) -> Topic {
        let functions = module.functions.iter().map(|function| function.usage);
        let contents: Vec<&str> = module.statements().map(|one| one.heading).chain(functions).collect();
        let help = format!("{}\n{}", module.help, indented(&contents.join("\n")));
        Topic::new(module.name, TopicKind::Module, format!("USE {}", module.name), &help)
    }

    fn of_predefined(function: &Predefined) -> Topic {
        let help = match function.example {
            ("", _) => function.help.to_owned(),
            (example, result) => format!("{}\n>>> {example}\n{result}", function.help),
        };
        Topic::new(function.name, TopicKind::Function, function.usage.into(), &help)
    }
}

fn usage(name: &str, operands: &[impl ToString]) -> String {
    let shown = |operand: &dyn ToString| match operand.to_string() {
        compound if compound.contains(',') && !compound.starts_with('(') => format!("({compound})"),
        single => single,
    };
    match operands {
        [left, right] => format!("{} {name} {}", shown(left), shown(right)),
        [only] => format!("{name} {}", shown(only)),
        _ => name.to_owned(),
    }
}

/// The comment lines with which a definition begins, or else the comment on and under its heading, as ABC has it.
fn leading_comment(definition: &str) -> String {
    let mut lines = definition.lines().map(str::trim).peekable();
    let on_heading = lines.next_if(|line| !line.starts_with('\\')).and_then(|heading| {
        let (code, comment) = heading.split_once('\\')?;
        code.trim_end().ends_with(':').then_some(comment)
    });
    let comments = on_heading.into_iter().chain(lines.map_while(|line| line.strip_prefix('\\')));
    comments.map(|line| line.strip_prefix(' ').unwrap_or(line)).collect::<Vec<_>>().join("\n")
}

fn indented(text: &str) -> String {
    text.lines().map(|line| format!("   {line}")).collect::<Vec<_>>().join("\n")
}
