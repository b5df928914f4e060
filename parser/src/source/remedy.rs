//! The way out that a message names, as data, so that an editor can apply it.

use super::{Name, Span};

#[derive(Clone, Debug)]
pub enum Remedy {
    /// Write `meant` for the `typed` that is nearest to the problem's place.
    Respell {
        typed: String,
        meant: String,
    },
    Replace(Span, String),
    /// Put round brackets around this.
    Bracket(Span),
    /// Start the problem's line at the left margin.
    Unindent,
    /// Give the problem's line the indentation of the statement above it.
    Align,
    /// Add this variable to the SHARE of the how-to around the problem.
    Share(Name),
    /// The same for the clause around it.
    ShareWithForm(Name),
    UseModule(&'static str),
    /// Add a name to the SHARE of the library with this number.
    Export {
        library: u32,
        name: Name,
    },
    /// Bring in a name that the library with this number shares.
    Import {
        library: u32,
        name: Name,
    },
    /// Let the USE at this place bring something in under a new name.
    ImportAs {
        at: Span,
        name: Name,
        new_name: String,
    },
}

/// The help line of a problem, and its remedy if it has one.
#[derive(Clone, Debug)]
pub struct Help {
    pub text: String,
    pub remedy: Option<Remedy>,
}

impl Remedy {
    pub fn respell(typed: &str, meant: &str) -> Remedy {
        Remedy::Respell { typed: typed.into(), meant: meant.into() }
    }
}

impl Help {
    pub fn new(text: impl Into<String>, remedy: Remedy) -> Help {
        Help { text: text.into(), remedy: Some(remedy) }
    }

    pub fn did_you_mean(typed: &str, meant: &str) -> Help {
        Help::new(format!("did you mean {meant}?"), Remedy::respell(typed, meant))
    }

    pub fn in_capitals(typed: &str) -> Help {
        let meant = typed.to_uppercase();
        Help::new(format!("keywords are written in capitals: {meant}"), Remedy::respell(typed, &meant))
    }
}

impl<T: AsRef<str>> From<T> for Help {
    fn from(text: T) -> Help {
        Help { text: text.as_ref().into(), remedy: None }
    }
}
