//! Valid literals made from numbers. Where a datatype has an order, a greater number gives a greater value.

use std::ops::RangeInclusive;

use super::Datatype;

const DAY: i128 = 86_400;
/// From the year 1 to the year 9999, counted from 1970.
const DAYS: RangeInclusive<i128> = -719_162..=2_932_896;

impl Datatype {
    /// The numbers that [`Self::at`] takes.
    pub fn axis(self) -> RangeInclusive<i128> {
        const FAR: i128 = 10_i128.pow(30);
        match self {
            Self::Boolean => 0..=1,
            Self::Decimal | Self::Float | Self::Double => -FAR..=FAR,
            Self::Date => DAYS,
            Self::DateTime | Self::DateTimeStamp => DAYS.start() * DAY..=DAYS.end() * DAY,
            Self::Time => 0..=DAY - 1,
            Self::GYear => 1..=9999,
            Self::GYearMonth => 12..=9999 * 12 + 11,
            Self::GMonth => 1..=12,
            Self::GMonthDay => 0..=364,
            Self::GDay => 1..=31,
            _ => self.integer_range().map_or(0..=u32::MAX.into(), |(least, most)| least.max(-FAR)..=most.min(FAR)),
        }
    }

    /// The part of the axis from the start of one year to the end of another, for a datatype that has years.
    pub fn years(self, first: u16, last: u16) -> Option<RangeInclusive<i128>> {
        let days = |year: i128| DAYS.start() + (year - 1) * 365 + (year - 1) / 4 - (year - 1) / 100 + (year - 1) / 400;
        let start = |year: i128| match self {
            Self::Date => Some(days(year)),
            Self::DateTime | Self::DateTimeStamp => Some(days(year) * DAY),
            Self::GYear => Some(year),
            Self::GYearMonth => Some(year * 12),
            _ => None,
        };
        Some(start(first.into())?..=start(i128::from(last) + 1)? - 1)
    }

    /// The lexical form for a number of the axis. Dates count days and times seconds. A fractional number has `places`
    /// digits after its point.
    pub fn at(self, number: i128, places: u32) -> String {
        let clock = |second: i128| format!("{:02}:{:02}:{:02}", second / 3600, second / 60 % 60, second % 60);
        match self {
            Self::Boolean => (number == 1).to_string(),
            Self::Decimal | Self::Float | Self::Double if places > 0 => {
                let unit = 10_i128.pow(places);
                let sign = if number < 0 { "-" } else { "" };
                format!("{sign}{}.{:02$}", number.abs() / unit, number.abs() % unit, places as usize)
            }
            Self::Date => date(number as i64),
            Self::DateTime | Self::DateTimeStamp => {
                format!("{}T{}Z", date(number.div_euclid(DAY) as i64), clock(number.rem_euclid(DAY)))
            }
            Self::Time => clock(number),
            Self::GYear => format!("{number:04}"),
            Self::GYearMonth => format!("{:04}-{:02}", number / 12, number % 12 + 1),
            Self::GMonth => format!("--{number:02}"),
            Self::GMonthDay => format!("-{}", &date(number as i64)[4..]),
            Self::GDay => format!("---{number:02}"),
            Self::Duration | Self::DayTimeDuration => format!("P{number}D"),
            Self::YearMonthDuration => format!("P{number}M"),
            Self::Language => format!("x-{number:x}"),
            Self::HexBinary | Self::Base64Binary => format!("{number:08X}"),
            _ if self.is_numeric() => number.to_string(),
            _ => format!("x{number:08x}"),
        }
    }
}

/// The Gregorian calendar repeats every 400 years. Years are counted from March, so that a leap day comes last.
fn date(days_since_1970: i64) -> String {
    let days = days_since_1970 + 719_468;
    let era = days.div_euclid(146_097);
    let day_of_era = days.rem_euclid(146_097);
    let year = (day_of_era - day_of_era / 1460 + day_of_era / 36_524 - day_of_era / 146_096) / 365;
    let day_of_year = day_of_era - (365 * year + year / 4 - year / 100);
    let month = (5 * day_of_year + 2) / 153;
    let day = day_of_year - (153 * month + 2) / 5 + 1;
    format!("{:04}-{:02}-{day:02}", era * 400 + year + i64::from(month >= 10), (month + 2) % 12 + 1)
}
