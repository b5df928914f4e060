//! Numbers as data files spell them.

use super::Constant;
use super::operands::{afford_scan, truth};
use crate::Run::{Dyadic, Monadic};
use crate::{Fault, Predefined, Result, Value, World, meter, number, show, text};

pub const TO_NUMBER: Predefined =
    Predefined::function("to.number", "to.number t", Monadic(|world, t| to_number(world, t, None)))
        .help("The exact number that t spells, with any sign, grouped digits, decimals, exponent and white space around it. A number stays as it is.")
        .example("(to.number \" -1,001.50\") * 2", "-2003.00");

pub const TO_NUMBER_WITH_MARK: Predefined = Predefined::function(
    "to.number",
    "mark to.number t",
    Dyadic(|world, mark, t| to_number(world, t, Some(decimal_mark("to.number", mark)?))),
)
.help("The same, with \",\" or \".\" as the decimal mark. The other can then only group digits.")
.example("\",\" to.number \"1.002,5\"", "1002.5");

pub const IS_BLANK: Predefined = Predefined::predicate(
    "is.blank",
    "is.blank x",
    Monadic(|_, x| {
        x.require_set("is.blank")?;
        let Some(text) = x.as_str() else { return Ok(truth(Constant::of(x) == Some(Constant::Null))) };
        afford_scan("is.blank", &text, 1)?;
        Ok(truth(text.trim_start().is_empty()))
    }),
)
.help("Whether x, of any type, is an empty cell: a text of white space at most, or json.null.")
.example("is.blank 0", "no");

/// The parts of a number's spelling.
pub struct Numeral<'a> {
    pub sign: &'a str,
    pub whole: &'a str,
    /// None if there is no decimal mark.
    pub decimals: Option<&'a str>,
    /// With its sign.
    pub exponent: Option<&'a str>,
}

impl Numeral<'_> {
    pub fn parse(spelling: &str, mark: char) -> Option<Numeral<'_>> {
        let unsigned = spelling.strip_prefix(['-', '+', '−']).unwrap_or(spelling);
        let (mantissa, exponent) =
            unsigned.split_once(['e', 'E']).map_or((unsigned, None), |(m, e)| (m, Some(e)));
        let (whole, decimals) = mantissa.split_once(mark).map_or((mantissa, None), |(w, d)| (w, Some(d)));
        let power = exponent.map_or("0", |exponent| exponent.strip_prefix(['-', '+']).unwrap_or(exponent));
        let digits = [whole, decimals.unwrap_or(""), power];
        let is_number = digits.iter().all(|part| part.bytes().all(|byte| byte.is_ascii_digit()))
            && whole.len() + digits[1].len() > 0
            && !power.is_empty();
        is_number.then(|| Numeral {
            sign: &spelling[..spelling.len() - unsigned.len()],
            whole,
            decimals,
            exponent,
        })
    }

    pub fn value(&self) -> Result<Value> {
        let size = match (self.decimals, self.exponent) {
            (None, None) => number::parse_literal(self.whole),
            (decimals, None) => number::parse_literal(&[self.whole, ".", decimals.unwrap_or("")].concat()),
            (decimals, Some(power)) => {
                number::parse_literal(&[self.whole, ".", decimals.unwrap_or(""), "e", power].concat())
            }
        }?;
        if matches!(self.sign, "" | "+") { Ok(size) } else { number::negate(&size) }
    }
}

/// Every digit of an exact number; for an approximate one, the fewest that tell it from all others.
pub fn spelling(operation: &str, x: &Value) -> Result<String> {
    match x {
        Value::Int(n) => Ok(n.to_string()),
        Value::Approx(x) => Ok(format!("{:?}", x.get() + 0.0).replace('e', "e+").replace("+-", "-")),
        _ => number::decimal(x)?.ok_or_else(|| {
            Fault::error(format!(
                "{operation} cannot write {} exactly, as its decimals never end; round it, or make it approximate with ~",
                show::brief(x)
            ))
        }),
    }
}

pub fn decimal_mark(operation: &str, mark: &Value) -> Result<char> {
    let character = text::as_char(mark).filter(|mark| matches!(mark, '.' | ','));
    character.ok_or_else(|| Fault::needs(operation, "\".\" or \",\" as the decimal mark", mark))
}

/// A spelling without the separators between its groups of digits, if it has some and all are in their places: the
/// groups are of three digits, or of two before the last as in India.
pub fn ungrouped(spelling: &str, mark: char) -> Option<String> {
    let unsigned = spelling.strip_prefix(['-', '+', '−']).unwrap_or(spelling);
    let whole = unsigned.split(mark).next()?;
    let separator = whole.chars().find(|c| !c.is_ascii_digit())?;
    if !matches!(separator, '.' | ',' | '\'' | '’' | ' ' | '\u{a0}' | '\u{2009}' | '\u{202f}') {
        return None;
    }
    let (first, rest) = whole.split_once(separator)?;
    let mut groups = rest.rsplit(separator);
    let is_group = |group: &str, size| group.len() == size && group.bytes().all(|byte| byte.is_ascii_digit());
    let last = groups.next()?;
    let inner_size = groups.clone().next().map_or(3, str::len);
    let is_grouped = is_group(last, 3)
        && matches!(inner_size, 2 | 3)
        && groups.all(|group| is_group(group, inner_size))
        && (1..=inner_size).contains(&first.len())
        && !first.starts_with('0');
    let sign = &spelling[..spelling.len() - unsigned.len()];
    is_grouped.then(|| [sign, &whole.replace(separator, ""), &unsigned[whole.len()..]].concat())
}

/// Whether a text is an amount as people write it: a number with any currency or percent sign.
pub fn is_amount(text: &str) -> bool {
    let is_code = |word: &str| word.len() == 3 && word.bytes().all(|byte| byte.is_ascii_uppercase());
    let is_symbol = |c: char| matches!(c, '$' | '%' | '‰' | '¢'..='¥' | '₠'..='₿') || c.is_whitespace();
    let unsigned = text.trim_start_matches(is_symbol).trim_start_matches(['-', '−']).trim();
    let without_code = match (unsigned.split_once(' '), unsigned.rsplit_once(' ')) {
        (Some((code, figure)), _) | (_, Some((figure, code))) if is_code(code) => figure,
        _ => unsigned,
    };
    let figure = without_code.trim_matches(is_symbol);
    ['.', ','].into_iter().any(|mark| with_numeral(figure, mark, |_| ()).is_some())
}

/// Whether `to.number` without a mark can read a text.
pub fn spells_number(text: &str) -> bool {
    !has_doubtful_comma(text) && with_numeral(text, '.', |_| ()).is_some()
}

/// The number that a spelling stands for, if it is one. Its digits may be grouped.
#[inline]
pub fn read_numeral(spelling: &str, mark: char) -> Option<Result<Value>> {
    let plain = plain_digits(spelling, mark).and_then(|(digits, scale)| number::scaled(digits, scale));
    plain.map(Ok).or_else(|| with_numeral(spelling, mark, |numeral| numeral.value()))
}

/// The digits and the scale of the usual spelling: a few digits, with at most a minus in front and a mark among them.
#[inline]
pub fn plain_digits(spelling: &str, mark: char) -> Option<(i64, u32)> {
    let unsigned = spelling.as_bytes().strip_prefix(b"-").unwrap_or(spelling.as_bytes());
    if !(1..=18).contains(&unsigned.len()) {
        return None;
    }
    let (mut digits, mut scale) = (0, 0);
    for (at, &byte) in unsigned.iter().enumerate() {
        match byte {
            b'0'..=b'9' => digits = 10 * digits + i64::from(byte - b'0'),
            _ if char::from(byte) == mark && scale == 0 && at > 0 && at + 1 < unsigned.len() => {
                scale = (unsigned.len() - at - 1) as u32
            }
            _ => return None,
        }
    }
    Some((if unsigned.len() < spelling.len() { -digits } else { digits }, scale))
}

/// Parses a spelling whose digits may be grouped.
pub fn with_numeral<T>(spelling: &str, mark: char, take: impl FnOnce(Numeral) -> T) -> Option<T> {
    match Numeral::parse(spelling, mark) {
        Some(numeral) => Some(take(numeral)),
        None => Numeral::parse(&ungrouped(spelling, mark)?, mark).map(take),
    }
}

/// Whether it is a text that spells a number with grouping or a decimal mark, as a doubtful column of CSV holds.
pub fn is_marked_numeral(value: &Value) -> bool {
    value.as_str().is_some_and(|text| {
        text.len() < 100
            && text.chars().skip(1).any(|c| !c.is_ascii_digit())
            && ['.', ','].into_iter().any(|mark| with_numeral(&text, mark, |_| ()).is_some())
    })
}

/// Whether it is like `1,234`, which is two different numbers.
fn has_doubtful_comma(spelling: &str) -> bool {
    spelling.contains(',') && Numeral::parse(spelling, ',').is_some()
}

fn to_number(world: &mut World, t: &Value, mark: Option<char>) -> Result<Value> {
    if t.is_number() {
        return Ok(t.clone());
    }
    let text = t.as_str().ok_or_else(|| Fault::needs("to.number", "a text or a number", t))?;
    meter::afford("to.number", 4 * text.len() as u64, 2 * text.len())?;
    let text = text.trim();
    let is_doubtful = mark.is_none() && has_doubtful_comma(text);
    let number = read_numeral(text, mark.unwrap_or('.'));
    let complaint = match number {
        Some(number) if !is_doubtful => return number,
        Some(_) => "can be read in two ways; name its decimal mark: \",\" to.number t or \".\" to.number t",
        None if mark != Some(',') && with_numeral(text, ',', |_| ()).is_some() => match text.contains(',') {
            true => "is not a number; if its comma is a decimal mark, use \",\" to.number t",
            false => "is not a number; if its points separate thousands, use \",\" to.number t",
        },
        None => "is not a number",
    };
    Err(world.modules.loops.locate(Fault::error(format!("{} {complaint}", show::brief(t)))))
}
