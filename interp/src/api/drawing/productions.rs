//! The statements and clauses that an interpreter knows, as productions of the keyword grammar.

use ekz_parser::statement::{BUILT_IN, BlackBox, Form, Hole, Part, Repeat, is_layout};

use crate::Interpreter;

/// How one statement or clause is written, apart from its layout.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Production {
    /// Its first keyword. The two clauses that have none are called `alternative` and `refinement`.
    pub name: String,
    /// Whether it is valid only where a body's set names it.
    pub is_clause: bool,
    /// Whether the dialect has it from the start.
    pub is_built_in: bool,
    /// Its keywords, the first included, and its holes.
    pub parts: Vec<ProductionPart>,
}

/// A keyword or a hole of a [`Production`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ProductionPart {
    /// One or more words in capitals.
    Keyword(String),
    /// A hole that takes no statements, as a heading shows it: `x`, `a, b`, `x!` or `x?`.
    Expression(String),
    /// A hole for statements.
    #[non_exhaustive]
    Body {
        /// The name of the hole.
        name: String,
        /// The [names](Production::name) of the productions in its set.
        set: Vec<String>,
        /// Whether it takes any statement that is not a clause, too.
        takes_ordinary: bool,
        /// Whether it takes zero or more.
        repeats: bool,
    },
    /// The ways to finish a built-in statement. One of them may be empty.
    Fork(Vec<Vec<ProductionPart>>),
}

impl Interpreter {
    /// Every statement and clause that can be written now: the built-in ones, then the others, oldest first.
    ///
    /// ```
    /// use ekz::{Interpreter, ProductionPart::{Expression, Keyword}};
    ///
    /// let mut ekz = Interpreter::new();
    /// ekz.run("HOW TO INSIST fact?: CHECK fact")?;
    /// let newest = ekz.productions().pop().unwrap();
    /// assert_eq!(newest.parts, [Keyword("INSIST".into()), Expression("fact?".into())]);
    /// # Ok::<(), ekz::Error>(())
    /// ```
    pub fn productions(&self) -> Vec<Production> {
        let forms = &self.engine.forms;
        let keywordless = BUILT_IN.iter().filter(|one| is_layout(one.keyword));
        let all = keywordless.filter_map(|one| forms.clause(one.keyword)).chain(forms.iter());
        let mut productions: Vec<Production> = all.map(|form| production(form)).collect();
        productions.sort_by_key(|one| (!one.is_built_in, one.is_built_in && one.is_clause));
        productions
    }
}

fn production(form: &Form) -> Production {
    let mut all = parts(form, &[Part::Keyword(form.keyword.clone())]);
    all.extend(parts(form, &form.parts));
    Production {
        name: name(&form.keyword),
        is_clause: form.is_clause,
        is_built_in: form.built_in().is_some(),
        parts: all,
    }
}

fn parts(form: &Form, written: &[Part]) -> Vec<ProductionPart> {
    let part = |part: &Part| match part {
        Part::Keyword(keyword) => (!is_layout(keyword)).then(|| ProductionPart::Keyword(keyword.to_string())),
        Part::Fork(branches) => {
            Some(ProductionPart::Fork(branches.iter().map(|one| parts(form, one)).collect()))
        }
        Part::Hole(index) => Some(match &form.holes[*index] {
            Hole::Body(body) => ProductionPart::Body {
                name: body.name.text.to_string(),
                set: body.set.iter().map(|member| name(&member.text)).collect(),
                takes_ordinary: body.takes_ordinary,
                repeats: body.repeat != Repeat::Once,
            },
            Hole::BlackBox(BlackBox::RefinementHeading, _) => ProductionPart::Expression("heading".into()),
            other => ProductionPart::Expression(other.to_string()),
        }),
    };
    written.iter().filter_map(part).collect()
}

/// The graph spells a keyword that takes up no text in angle brackets.
fn name(keyword: &str) -> String {
    keyword.trim_matches(['<', '>']).into()
}
