//! Mends for habits from other languages and from word processors.

use super::line::{any_word_length, is_blank, is_capitalised, is_space};
use super::{BUILT_IN, Dialect, Forms};
use crate::source::{Help, Remedy, abridged, is_invisible};
use crate::words::token_length;

pub(super) const COMMENT: &str = "a comment starts with a backslash: \\ like this";

const JOINED: &str = "tests are joined by AND and OR";

pub(super) const TEXT_OVER_LINES: &str = "close it before the line ends. For two lines of output write \
    `WRITE \"one\" /` and `WRITE \"two\" /`; to go on in the next line, join two texts with ^ inside round brackets";

/// What to write for a PUT of a test's outcome in an address.
pub(super) fn outcome_stored(test: &str, address: &str, dialect: Dialect) -> String {
    let test = abridged(test);
    let address = abridged(address);
    let choice = match dialect {
        Dialect::Ekz => format!("CASE {test}: PUT 1 IN {address}\n    ELSE: PUT 0 IN {address}"),
        Dialect::Abc => {
            format!("SELECT:\n       {test}: PUT 1 IN {address}\n       ELSE: PUT 0 IN {address}")
        }
    };
    format!("a test cannot stand here: its outcome is not a value. Write\n    {choice}")
}

/// The mend for a line that parses by accident, and fails at the bytes `start..end` for want of a name.
pub fn advice(line: &str, start: usize, end: usize) -> Option<Help> {
    if let Some(comment) = comment_before(line, end) {
        return Some(comment);
    }
    // `x'` and `it's` are likely to be meant as names.
    let word = line.get(start..end).filter(|word| any_word_length(word) == word.len())?;
    touching_quote(word).filter(|_| word.contains('"') || word.matches('\'').count() == 2)
}

/// The mend for the symbol at the start of `rest`, which cannot follow `before`.
pub(super) fn at_symbol(before: &str, rest: &str) -> Option<Help> {
    let previous = before.trim_end_matches(is_space);
    let word = &rest[..any_word_length(rest)];
    let symbol = rest.chars().next()?;
    let swap = |help: &str, typed: &str, meant: &str| Help::new(help, Remedy::respell(typed, meant));
    let instead = |help: &str, meant: &str| swap(help, &rest[..symbol.len_utf8()], meant);
    let typographic = |plain: &str| instead(&format!("this is a typographic sign; write `{plain}`"), plain);
    Some(match symbol {
        '\u{2018}'..='\u{201f}' | '\u{ab}' | '\u{bb}' | '\u{b4}' | '\u{2032}' | '\u{2033}' => {
            let help = "this is a typographic quote; write a straight one, \" or '";
            straightened(rest).map_or(help.into(), |remedy| Help::new(help, remedy))
        }
        '\u{2010}'..='\u{2015}' | '\u{2212}' => {
            instead("this is a typographic dash; write a plain minus, -", "-")
        }
        '\u{2026}' => instead("this is a typographic ellipsis; write separate points, as in {1..9}", ".."),
        '×' | '·' => typographic("*"),
        '÷' => typographic("/"),
        '≤' => typographic("<="),
        '≥' => typographic(">="),
        '≠' => typographic("<>"),
        '\n' => return None,
        first if is_invisible(first) => instead("delete it, or write a plain space", " "),
        '=' if previous.ends_with('=') || rest.starts_with("==") => {
            swap("equality is a single `=`", "==", "=")
        }
        sign @ ('<' | '>') if previous.ends_with('=') => {
            swap(&format!("write `{sign}=`"), &format!("={sign}"), &format!("{sign}="))
        }
        '!' if rest.starts_with("!=") => swap("inequality is written `<>`", "!=", "<>"),
        '!' => instead("a test is negated by NOT", "NOT"),
        '&' => swap(JOINED, if rest.starts_with("&&") { "&&" } else { "&" }, "AND"),
        '|' if rest.starts_with("||") || before.ends_with('|') => swap(JOINED, "||", "OR"),
        '%' => instead("the remainder is written `a mod b`", "mod"),
        '.' if rest.starts_with("..") || before.ends_with('.') => "a range stands in braces: {1..9}".into(),
        '[' => "a list is written {1; 2; 3}".into(),
        ';' if previous.len() == before.len() || is_blank(&rest[1..]) => {
            let help = "no `;` ends a statement: each takes a line";
            if is_blank(&rest[1..]) { instead(help, "") } else { help.into() }
        }
        '#' | '/' if previous.is_empty() || rest.starts_with("# ") || rest.starts_with("//") => comment(rest),
        '#' if previous.len() < before.len() => comment(rest),
        '/' if previous.len() < before.len() && is_blank(&rest[1..]) => {
            instead("only WRITE takes a `/` for a new line", "")
        }
        '<' | '=' | '>' => "a test cannot stand here: its outcome is not a value".into(),
        _ if previous.ends_with('#') => comment("#"),
        _ if previous.ends_with("//") => comment("//"),
        first if first.is_uppercase() && word.contains(['"', '\'']) => touching_quote(word)?,
        _ if is_capitalised(rest) => {
            let name = word.to_lowercase();
            let rule = "keywords are all capitals and names start with a small letter";
            swap(&format!("{rule}: {}", abridged(&name)), word, &name)
        }
        _ => return None,
    })
}

/// The mend for a sign of BNF or of regular expressions at the start of `rest`, in a RULE's pattern.
pub(super) fn in_pattern(rest: &str) -> Option<String> {
    let mend = match rest.chars().next()? {
        '|' => "each alternative is a RULE of its own, with the same name",
        '*' | '+' | '{' => "a repetition takes two rules: `RULE list IS item` and `RULE list IS list item`",
        '?' | '[' => "an optional part takes two rules: `RULE sign IS \"-\"` and `RULE sign IS \"\"`",
        '(' => "a pattern has no groups: give the part a RULE of its own",
        _ => return None,
    };
    Some(format!("{mend}. A sign that is to be matched stands in quotes"))
}

/// The mend for a line that starts as a statement of another language would.
pub(super) fn of_statement(line: &str, forms: &Forms) -> Option<Help> {
    let (first, rest) = line.split_at(any_word_length(line));
    let capitals = first.to_uppercase();
    if !rest.trim_start().starts_with(['=', '[']) {
        if matches!(&*capitals, "LET" | "VAR" | "CONST" | "LOCAL") {
            return assignment(rest.trim_start(), line);
        }
        if let Some(mend) = of_keyword(&capitals, forms.dialect()).filter(|_| capitals != "DO") {
            return Some(mend.into());
        }
        let two_words =
            format!("{capitals} {}", rest.split_whitespace().next().unwrap_or_default().to_uppercase());
        if let Some(keyword) = [two_words, capitals].iter().find(|one| forms.has_keyword(one)) {
            let typed: Vec<&str> = [first].into_iter().chain(rest.split_whitespace().next()).collect();
            return Some(Help::in_capitals(&typed[..keyword.split(' ').count().min(typed.len())].join(" ")));
        }
    }
    assignment(line, line)
}

/// The mend for a keyword of another language, or one that is used as there.
pub(super) fn of_keyword(keyword: &str, dialect: Dialect) -> Option<String> {
    const CHAIN: &str = "Write\n    CASE test: ...\n    CASE test: ...\n    ELSE: ...";
    let is_of_ekz = || BUILT_IN.iter().any(|one| one.keyword == keyword && !one.is_abc);
    Some(match (keyword, dialect) {
        ("ELSE" | "ELIF" | "ELSIF" | "ELSEIF", Dialect::Abc) => "IF has no ELSE: use SELECT".into(),
        ("ELSE" | "ELIF" | "ELSIF" | "ELSEIF", _) => {
            format!("IF has no ELSE, as no statement may be the beginning of a longer one. {CHAIN}")
        }
        ("THEN" | "DO", _) => {
            format!("no {keyword} comes before a body: write a colon, as in `IF x > 0: PASS`")
        }
        (_, Dialect::Abc) if is_of_ekz() => format!("{keyword} is not part of ABC: it needs the dialect ekz"),
        ("FINALLY" | "CATCH", Dialect::Ekz) => {
            "a TRY has either CATCH or FINALLY; for both, put one TRY inside another".into()
        }
        ("PRINT" | "PRINTLN" | "ECHO" | "PUTS", _) => "output is made by WRITE: `WRITE \"Hello\" /`".into(),
        ("INPUT", _) => "input is taken by READ: `READ line RAW`".into(),
        ("LET", _) => "to store a value, write `PUT value IN name`".into(),
        ("DEF" | "FUNCTION" | "FN", _) => "a function is defined by `HOW TO RETURN name x:`".into(),
        ("IMPORT" | "INCLUDE" | "REQUIRE", Dialect::Ekz) => "modules and files are brought in by USE".into(),
        _ => return None,
    })
}

pub(super) fn in_small_letters(word: &str) -> Help {
    let name = word.to_lowercase();
    Help::new(
        format!("names are written in small letters: {}", abridged(&name)),
        Remedy::respell(word, &name),
    )
}

/// The mend for the comment of another language with which `rest` starts.
pub(super) fn comment(rest: &str) -> Help {
    match ["#", "//"].into_iter().find(|opener| rest.starts_with(opener)) {
        Some(opener) => Help::new(COMMENT, Remedy::respell(opener, "\\")),
        None => COMMENT.into(),
    }
}

/// Straight quotes for the pair of typographic ones of which `rest` starts with the first.
fn straightened(rest: &str) -> Option<Remedy> {
    let (closers, straight) = match rest.chars().next()? {
        '\u{2018}'..='\u{201b}' => ('\u{2018}'..='\u{201b}', '\''),
        '\u{201c}'..='\u{201f}' => ('\u{201c}'..='\u{201f}', '"'),
        _ => return None,
    };
    let inside = &rest[rest.chars().next()?.len_utf8()..];
    let (length, closer) = inside.char_indices().find(|(_, one)| closers.contains(one))?;
    let typed = &rest[..rest.len() - inside.len() + length + closer.len_utf8()];
    Some(Remedy::respell(typed, &format!("{straight}{}{straight}", &inside[..length])))
}

/// The mend if what would start a comment in another language stands outside texts, before the byte `end`.
pub(super) fn comment_before(line: &str, end: usize) -> Option<Help> {
    let (mut at, mut quote) = (0, None);
    while let Some(next) = line[at..].chars().next().filter(|_| at < end) {
        let (before, rest) = line.split_at(at);
        at += next.len_utf8();
        match (quote, next) {
            (Some(open), _) if open == next => quote = None,
            (Some(_), _) => {}
            (None, '"' | '\'') => quote = Some(next),
            (None, '#' | '/') if before.ends_with(is_space) => {
                let remark = rest.strip_prefix("# ").or_else(|| rest.strip_prefix("// "));
                if remark.is_some_and(|remark| remark.trim_start().starts_with(char::is_alphanumeric)) {
                    let remark = remark.unwrap_or_default();
                    return Some(Help::new(COMMENT, Remedy::respell(rest, &format!("\\ {remark}"))));
                }
            }
            _ => at = at.max(before.len() + token_length(rest)),
        }
    }
    None
}

fn touching_quote(word: &str) -> Option<Help> {
    let quote = word.find(['"', '\''])?;
    let (before, after) = word.split_at(quote);
    let help = format!("a quote that touches a word is part of it; put a space after {}", abridged(before));
    Some(Help::new(help, Remedy::respell(word, &format!("{before} {after}"))))
}

/// `line` is the end of `whole`, which may begin with a word such as `let`.
fn assignment(line: &str, whole: &str) -> Option<Help> {
    let (target, value) = line.split_once('=').filter(|(_, value)| !value.starts_with('='))?;
    let (target, value) = (target.trim_end(), value.split('\\').next()?.trim().trim_end_matches(';'));
    let mend = match target.strip_suffix(['+', '-', '*', '/']).map(str::trim_end) {
        Some(name) if value.contains([' ', '+', '-', '*', '/']) => {
            format!("PUT {name} {} ({value}) IN {name}", &target[target.len() - 1..])
        }
        Some(name) => format!("PUT {name} {} {value} IN {name}", &target[target.len() - 1..]),
        None => format!("PUT {value} IN {}", target.trim_end_matches(':').trim_end()),
    };
    let is_address = any_word_length(line) > 0 && !target.contains(['<', '>', '(', '!']);
    let help = format!("`=` compares; to store a value, write `{}`", abridged(&mend));
    // A backslash after a quote may be part of a text, and then the end of the value is not known.
    let (typed, remark) = whole.split_once('\\').unwrap_or((whole, ""));
    let is_whole = remark.is_empty() || !typed.contains(['"', '\'']);
    is_address
        .then(|| Help { text: help, remedy: is_whole.then(|| Remedy::respell(typed.trim_end(), &mend)) })
}
