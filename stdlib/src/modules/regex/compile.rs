//! From a pattern's source to its automata. The crates cannot be stopped halfway, so each stage is admitted first.

use std::convert::Infallible;
use std::fmt::Display;

use regex_automata::nfa::thompson::{self, NFA, WhichCaptures};
use regex_syntax::ast::{self, Ast, ClassSetItem};
use regex_syntax::hir::translate::Translator;
use regex_syntax::hir::{Class, Hir, HirKind};

use crate::heap::Charge;
use crate::{Fault, Result, meter};

const OPERATION: &str = "compiling a regular expression";

const MAX_PATTERN_BYTES: usize = 100_000;
const MAX_NESTING: u32 = 100;
const MAX_AUTOMATON_BYTES: usize = 10 << 20;

/// The most memory that the two syntax trees take for one byte of a pattern, apart from its classes.
const TREE_BYTES_PER_BYTE: usize = 320;

/// Building an automaton takes up to this many times the memory that the compiler's own limit counts.
const BUILDING_OVERHEAD: usize = 3;

pub struct Automata {
    pub forward: NFA,
    pub backward: NFA,
    /// About how many states can be active at once.
    pub width: u64,
}

pub fn compile(source: &str) -> Result<Automata> {
    if source.len() > MAX_PATTERN_BYTES {
        return Err(Fault::error(format!("it is longer than {MAX_PATTERN_BYTES} bytes")));
    }
    let hir = parse(source)?;
    let mut in_use = Charge::default();
    in_use.set(tree_bytes(&hir));
    let forward = automaton(&hir, thompson::Config::new())?;
    in_use.set(in_use.bytes() + forward.memory_usage());
    let backward =
        automaton(&hir, thompson::Config::new().reverse(true).which_captures(WhichCaptures::None))?;
    if group_table_bytes(&forward) > 4 * MAX_AUTOMATON_BYTES {
        return Err(Fault::error("it has too many groups for its size"));
    }
    Ok(Automata { forward, backward, width: width(&hir) })
}

/// The Pike VM keeps the groups for every state, twice.
pub fn group_table_bytes(automaton: &NFA) -> usize {
    automaton.states().len().saturating_mul(16 * automaton.group_info().slot_len())
}

fn automaton(hir: &Hir, config: thompson::Config) -> Result<NFA> {
    let limit = MAX_AUTOMATON_BYTES.min(meter::room() / BUILDING_OVERHEAD);
    let built = NFA::compiler().configure(config.nfa_size_limit(Some(limit))).build_from_hir(hir);
    meter::work(built.as_ref().map_or(limit, NFA::memory_usage) as u64 / 8)?;
    built.or_else(|error| match error.size_limit() {
        Some(_) => {
            // If it was the memory limit that set the bound, this reports it.
            meter::reserve(BUILDING_OVERHEAD * MAX_AUTOMATON_BYTES)?;
            Err(Fault::error("it is too large once its repetitions are written out"))
        }
        None => Err(refusal(error)),
    })
}

fn parse(source: &str) -> Result<Hir> {
    let tree_cost = TREE_BYTES_PER_BYTE * source.len();
    meter::afford(OPERATION, 500 * source.len() as u64, tree_cost)?;
    let parsed = ast::parse::ParserBuilder::new().nest_limit(MAX_NESTING).build().parse(source);
    let tree = parsed.map_err(|error| syntax_fault(source, error.kind(), error.span()))?;
    let Ok(classes) = ast::visit(&tree, ClassCost::default());
    meter::afford(OPERATION, classes.nanos, tree_cost.saturating_add(classes.bytes))?;
    Translator::new()
        .translate(source, &tree)
        .map_err(|error| syntax_fault(source, error.kind(), error.span()))
}

/// An upper estimate for spelling out the classes of a pattern as ranges of code points.
#[derive(Default)]
struct ClassCost {
    nanos: u64,
    bytes: usize,
    /// Whether the flag `i` has been met. Its scope is ignored.
    ignores_case: bool,
    open_brackets: u64,
    /// The ranges so far within the outermost open bracket.
    ranges: u64,
}

impl ClassCost {
    const ALL_CODE_POINTS: u64 = 0x11_0000;
    /// As many as `\w` and the largest categories have.
    const MANY_RANGES: u64 = 1000;

    fn add(&mut self, ranges: u64, code_points: u64) {
        // Each addition to a bracket goes over the ranges that are there already.
        self.ranges += ranges;
        self.nanos += 2 * self.ranges;
        self.bytes += 16 * ranges as usize;
        if self.ignores_case {
            // Each enclosing bracket visits every code point. About 3,000 have another case, and take longer.
            let with_case = code_points.min(3000);
            self.nanos += (7 * code_points + 60 * with_case) * self.open_brackets.max(1);
            self.bytes += 16 * with_case as usize;
        }
    }

    fn add_perl(&mut self, class: &ast::ClassPerl) {
        let is_word = class.kind == ast::ClassPerlKind::Word;
        let code_points = match class.negated {
            // Alone, these are known to hold both cases already.
            _ if self.open_brackets == 0 => 0,
            true => Self::ALL_CODE_POINTS,
            false => 3000,
        };
        self.add(if is_word { Self::MANY_RANGES } else { 100 }, code_points);
    }
}

impl ast::Visitor for ClassCost {
    type Output = ClassCost;
    type Err = Infallible;

    fn finish(self) -> Visited<ClassCost> {
        Ok(self)
    }

    fn visit_pre(&mut self, node: &Ast) -> Visited<()> {
        let sets_i = |flags: &ast::Flags| flags.flag_state(ast::Flag::CaseInsensitive) == Some(true);
        self.ranges = 0;
        self.open_brackets = 0;
        match node {
            Ast::Flags(set) => self.ignores_case |= sets_i(&set.flags),
            Ast::Group(group) => self.ignores_case |= group.flags().is_some_and(sets_i),
            Ast::ClassUnicode(_) => self.add(Self::MANY_RANGES, Self::ALL_CODE_POINTS),
            Ast::ClassPerl(class) => self.add_perl(class),
            Ast::ClassBracketed(_) => self.open_brackets = 1,
            _ => {}
        }
        Ok(())
    }

    fn visit_class_set_item_pre(&mut self, item: &ClassSetItem) -> Visited<()> {
        let if_negated = |is_negated, otherwise| if is_negated { Self::ALL_CODE_POINTS } else { otherwise };
        match item {
            ClassSetItem::Empty(_) | ClassSetItem::Union(_) => {}
            ClassSetItem::Literal(_) => self.add(1, 1),
            ClassSetItem::Range(range) => {
                self.add(1, u64::from(range.end.c).abs_diff(range.start.c.into()) + 1)
            }
            ClassSetItem::Ascii(class) => self.add(4, if_negated(class.negated, 128)),
            ClassSetItem::Unicode(_) => self.add(Self::MANY_RANGES, Self::ALL_CODE_POINTS),
            ClassSetItem::Perl(class) => self.add_perl(class),
            ClassSetItem::Bracketed(inner) => {
                self.add(1, if_negated(inner.negated, 0));
                self.open_brackets += 1;
            }
        }
        Ok(())
    }

    fn visit_class_set_item_post(&mut self, item: &ClassSetItem) -> Visited<()> {
        self.open_brackets -= u64::from(matches!(item, ClassSetItem::Bracketed(_)));
        Ok(())
    }
}

type Visited<T> = std::result::Result<T, Infallible>;

/// About the memory of a parsed pattern.
fn tree_bytes(hir: &Hir) -> usize {
    let own = match hir.kind() {
        HirKind::Class(Class::Unicode(class)) => size_of_val(class.ranges()),
        HirKind::Literal(literal) => literal.0.len(),
        _ => 0,
    };
    size_of::<Hir>()
        + hir.properties().memory_usage()
        + own
        + hir.kind().subs().iter().map(tree_bytes).sum::<usize>()
}

/// The characters and classes of a pattern whose repetitions are written out.
fn width(hir: &Hir) -> u64 {
    match hir.kind() {
        HirKind::Literal(literal) => literal.0.len() as u64,
        HirKind::Repetition(repeated) => {
            width(&repeated.sub).saturating_mul(repeated.max.unwrap_or(repeated.min).max(1).into())
        }
        other => other.subs().iter().map(width).fold(1, u64::saturating_add),
    }
    .min(MAX_AUTOMATON_BYTES as u64)
}

fn syntax_fault(source: &str, cause: impl Display, span: &ast::Span) -> Fault {
    Fault::error(format!("{cause}, at character {}", source[..span.start.offset].chars().count() + 1))
}

pub fn refusal(error: impl ToString) -> Fault {
    Fault::error(error.to_string())
}
