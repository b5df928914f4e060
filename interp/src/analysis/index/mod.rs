//! What each written name and keyword stands for.
//!
//! It follows the rules of `resolve/`, but on the syntax tree: resolution drops a statement that is wrong and folds
//! constants, and an editor needs every word.

mod globals;
mod keywords;
mod names;
mod scopes;
mod unread;

use ekz_parser::expression::Test;
use ekz_parser::source::{Name, Span};
use ekz_parser::statement::{BuiltIn, Statement};
use foldhash::HashMap;
use foldhash::fast::RandomState;
use indexmap::IndexSet;

use self::names::Walker;
use self::unread::Unread;
use super::Kind;
use super::files::File;
use crate::Source;
use crate::definitions::ScopeId;
use crate::engine::Engine;

/// Something that can be named. All that must be renamed together is one entity.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Entity {
    /// It can be named within `owner`.
    Local {
        owner: Span,
        name: Name,
    },
    /// All that a scope means by a name or first keyword, as a SHARE lists it: each definition, and the variable.
    Global {
        scope: ScopeId,
        name: Name,
    },
    /// What follows AS in a USE.
    Alias {
        scope: ScopeId,
        name: Name,
    },
    /// A statement or function of the language's, a module's or the host's.
    Given(Name),
    Clause {
        of: Id,
        keyword: Name,
    },
    /// By its place among the later keywords of a statement or clause.
    Later {
        of: Id,
        place: usize,
        keyword: Name,
    },
    Module(Name),
    /// By its number.
    File(u32),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Id(u32);

#[derive(Clone, Copy)]
pub struct Occurrence {
    pub span: Span,
    pub entity: Id,
    pub kind: Kind,
    pub role: Role,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// For a variable, the first place that gives it a value.
    Definition,
    Change,
    /// A variable that is given to a command, which may change it.
    Argument,
    /// A function with so many operands.
    Call(u8),
    /// The name `order.by` for the keyword of `[ORDER BY x]`.
    Test,
    Use,
}

#[derive(Default)]
pub struct Index {
    entities: IndexSet<Entity, RandomState>,
    /// In the order of their places. One place has several if it is read in several ways, as a borrowed clause is.
    pub occurrences: Vec<Occurrence>,
    /// What each alias stands for.
    targets: HashMap<Id, Id>,
    /// The scope of the library or module that a USE names at this place.
    pub libraries: HashMap<Span, ScopeId>,
    /// The keywords in wrong lines of which nothing is known.
    pub unread_keywords: Vec<Span>,
}

#[derive(Default)]
pub struct Indexer {
    index: Index,
    /// The number and scope of each file, by its identity.
    files: HashMap<String, (u32, ScopeId)>,
    /// What the first keyword at each place of the open files stands for, until the tree tells where the keywords end.
    heads: HashMap<(u32, u32), (Id, Kind)>,
}

impl Indexer {
    pub fn begin_file(&mut self, number: u32, source: &Source, scope: ScopeId) {
        self.files.insert(source.identity.clone(), (number, scope));
    }

    /// A statement that would run at once means what its names mean before it.
    pub fn top_level(&mut self, engine: &Engine, statement: &Statement) {
        if !is_definition(statement) {
            Walker::new(self, engine, None).top_level(statement);
        }
    }

    /// The last line of a script that gives its host a result.
    pub fn bare_test(&mut self, engine: &Engine, test: &Test) {
        Walker::new(self, engine, None).test(test);
    }

    /// A how-to means what its names mean when it is called, which is taken to be at the end of its file.
    pub fn end_file(&mut self, engine: &Engine, file: &File) {
        let mut unread = Unread::new(file);
        for unit in &file.units {
            let outside = unread.names_before(unit.lines.start, &self.index);
            Walker::new(self, engine, None).guess(&outside);
            let statement = &unit.statement;
            let owner = file.span(unit.lines.start, unit.lines.end);
            let mut walker = Walker::new(self, engine, unit.is(BuiltIn::HowTo).then_some(owner));
            match statement.form.built_in() {
                Some(BuiltIn::HowTo) => walker.how_to(statement, owner),
                Some(BuiltIn::Grammar) => walker.grammar(statement, owner),
                Some(BuiltIn::Share) => walker.shared(statement),
                _ => {}
            }
            let inside = unread.names_before(unit.lines.end, &walker.indexer.index);
            walker.guess(&inside);
        }
        let rest = unread.names_before(u32::MAX, &self.index);
        Walker::new(self, engine, None).guess(&rest);
        self.keywords(&engine.definitions, file);
    }

    pub fn finish(self) -> Index {
        let mut index = self.index;
        let mut is_defined = vec![false; index.entities.len()];
        for role in [Role::Definition, Role::Change, Role::Argument] {
            for occurrence in index.occurrences.iter_mut().filter(|occurrence| occurrence.role == role) {
                if !std::mem::replace(&mut is_defined[occurrence.entity.0 as usize], true) {
                    occurrence.role = Role::Definition;
                }
            }
        }
        index.occurrences.sort_by_key(|occurrence| (occurrence.span.file, occurrence.span.start));
        index
    }

    fn id(&mut self, entity: Entity) -> Id {
        Id(self.index.entities.insert_full(entity).0 as u32)
    }

    /// What stands in a made-up line is left out.
    fn add(&mut self, span: Span, entity: Id, kind: Kind, role: Role) {
        if span.file != Span::default().file {
            self.index.occurrences.push(Occurrence { span, entity, kind, role });
        }
    }
}

impl Index {
    pub fn entity(&self, id: Id) -> &Entity {
        &self.entities[id.0 as usize]
    }

    pub fn find(&self, entity: &Entity) -> Option<Id> {
        self.entities.get_index_of(entity).map(|index| Id(index as u32))
    }

    /// What an entity is behind all its aliases.
    pub fn original(&self, id: Id) -> Id {
        self.targets.get(&id).copied().unwrap_or(id)
    }

    /// The aliases of an original.
    pub fn aliases(&self, original: Id) -> impl Iterator<Item = Id> {
        self.targets.iter().filter(move |(_, target)| **target == original).map(|(alias, _)| *alias)
    }

    pub fn of(&self, entity: Id) -> impl Iterator<Item = &Occurrence> {
        self.occurrences.iter().filter(move |occurrence| occurrence.entity == entity)
    }

    /// Those that start within a span.
    pub fn within(&self, span: Span) -> &[Occurrence] {
        let index = |offset| {
            self.occurrences.partition_point(|one| (one.span.file, one.span.start) < (span.file, offset))
        };
        &self.occurrences[index(span.start)..index(span.end.max(span.start))]
    }

    /// The occurrence that a cursor is in, or just after.
    pub fn at(&self, file: u32, offset: u32) -> Option<&Occurrence> {
        let last = self.within(Span { file, start: 0, end: offset.saturating_add(1) }).last()?;
        self.within(last.span).first().filter(|first| offset <= first.span.end)
    }
}

impl Entity {
    /// How it is written; none for a file.
    pub fn name(&self) -> Option<&Name> {
        match self {
            Entity::Local { name, .. } | Entity::Global { name, .. } | Entity::Alias { name, .. } => {
                Some(name)
            }
            Entity::Given(name) | Entity::Module(name) => Some(name),
            Entity::Clause { keyword, .. } | Entity::Later { keyword, .. } => Some(keyword),
            Entity::File(_) => None,
        }
    }
}

fn is_definition(statement: &Statement) -> bool {
    matches!(
        statement.form.built_in(),
        Some(BuiltIn::HowTo | BuiltIn::Grammar | BuiltIn::Use | BuiltIn::Share)
    )
}
