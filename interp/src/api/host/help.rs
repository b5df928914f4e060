//! The help that a host gives with its definitions.

use ekz_parser::source::{Name, Span};

use crate::Interpreter;
use crate::definitions::Help;
use crate::engine::Engine;

/// The section of what a host defines without naming one.
pub(super) const DEFAULT_SECTION: &str = "Host";

/// A heading without its comment, where it stands, and its help.
pub(super) struct Written<'a> {
    pub code: &'a str,
    pub at: Span,
    pub help: Help,
}

impl Interpreter {
    /// The heading under which [`topics`](crate::Session::topics) lists the functions, statements and libraries
    /// that the host adds from now on. At first it is "Host".
    ///
    /// The help of a definition is the comment after its heading, which may have several lines.
    ///
    /// ```
    /// let mut ekz = ekz::Interpreter::new();
    /// ekz.set_help_section("Dice");
    /// ekz.define_function(r"highest sides \ The best roll of a die.", |sides: u32| Ok(sides))?;
    /// let topics = ekz.session("prompt").topics();
    /// let topic = topics.iter().find(|topic| topic.section.as_deref() == Some("Dice")).unwrap();
    /// assert_eq!((&*topic.usage, &*topic.help), ("highest sides", "The best roll of a die."));
    /// # Ok::<(), ekz::Error>(())
    /// ```
    pub fn set_help_section(&mut self, section: &str) {
        self.engine.definitions.offers_mut().section = Some(section.into());
    }
}

impl Engine {
    pub(super) fn help_section(&self) -> Name {
        self.definitions.offers.section.clone().unwrap_or_else(|| DEFAULT_SECTION.into())
    }

    /// The help of a definition that is being made from the heading `code`, which stands at `at`.
    pub(super) fn help(&self, code: &str, comment: &str, at: Span) -> Help {
        let lines = comment.lines().map(|line| line.trim().strip_prefix('\\').unwrap_or(line).trim());
        let text = lines.collect::<Vec<_>>().join("\n").trim().to_owned();
        Help {
            usage: code.trim().to_owned(),
            text,
            section: self.help_section(),
            order: at,
            at: None,
            _hold: None,
        }
    }
}

/// A heading, and the comment after it with its backslash. One inside brackets does not end the heading.
pub(super) fn split_comment(heading: &str) -> (&str, &str) {
    let mut open = 0;
    let ends_it = |character| {
        open += i32::from(character == '(') - i32::from(character == ')');
        character == '\\' && open <= 0
    };
    heading.split_at(heading.find(ends_it).unwrap_or(heading.len()))
}
