//! Numbers as data files spell them.

use super::operands::text_of;
use crate::Run::{Dyadic, Monadic};
use crate::{Fault, Predefined, Result, Value, meter, number, show};

pub const TO_NUMBER: Predefined =
    Predefined::function("to.number", "to.number t", Monadic(|_, t| to_number(t, '.')))
        .help("The exact number that t spells, with any sign, decimals, exponent and white space around it.")
        .example("(to.number \" -1.50\") * 2", "-3.00");

pub const TO_NUMBER_WITH_MARK: Predefined = Predefined::function(
    "to.number",
    "mark to.number t",
    Dyadic(|_, mark, t| match mark.as_str().as_deref() {
        Some(",") => to_number(t, ','),
        Some(".") => to_number(t, '.'),
        _ => Err(Fault::needs("to.number", "\".\" or \",\" as the decimal mark", mark)),
    }),
)
.help("The same, with \",\" or \".\" as the decimal mark.")
.example("\",\" to.number \"2,5\"", "2.5");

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

fn to_number(t: &Value, mark: char) -> Result<Value> {
    let text = text_of("to.number", t)?;
    meter::afford("to.number", 4 * text.len() as u64, text.len())?;
    if let Some(numeral) = Numeral::parse(text.trim(), mark) {
        return numeral.value();
    }
    let hint = match mark == '.' && Numeral::parse(text.trim(), ',').is_some() {
        true => "; if its comma is a decimal mark, use \",\" to.number t",
        false => "",
    };
    Err(Fault::error(format!("{} is not a number{hint}", show::brief(t))))
}
