//! Cuts code into keywords, texts, numbers and comments, and colours them.

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Word,
    Number,
    Text,
    UnclosedText,
    Comment,
    Other,
}

pub const GREY: &str = "90";
const KEYWORD: &str = "1;34";

/// `code` with colours. A word in capitals has one only if it is a keyword.
pub fn highlighted(code: &str, is_keyword: impl Fn(&str) -> bool) -> String {
    let shown = |(kind, piece): (Kind, &str)| match kind {
        Kind::Word if piece.starts_with(char::is_uppercase) && is_keyword(piece) => painted(KEYWORD, piece),
        Kind::Number => painted("33", piece),
        Kind::Text | Kind::UnclosedText => painted("32", piece),
        Kind::Comment => painted(GREY, piece),
        Kind::Word | Kind::Other => piece.to_owned(),
    };
    pieces(code).map(shown).collect()
}

pub fn painted(color: &str, text: &str) -> String {
    format!("\x1b[{color}m{text}\x1b[0m")
}

pub fn pieces(mut code: &str) -> impl Iterator<Item = (Kind, &str)> {
    std::iter::from_fn(move || {
        let first = code.chars().next()?;
        let until = |ends: &dyn Fn(char) -> bool| {
            code.char_indices().skip(1).find(|&(_, c)| ends(c)).map_or(code.len(), |(at, _)| at)
        };
        let (kind, length) = match first {
            '\\' => (Kind::Comment, until(&|c| c == '\n')),
            '"' | '\'' => match until(&|c| c == first || c == '\n') {
                end if code[end..].starts_with(first) => (Kind::Text, end + 1),
                end => (Kind::UnclosedText, end),
            },
            '0'..='9' => (Kind::Number, until(&|c| !c.is_ascii_digit() && c != '.' && c != 'e')),
            _ if first.is_alphabetic() || first == '_' => {
                (Kind::Word, until(&|c| !c.is_alphanumeric() && !"._'\"".contains(c)))
            }
            _ => (Kind::Other, first.len_utf8()),
        };
        let (piece, rest) = code.split_at(length);
        code = rest;
        Some((kind, piece))
    })
}

impl Kind {
    /// Whether whatever is typed next becomes part of it.
    pub fn takes_anything(self) -> bool {
        matches!(self, Kind::UnclosedText | Kind::Comment)
    }
}
