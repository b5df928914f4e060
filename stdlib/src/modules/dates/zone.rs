//! Time zones: between what their clocks show and instants.

use std::time::SystemTime;

use jiff::civil::DateTime;
use jiff::tz::{Offset, TimeZone};
use jiff::{SignedDuration, Timestamp};

use super::out_of_range;
use super::parse::offset_of;
use crate::modules::operands::text_of;
use crate::{Fault, Result, Value, World, meter, show};

pub enum Zone {
    /// That of `now`, which is the host's to set.
    Local,
    Named(TimeZone),
}

impl Zone {
    pub fn named(name: &Value) -> Result<Zone> {
        const MAX_NAME_BYTES: usize = 100;
        let text = text_of("in.zone", name)?;
        // The first use of a zone reads its file.
        meter::spend(10)?;
        let zone = match &*text {
            "local" => return Ok(Zone::Local),
            text if text.len() > MAX_NAME_BYTES => None,
            text if let Some(offset) = offset_of(text) => Some(TimeZone::fixed(offset)),
            text => TimeZone::get(text).ok().filter(|zone| !zone.is_unknown()),
        };
        zone.map(Zone::Named).ok_or_else(|| {
            Fault::error(format!(
                "there is no time zone {} on this system; zones are named like \"Europe/Paris\", \"UTC\", \"+05:30\" or \"local\"",
                show::brief(name)
            ))
        })
    }

    /// What the zone's clocks show at an instant.
    pub fn clock(&self, world: &World, instant: Timestamp) -> Result<DateTime> {
        Ok(self.offset(world, instant)?.to_datetime(instant))
    }

    /// The instant at which the zone's clocks show a time. Of two, it is the first. A time that the clocks skip is
    /// read with the offset from before the change.
    pub fn instant(&self, world: &World, clock: DateTime) -> Result<Timestamp> {
        if let Zone::Named(zone) = self {
            return zone.to_timestamp(clock).map_err(|_| out_of_range());
        }
        // A host tells only the offset at an instant, so we try those of the day before and the day after.
        let with = |offset: Offset| offset.to_timestamp(clock).map_err(|_| out_of_range());
        let offset_near = |hours| {
            let near = with(Offset::UTC)?.checked_add(SignedDuration::from_hours(hours));
            self.offset(world, near.map_err(|_| out_of_range())?)
        };
        let before = offset_near(-24)?;
        let after = offset_near(24)?;
        let holds = |offset| Ok::<_, Fault>(self.offset(world, with(offset)?)? == offset);
        with(if !holds(before)? && holds(after)? { after } else { before })
    }

    fn offset(&self, world: &World, instant: Timestamp) -> Result<Offset> {
        match self {
            Zone::Named(zone) => Ok(zone.to_offset(instant)),
            Zone::Local => {
                // On WebAssembly the system's time has nothing before 1970.
                let moment = SystemTime::try_from(instant).unwrap_or(SystemTime::UNIX_EPOCH);
                let seconds = world.local_offset(moment)?;
                Offset::from_seconds(seconds)
                    .map_err(|_| Fault::error("the host's offset from UTC is more than a day"))
            }
        }
    }
}
