//! The module `dates`. A date is `(year, month, day)`, and a moment has the six fields of `now`. As plain compounds
//! they compare, sort and serve as keys.

mod fields;
mod parse;
mod zone;

use fields::{Civil, date_value, moment_value};
use jiff::civil::{DateTime, Time};
use jiff::fmt::strtime::BrokenDownTime;
use jiff::{Span, Timestamp, Unit};
use parse::{Parsed, Spelling};
use zone::Zone;

use super::operands::{pair_of, text_of, truth};
use crate::Run::{Dyadic, Monadic, Zeroadic};
use crate::{Fault, FaultKind, Predefined, Result, Value, World, meter, number, show, text};

pub static FUNCTIONS: &[Predefined] = &[
    Predefined::impure("today", "today", Zeroadic(|world| Ok(date_value(Civil::of("today", &world.now()?)?.datetime.date()))))
        .help("The date of now.")
        .example("today > (2000, 1, 1)", "yes"),
    Predefined::function("to.date", "to.date t", Monadic(|world, t| to_date(world, None, t)))
        .help("The date that the text t spells, or the date of a moment. A day and month that could be swapped are an error.")
        .example("to.date \"March 5th, 2024\"", "(2024, 3, 5)"),
    Predefined::function("to.date", "order to.date t", Dyadic(|world, order, t| to_date(world, Some(order), t)))
        .help("The same, with the order \"dmy\", \"mdy\" or \"ymd\", or with a pattern as for format.date.")
        .example("\"dmy\" to.date \"05/03/24\"", "(2024, 3, 5)"),
    Predefined::impure("to.moment", "to.moment t", Monadic(|world, t| to_moment(world, None, t)))
        .help("The moment that t spells, or the midnight that starts a date. If t names an offset, the moment is converted to local time.")
        .example("to.moment \"2024-03-05 2:30 PM\"", "(2024, 3, 5, 14, 30, 0)"),
    Predefined::impure("to.moment", "order to.moment t", Dyadic(|world, order, t| to_moment(world, Some(order), t)))
        .help("The same, with an order or a pattern.")
        .example("\"%d%m%Y %Hh%M\" to.moment \"05032024 14h30\"", "(2024, 3, 5, 14, 30, 0)"),
    Predefined::predicate("spells.date", "spells.date t", Monadic(|_, t| match parse::parse(&text_of("spells.date", t)?, Spelling::Usual(None)) {
        Err(limit) if limit.kind() != FaultKind::Error => Err(limit),
        parsed => Ok(truth(parsed.is_ok())),
    }))
    .help("Whether to.date can read the text t.")
    .example("spells.date \"2023-02-29\"", "no"),
    Predefined::function("format.date", "format.date d", Monadic(|_, d| {
        let civil = Civil::of("format.date", d)?;
        formatted(if civil.has_time { "%Y-%m-%d %H:%M:%S%.f" } else { "%Y-%m-%d" }, civil.datetime)
    }))
    .help("A date or moment as a text, in the order of ISO 8601.")
    .example("format.date (2024, 3, 5)", "2024-03-05"),
    Predefined::function("format.date", "pattern format.date d", Dyadic(|_, pattern, d| {
        formatted(&text_of("format.date", pattern)?, Civil::of("format.date", d)?.datetime)
    }))
    .help("The same by a pattern of strftime: %Y, %m, %d, %H, %M and %S are the fields, %B and %A name the month and day, and %V is the week.")
    .example("\"%A %-d %B %Y\" format.date (2024, 3, 5)", "Tuesday 5 March 2024"),
    Predefined::function("later.by", "d later.by (n, unit)", Dyadic(|_, d, amount| later_by(d, amount)))
        .help("The date or moment n units after d, or before it if n is negative. A day that the month lacks becomes its last.")
        .example("(2024, 1, 31) later.by (1, \"month\")", "(2024, 2, 29)"),
    Predefined::function("between", "unit between (first, last)", Dyadic(|_, unit, pair| between(unit, pair)))
        .help("The number of whole units from one date or moment to another, which is negative if that is earlier.")
        .example("\"days\" between ((2024, 2, 1), (2024, 3, 1))", "29"),
    Predefined::function("start.of", "unit start.of d", Dyadic(|_, unit, d| start_of(unit, d)))
        .help("The date or moment at which the unit around d starts. A week starts on Monday.")
        .example("\"month\" start.of (2024, 3, 5)", "(2024, 3, 1)"),
    Predefined::function("weekday", "weekday d", Monadic(|_, d| {
        Ok(Value::Int(Civil::of("weekday", d)?.datetime.weekday().to_monday_one_offset().into()))
    }))
    .help("The day of the week, from 1 for Monday to 7 for Sunday.")
    .example("weekday (2024, 3, 5)", "2"),
    Predefined::impure("in.zone", "m in.zone (from, to)", Dyadic(in_zone))
        .help("The moment on the clocks of the zone `to` when those of `from` show m. With one zone, m is in local time.")
        .example("(2024, 7, 1, 12, 0, 0) in.zone (\"UTC\", \"+05:30\")", "(2024, 7, 1, 17, 30, 0)"),
    Predefined::impure("to.unix.time", "to.unix.time m", Monadic(|world, m| {
        let instant = Zone::Local.instant(world, Civil::of("to.unix.time", m)?.datetime)?;
        fields::seconds_value(instant.as_second(), instant.subsec_nanosecond())
    }))
    .help("The seconds from the start of 1970 in UTC to a local moment. The difference of two is the time that has really passed.")
    .example("to.unix.time to.moment \"1970-01-02T00:00Z\"", "86400"),
    Predefined::impure("from.unix.time", "from.unix.time n", Monadic(|world, n| {
        let nanos = fields::nanoseconds("from.unix.time", n)?.and_then(|nanos| Timestamp::from_nanosecond(nanos).ok());
        moment_value(Zone::Local.clock(world, nanos.ok_or_else(out_of_range)?)?)
    }))
    .help("The local moment that is n seconds after the start of 1970 in UTC.")
    .example("(from.unix.time 86400) in.zone \"UTC\"", "(1970, 1, 2, 0, 0, 0)"),
];

fn to_date(world: &mut World, order: Option<&Value>, t: &Value) -> Result<Value> {
    Ok(date_value(read(world, "to.date", order, t)?.datetime.date()))
}

fn to_moment(world: &mut World, order: Option<&Value>, t: &Value) -> Result<Value> {
    let Parsed { datetime, offset } = read(world, "to.moment", order, t)?;
    let Some(offset) = offset else { return moment_value(datetime) };
    moment_value(Zone::Local.clock(world, offset.to_timestamp(datetime).map_err(|_| out_of_range())?)?)
}

fn read(world: &mut World, operation: &str, order: Option<&Value>, t: &Value) -> Result<Parsed> {
    let stated = order.map(|order| text_of(operation, order)).transpose()?;
    let spelling = match order.zip(stated.as_deref()) {
        Some((order, stated)) => Spelling::named(stated).ok_or_else(|| {
            Fault::needs(operation, "\"dmy\", \"mdy\", \"ymd\" or a pattern with % before it", order)
        })?,
        None => Spelling::Usual(None),
    };
    match t.as_str() {
        Some(text) => parse::parse(&text, spelling).map_err(|fault| {
            let named = fault.reworded(|complaint| format!("{} {complaint}", show::brief(t)));
            world.modules.loops.locate(named)
        }),
        // CSV gives a column of dates such as 20240305 as numbers.
        None if let Some(digits @ 10_000_101..=99_991_231) = t.to_i64() => {
            read(world, operation, order, &Value::text(&digits.to_string())?)
        }
        None if matches!(t, Value::Compound(_)) => {
            Ok(Parsed { datetime: Civil::of(operation, t)?.datetime, offset: None })
        }
        None => Err(world.modules.loops.locate(Fault::needs(operation, "a text, a date or a moment", t))),
    }
}

fn formatted(pattern: &str, datetime: DateTime) -> Result<Value> {
    // A field can be padded to 255 characters.
    let fields = pattern.bytes().filter(|&byte| byte == b'%').count();
    let most = pattern.len().saturating_add(fields.saturating_mul(255));
    meter::afford("format.date", 100 + 5 * pattern.len() as u64 + 100 * fields as u64, most)?;
    let text = BrokenDownTime::from(datetime).to_string(pattern);
    text::from_string(
        text.map_err(|error| Fault::error(format!("format.date cannot use the pattern: {error}")))?,
    )
}

fn later_by(d: &Value, amount: &Value) -> Result<Value> {
    let (n, unit_name) = pair_of("later.by", "(n, unit) after it", amount)?;
    let civil = Civil::of("later.by", d)?;
    let n = number::whole("later.by", n)?;
    let unit = unit("later.by", unit_name)?;
    if unit < Unit::Day && !civil.has_time {
        return Err(Fault::needs(
            "later.by",
            "a moment for a unit shorter than a day (to.moment makes one)",
            d,
        ));
    }
    let span = match unit {
        Unit::Year => Span::new().try_years(n),
        Unit::Month => Span::new().try_months(n),
        Unit::Week => Span::new().try_weeks(n),
        Unit::Day => Span::new().try_days(n),
        Unit::Hour => Span::new().try_hours(n),
        Unit::Minute => Span::new().try_minutes(n),
        _ => Span::new().try_seconds(n),
    };
    let datetime = span.and_then(|span| civil.datetime.checked_add(span)).map_err(|_| out_of_range())?;
    Civil { datetime, ..civil }.value()
}

fn between(unit_name: &Value, pair: &Value) -> Result<Value> {
    let (first, last) = pair_of("between", "(first, last) after it", pair)?;
    let unit = unit("between", unit_name)?;
    let first = Civil::of("between", first)?.datetime;
    let span = first.until((unit, Civil::of("between", last)?.datetime)).map_err(|_| out_of_range())?;
    Ok(Value::Int(match unit {
        Unit::Year => span.get_years().into(),
        Unit::Month => span.get_months().into(),
        Unit::Week => span.get_weeks().into(),
        Unit::Day => span.get_days().into(),
        Unit::Hour => span.get_hours().into(),
        Unit::Minute => span.get_minutes(),
        _ => span.get_seconds(),
    }))
}

fn start_of(unit_name: &Value, d: &Value) -> Result<Value> {
    let civil = Civil::of("start.of", d)?;
    let at = civil.datetime;
    let on_the_day = |hour, minute, second| at.date().to_datetime(Time::constant(hour, minute, second, 0));
    let datetime = match unit("start.of", unit_name)? {
        Unit::Year => at.first_of_year().start_of_day(),
        Unit::Month => at.first_of_month().start_of_day(),
        Unit::Week => {
            let since_monday = Span::new().days(at.weekday().to_monday_zero_offset());
            at.start_of_day().checked_sub(since_monday).map_err(|_| out_of_range())?
        }
        Unit::Day => at.start_of_day(),
        Unit::Hour => on_the_day(at.hour(), 0, 0),
        Unit::Minute => on_the_day(at.hour(), at.minute(), 0),
        _ => on_the_day(at.hour(), at.minute(), at.second()),
    };
    Civil { datetime, ..civil }.value()
}

fn in_zone(world: &mut World, m: &Value, zones: &Value) -> Result<Value> {
    let (from, to) = match zones.is_text() {
        true => (Zone::Local, zones),
        false => {
            let (from, to) = pair_of("in.zone", "a zone or (from, to) after it", zones)?;
            (Zone::named(from)?, to)
        }
    };
    let instant = from.instant(world, Civil::of("in.zone", m)?.datetime)?;
    moment_value(Zone::named(to)?.clock(world, instant)?)
}

fn unit(operation: &str, name: &Value) -> Result<Unit> {
    let text = name.as_str();
    Ok(match text.as_deref().map(|name| name.strip_suffix('s').unwrap_or(name)) {
        Some("year") => Unit::Year,
        Some("month") => Unit::Month,
        Some("week") => Unit::Week,
        Some("day") => Unit::Day,
        Some("hour") => Unit::Hour,
        Some("minute") => Unit::Minute,
        Some("second") => Unit::Second,
        _ => {
            let wanted = "\"years\", \"months\", \"weeks\", \"days\", \"hours\", \"minutes\" or \"seconds\" as the unit";
            return Err(Fault::needs(operation, wanted, name));
        }
    })
}

fn out_of_range() -> Fault {
    Fault::error("the date is out of range: years go from -9999 to 9999")
}
