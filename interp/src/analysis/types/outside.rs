//! Decides which permanent variables may get values from outside the program.

use ekz_parser::source::{Help, Name, Remedy, nearest};
use ekz_parser::statement::Dialect;
use foldhash::HashMap;

use super::program::{Program, Role};
use crate::definitions::ScopeId;
use crate::engine::Engine;
use crate::resolve::tree::Variable;

/// A program with more variables that it never sets is taken to get them all from a host.
const MOST_SLIPS: usize = 20;

/// A variable that the program never sets is a slip if we can tell what was meant, and otherwise a sign of a host.
/// A host may set any variable. In ABC, which had no hosts, it is always a slip.
pub fn open_permanents(program: &mut Program, engine: &Engine) {
    open_those_of_uncalled_how_tos(program);
    let is_unset = |at: &usize| {
        let it = &program.permanents[*at];
        !(it.is_written || it.is_open || it.is_declared || it.is_ambiguous)
    };
    let unset: Vec<usize> = (0..program.permanents.len()).filter(is_unset).collect();
    let owners = if unset.is_empty() { HashMap::default() } else { owners_of_locals(program) };
    for &at in unset.iter().filter(|_| unset.len() <= MOST_SLIPS) {
        program.permanents[at].help = meant(&program.permanents[at].name, program, &owners, engine);
    }
    let offers = &program.offers;
    let lists_variables = !offers.variables.is_empty();
    let is_abc = engine.definitions.dialect() == Dialect::Abc;
    let has_host = lists_variables
        || !offers.functions.is_empty()
        || !offers.forms.is_empty()
        || !is_abc && unset.iter().any(|&at| program.permanents[at].help.is_none());
    for permanent in &mut program.permanents {
        let is_slip = lists_variables && permanent.help.is_some();
        permanent.is_open |=
            has_host && !permanent.is_declared && !is_slip || program.has_unsteady_stored_code;
    }
}

/// Whoever calls a how-to that the program does not, is also the one to give its variables their first values.
fn open_those_of_uncalled_how_tos(program: &mut Program) {
    let is_reached = program.reached_from(program.statements.iter().copied());
    let mut is_used = vec![false; program.permanents.len()];
    let mut is_set = is_used.clone();
    for (unit, is_reached) in program.units.iter().zip(is_reached) {
        for (&global, &at) in &unit.permanents {
            is_used[at] |= !is_reached;
            is_set[at] |= is_reached && unit.written.contains(&Variable::Global(global));
        }
    }
    for (at, permanent) in program.permanents.iter_mut().enumerate() {
        permanent.is_open |= is_used[at] && !is_set[at] && !permanent.is_declared;
    }
}

/// For the name of a local variable that is no parameter, a command that sets it.
fn owners_of_locals(program: &Program) -> HashMap<Name, Name> {
    let is_command = |role: &Role| matches!(role, Role::HowTo(_));
    let how_tos = program.units.iter().filter(|unit| is_command(&unit.role) && !unit.is_in_module);
    let owned = how_tos.flat_map(|unit| {
        let locals = unit.routine.main.own_locals.iter().filter(|&&local| unit.writes(local));
        locals.filter_map(|&local| Some((unit.routine.local_name(local)?, unit.routine.name.clone())))
    });
    owned.collect()
}

fn meant(name: &Name, program: &Program, owners: &HashMap<Name, Name>, engine: &Engine) -> Option<Help> {
    if let Some(advice) = engine.library_advice(name, ScopeId::PROGRAM) {
        return Some(advice);
    }
    if let Some(owner) = owners.get(name) {
        return Some(
            format!("the {name} that {owner} sets is its own, since it does not SHARE {name}").into(),
        );
    }
    let set = program.permanents.iter().filter(|other| other.is_written).map(|other| &*other.name);
    let declared = program.offers.variables.keys().map(|name| &**name);
    if let Some(meant) = nearest(name, declared.chain(set)) {
        return Some(Help::did_you_mean(name, meant));
    }
    let module = engine.module_with(name, ScopeId::PROGRAM)?.name;
    let advice = format!("it is in the module {module}: put `USE {module}` before it");
    Some(Help::new(advice, Remedy::UseModule(module)))
}
