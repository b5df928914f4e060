//! Stored functions: each is checked where it is written, and applied as a function whose first inputs are what it keeps.

use ekz_parser::source::Span;

use super::super::findings::Check;
use super::super::lattice::{Closure, Type};
use super::super::program::Role;
use super::super::state::{Origin, Slot};
use super::{Flow, Found, Run, Scope};
use crate::resolve::tree::{Kind, Mentioned, Storing, Variable};

impl<'p> Flow<'p> {
    pub fn stored_function(&mut self, scope: &Scope<'p>, storing: &Storing) -> Type {
        let known = scope.frame.unit.functions.get(&storing.origin.span);
        let Some(&id) = known.filter(|_| !self.program.has_unsteady_stored_code) else {
            return Type::FUNCTION;
        };
        let mut kept = Vec::new();
        for mention in &storing.mentions {
            if let Mentioned::Variable(Variable::Local(local)) = mention.what {
                let slot = self.slot(scope.frame.local(local));
                kept.push(if slot.of.is_nothing() { Type::ANY } else { slot.of });
            }
        }
        if scope.frame.is_checked {
            let names = std::iter::repeat_n(Type::ANY, self.program[id].inputs.len() - kept.len());
            let inputs: Vec<Slot> =
                kept.iter().copied().chain(names).map(|of| Slot::holding(of, Origin::Unknown)).collect();
            let run = Run { is_caught: self.run.is_caught, is_in_stored_code: true, ..Run::default() };
            self.run_unit(id, &inputs, run, true);
        }
        self.types.function(Closure { unit: id, kept: kept.into() })
    }

    /// Applies a stored function. One that gives a test is run only if that `is_tested` at once.
    pub fn apply(
        &mut self,
        scope: &Scope<'p>,
        function: Type,
        argument: &Found,
        span: Span,
        is_tested: bool,
    ) -> Found {
        self.log.catches_stored_code |= self.run.is_caught;
        let shape = self.types.shape(function);
        let Some((closure, Role::StoredFunction { names })) =
            shape.closure.as_ref().map(|it| (it, &self.program[it.unit].role))
        else {
            self.run.raised = Type::ANY;
            self.pass(scope, span, Check::Call);
            return Found::new(Type::ANY, span);
        };
        let gives_test = self.program[closure.unit].routine.kind == Kind::Predicate;
        if gives_test && !is_tested {
            self.pass(scope, span, Check::Call);
            return Found::new(Type::TEST, span);
        }
        let mut parts = Vec::new();
        self.take_apart(scope, names, argument.clone(), &mut parts);
        let kept = closure.kept.iter().map(|&of| Found::new(of, span));
        let arguments: Vec<Found> = kept.chain(parts.into_iter().map(|(_, part)| part)).collect();
        let (result, _) = self.call_with(scope, closure.unit, &arguments, span);
        if gives_test { Found::new(Type::TEST, span) } else { result }
    }
}
