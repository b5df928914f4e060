//! Reloading: what a file has defined and brought in is withdrawn, and the files that its new version uses are read
//! again. If anything fails, a checkpoint brings the old state back.

use ekz_parser::shared::Shared;
use ekz_parser::source::{Name, Span, Word};
use ekz_parser::statement::{IfDefined, Listed, Use};
use foldhash::{HashMap, HashSet};

use super::checkpoint::Checkpoint;
use super::imports::Request;
use super::library_state::Values;
use super::{Engine, Result, Used};
use crate::Source;
use crate::definitions::{Callee, Key, Link, ScopeId};

/// A file with more users than this counts as used for good, so that their list cannot grow without end.
const MOST_USERS: usize = 64;

/// A reload that is under way.
pub(super) struct Reload {
    before: Checkpoint,
    /// The last source that was added before it.
    last_file: u32,
    /// The libraries, and the files in the program's scope, that are read again at their next USE.
    stale: HashSet<Used>,
    /// The files that only the old version had used.
    dropped: HashSet<Used>,
}

/// Who needs the files that have been read.
#[derive(Clone, Default)]
pub(super) struct Users {
    /// For each file that the program has used, the identities of the files with that USE. `None` is any other text.
    of_file: Shared<HashMap<Used, Vec<Option<Name>>>>,
    /// The files that had been read when the host protected its definitions. They stay as they are.
    protected: Shared<HashSet<Used>>,
}

impl Engine {
    /// Withdraws the earlier version of `source`, which is to be read next. [`end_reload`](Self::end_reload) must follow.
    pub fn begin_reload(&mut self, source: &Source) {
        let before = self.checkpoint();
        let stale = self.files_read().filter(|used| !self.uses.users.protected.contains(used)).collect();
        let last_file = self.sources.last_file();
        self.reload = Some(Box::new(Reload { before, last_file, stale, dropped: HashSet::default() }));
        self.withdraw(&source.identity);
    }

    /// Keeps the new version or brings the old one back, if a reload is under way. Nothing may be running.
    pub fn end_reload(&mut self, is_kept: bool) {
        let Some(reload) = self.reload.take() else { return };
        match is_kept {
            true => drop(reload),
            false => self.roll_back(reload.before),
        }
        self.sources.collect();
        // Both versions had the same tasks, and each has refunded what it has dropped of them.
        self.count_afresh(&[]);
    }

    /// Whether a reload is under way that began after `last_file` was the newest source.
    pub fn has_begun_reload_since(&self, last_file: u32) -> bool {
        self.reload.as_ref().is_some_and(|reload| last_file <= reload.last_file)
    }

    /// The files that only the old version had used. The new one may have used them again.
    pub fn dropped_files(&self) -> HashSet<Used> {
        self.reload.as_ref().map(|reload| reload.dropped.clone()).unwrap_or_default()
    }

    /// What the program has whole and no reload takes away: modules, and files that a text without a name has used.
    pub fn lasting_uses(&self) -> impl Iterator<Item = &Used> {
        let users = &self.uses.users.of_file;
        self.whole_in_program().filter(|used| users.get(*used).is_none_or(|users| users.contains(&None)))
    }

    pub(super) fn protect_files(&mut self) {
        self.uses.users.protected = self.files_read().collect::<HashSet<_>>().into();
    }

    /// Notes that the program uses a file in the source in which `at` lies.
    pub(super) fn note_user(&mut self, used: &Used, at: Span) {
        let known = self.uses.users.of_file.get(used).map_or(&[][..], Vec::as_slice);
        let user = self.sources.identity(at.file).filter(|_| known.len() < MOST_USERS).cloned();
        if self.definitions.current == ScopeId::PROGRAM && !known.contains(&user) {
            self.uses.users.of_file.entry(used.clone()).or_default().push(user);
        }
    }

    /// In a reload, makes a file count as unread at its first USE. For a library, gives its state.
    pub(super) fn outdate_file(&mut self, source: &Source) -> Option<Values> {
        let used = Used::File(source.identity.clone());
        let is_library = self.is_loaded(&used);
        // A library reads the files that it includes into its own scope, which has been emptied.
        let is_concerned = is_library || self.definitions.current == ScopeId::PROGRAM;
        if !is_concerned || !self.reload.as_mut()?.stale.remove(&used) {
            return None;
        }
        let is_in_program = self.uses.whole.remove(&(ScopeId::PROGRAM, used.clone()));
        if !is_library {
            if is_in_program {
                self.withdraw(&source.identity);
            }
            return None;
        }
        self.uses.libraries.get_mut(&used)?.exports = None;
        Some(self.state_of(&used))
    }

    /// Brings what other sources have imported into the program up to date with a library that has been read again.
    pub(super) fn renew_imports(&mut self, used: &Used) -> Result<()> {
        let library = self.uses.libraries[used].clone();
        let (Some(exports), Some(grammar)) =
            (library.exports, self.definitions.forms(library.scope).cloned())
        else {
            return Ok(());
        };
        let mut shared_as = HashMap::<&Link, &Name>::default();
        for (name, export) in exports.iter() {
            shared_as.extend(export.definitions.iter().chain(&export.accepts).map(|link| (link, name)));
        }
        let variables: HashSet<_> = exports.values().filter_map(|export| export.variable).collect();
        self.within(ScopeId::PROGRAM, |engine| {
            engine.definitions.drop_imported_variables(|global, import| {
                import.scope == library.scope && !variables.contains(&global)
            });
            let mut imports = engine.definitions.imports(ScopeId::PROGRAM);
            imports.retain(|(.., import)| import.scope == library.scope);
            // All old headings go first, since a new one may clash with any of them.
            for (key, link, _) in imports.iter().rev() {
                if !shared_as.contains_key(link) {
                    engine.take_away(key);
                } else if let Key::Command(keyword) = key {
                    engine.forms.withdraw(keyword);
                }
            }
            for (key, link, import) in &imports {
                let (Key::Command(keyword), Some(&name)) = (key, shared_as.get(link)) else { continue };
                let word = |text: &Name| Word { text: text.clone(), span: import.at };
                let by = Use { library: &import.library, at: import.at, if_defined: IfDefined::Redefine };
                engine.forms.import(
                    &grammar,
                    by,
                    &[Listed { name: word(name), new_name: Some(word(keyword)) }],
                )?;
            }
            Ok(())
        })
    }

    /// Takes from the program what a file has defined, and all that has come from files which only it has used.
    fn withdraw(&mut self, identity: &str) {
        let files = self.drop_user(identity);
        let scopes: HashSet<ScopeId> =
            files.iter().filter_map(|used| Some(self.uses.libraries.get(used)?.scope)).collect();
        let is_withdrawn = |file: u32| {
            let is_it = |own: &Name| **own == *identity || files.contains(&Used::File(own.to_string()));
            self.sources.identity(file).is_some_and(is_it)
        };
        let has_to_go = |key: &Key, callee| match (self.definitions.origin(key, ScopeId::PROGRAM), callee) {
            _ if self.is_protected(key) => false,
            (Some((_, Some(import))), _) => scopes.contains(&import.scope),
            (_, Callee::HowTo(id)) => is_withdrawn(self.definitions.how_to(id).statement.span.file),
            _ => false,
        };
        let callees = self.definitions.callees(ScopeId::PROGRAM);
        let keys: Vec<Key> =
            callees.filter(|&(key, callee)| has_to_go(key, callee)).map(|(key, _)| key.clone()).collect();
        // The grammar drops its newest statement in constant time.
        keys.iter().rev().for_each(|key| self.take_away(key));
        self.definitions.drop_imported_variables(|_, import| scopes.contains(&import.scope));
        self.uses.whole.retain(|(scope, used)| *scope != ScopeId::PROGRAM || !files.contains(used));
        self.uncover_imports(&keys);
        if let Some(reload) = &mut self.reload {
            reload.dropped.extend(files);
        }
    }

    /// Strikes a file from the lists of users, and gives the files that are then used no longer, even through others.
    fn drop_user(&mut self, identity: &str) -> HashSet<Used> {
        let Users { of_file, protected } = &mut self.uses.users;
        let mut unused = HashSet::default();
        let mut gone: HashSet<String> = [identity.to_owned()].into_iter().collect();
        while !gone.is_empty() {
            let struck = std::mem::take(&mut gone);
            of_file.retain(|used, users| {
                users.retain(|user| user.as_ref().is_none_or(|user| !struck.contains(&**user)));
                let is_needed = !users.is_empty() || protected.contains(used);
                if let (Used::File(identity), false) = (used, is_needed) {
                    gone.insert(identity.clone());
                    unused.insert(used.clone());
                }
                is_needed
            });
        }
        unused
    }

    fn is_protected(&self, key: &Key) -> bool {
        match key {
            Key::Command(keyword) => self.forms.is_protected(keyword),
            Key::Function { name, .. } => self.definitions.offers.protected.contains(name),
        }
    }

    /// Takes a definition from the program. If it has replaced one of the host's, that comes back.
    fn take_away(&mut self, key: &Key) {
        self.definitions.forget(key, ScopeId::PROGRAM);
        if let Key::Command(keyword) = key {
            self.forms.withdraw(keyword);
            if !self.forms.readmit_hosts(keyword) {
                return;
            }
        }
        self.definitions.restore_hosts(key.name());
    }

    /// Brings in the names that these keys have hidden, from the modules and libraries that the program has whole.
    fn uncover_imports(&mut self, keys: &[Key]) {
        let mut libraries: Vec<_> = (self.whole_in_program())
            .filter_map(|used| Some((used.clone(), self.uses.libraries.get(used)?.clone())))
            .collect();
        libraries.sort_by_key(|(_, library)| library.scope.0);
        let log = self.uses.log.take();
        for (used, library) in libraries {
            let Some(exports) = library.exports else { continue };
            let written: Name = match used {
                Used::Module(name) => name.into(),
                Used::File(_) => format!("\"{}\"", library.name).into(),
            };
            for name in keys.iter().map(Key::name).filter(|name| exports.contains_key(*name)) {
                let at = Span::default();
                let list = [Listed { name: Word { text: name.clone(), span: at }, new_name: None }];
                // It stays hidden if another definition is in its way.
                _ = self
                    .import(&used, &Request { library: written.clone(), at, extent: at, list: Some(&list) });
            }
        }
        self.uses.log = log;
    }

    fn files_read(&self) -> impl Iterator<Item = Used> {
        let libraries = self.uses.libraries.keys().filter(|used| self.is_loaded(used));
        libraries.chain(self.whole_in_program()).filter(|used| matches!(used, Used::File(_))).cloned()
    }

    fn whole_in_program(&self) -> impl Iterator<Item = &Used> {
        self.uses.whole.iter().filter(|(scope, _)| *scope == ScopeId::PROGRAM).map(|(_, used)| used)
    }
}
