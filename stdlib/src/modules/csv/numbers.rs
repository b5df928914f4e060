//! Whether a column holds numbers, and with which decimal mark. Its cells decide that together.

use crate::modules::numerals::{Numeral, ungrouped};

/// What a column's cells have shown so far.
#[derive(Clone, Copy, Default)]
pub struct Evidence {
    with_point: Reading,
    with_comma: Reading,
    has_whole_numbers: bool,
}

/// What cells are under one decimal mark. The greatest counts for the column.
#[derive(Clone, Copy, Default, PartialEq, PartialOrd, Eq, Ord)]
enum Reading {
    #[default]
    WholeNumbers,
    /// Like `1,234`: the mark might separate thousands.
    Doubtful,
    Decimals,
    GroupedDigits,
    NotNumbers,
}

/// What the file as a whole says about the decimal mark.
pub struct Context {
    stated: Option<char>,
    separator: u8,
    /// Whether some column can only be read with that mark.
    proves_point: bool,
    proves_comma: bool,
}

impl Context {
    pub fn of(
        columns: impl Iterator<Item = Evidence> + Clone,
        separator: u8,
        stated: Option<char>,
    ) -> Context {
        let proves = |own, other| {
            matches!(own, Reading::Decimals | Reading::GroupedDigits) && other == Reading::NotNumbers
        };
        Context {
            stated,
            separator,
            proves_point: columns.clone().any(|column| proves(column.with_point, column.with_comma)),
            proves_comma: { columns }.any(|column| proves(column.with_comma, column.with_point)),
        }
    }
}

impl Evidence {
    /// Takes in a trimmed cell that is not empty.
    pub fn observe(&mut self, cell: &str) {
        for (so_far, mark) in [(&mut self.with_point, '.'), (&mut self.with_comma, ',')] {
            if *so_far != Reading::NotNumbers {
                let reading = Reading::of(cell, mark);
                self.has_whole_numbers |= reading == Reading::WholeNumbers;
                *so_far = reading.max(*so_far);
            }
        }
    }

    /// None if the column stays text.
    pub fn decimal_mark(&self, context: &Context) -> Option<char> {
        use Reading::{Decimals, Doubtful, NotNumbers, WholeNumbers};
        if let Some(mark) = context.stated {
            let reading = if mark == '.' { self.with_point } else { self.with_comma };
            return (reading != NotNumbers).then_some(mark);
        }
        // Spreadsheets separate with semicolons where the decimal mark is a comma, and with commas where it is a
        // point. Other separators tell nothing, and `1.500` above `950` then looks like grouped digits.
        let point_is_likely = match context.separator {
            b';' => false,
            b',' => context.proves_point || !context.proves_comma,
            _ => !context.proves_comma && (context.proves_point || !self.has_whole_numbers),
        };
        let comma_is_likely = context.separator == b';' && (context.proves_comma || !context.proves_point);
        match (self.with_point, self.with_comma) {
            (WholeNumbers | Decimals, _) => Some('.'),
            (Doubtful, _) if point_is_likely => Some('.'),
            (_, Decimals) => Some(','),
            (_, Doubtful) if comma_is_likely => Some(','),
            _ => None,
        }
    }
}

impl Reading {
    /// Codes such as `007`, `+31` and `12E3` are not numbers.
    fn of(cell: &str, mark: char) -> Reading {
        let Some(Numeral { sign, whole, decimals, exponent }) = Numeral::parse(cell, mark) else {
            let is_grouped =
                ungrouped(cell, mark).is_some_and(|plain| Reading::of(&plain, mark) != Reading::NotNumbers);
            return if is_grouped { Reading::GroupedDigits } else { Reading::NotNumbers };
        };
        match (decimals, exponent) {
            _ if sign == "+" || whole.len() > 1 && whole.starts_with('0') => Reading::NotNumbers,
            (Some(""), _) => Reading::NotNumbers,
            (_, Some(power)) if power.len() > 4 => Reading::NotNumbers,
            (None, Some(power)) if !power.starts_with(['+', '-']) => Reading::NotNumbers,
            (None, _) => Reading::WholeNumbers,
            (Some(decimals), None)
                if decimals.len() == 3 && (1..=3).contains(&whole.len()) && whole != "0" =>
            {
                Reading::Doubtful
            }
            _ => Reading::Decimals,
        }
    }
}
