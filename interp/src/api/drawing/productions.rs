//! The statements and clauses that an interpreter knows, as productions of the keyword grammar.

use std::rc::Rc;

use ekz_parser::statement::{BUILT_IN, BlackBox, Form, Forms, Hole, Part, Repeat, is_layout};

use crate::Interpreter;

/// How one statement or clause is written, apart from its layout.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Production {
    /// Its first keyword. The two clauses that have none are called `alternative` and `refinement`.
    pub name: String,
    /// Whether it is valid only where a body's set names it.
    pub is_clause: bool,
    /// For a defined clause, the first keyword of the statement that defines it.
    pub owner: Option<String>,
    /// Whether the dialect has it from the start.
    pub is_built_in: bool,
    /// Its keywords, the first included, and its holes.
    pub parts: Vec<ProductionPart>,
}

/// A keyword or a hole of a [`Production`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ProductionPart {
    /// One or more words in capitals, or the colon before the list of a USE.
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
        /// For each of those that is a defined clause, its [owner](Production::owner).
        owners: Vec<Option<String>>,
        /// Whether it takes any statement that is not a clause, too.
        takes_ordinary: bool,
        /// Whether it takes zero or more.
        repeats: bool,
    },
    /// The ways to finish a built-in statement. One of them may be empty.
    Fork(Vec<Vec<ProductionPart>>),
    /// Keywords and holes that may be left out together.
    Optional(Vec<ProductionPart>),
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
        Production::all(&self.engine.forms).into_iter().map(|(_, production)| production).collect()
    }
}

impl Production {
    pub(crate) fn all(forms: &Forms) -> Vec<(&Rc<Form>, Production)> {
        let keywordless = BUILT_IN.iter().filter(|one| is_layout(one.keyword));
        let all = keywordless.filter_map(|one| forms.clause(one.keyword)).chain(forms.iter());
        let mut productions: Vec<_> = all.map(|form| (form, Production::of(forms, form))).collect();
        // Statements from one library may share a clause, and each brings it along.
        let mut seen = foldhash::HashSet::default();
        productions.retain(|(_, one)| one.owner.is_none() || seen.insert(format!("{one:?}")));
        productions.sort_by_key(|(_, one)| (!one.is_built_in, one.is_built_in && one.is_clause));
        productions
    }

    pub(crate) fn of(forms: &Forms, form: &Form) -> Production {
        let mut all = parts(forms, form, &[Part::Keyword(form.keyword.clone())]);
        all.extend(parts(forms, form, &form.parts));
        Production {
            name: name(&form.keyword),
            is_clause: form.is_clause,
            owner: form.owner.as_ref().map(ToString::to_string),
            is_built_in: form.built_in().is_some(),
            parts: all,
        }
    }
}

fn parts(forms: &Forms, form: &Form, written: &[Part]) -> Vec<ProductionPart> {
    let owner = |keyword: &str| Some(forms.member(form, keyword)?.owner.as_ref()?.to_string());
    let part = |part: &Part| match part {
        Part::Keyword(keyword) if is_layout(keyword) && &**keyword != ":" => None,
        Part::Keyword(keyword) => Some(ProductionPart::Keyword(keyword.to_string())),
        Part::Optional(optional) => Some(ProductionPart::Optional(parts(forms, form, &optional.parts))),
        Part::Fork(branches) => {
            Some(ProductionPart::Fork(branches.iter().map(|one| parts(forms, form, one)).collect()))
        }
        Part::Hole(index) => Some(match &form.holes[*index] {
            Hole::Body(body) => ProductionPart::Body {
                name: body.name.text.to_string(),
                set: body.set.iter().map(|member| name(&member.text)).collect(),
                owners: body.set.iter().map(|member| owner(&member.text)).collect(),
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
