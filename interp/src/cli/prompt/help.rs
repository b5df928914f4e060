//! What `:help` says.

use anyhow::Result;
use ekz::{Interpreter, Session, Topic, TopicKind};

use super::commands::COMMANDS;
use super::highlight::{self, Kind};
use super::{Prompt, screen, tty};

const INTRODUCTION: &str = "\
Type a statement to run it, or an expression or a test to see its outcome:
   PUT 2**100 IN big            big / 3            big > 10
An empty line closes a block. Tab completes, Up and Ctrl-R recall earlier lines,
and Ctrl-C drops the statement or stops the program.
";

/// What belongs to expressions and tests, and so is in no table of statements or functions.
#[rustfmt::skip]
const OPERATORS: &[(&str, &str, &str)] = &[
    ("AND", "p AND q", "Succeeds if both tests do. The second is tried only if the first succeeds."),
    ("OR", "p OR q", "Succeeds if either test does. The second is tried only if the first fails."),
    ("NOT", "NOT p", "Succeeds if the test fails."),
    ("SOME HAS", "SOME x IN train HAS test", "Succeeds if the test does for an item; x is then the first such."),
    ("EACH HAS", "EACH x IN train HAS test", "Succeeds if the test does for every item; if not, x is the first that fails."),
    ("NO HAS", "NO x IN train HAS test", "Succeeds if the test does for no item; if not, x is the first for which it does."),
    ("+ - * / **", "x + y   x - y   x * y   x / y   x ** y", "Arithmetic, which is exact on exact numbers."),
    ("= <> < <= > >=", "x = y   x <> y   x < y   x <= y   x > y   x >= y", "Compares two values of one type."),
    ("~", "~x", "The approximate number nearest to x."),
    ("*/ /*", "*/x   /*x", "The numerator and the denominator of an exact number."),
    ("#", "#train   x#train", "The number of items, or of those that equal x."),
    ("^ ^^", "s^t   s^^n", "Two texts joined, or a text repeated n times."),
    ("@ |", "s@n   s|n", "A text from its n-th character on, or its first n characters."),
    ("<< >< >>", "x<<n   x><n   x>>n", "x as a text of n characters: at the left, centred or at the right."),
];

/// What the dialect ekz has besides, by the words that ask for it. The overview names each by its first word.
#[rustfmt::skip]
const FEATURES: &[(&str, &str, &str)] = &[
    ("CLAUSES CLAUSE", "HOW TO MENU {items: DISH, ...}*: DO items\nDISH name: WRITE name /",
     "A set names the clauses of a form, which are defined below it. A clause belongs to its form, and may stand at \
      any depth in the hole. If it opens with SHARE, it shares only those variables with its form."),
    ("OPTIONAL PARTS [ ]", "HOW TO LIST items [ORDER BY key!] [DESCENDING]:",
     "A caller may leave out a part in square brackets. Each part gives the definition a test, which succeeds if it \
      was written: IF order.by, IF descending."),
    ("STORED { }", "{names: x}",
     "A stored function, which a selection applies: after PUT {x: 3*x} IN triple, triple[5] is 15.\n\
      A hole for a body or a test that is used as a value is stored too. DO runs a stored body, and a stored test \
      stands as a test.\n\
      Stored code keeps copies of the local variables that it names. It is no key or list entry, and a workspace \
      does not save it."),
    ("LIBRARIES LIBRARY AS", "SHARE BOOK, total\nUSE \"ledger.ekz\": BOOK AS RESERVE, total",
     "A file with a SHARE above its definitions is a library, and its users see only what that lists. USE brings in \
      all of that, or only what follows its colon; AS gives a new name or first keyword."),
];

pub(super) fn overview(prompt: &Prompt) -> String {
    let line = |command: &super::commands::Command| {
        format!("   {:15} {}\n", format!("{} {}", command.name, command.argument), command.help)
    };
    let commands: String = COMMANDS.iter().map(line).collect();
    let modules = names(prompt, TopicKind::Module).join(", ");
    let modules =
        if modules.is_empty() { modules } else { format!("USE brings in a module:\n   {modules}\n") };
    let first_word = |(words, ..): &(&str, &str, &str)| words.split(' ').next().map(str::to_lowercase);
    let features = features(prompt).iter().filter_map(first_word).collect::<Vec<_>>().join(", ");
    let features = if features.is_empty() { features } else { format!(":help also explains {features}.\n") };
    format!("{INTRODUCTION}\n{commands}\n:help functions lists the functions.\n{features}{modules}")
}

/// The dialect abc has no modules, and none of these.
fn features(prompt: &Prompt) -> &'static [(&'static str, &'static str, &'static str)] {
    if names(prompt, TopicKind::Module).is_empty() { &[] } else { FEATURES }
}

pub(super) fn about(prompt: &Prompt, word: &str) -> Result<String> {
    let entry = |usage: &str, help: &str| {
        let help: String = help.lines().flat_map(wrapped).map(|line| format!("   {line}\n")).collect();
        format!("{}\n{help}", prompt.colored(usage))
    };
    let of_topic = |topic: &Topic| match (&*topic.help, &topic.definition) {
        ("", Some(_)) => {
            entry(&topic.usage, &format!("It has no comment; :show {} prints its definition.", topic.name))
        }
        (help, _) => entry(&topic.usage, help),
    };
    let (topics, capitals) = (prompt.session.borrow().topics(), word.to_uppercase());
    let has = |usage: &str| has_keyword(usage, &capitals);
    let command = COMMANDS.iter().filter(|command| command.name == word || command.name[1..] == *word);
    let name = prompt.resolve(word);
    let is_named = |topic: &&Topic| name.as_ref().is_ok_and(|name| topic.name == *name);
    let mut text: String = topics.iter().filter(is_named).map(of_topic).collect();
    if text.is_empty() {
        let others = OPERATORS.iter().chain(features(prompt));
        let asked_for = others.filter(|(words, ..)| words.split(' ').any(|own| own == capitals));
        text.extend(asked_for.map(|(_, usage, help)| entry(usage, help)));
    }
    if text.is_empty() {
        // A keyword that does not begin its statement, such as UNTIL.
        text.extend(
            topics.iter().filter(|topic| topic.kind != TopicKind::Module && has(&topic.usage)).map(of_topic),
        );
    }
    if text.is_empty() {
        text.extend(
            command.map(|command| format!("{} {}\n   {}\n", command.name, command.argument, command.help)),
        );
    }
    let is_explained = !text.is_empty();
    for (module, topic) in in_unused_modules(&topics, word, !is_explained) {
        if !is_explained {
            text += &of_topic(&topic);
        }
        text += &format!("{} is in the module {module}: type USE {module} first.\n", topic.name);
    }
    Ok(match word {
        _ if !text.is_empty() => text,
        "functions" => screen::in_columns(&names(prompt, TopicKind::Function), tty::width()),
        _ => match (name, prompt.session.borrow().module_of(word)) {
            (Ok(name), _) => format!("{name} is a variable; :show {name} prints its value.\n"),
            (_, Some(module)) => format!("{word} is in the module {module}: type USE {module} first.\n"),
            (Err(error), None) => return Err(error),
        },
    })
}

/// What a USE would bring in that is called `word`, or whose keyword begins with that word, and by which module.
/// A later keyword, such as UNTIL, counts too if asked for.
fn in_unused_modules(known: &[Topic], word: &str, with_later_keywords: bool) -> Vec<(String, Topic)> {
    let capitals = word.to_uppercase();
    let start = format!("{capitals} ");
    let is_named = |topic: &Topic| topic.name == word || format!("{} ", topic.name).starts_with(&start);
    let is_it =
        |topic: &Topic| is_named(topic) || with_later_keywords && has_keyword(&topic.usage, &capitals);
    let is_among = |topics: &[Topic], topic: &Topic| topics.iter().any(|other| other.usage == topic.usage);
    // The modules are read in an interpreter of their own, in which nothing else is ever run.
    let mut ekz = Interpreter::new();
    ekz.grant_system_access(Vec::new());
    let mut session = ekz.session("<help>");
    let mut seen = session.topics();
    let mut found = Vec::new();
    for module in known.iter().filter(|topic| topic.kind == TopicKind::Module) {
        _ = session.feed(&module.usage);
        for topic in session.topics().into_iter().filter(is_it) {
            if !is_among(known, &topic) && !is_among(&seen, &topic) {
                seen.push(topic.clone());
                found.push((module.name.clone(), topic));
            }
        }
    }
    if found.iter().any(|(_, topic)| is_named(topic)) {
        found.retain(|(_, topic)| is_named(topic));
    }
    found
}

fn has_keyword(usage: &str, word: &str) -> bool {
    usage.split([' ', '(', ')', '[', ']']).any(|own| own == word)
}

/// Advice on a line that has failed, and that someone who is used to another prompt may well type.
pub(super) fn tip(line: &str, session: &Session) -> Option<String> {
    if matches!(line, "help" | "?" | "exit" | "quit" | "exit()" | "quit()") {
        return Some("Type :help for help; QUIT or Ctrl-D leaves.\n".into());
    }
    let (name, value) = line.split_once('=').map(|(name, value)| (name.trim(), value.trim()))?;
    let is_name =
        name.starts_with(char::is_lowercase) && name.chars().all(|c| c.is_alphanumeric() || "._".contains(c));
    let is_new = || session.is_idle() && session.variables().iter().all(|(known, _)| known != name);
    (is_name && !value.is_empty() && !value.starts_with('=') && is_new())
        .then(|| format!("`=` compares. To give {name} a value: PUT {value} IN {name}\n"))
}

/// Advice on a line that has been accepted, and writes a text with `\n` as it stands.
pub(super) fn tip_on_escape(line: &str) -> Option<&'static str> {
    let pieces = highlight::pieces(line.strip_prefix("WRITE")?);
    let mut texts =
        pieces.take_while(|(kind, _)| *kind != Kind::Word).filter(|(kind, _)| *kind == Kind::Text);
    texts
        .any(|(_, text)| text.contains("\\n"))
        .then_some("In a text, \\n is two characters. A / ends the line: WRITE \"one\" /\n")
}

fn names(prompt: &Prompt, kind: TopicKind) -> Vec<String> {
    let topics = prompt.session.borrow().topics().into_iter().filter(|topic| topic.kind == kind);
    let mut names: Vec<String> = topics.map(|topic| topic.name).collect();
    names.sort();
    names.dedup();
    names
}

/// Breaks a line of help at spaces, to fit the screen.
fn wrapped(line: &str) -> Vec<String> {
    let (width, mut lines) = (tty::width().saturating_sub(4).max(20), vec![String::new()]);
    for word in line.split_inclusive(' ') {
        match lines.last_mut() {
            Some(last)
                if last.is_empty() || last.chars().count() + word.trim_end().chars().count() <= width =>
            {
                last.push_str(word)
            }
            _ => lines.push(word.into()),
        }
    }
    lines.iter().map(|line| line.trim_end().to_owned()).collect()
}
