//! Reads a library in a scope of its own, once, and works out what it shares.

use std::cell::OnceCell;
use std::rc::Rc;

use ekz_parser::source::{Help, Name, Problem, Remedy, Span, Word};
use ekz_parser::statement::{BuiltIn, Filling, Forms, Listed, keyword_run};
use ekz_stdlib::Value;
use foldhash::fast::RandomState;
use foldhash::{HashMap, HashSet};
use indexmap::IndexMap;

use super::library_state::Baselines;
use super::reader::program_lines;
use super::uses::{Role, Used, Uses};
use super::{Engine, Result};
use crate::Source;
use crate::definitions::{Callee, GlobalId, Key, Link, ScopeId};
use crate::sources::Hold;

/// A library or a built-in module. It keeps its scope if it must be read again.
#[derive(Clone)]
pub(super) struct Library {
    pub scope: ScopeId,
    /// What messages call it.
    pub name: String,
    /// None unless it has been read to its end.
    pub exports: Option<Rc<Exports>>,
    pub baselines: Baselines,
}

/// A library's file that has just run.
pub struct Started {
    pub identity: String,
    pub scope: ScopeId,
    /// The values that this run has given its variables.
    pub values: HashMap<Name, Value>,
}

/// What a library shares, by the names and first keywords in its list.
pub(super) type Exports = IndexMap<Name, Export, RandomState>;

/// All that a library means by one name: a function may have one operand or two, and be a variable as well.
#[derive(Default)]
pub(super) struct Export {
    /// Where the library lists it; nowhere for a module.
    pub at: Span,
    pub definitions: Vec<Link>,
    pub variable: Option<GlobalId>,
    /// For a grammar, its predicate `name.accepts`.
    pub accepts: Option<Link>,
    pub _hold: Option<Hold>,
}

impl Engine {
    pub(super) fn is_loaded(&self, used: &Used) -> bool {
        self.uses.libraries.get(used).is_some_and(|library| library.exports.is_some())
    }

    /// Runs a library's file, unless that has been done.
    pub(super) fn load_library(&mut self, used: &Used, source: &Source) -> Result<()> {
        self.load(used, &source.name, |engine| {
            engine.with_file(source, Role::Library, |engine| {
                engine.read_used(source)?;
                let (exports, missing) = engine.exports();
                // A check has reported these, and goes on with the rest.
                match missing.into_iter().next().filter(|_| !engine.is_checking) {
                    Some(problem) => Err(problem.into()),
                    None => {
                        engine.log_start(source);
                        Ok(exports)
                    }
                }
            })
        })
    }

    fn log_start(&mut self, source: &Source) {
        if self.uses.log.is_some() && !self.is_checking {
            let scope = self.definitions.current;
            let value = |(global, name): (_, &Name)| (name.clone(), self.state.globals.get(global).clone());
            let values = self.definitions.globals(scope).map(value).collect();
            self.uses.started.push(Started { identity: source.identity.clone(), scope, values });
        }
    }

    /// Does a job in the scope of the library that `path` means at `at`, which is run first if it has not been.
    pub fn within_library<T>(
        &mut self,
        path: &str,
        at: Span,
        job: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let source = self.find_file(path, at)?;
        let used = Used::File(source.identity.clone());
        self.load_library(&used, &source)?;
        self.within(self.uses.libraries[&used].scope, job)
    }

    /// Calls `read` in an empty scope, unless `used` is loaded.
    pub(super) fn load(
        &mut self,
        used: &Used,
        name: &str,
        read: impl FnOnce(&mut Self) -> Result<Exports>,
    ) -> Result<()> {
        let is_module = matches!(used, Used::Module(_));
        let library = self.uses.libraries.entry(used.clone()).or_insert_with(|| Library {
            scope: self.definitions.add_scope(is_module),
            name: name.to_owned(),
            exports: None,
            baselines: Baselines::default(),
        });
        let scope = library.scope;
        if library.exports.is_some() {
            return Ok(());
        }
        self.empty_scope(scope);
        let mut forms = self.forms.for_library(scope.0);
        if is_module {
            let hosts = forms.iter().filter(|form| form.built_in().is_none() && !form.is_clause);
            let keywords: Vec<Name> = hosts.map(|form| form.keyword.clone()).collect();
            keywords.iter().rev().for_each(|keyword| drop(forms.remove(keyword)));
        }
        self.definitions.replace_forms(scope, Some(Rc::new(forms)));
        let exports = self.within(scope, read)?;
        if self.is_checking && !is_module {
            self.uses.checked.libraries.push(used.clone());
        }
        let baselines = self.first_baselines(scope);
        self.uses
            .libraries
            .entry(used.clone())
            .and_modify(|library| (library.exports, library.baselines) = (Some(Rc::new(exports)), baselines));
        Ok(())
    }

    /// Gives each library of `others` that is unknown here an empty scope with the number that it has there.
    pub(super) fn reserve_scopes(&mut self, others: &Uses) {
        let is_unknown = |(used, _): &(&Used, _)| !self.uses.libraries.contains_key(*used);
        let mut unknown: Vec<_> = others.libraries.iter().filter(is_unknown).collect();
        unknown.sort_by_key(|(_, library)| library.scope.0);
        for (used, library) in unknown {
            let scope = self.definitions.add_scope(matches!(used, Used::Module(_)));
            self.definitions.replace_forms(scope, Some(Rc::new(self.forms.for_library(scope.0))));
            self.uses.libraries.insert(
                used.clone(),
                Library { exports: None, baselines: Baselines::default(), ..library.clone() },
            );
        }
    }

    /// Takes away what an earlier reading has left.
    fn empty_scope(&mut self, scope: ScopeId) {
        if self.definitions.forms(scope).is_none() {
            return;
        }
        self.uses.whole.retain(|(user, _)| *user != scope);
        for global in self.definitions.clear_scope(scope) {
            *self.state.globals.get_mut(global) = Value::Unset;
        }
    }

    /// Does a job with `scope` as the current one.
    pub(super) fn within<T>(&mut self, scope: ScopeId, job: impl FnOnce(&mut Self) -> T) -> T {
        let user = self.definitions.current;
        self.switch_to(scope);
        let outcome = job(self);
        self.switch_to(user);
        outcome
    }

    /// Puts the current grammar away, and takes up that of `scope`.
    pub(super) fn switch_to(&mut self, scope: ScopeId) {
        let Some(forms) = self.definitions.replace_forms(scope, None) else { return };
        let old = std::mem::replace(&mut self.forms, Rc::unwrap_or_clone(forms));
        self.definitions.replace_forms(self.definitions.current, Some(Rc::new(old)));
        self.definitions.current = scope;
    }

    /// What the file that has just been read shares, and a problem for each name in its list that it lacks.
    pub(super) fn exports(&mut self) -> (Exports, Vec<Problem>) {
        let list =
            self.uses.reading.last_mut().map(|file| std::mem::take(&mut file.shared)).unwrap_or_default();
        // This also brings up to date which variables exist.
        self.drop_outdated_code();
        let named_by_how_tos = OnceCell::new();
        let mut exports = Exports::default();
        let mut missing = Vec::new();
        for listed in &list {
            let export = self.export(listed, &named_by_how_tos);
            if export.definitions.is_empty() && export.variable.is_none() {
                missing.push(self.never_defined(&listed.name, missing.len()));
            } else {
                exports.insert(listed.given_name().text.clone(), export);
            }
        }
        if let Some(file) = self.uses.reading.last_mut() {
            file.shared = list;
        }
        (exports, missing)
    }

    fn export(&mut self, listed: &Listed, named_by_how_tos: &OnceCell<HashSet<Name>>) -> Export {
        let Word { text: name, span } = &listed.name;
        let scope = self.definitions.current;
        // A file that is checked or run by itself shares a scope with the host's definitions.
        let link = |key: &Key| match self.definitions.callee(key, scope)? {
            Callee::Host(_) => None,
            _ => Some(self.definitions.origin(key, scope)?.0),
        };
        let definitions = Key::all(name).filter_map(|key| link(&key)).collect();
        let is_grammar = matches!(
            self.definitions.callee(&Key::function(name, 1, false), scope),
            Some(Callee::HowTo(id)) if self.definitions.how_to(id).grammar.is_some()
        );
        let accepts = link(&Key::accepts(name)).filter(|_| is_grammar);
        let is_variable =
            self.definitions.find_global(name, scope).is_some_and(|it| self.definitions.exists(it))
                || self.definitions.variable_import(name, scope).is_some()
                || named_by_how_tos.get_or_init(|| self.named_by_how_tos()).contains(name);
        let variable = is_variable.then(|| self.definitions.share_variable(name, scope));
        let hold = self.sources.hold(span.file, size_of::<(Export, Link)>());
        Export { at: *span, definitions, variable, accepts, _hold: Some(hold) }
    }

    /// The permanent variables that the current scope's own how-tos name. These may get their first value later.
    fn named_by_how_tos(&self) -> HashSet<Name> {
        let scope = self.definitions.current;
        let own = self.definitions.how_tos(scope).filter(|(_, how_to)| how_to.scope == scope);
        let shares = own.flat_map(|(_, how_to)| {
            how_to.statement.body(1).iter().take_while(|one| one.form.built_in() == Some(BuiltIn::Share))
        });
        let names = shares.flat_map(|share| match share.fillings.first() {
            Some(Filling::Naming(naming)) => naming.names(),
            _ => Vec::new(),
        });
        names.map(|name| name.text.clone()).collect()
    }

    fn never_defined(&self, name: &Word, earlier: usize) -> Problem {
        let Word { text, span } = name;
        let mut problem =
            Problem::refusal(*span, format!("this library shares {text}, but never defines it"));
        problem.unknown = Some(text.clone());
        if let Some(owner) = self.forms.clause(text).and_then(|clause| clause.owner.as_ref()) {
            return problem.help(format!("{text} is a clause, which comes along with {owner}"));
        }
        // Each search reads all names, so a list with very many faults goes without.
        if earlier > 20 {
            return problem;
        }
        let scope = self.definitions.current;
        let variables = self.definitions.globals(scope).map(|(_, name)| &**name);
        let defined = self.definitions.callees(scope).map(|(key, _)| &**key.name());
        let defined: Vec<&str> = defined.chain(variables).collect();
        let is_longer = |other: &&&str| other.strip_prefix(&**text).is_some_and(|rest| rest.starts_with(' '));
        match defined.iter().filter(is_longer).min() {
            Some(keyword) => {
                problem.note("several words in a row are one keyword").help(Help::did_you_mean(text, keyword))
            }
            None => problem.suggest(text, defined),
        }
    }

    /// Why a name that a library has is not known in `scope`, if one has it.
    pub fn library_advice(&self, name: &Name, scope: ScopeId) -> Option<Help> {
        let definitions = &self.definitions;
        let has_it = |scope| {
            Key::all(name).any(|key| definitions.callee(&key, scope).is_some())
                || definitions.find_global(name, scope).is_some_and(|global| definitions.exists(global))
        };
        if has_it(scope) || definitions.variable_import(name, scope).is_some() {
            return None;
        }
        if scope != ScopeId::PROGRAM && has_it(ScopeId::PROGRAM) && self.module_with(name, scope).is_none() {
            return Some(
                format!("a library does not see the {name} of its user: define it here, or USE what has it")
                    .into(),
            );
        }
        let files = self.uses.libraries.iter().filter(|(used, _)| matches!(used, Used::File(_)));
        let advice = files.filter(|(_, library)| library.scope != scope).filter_map(|(_, library)| {
            let file = &library.name;
            let is_shared = library.exports.as_ref()?.contains_key(name);
            let is_own = Key::all(name).any(|key| definitions.own(&key, library.scope).is_some())
                || has_it(library.scope) && definitions.find_global(name, library.scope).is_some();
            let advice = match is_shared {
                true => Help::new(
                    format!(
                        "{file} shares {name}: USE that file here, and list {name} if the USE has a list"
                    ),
                    Remedy::Import { library: library.scope.0, name: name.clone() },
                ),
                false if is_own => Help::new(
                    format!("{name} is private to {file}: add it to the SHARE at the top of that file"),
                    Remedy::Export { library: library.scope.0, name: name.clone() },
                ),
                false => return None,
            };
            Some((!is_shared, library.scope.0, advice))
        });
        advice.min_by_key(|&(is_private, scope, _)| (is_private, scope)).map(|(.., advice)| advice)
    }
}

/// What follows SHARE on each line at the margin above the definitions of a file. If there is one, it is a library.
///
/// This is asked before the file is parsed, since the answer decides in which grammar. In `forms`, that of its user, a
/// statement may begin with the word SHARE.
pub fn opening_shares<'a>(text: &'a str, forms: &Forms) -> impl Iterator<Item = &'a str> {
    let begins_with = |line: &'a str, keyword: &str| {
        let mut words = keyword.split(' ');
        let rest = line.strip_prefix(words.next()?)?;
        let rest = words.try_fold(rest, |rest, word| rest.trim_start().strip_prefix(word))?;
        (!rest.starts_with(|c: char| c.is_uppercase() || c.is_ascii_digit() || ".'\"_".contains(c)))
            .then_some(rest)
    };
    let is_definition =
        move |line| ["HOW TO", "GRAMMAR"].iter().any(|keyword| begins_with(line, keyword).is_some());
    let is_other_statement = |line: &str| {
        let words: Vec<&str> = keyword_run(line).take(32).map(|(word, _)| word).collect();
        (2..=words.len()).any(|count| forms.statement(&words[..count].join(" ")).is_some())
    };
    program_lines(text)
        .take_while(move |line| !is_definition(line))
        .filter_map(move |line| begins_with(line, "SHARE").filter(|_| !is_other_statement(line)))
}
