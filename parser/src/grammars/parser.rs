//! Analyses a grammar, picks the best parser for it, and parses with that.

use std::fmt;

use super::budget::{Cost, Halt, Meter, metered, unlimited};
use super::earley::{Earley, Goal};
use super::events::{Event, Mismatch};
use super::grammar::Grammar;
use super::pc::{Analysis, Conflict, MAX_LOOKAHEAD, Partition, PcTables, TableSizes};
use super::simple_chain::{NotSimpleChain, ParsingGraph};
use super::state_array::{Restriction, Risk, StateArray};
use super::tokens::Token;
use super::trace::{Recorder, Trace};

/// A grammar with the parser chosen for it. Whichever that is, it accepts exactly the grammar's texts
/// and returns [the best parse](super#the-choice-among-parses). See [the module](super) for an example.
#[derive(Clone, Debug)]
pub struct Parser {
    pub(super) grammar: Grammar,
    pub(super) engine: Engine,
    pub(super) not_simple_chain: Option<NotSimpleChain>,
    warning: Option<Warning>,
}

#[derive(Clone, Debug)]
pub(super) enum Engine {
    SimpleChain(ParsingGraph),
    PartitionedChain(Box<PcTables>),
    StateArray(StateArray),
    /// With the reason, if the grammar has gaps, why the state array does not take it.
    Earley(Option<Restriction>),
}

/// The ways to parse.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Nijholt's [`ParsingGraph`].
    SimpleChain,
    /// Schlichtiger's [`PcTables`].
    PartitionedChain {
        /// The tokens of lookahead.
        k: usize,
    },
    /// Martin's [`StateArray`]. A [`Parser`] leaves to Earley's method each text that it might get wrong.
    StateArray,
    /// [`Earley`]'s method.
    Earley,
}

/// The classes that a grammar is in, as the papers define them. One with gaps is in none.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Report {
    /// Whether it is a simple chain grammar.
    pub simple_chain: bool,
    /// The least k ≤ 2 for which it is PC(k).
    pub pc: Option<usize>,
    /// The least partition for that k.
    pub partition: Option<Partition>,
    /// The sizes of Schlichtiger's tables, if those are what parses it.
    pub tables: Option<TableSizes>,
    /// The nodes and edges of Nijholt's parsing graph, if that is what parses it.
    pub graph: Option<(usize, usize)>,
}

/// Why a grammar without gaps runs on Earley's method, which may take more than linear time.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Warning {
    /// It is not PC(2).
    Conflict(Box<Conflict>),
    /// Its analysis was given up, and its class is not known.
    TooLarge,
}

impl Parser {
    /// Analyses a grammar. An analysis that grows beyond a fixed ceiling, about a second's work, is
    /// given up with [`Warning::TooLarge`].
    ///
    /// ```
    /// use ekz_parser::grammars::{Grammar, Method, Parser, Symbol, Warning};
    ///
    /// let sum = || Symbol::nonterminal("sum");
    /// let mut rules = Grammar::builder();
    /// rules.rule("sum", [sum(), Symbol::literal("+"), sum()]).rule("sum", [Symbol::Number]);
    /// let parser = Parser::new(&rules.build().unwrap());
    /// assert_eq!((parser.method(), parser.report().pc), (Method::Earley, None));
    /// let Some(Warning::Conflict(conflict)) = parser.warning() else { panic!("the grammar is ambiguous") };
    /// assert_eq!(conflict.chains[1].to_string(), "⟨sum, sum⟩");
    /// assert_eq!(conflict.chains[1].reading, "sum could begin a new `sum`");
    /// assert_eq!((conflict.chains[1].place.rule, conflict.chains[1].place.symbol), (0, Some(0)));
    /// ```
    pub fn new(grammar: &Grammar) -> Self {
        unlimited(|meter| Self::analyse(grammar, meter))
    }

    /// Like [`Self::new`], telling `budget` the [`Cost`] as it goes.
    ///
    /// # Errors
    /// The first error of `budget`.
    pub fn new_within<E>(grammar: &Grammar, budget: impl FnMut(Cost) -> Result<(), E>) -> Result<Self, E> {
        metered(budget, |meter| Self::analyse(grammar, meter))
    }

    /// The best parse of a text.
    ///
    /// # Errors
    /// Where the text stops matching.
    pub fn parse(&self, text: &str) -> Result<Vec<Event>, Mismatch> {
        unlimited(|meter| self.best_parse(text, meter))
    }

    /// Like [`Self::parse`], telling `budget` the [`Cost`] as it goes.
    ///
    /// # Errors
    /// The first error of `budget`.
    ///
    /// ```
    /// use ekz_parser::grammars::{Cost, Grammar, Parser, Symbol};
    ///
    /// let parser = Parser::new(&Grammar::builder().rule("all", [Symbol::Gap]).build().unwrap());
    /// let mut steps_left = 10_000_u64;
    /// let mut budget = |cost: Cost| {
    ///     steps_left = steps_left.checked_sub(cost.work).ok_or("out of steps")?;
    ///     Ok(())
    /// };
    /// assert!(parser.parse_within("a few words", &mut budget).unwrap().is_ok());
    /// assert_eq!(parser.parse_within(&"word ".repeat(10_000), &mut budget), Err("out of steps"));
    /// ```
    pub fn parse_within<E>(
        &self,
        text: &str,
        budget: impl FnMut(Cost) -> Result<(), E>,
    ) -> Result<Result<Vec<Event>, Mismatch>, E> {
        metered(budget, |meter| self.best_parse(text, meter))
    }

    /// Whether a text matches. This saves choosing among parses, and explaining a mismatch.
    pub fn accepts(&self, text: &str) -> bool {
        unlimited(|meter| self.recognise(text, meter))
    }

    /// Like [`Self::accepts`], telling `budget` the [`Cost`] as it goes.
    ///
    /// # Errors
    /// The first error of `budget`.
    pub fn accepts_within<E>(
        &self,
        text: &str,
        budget: impl FnMut(Cost) -> Result<(), E>,
    ) -> Result<bool, E> {
        metered(budget, |meter| self.recognise(text, meter))
    }

    /// The chosen parser's steps on a text. Where the state array loses the text, or its best parse,
    /// a second trace shows Earley's method finding it.
    pub fn trace(&self, text: &str) -> Vec<Trace> {
        unlimited(|meter| self.traces(text, meter))
    }

    /// Like [`Self::trace`], telling `budget` the [`Cost`] as it goes.
    ///
    /// # Errors
    /// The first error of `budget`.
    pub fn trace_within<E>(
        &self,
        text: &str,
        budget: impl FnMut(Cost) -> Result<(), E>,
    ) -> Result<Vec<Trace>, E> {
        metered(budget, |meter| self.traces(text, meter))
    }

    /// The grammar that was analysed.
    pub fn grammar(&self) -> &Grammar {
        &self.grammar
    }

    /// The chosen parser.
    pub fn method(&self) -> Method {
        match &self.engine {
            Engine::SimpleChain(_) => Method::SimpleChain,
            Engine::PartitionedChain(tables) => Method::PartitionedChain { k: tables.k() },
            Engine::StateArray(_) => Method::StateArray,
            Engine::Earley(_) => Method::Earley,
        }
    }

    /// What the grammar's author should be told, if anything.
    pub fn warning(&self) -> Option<&Warning> {
        self.warning.as_ref()
    }

    /// The grammar's classes and the size of its parser.
    pub fn report(&self) -> Report {
        let mut report = Report { simple_chain: false, pc: None, partition: None, tables: None, graph: None };
        match &self.engine {
            // The simple chain grammars are the ε-free PC(0) grammars with singleton classes.
            Engine::SimpleChain(graph) => {
                (report.simple_chain, report.pc, report.partition) =
                    (true, Some(0), Some(Partition::default()));
                report.graph = Some((graph.node_count(), graph.numbered_edges().count()));
            }
            Engine::PartitionedChain(tables) => {
                report.tables = Some(tables.sizes());
                if tables.meets_definition() {
                    (report.pc, report.partition) = (Some(tables.k()), Some(tables.partition().clone()));
                }
            }
            Engine::StateArray(_) | Engine::Earley(_) => {}
        }
        report
    }

    fn analyse(grammar: &Grammar, meter: &mut Meter) -> Result<Self, Halt> {
        let graph = ParsingGraph::analyse(grammar, meter)?;
        let not_simple_chain = graph.as_ref().err().cloned();
        let (engine, warning) = match graph {
            Ok(graph) => (Engine::SimpleChain(graph), None),
            Err(NotSimpleChain::Gap) => match StateArray::analyse(grammar, meter)? {
                Ok(array) => (Engine::StateArray(array), None),
                Err(restriction) => (Engine::Earley(Some(restriction)), None),
            },
            Err(_) => match least_tables(grammar, meter)? {
                Ok(tables) => (Engine::PartitionedChain(Box::new(tables)), None),
                Err(warning) => (Engine::Earley(None), Some(warning)),
            },
        };
        Ok(Self { grammar: grammar.clone(), engine, not_simple_chain, warning })
    }

    /// Earley's method also explains every mismatch: it alone knows exactly what could come next,
    /// where tables that have united classes may read on past the first wrong token.
    fn best_parse(&self, text: &str, meter: &mut Meter) -> Result<Result<Vec<Event>, Mismatch>, Halt> {
        let tokens = self.grammar.layout().tokenizer.cut(text, meter)?;
        match self.run_engine(&tokens, Risk::GiveUp, meter, None)? {
            Some(events) => Ok(Ok(events)),
            None => Earley::new(&self.grammar).run(text, &tokens, Goal::BestParse, meter, None),
        }
    }

    fn recognise(&self, text: &str, meter: &mut Meter) -> Result<bool, Halt> {
        let tokens = self.grammar.layout().tokenizer.cut(text, meter)?;
        let accepted = self.run_engine(&tokens, Risk::Take, meter, None)?.is_some();
        if accepted || matches!(self.engine, Engine::SimpleChain(_) | Engine::PartitionedChain(_)) {
            return Ok(accepted);
        }
        Ok(Earley::new(&self.grammar).run(text, &tokens, Goal::Recognition, meter, None)?.is_ok())
    }

    fn traces(&self, text: &str, meter: &mut Meter) -> Result<Vec<Trace>, Halt> {
        let tokens = self.grammar.layout().tokenizer.cut(text, meter)?;
        let (mut traces, mut parse) = (Vec::new(), None);
        if self.method() != Method::Earley {
            let mut recorder = Recorder::new(self.method(), text, &tokens);
            parse = self.run_engine(&tokens, Risk::Take, meter, Some(&mut recorder))?;
            traces.push(recorder.finish(parse.is_some()));
        }
        if matches!(self.method(), Method::StateArray | Method::Earley) {
            let mut recorder = Recorder::new(Method::Earley, text, &tokens);
            let best = Earley::new(&self.grammar)
                .run(text, &tokens, Goal::BestParse, meter, Some(&mut recorder))?
                .ok();
            if traces.is_empty() || best != parse {
                traces.push(recorder.finish(best.is_some()));
            }
        }
        Ok(traces)
    }

    fn run_engine(
        &self,
        tokens: &[Token],
        risk: Risk,
        meter: &mut Meter,
        recorder: Option<&mut Recorder>,
    ) -> Result<Option<Vec<Event>>, Halt> {
        match &self.engine {
            Engine::SimpleChain(graph) => graph.run(tokens, meter, recorder),
            Engine::PartitionedChain(tables) => tables.run(tokens, meter, recorder),
            Engine::StateArray(array) => array.run(tokens, risk, meter, recorder),
            Engine::Earley(_) => Ok(None),
        }
    }

    /// The memory that it holds.
    #[doc(hidden)]
    pub fn bytes(&self) -> usize {
        let tables = match &self.engine {
            Engine::SimpleChain(graph) => graph.bytes(),
            Engine::PartitionedChain(tables) => tables.bytes(),
            Engine::StateArray(array) => array.bytes(),
            Engine::Earley(_) => 0,
        };
        size_of::<Self>() + self.grammar.bytes() + tables
    }
}

/// The tables for the least k that meets the paper's definition, or else the least that has tables.
fn least_tables(grammar: &Grammar, meter: &mut Meter) -> Result<Result<PcTables, Warning>, Halt> {
    let mut best = Err(Warning::TooLarge);
    for k in 0..=MAX_LOOKAHEAD {
        match meter.capped(|meter| Analysis::new(grammar.layout(), k, meter))? {
            Some(Ok(analysis)) if analysis.meets_definition => {
                best = Ok(analysis);
                break;
            }
            Some(Ok(analysis)) => best = best.or(Ok(analysis)),
            Some(Err(conflict)) if k == MAX_LOOKAHEAD => {
                best = best.or(Err(Warning::Conflict(Box::new(conflict))))
            }
            Some(Err(_)) => {}
            None => break,
        }
    }
    Ok(match best {
        Ok(analysis) => {
            meter.capped(|meter| PcTables::build(grammar, analysis, meter))?.ok_or(Warning::TooLarge)
        }
        Err(warning) => Err(warning),
    })
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::SimpleChain => write!(f, "Nijholt's parsing graph"),
            Self::PartitionedChain { k } => write!(f, "Schlichtiger's tables with k = {k}"),
            Self::StateArray => write!(f, "Martin's state array"),
            Self::Earley => write!(f, "Earley's method"),
        }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Conflict(conflict) => conflict.fmt(f),
            Self::TooLarge => write!(f, "the grammar is too large to analyse, so its class is not known"),
        }
    }
}
