//! The statements, functions and modules that there are, for a prompt to list and explain.

mod host;

use ekz_parser::source::Span;
use ekz_parser::statement::{BUILT_IN, BuiltIn, Form, Heading, Statement};
use ekz_stdlib::modules::{MODULES, Module};
use ekz_stdlib::{PREDEFINED, Predefined};
use foldhash::HashSet;

use super::Record;
use crate::Session;
use crate::definitions::{Callee, HowTo, Key, ScopeId};
use crate::engine::Engine;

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
        let explainer = Explainer { engine, record: Some(&self.record), own: self.record.own() };
        let mut topics: Vec<Topic> = engine.forms.iter().map(|form| explainer.form(form)).collect();
        let is_visible = |function: &&Predefined| {
            definitions.callee(&Key::of_predefined(function), ScopeId::PROGRAM).is_none()
        };
        topics.extend(
            PREDEFINED
                .iter()
                .filter(is_visible)
                .map(|function| Topic::of_predefined(function, function.name)),
        );
        let defined = definitions.callees(ScopeId::PROGRAM);
        topics.extend(defined.filter_map(|(key, callee)| explainer.function(key, callee)));
        topics.extend(MODULES.iter().filter(|_| engine.has_use()).map(Topic::of_module));
        topics.extend(self.supplied_topics());
        topics
    }

    /// The module, not yet in use, that has a statement or function of this name.
    pub fn module_of(&self, name: &str) -> Option<&'static str> {
        let module = |name: &str| self.interpreter.engine.module_with(&name.into(), ScopeId::PROGRAM);
        Some(module(name).or_else(|| module(&name.to_uppercase()))?.name)
    }
}

/// Makes the topic of one definition, as the program knows that.
pub(crate) struct Explainer<'a> {
    engine: &'a Engine,
    /// That of the session, if there is one, and where its definitions stand.
    record: Option<&'a Record>,
    own: HashSet<Span>,
}

impl<'a> Explainer<'a> {
    #[cfg(feature = "analysis")]
    pub fn new(engine: &'a Engine) -> Self {
        Explainer { engine, record: None, own: HashSet::default() }
    }

    pub fn form(&self, form: &Form) -> Topic {
        let definitions = &self.engine.definitions;
        let kind = if form.is_clause { TopicKind::Clause } else { TopicKind::Statement };
        let mut topic = Topic::new(&form.keyword, kind, form.to_string(), "");
        match BUILT_IN.iter().find(|production| Some(production.which) == form.built_in()) {
            Some(production) => topic.help = production.help.into(),
            None => self.add_definition(&mut topic, form.defined_as(), definitions.definer(form)),
        }
        topic.take_from_host(definitions.help_of_form(form));
        if !form.is_clause {
            self.add_origin(&mut topic, &Key::Command(form.keyword.clone()));
        } else if let Some(owner) = form.owner.as_ref().filter(|_| form.built_in().is_none()) {
            topic.add_help(format!("It is a clause of {owner}."));
        }
        topic
    }

    /// None if the key is a command's.
    pub fn function(&self, key: &Key, callee: Callee) -> Option<Topic> {
        let definitions = &self.engine.definitions;
        let Key::Function { name, operands, .. } = key else { return None };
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
                self.add_definition(&mut topic, name, Some(how_to));
                topic
            }
        };
        topic.take_from_host(definitions.help_of_function(key));
        self.add_origin(&mut topic, key);
        Some(topic)
    }

    /// The comment above a definition, or else the one just below its heading.
    pub fn comment(&self, extent: Span) -> String {
        leading_comment(&self.text(extent))
    }

    fn text(&self, extent: Span) -> String {
        self.record.unwrap_or(&Record::default()).text(&self.engine.sources, extent)
    }

    /// Says where a topic is from, if that is a library or it has been renamed.
    fn add_origin(&self, topic: &mut Topic, key: &Key) {
        let definitions = &self.engine.definitions;
        if let Some((link, Some(import))) = definitions.origin(key, ScopeId::PROGRAM)
            && (link.key != *key || !definitions.is_module(link.scope))
        {
            topic.add_help(format!("It is the {} of {}.", link.key.name(), import.library));
        }
    }

    /// `defined_as` is the topic's first keyword or name in `how_to`.
    fn add_definition(&self, topic: &mut Topic, defined_as: &str, how_to: Option<&HowTo>) {
        let Some(HowTo { statement, scope, .. }) = how_to else { return };
        let is_it = |one: &&Statement| matches!(one.heading(), Some(Heading::Form(form)) if *form.keyword == *defined_as);
        let clause = statement
            .body(2)
            .iter()
            .find(is_it)
            .filter(|_| statement.form.built_in() == Some(BuiltIn::HowTo));
        let text = self.text(statement.extent);
        topic.help = match clause.map(|clause| self.comment(clause.extent)) {
            Some(comment) if !comment.is_empty() => comment,
            _ => leading_comment(&text),
        };
        let is_in_module = self.engine.definitions.is_module(*scope);
        let module = MODULES.iter().find(|module| is_in_module && module.source.contains(&text));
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
        (topic.definition, topic.is_own) = (Some(text), self.own.contains(&statement.extent));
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

    pub(crate) fn of_module(module: &Module) -> Topic {
        let functions = module.functions.iter().map(|function| function.usage);
        let contents: Vec<&str> = module.statements().map(|one| one.heading).chain(functions).collect();
        let help = format!("{}\n{}", module.help, indented(&contents.join("\n")));
        Topic::new(module.name, TopicKind::Module, format!("USE {}", module.name), &help)
    }

    pub(crate) fn of_predefined(function: &Predefined, name: &str) -> Topic {
        let help = match function.example {
            ("", _) => function.help.to_owned(),
            (example, result) => format!("{}\n>>> {example}\n{result}", function.help),
        };
        let words = function.usage.split(' ').map(|word| if word == function.name { name } else { word });
        Topic::new(name, TopicKind::Function, words.collect::<Vec<_>>().join(" "), &help)
    }
}

pub(crate) fn usage(name: &str, operands: &[impl ToString]) -> String {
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
pub(crate) fn leading_comment(definition: &str) -> String {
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
