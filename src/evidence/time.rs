//! Moments and periods, in UTC.

use std::{fmt, time::SystemTime};

use chrono::{DateTime, Datelike, NaiveDate, NaiveDateTime, SecondsFormat, TimeDelta, Utc};

/// A shorter log is likely to miss a monthly job.
const ENOUGH_DAYS: i64 = 30;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Time(DateTime<Utc>);

impl Time {
    pub(super) fn from_rfc3339(text: &str) -> Option<Self> {
        // The second parser is slower, and also takes an offset such as `+0100`.
        DateTime::parse_from_rfc3339(text)
            .or_else(|_| text.parse())
            .ok()
            .map(|time| Self(time.to_utc()))
    }

    /// A date means its first moment.
    pub(crate) fn parse_start(text: &str) -> Result<Self, &'static str> {
        Self::parse(text, |date| date.and_hms_opt(0, 0, 0))
    }

    /// A date means its last moment. So does a whole second, since times are shown that way.
    pub(crate) fn parse_end(text: &str) -> Result<Self, &'static str> {
        let Self(time) = Self::parse(text, |date| date.and_hms_opt(23, 59, 59))?;
        let rest = TimeDelta::nanoseconds(if text.contains('.') { 0 } else { 999_999_999 });
        Ok(Self(time.checked_add_signed(rest).unwrap_or(time)))
    }

    pub(super) fn day(self) -> i32 {
        self.0.naive_utc().num_days_from_ce()
    }

    fn parse(
        text: &str,
        moment_of: fn(NaiveDate) -> Option<NaiveDateTime>,
    ) -> Result<Self, &'static str> {
        let without_zone = || Self::from_rfc3339(&format!("{text}Z"));
        // The parser would take the year of `26-12-20` for 26 AD.
        let is_date = text.len() == "2026-12-20".len();
        let date = || Some(Self(moment_of(text.parse().ok().filter(|_| is_date)?)?.and_utc()));
        let ago = || {
            let age = TimeDelta::from_std(humantime::parse_duration(text).ok()?).ok()?;
            let now = TimeDelta::from_std(SystemTime::UNIX_EPOCH.elapsed().ok()?).ok()?;
            DateTime::UNIX_EPOCH.checked_add_signed(now.checked_sub(&age)?).map(Self)
        };
        (Self::from_rfc3339(text).or_else(without_zone).or_else(date).or_else(ago)).ok_or(
            "use a date such as 2026-12-20, a time such as 2026-12-20T09:30:00Z, or an age such as 30d",
        )
    }
}

impl fmt::Display for Time {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.0.to_rfc3339_opts(SecondsFormat::Secs, true))
    }
}

impl serde::Serialize for Time {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// Both ends are part of it.
#[derive(Clone, Copy, Debug, serde::Serialize)]
pub(crate) struct Period {
    pub(crate) from: Time,
    pub(crate) until: Time,
}

impl Period {
    pub(crate) fn between(from: Option<Time>, until: Option<Time>) -> Self {
        Self {
            from: from.unwrap_or(Time(DateTime::<Utc>::MIN_UTC)),
            until: until.unwrap_or(Time(DateTime::<Utc>::MAX_UTC)),
        }
    }

    pub(super) fn contains(self, time: Time) -> bool {
        (self.from..=self.until).contains(&time)
    }

    pub(crate) fn is_short(self) -> bool {
        (self.until.0 - self.from.0).num_days() < ENOUGH_DAYS
    }

    /// In its largest whole unit, such as `3 days`.
    pub(crate) fn length(self) -> String {
        let length = self.until.0 - self.from.0;
        let units = [
            (length.num_days(), "day"),
            (length.num_hours(), "hour"),
            (length.num_minutes(), "minute"),
        ];
        let largest = units.into_iter().find(|(number, _)| *number > 0);
        let (number, unit) = largest.unwrap_or((length.num_seconds(), "second"));
        crate::text::count(usize::try_from(number).unwrap_or(0), unit)
    }
}
