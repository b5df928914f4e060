//! What the evaluator notes as it runs, so that a test can tell whether the generated programs really do it.
//! Nothing here has a part in the meaning of a program.

use std::sync::Arc;

use super::files::FileRef;
use super::memory::{Location, Memory};
use super::scope::{Activation, Parameter, Scope};
use super::value::Value;
use super::{Evaluator, Run};
use crate::features::Feature;
use crate::tree::{Call, Clause, Expression, Filling, Heading, HowTo, Name, Operator, Part, Statement};

macro_rules! constructs {
    ($($features:expr => { $($name:ident,)* })*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub enum Construct {
            $($($name,)*)*
        }

        impl Construct {
            /// All constructs, by the features that they need.
            pub const ALL: &[(&[Feature], &[Construct])] = &[$((&$features, &[$(Construct::$name,)*]),)*];
        }
    };
}

constructs! {
    [] => {
        // Arguments
        ExpressionArgument,
        VariableArgument,
        ArgumentWithoutValue,
        EntryArgument,
        NestedEntryArgument,
        TextPartArgument,
        CompoundArgument,
        CompoundParameter,
        SameArgumentTwice,
        ArgumentThatCalleeShares,
        CopyBackAtHole,
        CopyBackAfterError,
        ParameterSeesChange,
        // Holes
        ExpressionHole,
        TestHole,
        Do,
        Iterate,
        StatementCount,
        ForStatements,
        // Clauses
        Clause,
        Else,
        ClauseUsesOwnHole,
        ClauseUsesHoleOfForm,
        QuitInClause,
        // How-tos and refinements
        Recursion,
        RecursiveForm,
        Function,
        Predicate,
        SharedVariablePutBack,
        CommandRefinement,
        ExpressionRefinement,
        TestRefinement,
        RefinementInClause,
        RecursiveRefinement,
        HoleInRefinement,
        BoundNameKept,
        // Built-in statements
        ForRange,
        ForList,
        ForTable,
        ForText,
        While,
        Quantifier,
        Select,
        Case,
        MultiplePut,
        Append,
        CompoundKey,
        Delete,
        Insert,
        Remove,
        // Exits
        Break,
        Continue,
        Quit,
        Return,
        Report,
        BreakUnderIterate,
        JumpThroughForm,
        Raise,
        MissingKey,
        NoValue,
        DivisionByZero,
        ChangedExpressionArgument,
        Catch,
        FinallyAfterError,
        FinallyAfterJump,
        ExitFromFinally,
    }
    [Feature::Libraries] => {
        LibraryUsedTwice,
        HowToOfLibrary,
        FormOfLibrary,
        RenamedHowTo,
        HowToHandedOn,
        HidingHowTo,
        PrivateHowToWithTakenName,
        VariableOfLibrary,
    }
    [Feature::Clauses] => {
        ClauseUnderStatement,
        ClauseInSetOfOtherForm,
        ClauseInItsOwnHole,
        ClauseHidesAnother,
        ClauseWithShare,
        ClauseInItsOwnForm,
    }
    [Feature::OptionalParts] => {
        OptionalPartGiven,
        OptionalPartOmitted,
        OptionalKeywordAlone,
        OptionalPartOfClause,
        OmittedHoleUsed,
    }
    [Feature::Stored] => {
        StoredBody,
        StoredTest,
        StoredFunction,
        StoredWithLocals,
        StoredInLoop,
        StoredBindsCallersVariable,
        HoleStoredAlong,
        QuitInStoredBody,
        JumpOutOfStoredBody,
    }
    [Feature::Tasks] => {
        PauseInCommand,
        PauseInForm,
        PauseInHole,
        PauseInClause,
        PauseInRefinement,
        PauseWithChangedVariable,
        PauseWithChangedEntry,
        WaitUntil,
        WaitRounds,
        RunTasks,
        RoundInLoop,
        RoundInHole,
        RoundInCommand,
        RestOfRound,
        ErrorInTask,
        TaskStartsTask,
        TaskReplaced,
        PausedTaskStopped,
        RunningTaskStopped,
        FinallyAfterStop,
        PauseOutsideTask,
        PauseInFunction,
        PauseWhileStopped,
        RoundInTask,
        RoundInFunction,
        StartInFunction,
    }
    [Feature::Tasks, Feature::Stored] => {
        PauseInStoredBody,
    }
}

impl<'p> Evaluator<'p> {
    pub(super) fn note_statement(&mut self, statement: &Statement, scope: &Scope<'p>) {
        if let Statement::Begin(body) | Statement::Catch { body, .. } | Statement::Finally { body, .. } =
            statement
        {
            self.note_if(matches!(body.first(), Some(Statement::Clause(_))), Construct::ClauseUnderStatement);
        }
        self.note(match statement {
            Statement::Put { address: Expression::Compound(_), .. } => Construct::MultiplePut,
            Statement::Put { value: Expression::Binary(_, Operator::Join, _), .. } => Construct::Append,
            Statement::Insert { .. } => Construct::Insert,
            Statement::Remove { .. } => Construct::Remove,
            Statement::Delete(_) => Construct::Delete,
            Statement::Select { .. } => Construct::Select,
            Statement::Case { .. } => Construct::Case,
            Statement::While(..) => Construct::While,
            Statement::ForStatements { .. } => Construct::ForStatements,
            Statement::Break if scope.enclosing_loop.is_some_and(|it| it.is_form) => {
                Construct::BreakUnderIterate
            }
            Statement::Break => Construct::Break,
            Statement::Continue => Construct::Continue,
            Statement::Quit if scope.is_in_clause() => Construct::QuitInClause,
            Statement::Quit => Construct::Quit,
            Statement::Return(_) => Construct::Return,
            Statement::Report(_) => Construct::Report,
            Statement::Raise(_) => Construct::Raise,
            Statement::Do(_) => Construct::Do,
            Statement::Iterate(_) => Construct::Iterate,
            Statement::Else(_) => Construct::Else,
            Statement::Refinement(_) => Construct::CommandRefinement,
            _ => return,
        });
    }

    pub(super) fn note_clause(
        &mut self,
        call: &Call,
        clause: &Clause,
        form: &Activation<'p>,
        scope: &Scope<'p>,
    ) {
        self.note(Construct::Clause);
        self.note_if(clause.shared.is_some(), Construct::ClauseWithShare);
        let mut named = scope.clauses.iter().filter(|(keyword, _)| **keyword == call.name);
        let hides = named.any(|(_, outer)| !std::ptr::eq(outer.how_to, form.how_to));
        self.note_if(hides, Construct::ClauseHidesAnother);
        let is_in_own_form = scope.activation.as_ref().is_some_and(|it| std::ptr::eq(it.how_to, form.how_to));
        self.note_if(is_in_own_form, Construct::ClauseInItsOwnForm);
        let is_under_other = scope.clauses.last().is_some_and(|(_, innermost)| innermost.label != form.label);
        self.note_if(is_under_other, Construct::ClauseInSetOfOtherForm);

        let is_itself =
            |statement: &Statement| matches!(statement, Statement::Clause(inner) if inner.name == call.name);
        let is_nested = call.arguments.iter().any(|argument| match &argument.filling {
            Filling::Body(body) | Filling::Statements(body) => body.iter().any(is_itself),
            _ => false,
        });
        self.note_if(is_nested, Construct::ClauseInItsOwnHole);
    }

    pub(super) fn note_part(&mut self, part: &Part, filling: &Filling, heading: &Heading, how_to: &HowTo) {
        if part.optional.is_some() {
            self.note_if(heading.name != how_to.heading.name, Construct::OptionalPartOfClause);
            self.note(match filling {
                Filling::Omitted => Construct::OptionalPartOmitted,
                Filling::Nothing => Construct::OptionalKeywordAlone,
                _ => Construct::OptionalPartGiven,
            });
        }
    }

    /// Notes a call of the how-to of `file` that `scope` knows by this name.
    pub(super) fn note_call(&mut self, name: &Name, file: FileRef<'p>, how_to: &HowTo, scope: &Scope<'p>) {
        let is_form = !how_to.heading.has_plain_holes_only();
        if scope.activation.as_ref().is_some_and(|caller| std::ptr::eq(caller.how_to, how_to)) {
            self.note(if is_form { Construct::RecursiveForm } else { Construct::Recursion });
        }
        match scope.file.brought(name) {
            Some(_) if file.frame == scope.file.frame => self.note(Construct::HidingHowTo),
            Some((library, _)) => {
                self.note(if is_form { Construct::FormOfLibrary } else { Construct::HowToOfLibrary });
                self.note_if(how_to.heading.name != *name, Construct::RenamedHowTo);
                self.note_if(library.frame != file.frame, Construct::HowToHandedOn);
            }
            None => {
                let is_taken =
                    self.main.frame != file.frame && self.main.contents().definition(name).is_some();
                self.note_if(
                    is_taken && !file.contents().shared.contains(name),
                    Construct::PrivateHowToWithTakenName,
                );
            }
        }
    }

    pub(super) fn note_round(&mut self, scope: &Scope<'p>) {
        self.note_if(scope.enclosing_loop.is_some(), Construct::RoundInLoop);
        self.note_if(!scope.holes_around.is_empty(), Construct::RoundInHole);
        self.note_if(scope.activation.is_some(), Construct::RoundInCommand);
    }

    pub(super) fn note_pause(&mut self, scope: &Scope<'p>) {
        self.note_if(!scope.holes_around.is_empty(), Construct::PauseInHole);
        self.note_if(!scope.refinements.is_empty(), Construct::PauseInRefinement);
        self.note_if(self.stored_runs.len() > 1, Construct::PauseInStoredBody);
        let Some(activation) = &scope.activation else { return };
        self.note(match activation.heading.has_plain_holes_only() {
            _ if scope.is_in_clause() => Construct::PauseInClause,
            true => Construct::PauseInCommand,
            false => Construct::PauseInForm,
        });
        for parameter in activation.all_parameters() {
            match &parameter.address {
                _ if !self.is_changed(parameter) => {}
                Some(Location::Variable(place)) if self.memory.is_permanent(place) => {
                    self.note(Construct::PauseWithChangedVariable)
                }
                Some(Location::Entry { .. }) => self.note(Construct::PauseWithChangedEntry),
                _ => {}
            }
        }
    }

    pub(super) fn note_train(&mut self, train: &Expression, value: &Value) {
        self.note(match (train, value) {
            (Expression::Range(..), _) => Construct::ForRange,
            (_, Value::Table(_)) => Construct::ForTable,
            (_, Value::Text(_)) => Construct::ForText,
            _ => Construct::ForList,
        });
    }

    pub(super) fn has_changes_to_copy_back(&self, activation: &Activation<'p>) -> bool {
        activation.all_parameters().any(|parameter| parameter.address.is_some() && self.is_changed(parameter))
    }

    pub(super) fn note_use_of_hole(&mut self, name: &Name, scope: &Scope<'p>) -> Run<()> {
        let activation = scope.activation()?;
        self.note_if(self.has_changes_to_copy_back(activation), Construct::CopyBackAtHole);
        self.note_if(!scope.refinements.is_empty(), Construct::HoleInRefinement);
        if scope.is_in_clause() {
            let is_own = activation.heading.names().any(|own| own == name);
            self.note(if is_own { Construct::ClauseUsesOwnHole } else { Construct::ClauseUsesHoleOfForm });
        }
        Ok(())
    }

    pub(super) fn note_parameters(&mut self, parameters: &[Parameter], how_to: &HowTo) {
        for (index, parameter) in parameters.iter().enumerate() {
            self.note_if(parameter.places.len() > 1, Construct::CompoundParameter);
            self.note(match &parameter.address {
                None => Construct::ExpressionArgument,
                Some(Location::Variable(_)) => Construct::VariableArgument,
                Some(Location::Entry { table, .. }) => match **table {
                    Location::Entry { .. } => Construct::NestedEntryArgument,
                    _ => Construct::EntryArgument,
                },
                Some(Location::TextPart { .. }) => Construct::TextPartArgument,
                Some(Location::Compound(_)) => Construct::CompoundArgument,
            });
            if let Some(Location::Variable(place)) = &parameter.address {
                let is_repeated =
                    parameters[..index].iter().any(|earlier| earlier.address == parameter.address);
                self.note_if(is_repeated, Construct::SameArgumentTwice);
                let is_shared = self.memory.is_permanent(place) && how_to.shared.contains(&place.name);
                self.note_if(is_shared, Construct::ArgumentThatCalleeShares);
            }
        }
    }

    pub(super) fn note_shared_changes(&mut self, activation: &Arc<Activation<'p>>, before: &Memory) {
        let scope = Scope::inside(activation, activation.label);
        let mut places = activation.how_to.shared.iter().map(|name| scope.place(name));
        let has_changed = places.any(|place| before.value(&place) != self.memory.value(&place));
        self.note_if(has_changed, Construct::SharedVariablePutBack);
    }
}
