//! The statements, functions and modules that there are, for a prompt to list and explain.

mod host;

use ekz_parser::source::Span;
use ekz_parser::statement::{BUILT_IN, BuiltIn, Heading, Statement};
use ekz_stdlib::modules::{MODULES, Module};
use ekz_stdlib::{PREDEFINED, Predefined};
use foldhash::HashSet;

use crate::Session;
use crate::definitions::{Callee, HowTo, Key, ScopeId};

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
    /// For what the host has added, the [heading](crate::Interpreter::set_help_section) to list it under.
    pub section: Option<String>,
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
        let engine = &self.interpreter.engine;
        let definitions = &engine.definitions;
        let own = self.record.own();
        let mut topics = Vec::new();
        for form in engine.forms.iter() {
            let kind = if form.is_clause { TopicKind::Clause } else { TopicKind::Statement };
            let mut topic = Topic::new(&form.keyword, kind, form.to_string(), "");
            match BUILT_IN.iter().find(|production| Some(production.which) == form.built_in()) {
                Some(production) => topic.help = production.help.into(),
                None => self.add_definition(&mut topic, form.defined_as(), definitions.definer(form), &own),
            }
            topic.take_from_host(definitions.help_of_form(form));
            if !form.is_clause {
                self.add_origin(&mut topic, &Key::Command(form.keyword.clone()));
            } else if let Some(owner) = form.owner.as_ref().filter(|_| form.built_in().is_none()) {
                topic.add_help(format!("It is a clause of {owner}."));
            }
            topics.push(topic);
        }
        let is_visible = |function: &&Predefined| {
            definitions.callee(&Key::of_predefined(function), ScopeId::PROGRAM).is_none()
        };
        topics.extend(
            PREDEFINED
                .iter()
                .filter(is_visible)
                .map(|function| Topic::of_predefined(function, function.name)),
        );
        for (key, callee) in definitions.callees(ScopeId::PROGRAM) {
            let Key::Function { name, operands, .. } = key else { continue };
            let mut topic = match callee {
                Callee::Predefined(function) => Topic::of_predefined(function, name),
                Callee::Host(_) => {
                    Topic::new(name, TopicKind::Function, usage(name, &["x", "y"][..*operands]), "")
                }
                Callee::HowTo(id) => {
                    let how_to = definitions.how_to(id);
                    let operands = match &how_to.heading {
                        Heading::Function(heading) => &heading.operands[..],
                        _ => &[],
                    };
                    let mut topic = Topic::new(name, TopicKind::Function, usage(name, operands), "");
                    self.add_definition(&mut topic, name, Some(how_to), &own);
                    topic
                }
            };
            topic.take_from_host(definitions.help_of_function(key));
            self.add_origin(&mut topic, key);
            topics.push(topic);
        }
        topics.extend(MODULES.iter().filter(|_| self.has_use()).map(Topic::of_module));
        topics.extend(self.supplied_topics());
        topics
    }

    /// The module, not yet in use, that has a statement or function of this name.
    pub fn module_of(&self, name: &str) -> Option<&'static str> {
        let module = |name: &str| self.interpreter.engine.module_with(&name.into(), ScopeId::PROGRAM);
        Some(module(name).or_else(|| module(&name.to_uppercase()))?.name)
    }

    /// Says where a topic is from, if that is a library or it has been renamed.
    fn add_origin(&self, topic: &mut Topic, key: &Key) {
        let definitions = &self.interpreter.engine.definitions;
        if let Some((link, Some(import))) = definitions.origin(key, ScopeId::PROGRAM)
            && (link.key != *key || !definitions.is_module(link.scope))
        {
            topic.add_help(format!("It is the {} of {}.", link.key.name(), import.library));
        }
    }

    /// `defined_as` is the topic's first keyword or name in `how_to`.
    fn add_definition(
        &self,
        topic: &mut Topic,
        defined_as: &str,
        how_to: Option<&HowTo>,
        own: &HashSet<Span>,
    ) {
        let Some(HowTo { statement, .. }) = how_to else { return };
        let sources = &self.interpreter.engine.sources;
        let is_it = |one: &&Statement| matches!(one.heading(), Some(Heading::Form(form)) if *form.keyword == *defined_as);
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
        // A clause is explained with its form.
        let keyword = statement.defined_form().map_or(defined_as, |form| &form.keyword);
        if let Some(entry) = module.and_then(|module| module.statements().find(|one| one.keyword == keyword))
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
        Topic {
            name: name.into(),
            kind,
            usage,
            help: help.into(),
            definition: None,
            is_own: false,
            section: None,
        }
    }

    fn add_help(&mut self, line: String) {
        self.help = if self.help.is_empty() { line } else { format!("{}\n{line}", self.help) };
    }

    fn of_module(module: &Module) -> Topic {
        let functions = module.functions.iter().map(|function| function.usage);
        let contents: Vec<&str> = module.statements().map(|one| one.heading).chain(functions).collect();
        let help = format!("{}\n{}", module.help, indented(&contents.join("\n")));
        Topic::new(module.name, TopicKind::Module, format!("USE {}", module.name), &help)
    }

    fn of_predefined(function: &Predefined, name: &str) -> Topic {
        let help = match function.example {
            ("", _) => function.help.to_owned(),
            (example, result) => format!("{}\n>>> {example}\n{result}", function.help),
        };
        let words = function.usage.split(' ').map(|word| if word == function.name { name } else { word });
        Topic::new(name, TopicKind::Function, words.collect::<Vec<_>>().join(" "), &help)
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
