//! What predefined functions may touch besides their operands: chance, the clock, the input and the state of modules.

use std::cell::RefCell;
use std::io::BufRead;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;
use std::time::{SystemTime, UNIX_EPOCH};

use dashu_base::BitTest;
use dashu_int::UBig;

use crate::decode::{self, Lines};
use crate::random::Generator;
use crate::{Fault, FaultKind, Result, Value, meter, modules, number, platform, show, train};

/// The surroundings of one interpreter.
#[derive(Default)]
pub struct World {
    generator: Option<Generator>,
    /// Whether the program or its host has chosen the sequence of chance.
    is_seeded: bool,
    input: Option<Lines<Box<dyn BufRead>>>,
    /// A line that was read as program text, and is the input's next if that is asked for first.
    pub lookahead: Option<String>,
    /// What the modules in use remember.
    pub modules: modules::State,
    /// The time for `now`; without it, the system's.
    pub clock: Option<Clock>,
    /// The seconds that local time is ahead of UTC at a given moment; without it, none.
    pub utc_offset: Option<Rc<dyn Fn(SystemTime) -> i32>>,
}

/// A host's clock, which forks share.
pub type Clock = Rc<RefCell<dyn FnMut() -> SystemTime>>;

impl World {
    /// The surroundings of a fork. It has no input, and its chance is its own unless the sequence was chosen.
    pub fn fork(&self) -> World {
        World {
            generator: self.generator.clone().filter(|_| self.is_seeded),
            is_seeded: self.is_seeded,
            modules: self.modules.fork(),
            clock: self.clock.clone(),
            utc_offset: self.utc_offset.clone(),
            ..World::default()
        }
    }

    /// Takes back the chosen sequence of chance, and the score of tests, from an earlier [fork](Self::fork).
    pub fn restore(&mut self, earlier: World) {
        (self.generator, self.is_seeded) = (earlier.generator, earlier.is_seeded);
        self.modules.tests = earlier.modules.tests;
    }

    /// A world with the system's clock in UTC, and chance that differs from run to run.
    pub fn new() -> World {
        World::default()
    }

    /// The bytes that it has charged to the meter, which an interpreter adds to those of its values.
    pub fn bytes(&self) -> usize {
        self.modules.bytes() + self.input.as_ref().map_or(0, Lines::bytes)
    }

    /// Where lines are read from.
    pub fn set_input(&mut self, input: Box<dyn BufRead>) {
        (self.input, self.lookahead) = (Some(Lines::new(input)), None);
    }

    /// The next line of the input, without its line end.
    pub fn read_line(&mut self) -> Result<Option<String>> {
        match (self.lookahead.take(), &mut self.input) {
            (None, Some(input)) => {
                input.next_line().map_err(|error| decode::fault("the input cannot be read", error))
            }
            (line, _) => Ok(line),
        }
    }

    /// Whether [`read_line`](Self::read_line) may have to wait.
    pub fn input_may_block(&self) -> bool {
        self.lookahead.is_none() && self.input.as_ref().is_some_and(|input| !input.has_line_at_hand())
    }

    /// How many lines the input has given.
    pub fn lines_read(&self) -> usize {
        self.input.as_ref().map_or(0, Lines::count)
    }

    /// Restarts the sequence of `random` and `choice`.
    pub fn seed(&mut self, seed: u64) {
        self.generator = Some(Generator::new(seed));
        self.is_seeded = true;
    }

    /// `SET RANDOM value`. The same value gives the same sequence in every run.
    pub fn set_random(&mut self, value: &Value) -> Result<()> {
        value.require_set("SET RANDOM")?;
        let (spelling, _) = show::abridged(value, 1 << 16);
        meter::work(spelling.len() as u64)?;
        self.seed(spelling.bytes().fold(0, |seed, byte| Generator::new(seed ^ u64::from(byte)).next_word()));
        Ok(())
    }

    /// `random`: at least 0 and less than 1.
    pub fn random(&mut self) -> f64 {
        (self.generator().next_word() >> 11) as f64 / (1u64 << 53) as f64
    }

    /// `choice t`
    pub fn choice(&mut self, train: &Value) -> Result<Value> {
        let position = match train::size(train) {
            Ok(Value::Int(0)) => return Err(Fault::needs("choice", "at least one item", train)),
            Ok(Value::Int(size)) => Value::Int(1 + self.generator().below(size as u64) as i64),
            Ok(size) => {
                // With 64 bits to spare, the bias of the remainder cannot be observed.
                let bits = number::to_big(&size).map_or(0, |size| size.bit_len()) + 64;
                meter::afford("choice", bits as u64 / 8, bits / 4)?;
                let bytes = self.generator().bytes(bits.div_ceil(8));
                let draw = number::from_big(UBig::from_le_bytes(&bytes).into());
                number::add(&number::modulo(&draw, &size)?, &Value::Int(1))?
            }
            Err(fault) if fault.kind() == FaultKind::Error => {
                return Err(train::not_a_train("choice", train));
            }
            Err(limit) => return Err(limit),
        };
        train::item(train, &position)
    }

    /// `now`: year, month, day, hour, minute and seconds.
    pub fn now(&mut self) -> Result<Value> {
        const DAY: i128 = 86_400_000;
        let ask_host =
            AssertUnwindSafe(|| self.clock.as_ref().map_or_else(platform::now, |clock| clock.borrow_mut()()));
        let moment = catch_unwind(ask_host).map_err(|_| clock_panicked())?;
        let offset = self.local_offset(moment)?;
        let utc = match moment.duration_since(UNIX_EPOCH) {
            Ok(since) => since.as_millis() as i128,
            Err(before) => -(before.duration().as_millis() as i128),
        };
        let millis = utc + i128::from(offset) * 1000;
        let (year, month, day) = date(millis.div_euclid(DAY) as i64);
        let of_day = millis.rem_euclid(DAY) as i64;
        let seconds = number::div(&Value::Int(of_day % 60_000), &Value::Int(1000))?;
        let [year, month, day, hour, minute] =
            [year, month, day, of_day / 3_600_000, of_day / 60_000 % 60].map(Value::Int);
        Ok(Value::compound([year, month, day, hour, minute, seconds].into_iter()))
    }

    /// The seconds that local time is ahead of UTC at a moment.
    pub(crate) fn local_offset(&self, moment: SystemTime) -> Result<i32> {
        let ask_host = AssertUnwindSafe(|| self.utc_offset.as_ref().map_or(0, |offset| offset(moment)));
        match catch_unwind(ask_host).map_err(|_| clock_panicked())? {
            UNKNOWN_OFFSET => Err(Fault::error(
                "the environment variable TZ names no time zone that this system knows; zones are named like Europe/Paris",
            )),
            offset => Ok(offset),
        }
    }

    fn generator(&mut self) -> &mut Generator {
        self.generator.get_or_insert_with(|| Generator::new(platform::fresh_seed()))
    }
}

/// What [`system_offset`] gives for a TZ that names no zone. A host's function for the offset has no way to fail.
const UNKNOWN_OFFSET: i32 = i32::MIN;

/// A [`World::utc_offset`] for the system's time zone. With a bad TZ, asking for the local time is an error.
#[cfg(feature = "dates")]
pub fn system_offset(moment: SystemTime) -> i32 {
    match jiff::tz::TimeZone::try_system().ok().filter(|zone| !zone.is_unknown()) {
        Some(zone) => jiff::Timestamp::try_from(moment).map_or(0, |moment| zone.to_offset(moment).seconds()),
        None if std::env::var_os("TZ").is_some() => UNKNOWN_OFFSET,
        // A system that names no zone at all, as many containers do, is on UTC.
        None => 0,
    }
}

fn clock_panicked() -> Fault {
    Fault::error("the host's clock has panicked")
}

/// The Gregorian date that is `days` after 1 January 1970.
fn date(days: i64) -> (i64, i64, i64) {
    const DAYS_IN_400_YEARS: i64 = 146_097;
    let leap_day = |year: i64| i64::from(year % 4 == 0 && (year % 100 != 0 || year % 400 == 0));
    let mut year = 1970 + 400 * days.div_euclid(DAYS_IN_400_YEARS);
    let mut left = days.rem_euclid(DAYS_IN_400_YEARS);
    while left >= 365 + leap_day(year) {
        left -= 365 + leap_day(year);
        year += 1;
    }
    let mut month = 1;
    for length in [31, 28 + leap_day(year), 31, 30, 31, 30, 31, 31, 30, 31, 30] {
        if left < length {
            break;
        }
        left -= length;
        month += 1;
    }
    (year, month, left + 1)
}
