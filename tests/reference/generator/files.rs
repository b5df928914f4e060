//! Generates the files of a program: its libraries, what each shares and uses, and the statements at the top level.

use super::Generator;
use super::context::{Context, Signature};
use super::names::{CAUGHT, STORES, Type, type_of};
use crate::build::{command, variable};
use crate::features::Feature;
use crate::printer;
use crate::tree::*;

/// What a user must know of a library.
struct Library {
    name: String,
    exports: Vec<Export>,
}

/// A how-to or permanent variable, under the name that some file has for it.
#[derive(Clone)]
struct Export {
    name: Name,
    /// The file that defines it, and its name there.
    origin: (String, Name),
    /// A variable has none.
    signature: Option<Signature>,
}

impl Generator {
    pub(super) fn program(mut self) -> Program {
        let mut files = Vec::new();
        let mut libraries = Vec::new();
        let library_count = if self.has(Feature::Libraries) { self.one_of(&[0, 1, 1, 2, 2, 2]) } else { 0 };
        for number in 1..=library_count {
            self.is_in_library = true;
            let (mut file, visible) = self.file(format!("library{number}.ekz"), &libraries);
            let exports = self.exports(visible);
            file.shared = exports.iter().map(|export| export.name.clone()).collect();
            libraries.push(Library { name: file.name.clone(), exports });
            files.push(without_unused_definitions(file));
        }
        self.is_in_library = false;
        let (main, _) = self.file(MAIN_FILE.to_owned(), &libraries);
        files.push(without_unused_definitions(main));
        Program { files }
    }

    /// A file, and all the how-tos and variables that it could share.
    fn file(&mut self, name: String, libraries: &[Library]) -> (File, Vec<Export>) {
        let mut imported = Vec::new();
        // Without its own USE of the first library, a file gets what the second hands on.
        let skipped = usize::from(libraries.len() > 1 && self.chance(45));
        let uses =
            libraries[skipped..].iter().filter_map(|library| self.use_of(library, &mut imported)).collect();
        self.callable = imported.iter().filter_map(|export| export.signature.clone()).collect();
        let imported_variables: Vec<Name> = imported
            .iter()
            .filter(|export| export.signature.is_none())
            .map(|export| export.name.clone())
            .collect();
        let mut own_variables = self.variable_names(3, 4);
        if self.has(Feature::Stored) {
            own_variables.extend(STORES.map(Name::from));
        }
        own_variables.retain(|name| !imported_variables.contains(name));
        self.permanent = [imported_variables, own_variables.clone()].concat();

        let mut definitions = Vec::new();
        if self.has(Feature::Stored) {
            self.loop_form_name = self.how_to_name("LOOP");
            definitions.push(self.loop_form());
        }
        if let Some(hider) = self.hiding_definition() {
            imported.retain(|export| export.name != hider.heading.name);
            definitions.push(hider);
        }
        let count = if self.is_in_library || !imported.is_empty() {
            self.rng.u32(2..=3)
        } else {
            self.rng.u32(2..=4)
        };
        definitions.extend((0..count).map(|_| self.how_to()));
        if self.chance(25) {
            // A how-to with plain holes only may be defined below those that use it.
            // Until then, a keyword of its that could end a repeated hole around the use is taken to do so.
            let headings = self.callable.iter().flat_map(|it| it.clauses.iter().chain([&it.heading]));
            let closers: Vec<_> = (headings.flat_map(|heading| heading.parts.windows(2)))
                .filter(|pair| matches!(pair[0].hole, Hole::Body { is_repeated: true, .. }))
                .map(|pair| pair[1].keyword)
                .collect();
            definitions.sort_by_key(|how_to| {
                how_to.heading.has_plain_holes_only()
                    && how_to.heading.parts.iter().all(|part| !closers.contains(&part.keyword))
            });
        }
        let reset = self.reset_command();
        let statements = self.top_level(&own_variables, &reset);
        definitions.push(reset);

        let signatures = self.callable.iter().map(|it| (it.heading.name.clone(), Some(it.clone())));
        let mut visible = imported;
        for (own, signature) in own_variables.into_iter().map(|variable| (variable, None)).chain(signatures) {
            if visible.iter().all(|export| export.name != own) {
                visible.push(Export { name: own.clone(), origin: (name.clone(), own), signature });
            }
        }
        let uses_tasks = self.has(Feature::Tasks);
        (File { name, shared: Vec::new(), uses_tasks, uses, definitions, statements }, visible)
    }

    /// Most how-tos and some variables. The last how-to is always among them.
    fn exports(&mut self, mut visible: Vec<Export>) -> Vec<Export> {
        let last = visible.pop();
        visible.retain(|export| self.chance(if export.signature.is_some() { 60 } else { 25 }));
        visible.into_iter().chain(last).collect()
    }

    /// A USE that adds to `imported`. It leaves out what is there already, and renames what would clash.
    fn use_of(&mut self, library: &Library, imported: &mut Vec<Export>) -> Option<Use> {
        let file = library.name.clone();
        let clashes = |export: &Export, imported: &[Export]| imported.iter().any(|it| it.name == export.name);
        let is_there =
            |export: &Export, imported: &[Export]| imported.iter().any(|it| it.origin == export.origin);
        if self.chance(60)
            && !library.exports.iter().any(|it| clashes(it, imported) || is_there(it, imported))
        {
            imported.extend(library.exports.iter().cloned());
            return Some(Use { file, only: None });
        }
        let mut only = Vec::new();
        for export in &library.exports {
            if is_there(export, imported) || self.chance(15) {
                continue;
            }
            // The first letter stays, since it tells the type.
            let stem = if export.name.starts_with(char::is_uppercase) {
                "OTHER"
            } else {
                &format!("{}.other", &export.name[..1])
            };
            let new_name = (clashes(export, imported) || self.chance(30)).then(|| self.fresh(stem));
            let import = Import { name: export.name.clone(), new_name };
            let mut export = Export { name: import.local_name().clone(), ..export.clone() };
            if let Some(signature) = &mut export.signature {
                signature.heading.name = export.name.clone();
            }
            imported.push(export);
            only.push(import);
        }
        (!only.is_empty()).then_some(Use { file, only: Some(only) })
    }

    /// Sometimes a new definition of a function or predicate that a library has brought.
    fn hiding_definition(&mut self) -> Option<HowTo> {
        let index = self.callable.iter().position(|signature| signature.kind != Kind::Command)?;
        self.chance(60).then(|| {
            let hidden = self.callable.remove(index);
            self.how_to_with(hidden, false)
        })
    }

    /// A command that gives each permanent variable a value.
    fn reset_command(&mut self) -> HowTo {
        let shared = self.permanent.clone();
        let heading = Heading { name: self.how_to_name("RESET"), parts: Vec::new() };
        HowTo { shared: shared.clone(), ..command(heading, self.initialisation(&shared)) }
    }

    fn top_level(&mut self, own_variables: &[Name], reset: &HowTo) -> Block {
        let context = Context::top_level(&self.permanent);
        let reset = Statement::Command(Call { name: reset.heading.name.clone(), arguments: Vec::new() });
        // A library defines its variables by a PUT of its own, and a user starts from what its libraries have left.
        let is_alone = !self.is_in_library && own_variables.len() == self.permanent.len();
        let mut statements = if is_alone { vec![reset.clone()] } else { self.initialisation(own_variables) };
        for _ in 0..if self.is_in_library { self.rng.u32(0..=1) } else { self.rng.u32(2..=3) } {
            statements.extend(self.top_level_step(&context, &reset));
        }
        statements
    }

    /// Some statements, usually under a CATCH. Then all variables are printed, or reset if one has no value.
    fn top_level_step(&mut self, context: &Context, reset: &Statement) -> Block {
        let mut step = if self.sometimes(Feature::Tasks, 65) {
            self.tasks_and_rounds(context)
        } else {
            self.command(context).unwrap_or_default()
        };
        if step.is_empty() || self.chance(40) {
            step.extend(self.statement(context));
        }
        if self.is_in_library || self.chance(90) {
            step = vec![self.catching(step, Vec::new())];
        }
        if self.has(Feature::Stored) && self.chance(70) {
            let runs = [Type::Jobs, Type::Handlers, Type::Rules].map(|table| self.running(table, context));
            step.push(self.catching(runs.into_iter().flatten().flatten().collect(), Vec::new()));
        }
        let printable = self.permanent.iter().filter(|name| type_of(name).is_printable());
        let state = Statement::Write(printable.map(|name| variable(name)).collect());
        step.push(Statement::Catch { body: vec![state], name: CAUGHT.into(), handler: vec![reset.clone()] });
        step
    }
}

/// Reading takes most of the time of a run, so how-tos that nothing else mentions are left out.
fn without_unused_definitions(mut file: File) -> File {
    for index in (0..file.definitions.len()).rev() {
        let how_to = file.definitions.remove(index);
        if printer::mentions(&file, &how_to.heading.name) {
            file.definitions.insert(index, how_to);
        }
    }
    file
}
