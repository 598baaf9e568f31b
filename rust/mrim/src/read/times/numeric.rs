//! Numbers that stand for dates: Unix times, and dates packed into digits.

use std::ops::Range;

use super::{Clock, Day, HOUR, Written, Zone};

/// Unix times from 1980 to 2100, in seconds. The range is narrower than a factor of 1,000, so it tells the unit.
const UNIX_TIMES: Range<f64> = 315e6..4.1e9;
const YEARS: Range<i64> = 1970..2100;

/// How many of a Unix time's units make a second.
pub fn unix_unit(number: f64) -> Option<f64> {
    [1.0, 1e3, 1e6, 1e9].into_iter().find(|unit| UNIX_TIMES.contains(&(number / unit)))
}

/// The day of a number such as 20240130 or 30012024, perhaps with its clock: 202401302215.
pub fn as_packed_date(number: f64) -> Option<Day> {
    match Packing::YearFirst.unpack(number).or_else(|| Packing::YearLast.unpack(number))? {
        Written::Date(day, _) => Some(day),
        _ => None,
    }
}

/// The ways in which a number can be a date.
#[derive(Clone, Copy, PartialEq)]
pub enum Packing {
    /// 20240130, 2024013022, 202401302215 or 20240130221500.
    YearFirst,
    /// 30012024 or 01302024, which a spreadsheet shortens to 1302024.
    YearLast,
    /// 202401.
    YearAndMonth,
    /// 240130, 300124 or 013024.
    ShortYear,
    Unix,
}

impl Packing {
    /// The first way that fits every number.
    pub fn of(numbers: impl Iterator<Item = f64> + Clone) -> Option<Self> {
        // Any one number of six digits is too likely to be a date by chance.
        let first = numbers.clone().next()?;
        let has_six_digits = numbers.clone().any(|number| number >= 1e5) && numbers.clone().any(|other| other != first);
        let ways = [Self::YearFirst, Self::YearLast, Self::YearAndMonth, Self::ShortYear, Self::Unix];
        let mut ways = ways.into_iter().filter(|&way| way != Self::ShortYear || has_six_digits);
        ways.find(|way| numbers.clone().all(|number| way.unpack(number).is_some()))
    }

    pub fn unpack(self, number: f64) -> Option<Written> {
        let whole = Some(number as i64).filter(|&whole| whole as f64 == number);
        let year = |year: i64| YEARS.contains(&year).then_some(year);
        let day = match (self, whole) {
            (Self::Unix, _) => {
                let clock = Clock { seconds: number / unix_unit(number)?, zone: Zone::Offset(0) };
                return Some(Written::Date(Day::Known(super::EPOCH), clock));
            }
            (Self::YearFirst, Some(whole @ 10_000_000..100_000_000_000_000)) => {
                // Padded to all fourteen digits.
                let full = whole * 10i64.pow(13 - whole.ilog10());
                let [month, day, hour, minute, second] = [4, 3, 2, 1, 0].map(|pair| full / 100i64.pow(pair) % 100);
                let day = Day::known(year(full / 100i64.pow(5))?, month, day)?;
                let clock = Clock { seconds: hour as f64 * HOUR + (60 * minute + second) as f64, zone: Zone::Unstated };
                let is_whole = whole.ilog10() % 2 == 1 && hour < 24 && minute < 60 && second < 60;
                return is_whole.then_some(Written::Date(day, clock));
            }
            (Self::YearLast, Some(whole @ 1_000_000..100_000_000)) => {
                Day::unordered([whole / 1_000_000, whole / 10_000 % 100, year(whole % 10_000)?], 0)
            }
            (Self::YearAndMonth, Some(whole)) => Day::known(year(whole / 100)?, whole % 100, 1),
            (Self::ShortYear, Some(whole @ 10_000..1_000_000)) => {
                Day::unordered([whole / 10_000, whole / 100 % 100, whole % 100], 0)
            }
            _ => None,
        };
        Some(Written::Date(day?, Clock::default()))
    }
}
