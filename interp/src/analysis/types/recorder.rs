//! Records a [`Program`] while it is read and checked.

use std::rc::Rc;

use ekz_parser::expression::{Naming, Test};
use ekz_parser::source::{Name, deeper};
use ekz_parser::statement::{BuiltIn, Filling, Statement};
use ekz_stdlib::{StoredKind, Value};
use foldhash::{HashMap, HashSet};

use super::program::{Permanent, Program, Role, Unit, UnitId};
use super::{outside, storings};
use crate::Source;
use crate::definitions::{GlobalId, HowToId, Key, ScopeId};
use crate::engine::{Checker, Effect, Engine, InspectedFile, Observer, Result};
use crate::resolve::Context;
use crate::resolve::tree::{Mention, Mentioned, Parameter, Pattern, Routine, Storing, Variable};
use crate::template::{Capture, CaptureKind, Fragment, Storable, Template};

/// A how-to is resolved again whenever a name that it uses changes its meaning. A program whose resolutions outgrow
/// its text by this factor gets no inference, which would take quadratic time and memory.
const MAX_GROWTH: usize = 8;
const SIZE_ALWAYS_ALLOWED: usize = 200_000;

/// Does all that a [`Checker`] does, and keeps the routines.
#[derive(Default)]
pub struct Recorder {
    checker: Checker,
    program: Program,
    /// The units of the how-tos under the present definitions.
    current: HashMap<HowToId, UnitId>,
    generation: u64,
    /// The how-tos that have a unit under any definitions, by the address of their syntax and their name.
    recorded: HashSet<(*const Statement, Name)>,
    /// The place of a variable that has no value may go to another name.
    permanents: HashMap<(GlobalId, Name), usize>,
    /// What the file shares, if it is a library.
    exported: HashSet<Name>,
    size: usize,
    size_of_text: usize,
    has_given_up: bool,
    is_finished: bool,
}

impl Observer for Recorder {
    fn begin_file(&mut self, engine: &mut Engine, file: &mut InspectedFile, source: &Source) {
        self.checker.begin_file(engine, file, source);
        if file.depth == 0 {
            self.program.file = file.number;
        }
    }

    fn before_statement(&mut self, engine: &mut Engine, file: &mut InspectedFile, statement: &Rc<Statement>) {
        self.checker.before_statement(engine, file, statement);
        if engine.definitions.exposure.has_stored_code() && !self.program.statements.is_empty() {
            self.program.has_unsteady_stored_code |= may_redefine(engine, statement);
        }
    }

    fn after_statement(
        &mut self,
        engine: &mut Engine,
        file: &mut InspectedFile,
        statement: &Rc<Statement>,
        effect: Effect,
    ) {
        self.checker.after_statement(engine, file, statement, effect);
        self.program.is_incomplete |= effect == Effect::Refused;
        if file.depth == 0 && statement.form.built_in() == Some(BuiltIn::Share) {
            self.exported.extend(statement.listed().into_iter().flatten().map(|it| it.name.text.clone()));
        }
        self.record_statement(engine);
    }

    fn bare_test(&mut self, engine: &mut Engine, file: &mut InspectedFile, test: &Test) {
        self.checker.bare_test(engine, file, test);
        self.record_statement(engine);
    }

    fn end_file(&mut self, engine: &mut Engine, file: &mut InspectedFile) -> Result<()> {
        self.checker.end_file(engine, file)?;
        self.program.is_incomplete |= file.parser.has_failed();
        if file.depth == 0 {
            self.record(engine, Recorder::add_uncalled);
            self.finish(engine);
        }
        Ok(())
    }
}

impl Recorder {
    /// It has no units if the reading has not come to its end.
    pub fn into_program(self) -> Program {
        if self.is_finished { self.program } else { Program::default() }
    }

    fn record_statement(&mut self, engine: &mut Engine) {
        let Some(routine) = self.checker.take_resolved() else { return };
        self.size_of_text += routine.size();
        self.record(engine, |this, context| {
            let id = this.add(context, routine, Role::Statement, false);
            this.program.statements.push(id);
        });
    }

    /// Adds some units, and then all that they need.
    fn record(&mut self, engine: &mut Engine, add: impl FnOnce(&mut Recorder, &mut Context)) {
        if self.gives_up() {
            return;
        }
        engine.drop_outdated_code();
        if std::mem::replace(&mut self.generation, engine.generation) != engine.generation {
            self.current.clear();
        }
        let context = &mut engine.context();
        let mut next = self.program.units.len();
        add(self, context);
        while next < self.program.units.len() && !self.gives_up() {
            self.link(context, UnitId(next));
            next += 1;
        }
    }

    fn gives_up(&mut self) -> bool {
        self.has_given_up |= self.size > SIZE_ALWAYS_ALLOWED + MAX_GROWTH * self.size_of_text;
        self.has_given_up
    }

    fn add_uncalled(&mut self, context: &mut Context) {
        for id in context.definitions.all_how_tos().collect::<Vec<_>>() {
            let how_to = context.definitions.how_to(id);
            let key = (Rc::as_ptr(&how_to.statement), Key::of(&how_to.heading).name().clone());
            if !context.definitions.is_module(how_to.scope) && !self.recorded.contains(&key) {
                self.how_to(context, id);
            }
        }
    }

    fn how_to(&mut self, context: &mut Context, id: HowToId) -> UnitId {
        if let Some(&known) = self.current.get(&id) {
            return known;
        }
        let routine = context.routine(id);
        let how_to = context.definitions.how_to(id);
        let statement = how_to.statement.clone();
        if self.recorded.insert((Rc::as_ptr(&statement), routine.name.clone())) {
            self.size_of_text += routine.size();
        }
        let is_in_module = context.definitions.is_module(how_to.scope);
        let role = match statement.form.built_in() {
            Some(BuiltIn::Grammar) => Role::Grammar(statement),
            _ => Role::HowTo(statement),
        };
        let unit = self.add(context, routine, role, is_in_module);
        self.current.insert(id, unit);
        unit
    }

    fn add(&mut self, context: &mut Context, routine: Rc<Routine>, role: Role, is_in_module: bool) -> UnitId {
        self.size += routine.size() + 1;
        let written = context.written(&routine);
        let mut permanents = HashMap::default();
        for &global in &routine.globals {
            let position = self.permanent(context, global);
            let permanent = &mut self.program.permanents[position];
            let is_written = written.contains(&Variable::Global(global));
            permanent.is_written |= is_written;
            if !matches!(role, Role::Statement) {
                permanent.is_shared = true;
                permanent.is_volatile |= is_written;
            }
            permanents.insert(global, position);
        }
        let inputs = routine.main.parameters.iter().flat_map(Parameter::locals).collect();
        let (callees, functions) = Default::default();
        let unit = Unit { routine, role, is_in_module, callees, permanents, functions, written, inputs };
        self.program.units.push(unit);
        UnitId(self.program.units.len() - 1)
    }

    fn permanent(&mut self, context: &Context, global: GlobalId) -> usize {
        let name = context.definitions.name_of(global);
        *self.permanents.entry((global, name.clone())).or_insert_with(|| {
            self.program.permanents.push(Permanent { name: name.clone(), ..Permanent::default() });
            self.program.permanents.len() - 1
        })
    }

    fn link(&mut self, context: &mut Context, id: UnitId) {
        let routine = self.program[id].routine.clone();
        let callees = routine.callees.iter().map(|&callee| (callee, self.how_to(context, callee))).collect();
        self.program.units[id.0].callees = callees;
        if context.definitions.exposure.has_stored_code() {
            for storing in storings::functions_in(&routine) {
                if let Some(function) = self.stored_function(context, storing, self.program[id].is_in_module)
                {
                    self.program.units[id.0].functions.insert(storing.origin.span, function);
                }
            }
        }
    }

    /// Resolves a stored function as a run would. None if it names a hole, whose code is somebody else's.
    fn stored_function(
        &mut self,
        context: &mut Context,
        storing: &Storing,
        is_in_module: bool,
    ) -> Option<UnitId> {
        let Fragment::Function { syntax } = &storing.origin.fragment else { return None };
        let captures: Vec<Capture> = storing.mentions.iter().map(capture).collect::<Option<_>>()?;
        if storing.origin.runs_as == StoredKind::Body {
            return None;
        }
        let storable = Rc::new(Storable { origin: storing.origin.clone(), captures });
        let routine = Rc::new(context.stored(&Template { storable, bound: 0 }));
        let entry = routine.stored.as_ref()?;
        let mut inputs = Vec::new();
        let mut named = HashMap::default();
        for (mention, &local) in storing.mentions.iter().zip(&entry.captures) {
            match mention.what {
                Mentioned::Variable(Variable::Local(_)) => inputs.push(local?),
                Mentioned::Parameter(_) => drop(named.insert(&mention.name, local)),
                _ => {}
            }
        }
        let names = entry.argument.clone().or_else(|| pattern(&syntax.names, &named))?;
        inputs.extend(names.locals());
        let id = self.add(context, routine, Role::StoredFunction { names }, is_in_module);
        self.program.units[id.0].inputs = inputs;
        Some(id)
    }

    fn finish(&mut self, engine: &mut Engine) {
        if self.has_given_up {
            return;
        }
        self.is_finished = true;
        self.program.offers = engine.definitions.offers.clone();
        let definitions = &engine.definitions;
        for (&(global, ref name), &position) in &self.permanents {
            let permanent = &mut self.program.permanents[position];
            let is_programs = definitions.find_global(name, ScopeId::PROGRAM) == Some(global);
            permanent.is_declared = is_programs && definitions.offers.variables.contains_key(name);
            let has_value = !matches!(engine.state.globals.get(global), Value::Unset);
            permanent.is_open = has_value && !permanent.is_declared;
            if definitions.is_prefix_function(name, definitions.scope_of(global)) {
                self.program.ambiguous_names.insert(name.clone());
                permanent.is_ambiguous = true;
            }
        }
        for name in &self.exported {
            let global = definitions.find_global(name, ScopeId::PROGRAM);
            let key = global.map(|global| (global, definitions.name_of(global).clone()));
            if let Some(&position) = key.and_then(|key| self.permanents.get(&key)) {
                self.program.permanents[position].is_open = true;
            }
        }
        outside::open_permanents(&mut self.program, engine);
    }
}

/// Whether a statement may give a new meaning to what has one.
fn may_redefine(engine: &Engine, statement: &Statement) -> bool {
    let scope = engine.definitions.current;
    let name = match (statement.heading(), statement.fillings.first()) {
        (Some(heading), _) => Key::of(heading).name().clone(),
        (_, Some(Filling::Naming(Naming::Name(name))))
            if statement.form.built_in() == Some(BuiltIn::Grammar) =>
        {
            name.text.clone()
        }
        _ => return false,
    };
    Key::all(&name).any(|key| engine.definitions.visible(&key, scope).is_some())
}

fn capture(mention: &Mention) -> Option<Capture> {
    let kind = match mention.what {
        Mentioned::Variable(Variable::Local(_)) => CaptureKind::Variable,
        Mentioned::Variable(Variable::Global(_)) => CaptureKind::Permanent,
        Mentioned::Parameter(_) => CaptureKind::Parameter,
        Mentioned::Unnamed(_) | Mentioned::Part(_) | Mentioned::Hole { .. } => return None,
    };
    let Mention { ref name, is_inner, is_bound_inside, .. } = *mention;
    Some(Capture { name: name.clone(), is_inner, kind, given_for: 0, own_bit: 0, is_bound_inside })
}

fn pattern(naming: &Naming, locals: &HashMap<&Name, Option<usize>>) -> Option<Pattern> {
    match naming {
        Naming::Name(name) => Some(Pattern::Variable(Variable::Local((*locals.get(&name.text)?)?))),
        Naming::Compound(fields, _) => deeper(|| {
            fields.iter().map(|field| pattern(field, locals)).collect::<Option<_>>().map(Pattern::Compound)
        }),
    }
}
