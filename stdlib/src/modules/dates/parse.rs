//! Reads dates and times in their usual spellings, or by a pattern. A fault's message goes on from the quoted text.

use jiff::civil::{Date, DateTime, Time};
use jiff::fmt::strtime::BrokenDownTime;
use jiff::tz::Offset;

use crate::{Fault, Result, meter};

/// No usual spelling is longer.
const MAX_BYTES: usize = 100;

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

pub struct Parsed {
    pub datetime: DateTime,
    pub offset: Option<Offset>,
}

#[derive(Clone, Copy)]
pub enum Spelling<'a> {
    Usual(Option<Order>),
    Pattern(&'a str),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Order {
    Dmy,
    Mdy,
    Ymd,
}

impl Spelling<'_> {
    pub fn named(name: &str) -> Option<Spelling<'_>> {
        match name {
            "dmy" => Some(Spelling::Usual(Some(Order::Dmy))),
            "mdy" => Some(Spelling::Usual(Some(Order::Mdy))),
            "ymd" => Some(Spelling::Usual(Some(Order::Ymd))),
            _ => name.contains('%').then_some(Spelling::Pattern(name)),
        }
    }
}

pub fn parse(text: &str, spelling: Spelling) -> Result<Parsed> {
    meter::afford("reading a date", 300 + 5 * text.len() as u64, 0)?;
    match spelling {
        Spelling::Pattern(pattern) => by_pattern(text.trim(), pattern),
        Spelling::Usual(_) if text.trim().len() > MAX_BYTES => Err(unknown_spelling()),
        Spelling::Usual(order) => usual(&text.trim().to_ascii_lowercase(), order),
    }
}

/// The offset that a text such as `Z`, `UTC`, `+02`, `-0700` or `GMT+5:30` names.
pub fn offset_of(text: &str) -> Option<Offset> {
    let text = text.to_ascii_lowercase();
    let signed = ["utc", "gmt", "ut", "z"].into_iter().find_map(|name| text.strip_prefix(name));
    if signed == Some("") {
        return Some(Offset::UTC);
    }
    let signed = signed.unwrap_or(&text);
    let digits = signed.strip_prefix(['+', '-'])?;
    let (hours, minutes) = match digits.split_once(':') {
        Some(parts) => parts,
        None if digits.len() > 2 => digits.split_at_checked(digits.len() - 2)?,
        None => (digits, "0"),
    };
    let seconds = 3600 * number(hours, 2)? + 60 * number(minutes, 2).filter(|&minutes| minutes < 60)?;
    Offset::from_seconds(if signed.starts_with('-') { -seconds } else { seconds }).ok()
}

fn by_pattern(text: &str, pattern: &str) -> Result<Parsed> {
    meter::work(pattern.len() as u64)?;
    let parsed = BrokenDownTime::parse(pattern, text).and_then(|fields| {
        if let Some(instant) = fields.timestamp() {
            return Ok(Parsed { datetime: Offset::UTC.to_datetime(instant), offset: Some(Offset::UTC) });
        }
        if fields.iana_time_zone().is_some() {
            let zoned = fields.to_zoned_datetime()?;
            return Ok(Parsed { datetime: zoned.datetime(), offset: Some(zoned.offset()) });
        }
        Ok(Parsed { datetime: fields.to_datetime()?, offset: fields.offset() })
    });
    parsed.map_err(|error| Fault::error(format!("does not fit the pattern: {:.200}", error.to_string())))
}

fn usual(text: &str, order: Option<Order>) -> Result<Parsed> {
    // After an offset, the name of a zone in brackets adds nothing.
    let bare = text.split(['[', '(']).next().filter(|_| text.ends_with([']', ')']));
    let (date_text, time, offset) = take_time(bare.unwrap_or(text)).ok_or_else(unknown_spelling)?;
    if bare.is_some() && offset.is_none() {
        return Err(unknown_spelling());
    }
    let time = time.ok_or_else(|| Fault::error("has a time that does not exist"))?;
    Ok(Parsed { datetime: date(&date_text, order)?.to_datetime(time), offset })
}

/// Cuts the time and offset out of a text, and gives what is left of it first. The time is midnight if the text has
/// none, and none if it does not exist.
fn take_time(text: &str) -> Option<(String, Option<Time>, Option<Offset>)> {
    let Some((before, clock, after)) = find_clock(text) else {
        return Some((text.to_owned(), Some(Time::midnight()), None));
    };
    let (clock, fraction) = clock.split_once(['.', ',']).unwrap_or((clock, ""));
    let digits: Vec<&str> = match clock.contains(':') {
        true => clock.split(':').collect(),
        false => (0..clock.len()).step_by(2).map(|at| &clock[at..clock.len().min(at + 2)]).collect(),
    };
    let (mut hour, minute, second) = match digits[..] {
        [hour, minute] if fraction.is_empty() => (number(hour, 2)?, number(minute, 2)?, 0),
        [hour, minute, second] => (number(hour, 2)?, number(minute, 2)?, number(second, 2)?),
        _ => return None,
    };
    let nanos = number(&format!("{fraction:0<9.9}"), 9)?;
    let mut offset = None;
    let mut rest = before.to_owned();
    let mut is_valid = true;
    for word in after.split(char::is_whitespace).filter(|word| !word.is_empty()) {
        match word {
            "am" | "a.m." | "pm" | "p.m." => {
                is_valid &= (1..=12).contains(&hour);
                hour = hour % 12 + if word.starts_with('p') { 12 } else { 0 };
            }
            _ if let Some(named) = offset_of(word) => {
                is_valid &= offset.replace(named).is_none_or(|other| other == named)
            }
            _ => rest.extend([" ", word]),
        }
    }
    let time = Time::new(hour as i8, minute as i8, second as i8, nanos).ok().filter(|_| is_valid);
    Some((rest, time, offset))
}

/// What stands before the digits of a time, those digits with their marks, and what stands after them.
fn find_clock(text: &str) -> Option<(&str, &str, &str)> {
    let start = match text.find(':') {
        None if text.as_bytes().get(8) == Some(&b't') && number(&text[..8], 8).is_some() => 9,
        None => return None,
        Some(colon) => match text[..colon].trim_end_matches(|c: char| c.is_ascii_digit()).len() {
            // Web servers join the year and the hour with a colon.
            start if colon - start == 4 => colon + 1,
            start => start,
        },
    };
    let (before, rest) = text.split_at(start);
    let marked = rest.find(|c: char| !c.is_ascii_digit() && !":.,".contains(c)).unwrap_or(rest.len());
    let (clock, after) = rest.split_at(rest[..marked].trim_end_matches(['.', ',']).len());
    let joined_by_t = before.strip_suffix('t').filter(|date| date.ends_with(|c: char| c.is_ascii_digit()));
    Some((joined_by_t.unwrap_or(before), clock, after))
}

fn date(text: &str, order: Option<Order>) -> Result<Date> {
    let mut numbers = Vec::new();
    let mut month = None;
    let mut weekday = None;
    let is_mark = |c: char| c.is_whitespace() || "-/.,:年月日".contains(c);
    for word in text.split(is_mark).flat_map(runs) {
        let index_in =
            |names: &[&str]| names.iter().position(|name| word.len() >= 3 && name.starts_with(word));
        match word {
            _ if word.bytes().all(|byte| byte.is_ascii_digit()) => numbers.push(word),
            "st" | "nd" | "rd" | "th" | "of" | "at" => {}
            _ if month.is_none()
                && let Some(index) = index_in(&MONTHS) =>
            {
                month = Some(index as i32 + 1)
            }
            _ if weekday.is_none()
                && let Some(index) = index_in(&WEEKDAYS) =>
            {
                weekday = Some(index as i8)
            }
            _ => return Err(unknown_spelling()),
        }
    }
    let date = match (month, &numbers[..]) {
        (Some(month), &[first, second])
            if first.len() == 4 || order == Some(Order::Ymd) && second.len() != 4 =>
        {
            existing(first, month, second)
        }
        (Some(month), &[day, year]) => existing(year, month, day),
        (None, &[first, second, third]) => numeric([first, second, third], order),
        (None, &[digits]) if digits.len() == 8 => match order {
            None | Some(Order::Ymd) => numeric([&digits[..4], &digits[4..6], &digits[6..]], order),
            Some(_) => numeric([&digits[..2], &digits[2..4], &digits[4..]], order),
        },
        _ => Err(unknown_spelling()),
    }?;
    match weekday.is_none_or(|weekday| weekday == date.weekday().to_monday_zero_offset()) {
        true => Ok(date),
        false => Err(Fault::error("names the wrong day of the week")),
    }
}

/// A date of three numbers. A year of four digits in front is always followed by the month.
fn numeric([first, second, third]: [&str; 3], order: Option<Order>) -> Result<Date> {
    let with = |year, month, day| existing(year, number(month, 2).ok_or_else(unknown_spelling)?, day);
    let state = "state the order, as in \"dmy\" to.date t or \"mdy\" to.date t";
    match order {
        _ if first.len() == 4 => with(first, second, third),
        Some(Order::Ymd) => with(first, second, third),
        Some(Order::Dmy) => with(third, second, first),
        Some(Order::Mdy) => with(third, first, second),
        None if third.len() == 2 => {
            Err(Fault::error(format!("does not show which number is the year; {state}")))
        }
        None => match (with(third, second, first), with(third, first, second)) {
            (Ok(one), Ok(other)) if one != other => {
                Err(Fault::error(format!("can be {one} or {other}; {state}")))
            }
            (day_first, month_first) => day_first.or(month_first),
        },
    }
}

/// A year of two digits is from 1969 to 2068, as in POSIX.
fn existing(year: &str, month: i32, day: &str) -> Result<Date> {
    let year = match (year.len(), number(year, 4)) {
        (4, Some(year)) => year,
        (2, Some(year)) => year + if year < 69 { 2000 } else { 1900 },
        _ => return Err(unknown_spelling()),
    };
    let day = number(day, 2).ok_or_else(unknown_spelling)?;
    Date::new(year as i16, month as i8, day as i8).map_err(|_| Fault::error("is a date that does not exist"))
}

/// The runs of digits, and of other characters, in a word.
fn runs(mut word: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let is_digits = word.chars().next()?.is_ascii_digit();
        let (run, rest) =
            word.split_at(word.find(|c: char| c.is_ascii_digit() != is_digits).unwrap_or(word.len()));
        word = rest;
        Some(run)
    })
}

fn number(digits: &str, most: usize) -> Option<i32> {
    (digits.len() <= most && digits.bytes().all(|byte| byte.is_ascii_digit())).then(|| digits.parse().ok())?
}

fn unknown_spelling() -> Fault {
    Fault::error("is not a date in a usual spelling; state a pattern, as in \"%d %b %Y\" to.date t")
}
