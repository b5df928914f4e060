//! From what happened at each place to the warnings: a place is reported if it has failed every time.

use ekz_parser::source::{Name, Problem, Remedy, Span};
use foldhash::{HashMap, HashSet};

use super::lattice::Type;
use super::program::{Program, UnitId};

/// One thing that is checked at a place in the source.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Site {
    pub span: Span,
    pub check: Check,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Check {
    /// A variable has a value.
    Value,
    Operand,
    /// Two operands go together.
    Pair,
    /// The value of a `!` hole suits what the form does with it.
    Filling,
    Call,
    /// A parameter that is changed has an address to go to.
    CopyBack,
    /// The end of a function or predicate is not reached.
    Ending,
    /// A FOR binds no parameter.
    Binding,
}

/// A check that has failed once.
#[derive(Clone)]
pub struct Fault {
    pub site: Site,
    pub problem: Problem,
    /// The how-to or top-level statement that it is in.
    pub unit: UnitId,
    /// For a call, the place at which it has failed.
    pub cause: Option<Span>,
    /// The variable that has no value, and whether that is a local one.
    pub unset: Option<(Name, bool)>,
    pub is_caught: bool,
    pub is_in_stored_code: bool,
}

/// What has been seen in some runs.
#[derive(Default)]
pub struct Log {
    /// The use of a `!` hole is in here even if it then fails, and so is in `faults` too.
    pub passes: Vec<Site>,
    pub faults: Vec<Fault>,
    /// What is called under a CATCH.
    pub caught: Vec<UnitId>,
    pub called_by_stored_code: Vec<UnitId>,
    /// Stored code is run under a CATCH.
    pub catches_stored_code: bool,
    /// The type of a variable at its name, or else at a statement or heading that gives it a value.
    pub names: Vec<(Span, Name, Type)>,
}

/// The lengths of a log, to which it can be cut back.
#[derive(Clone, Copy)]
pub struct Mark([usize; 3]);

impl Log {
    pub fn mark(&self) -> Mark {
        Mark([self.passes.len(), self.faults.len(), self.names.len()])
    }

    pub fn cut_back(&mut self, Mark([passes, faults, names]): Mark) {
        self.passes.truncate(passes);
        self.faults.truncate(faults);
        self.names.truncate(names);
    }

    /// The warnings for the file that is checked, in the order of its text.
    pub fn warnings(&self, program: &Program) -> Vec<Problem> {
        let is_deliberate = self.deliberate(program);
        let mut sure = self.sure_faults();
        let spared: HashSet<Site> =
            self.faults.iter().filter(|fault| is_deliberate(fault)).map(|fault| fault.site).collect();
        sure.retain(|fault| fault.site.span.file == program.file);
        // A call is not blamed for what its how-to does wrong whatever it is given.
        let own_faults = sure.iter().filter(|fault| fault.site.check != Check::Call);
        let faulty_places: HashSet<Span> = own_faults.map(|fault| fault.site.span).collect();
        sure.retain(|fault| {
            !spared.contains(&fault.site) && !fault.cause.is_some_and(|it| faulty_places.contains(&it))
        });
        sure.sort_by_key(|fault| (fault.site.span.start, fault.site.span.end, fault.site.check));
        sure.dedup_by_key(|fault| fault.site.span.start);

        let permanents = program.permanents.iter().filter(|permanent| permanent.is_written);
        let permanents: HashSet<&Name> = permanents.map(|permanent| &permanent.name).collect();
        let mut told = HashSet::default();
        let warning = |fault: &Fault| {
            let Some((name, is_local)) = &fault.unset else { return Some(fault.problem.clone()) };
            // One warning is enough for a variable.
            if !told.insert((name.clone(), is_local.then_some(fault.unit))) {
                return None;
            }
            let problem = fault.problem.clone();
            Some(
                match *is_local
                    && problem.notes.is_empty()
                    && problem.related.is_empty()
                    && permanents.contains(name)
                {
                    true => problem
                        .help(format!("to use the permanent variable, open the how-to with SHARE {name}"))
                        .remedy(Remedy::Share(name.clone())),
                    false => problem,
                },
            )
        };
        sure.into_iter().filter_map(warning).collect()
    }

    /// The last fault of each site that has never passed. That one has seen the widest types.
    fn sure_faults(&self) -> Vec<&Fault> {
        let mut sites = HashMap::<Site, (&Fault, isize)>::default();
        for fault in &self.faults {
            let (last, passes) = sites.entry(fault.site).or_insert((fault, 0));
            *last = fault;
            *passes -= isize::from(fault.site.check == Check::Filling);
        }
        for site in self.passes.iter().filter(|_| !self.faults.is_empty()) {
            sites.entry(*site).and_modify(|(_, passes)| *passes += 1);
        }
        sites.into_values().filter(|&(_, passes)| passes <= 0).map(|(fault, _)| fault).collect()
    }

    /// Tells the faults that a CATCH may be waiting for.
    fn deliberate(&self, program: &Program) -> impl Fn(&Fault) -> bool + use<> {
        let mut is_caught = program.reached_from(self.caught.iter().copied());
        let runs_stored_code = |id: UnitId| is_caught[id.0] && program[id].routine.runs_stored_code;
        // Nor can stored code be judged if the names in it may mean something else by the time that it runs.
        let catches_stored_code = self.catches_stored_code
            || program.has_unsteady_stored_code
            || program.ids().any(runs_stored_code);
        if catches_stored_code {
            is_caught = program.reached_from(self.caught.iter().chain(&self.called_by_stored_code).copied());
        }
        move |fault| {
            fault.is_caught || is_caught[fault.unit.0] || catches_stored_code && fault.is_in_stored_code
        }
    }
}
