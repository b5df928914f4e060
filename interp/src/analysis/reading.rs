//! Makes an analysis, as an observer of the engine's reading.

use std::cell::{LazyCell, OnceCell, RefCell};
use std::rc::Rc;

use ekz_parser::expression::Test;
use ekz_parser::statement::Statement;
use foldhash::HashMap;

use super::files::File;
use super::index::Indexer;
use super::{Analysis, types};
use crate::Source;
use crate::definitions::ScopeId;
use crate::engine::{self, Effect, Engine, InspectedFile, Observer};

#[derive(Default)]
struct Reading {
    /// Outermost first.
    open: Vec<OpenFile>,
    done: Vec<File>,
    indexer: Indexer,
    /// The engine at the end of the source. Afterwards it forgets which variables exist and what libraries share.
    last: Option<Engine>,
}

struct OpenFile {
    number: u32,
    source: Rc<Source>,
    scope: ScopeId,
    statements: Vec<Rc<Statement>>,
}

pub fn read(mut base: Engine, source: &Source) -> Analysis {
    remember_files(&mut base);
    let mut engine = base.fork();
    let (reading, failures, recording) =
        under_limits(&mut engine, |engine| types::inspect(engine, source, Reading::default()));
    let mut spare = base.fork();
    let infer: Box<dyn FnOnce() -> _> = Box::new(move || under_limits(&mut spare, |_| recording.infer()));
    let types = LazyCell::new(infer);
    let Reading { open, done: mut files, indexer, last } = reading;
    files.extend(
        open.into_iter().map(|file| File::new(file.number, file.source, file.scope, None, file.statements)),
    );
    if files.is_empty() {
        files.push(File::new(
            engine.sources.last_file(),
            Rc::new(source.clone()),
            ScopeId::PROGRAM,
            None,
            Vec::new(),
        ));
    }
    files.sort_by_key(|file| file.number);
    let engine = last.unwrap_or(engine);
    Analysis { base, engine, files, index: indexer.finish(), failures, types, diagnostics: OnceCell::new() }
}

/// Does a job that deals with a limit by itself. It writes nothing, so an output that fails is no concern of its.
pub fn under_limits<T>(engine: &mut Engine, job: impl FnOnce(&mut Engine) -> T) -> T {
    let mut outcome = None;
    _ = engine.enter(|engine| {
        outcome = Some(job(engine));
        Ok(())
    });
    outcome.expect("a job is always begun")
}

/// Some questions read the files again, and must get the same texts.
fn remember_files(engine: &mut Engine) {
    let Some(resolver) = engine.uses.resolver.take() else { return };
    let known = RefCell::new(HashMap::<(String, String), Source>::default());
    engine.uses.resolver = Some(Rc::new(move |path, using| {
        let key = (path.to_owned(), using.to_owned());
        if let Some(source) = known.borrow().get(&key) {
            return Ok(source.clone());
        }
        resolver(path, using).inspect(|source| drop(known.borrow_mut().insert(key, source.clone())))
    }));
}

impl Observer for Reading {
    fn begin_file(&mut self, engine: &mut Engine, file: &mut InspectedFile, source: &Source) {
        file.keep_tree();
        let scope = engine.definitions.current;
        self.indexer.begin_file(file.number, source, scope);
        self.open.push(OpenFile {
            number: file.number,
            source: Rc::new(source.clone()),
            scope,
            statements: Vec::new(),
        });
    }

    fn before_statement(&mut self, engine: &mut Engine, file: &mut InspectedFile, statement: &Rc<Statement>) {
        self.open[file.depth].statements.push(statement.clone());
        self.indexer.top_level(engine, statement);
    }

    fn after_statement(
        &mut self,
        engine: &mut Engine,
        _: &mut InspectedFile,
        statement: &Rc<Statement>,
        _: Effect,
    ) {
        self.indexer.use_statement(engine, statement);
    }

    fn bare_test(&mut self, engine: &mut Engine, _: &mut InspectedFile, test: &Test) {
        self.indexer.bare_test(engine, test);
    }

    fn lost_statement(&mut self, engine: &mut Engine, file: &mut InspectedFile, statement: &Rc<Statement>) {
        self.before_statement(engine, file, statement);
    }

    fn end_file(&mut self, engine: &mut Engine, file: &mut InspectedFile) -> engine::Result<()> {
        let Some(OpenFile { number, source, scope, statements }) = self.open.pop() else { return Ok(()) };
        let done = File::new(number, source, scope, file.tree(), statements);
        self.indexer.end_file(engine, &done);
        self.done.push(done);
        if file.depth == 0 {
            self.last = Some(engine.fork());
        }
        Ok(())
    }
}
