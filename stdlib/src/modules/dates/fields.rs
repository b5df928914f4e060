//! Between the compounds that a program has for dates and moments, and jiff's types.

use jiff::civil::{Date, DateTime};

use crate::{Fault, Result, Value, number, show};

const NANOS_PER_SECOND: i64 = 1_000_000_000;

/// A date or a moment, in no particular time zone.
#[derive(Clone, Copy)]
pub struct Civil {
    pub datetime: DateTime,
    pub has_time: bool,
}

impl Civil {
    pub fn of(operation: &str, value: &Value) -> Result<Civil> {
        const MIDNIGHT: &Value = &Value::Int(0);
        let wrong_type = || {
            let wanted = match value.is_text() {
                true => "a date or a moment (to.date reads a text)",
                false => "a date (year, month, day) or a moment (year, month, day, hour, minute, seconds)",
            };
            Fault::needs(operation, wanted, value)
        };
        let Value::Compound(compound) = value else { return Err(wrong_type()) };
        let (wholes, seconds) = match compound.fields() {
            [year, month, day] => ([year, month, day, MIDNIGHT, MIDNIGHT], MIDNIGHT),
            [year, month, day, hour, minute, seconds] => ([year, month, day, hour, minute], seconds),
            _ => return Err(wrong_type()),
        };
        if !seconds.is_number() || !wholes.into_iter().all(number::is_whole) {
            return Err(wrong_type());
        }
        let datetime =
            nanoseconds(operation, seconds)?.and_then(|nanos| datetime_of(wholes.map(Value::to_i64), nanos));
        let datetime = datetime.ok_or_else(|| {
            Fault::error(format!("there is no such date or time as {}", show::brief(value)))
        })?;
        Ok(Civil { datetime, has_time: compound.fields().len() == 6 })
    }

    pub fn value(self) -> Result<Value> {
        if self.has_time { moment_value(self.datetime) } else { Ok(date_value(self.datetime.date())) }
    }
}

fn datetime_of([year, month, day, hour, minute]: [Option<i64>; 5], nanos: i128) -> Option<DateTime> {
    let small = |field: Option<i64>| i8::try_from(field?).ok();
    let nanos = i64::try_from(nanos).ok().filter(|&nanos| nanos >= 0)?;
    let second = small(Some(nanos / NANOS_PER_SECOND))?;
    let fraction = (nanos % NANOS_PER_SECOND) as i32;
    DateTime::new(
        year?.try_into().ok()?,
        small(month)?,
        small(day)?,
        small(hour)?,
        small(minute)?,
        second,
        fraction,
    )
    .ok()
}

pub fn date_value(date: Date) -> Value {
    Value::compound(
        [date.year(), date.month().into(), date.day().into()].map(|n| Value::Int(n.into())).into_iter(),
    )
}

pub fn moment_value(at: DateTime) -> Result<Value> {
    let [month, day, hour, minute] =
        [at.month(), at.day(), at.hour(), at.minute()].map(|n| Value::Int(n.into()));
    let seconds = seconds_value(at.second().into(), at.subsec_nanosecond())?;
    Ok(Value::compound([Value::Int(at.year().into()), month, day, hour, minute, seconds].into_iter()))
}

pub fn seconds_value(whole: i64, nanos: i32) -> Result<Value> {
    number::add(&Value::Int(whole), &number::div(&Value::Int(nanos.into()), &Value::Int(NANOS_PER_SECOND))?)
}

/// The whole nanoseconds in a number of seconds, if they fit.
pub fn nanoseconds(operation: &str, seconds: &Value) -> Result<Option<i128>> {
    let exact = number::exactly(number::require(operation, seconds)?)?;
    Ok(number::to_i128(&number::floor(&number::mul(&exact, &Value::Int(NANOS_PER_SECOND))?)?))
}
