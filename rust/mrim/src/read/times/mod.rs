//! Times as people and programs write them.
//!
//! One cell may not tell its meaning: 01/02/24 is three different days, and 30012024 may be a date or a count. So
//! [`Style::parse`] keeps what was [`Written`], and [`settle`] chooses one reading for a whole column. The library
//! jiff parses ISO 8601, durations and patterns, and knows the calendar and the time zones. `spelled` finds the parts
//! of any other date.

mod numeric;
mod settle;
mod spelled;

use jiff::civil::{self, Date, Time};
use jiff::fmt::strtime::BrokenDownTime;
use jiff::fmt::temporal::Pieces;
use jiff::tz::TimeZone;
use jiff::{Span, SpanRelativeTo};

use super::{blanks, numbers};
pub use numeric::{as_packed_date, unix_unit};
pub use settle::settle;

pub const HOUR: f64 = 3_600.0;
pub const DAY: f64 = 24.0 * HOUR;
const EPOCH: Date = civil::date(1970, 1, 1);
/// No time is written at greater length, so longer text need not be tried.
const LONGEST: usize = 100;

/// What one cell says.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Written {
    Blank,
    /// A date that databases and spreadsheets write for "never", such as 9999-12-31.
    Never,
    Number(f64),
    /// A time of day, or a duration.
    Clock(Clock),
    Date(Day, Clock),
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Clock {
    pub seconds: f64,
    pub zone: Zone,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Zone {
    #[default]
    Unstated,
    /// Seconds ahead of UTC.
    Offset(i32),
    /// The first letters of a name whose offset is not known.
    Named([u8; 4]),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Day {
    Known(Date),
    /// Three numbers as they were written, which the column has to put in [`Order`], and the mark between them.
    Unordered([i16; 3], u8),
    /// `Jan-24`: the first day of that month, if the column bears out that 24 is a year.
    Month(Date),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Order {
    DayMonthYear,
    MonthDayYear,
    YearMonthDay,
}

impl Day {
    fn known(year: i64, month: i64, day: i64) -> Option<Self> {
        Date::new(year.try_into().ok()?, month.try_into().ok()?, day.try_into().ok()?).ok().map(Self::Known)
    }

    /// Three numbers, if they make a date in some order.
    fn unordered(parts: [i64; 3], mark: u8) -> Option<Self> {
        let [first, second, third] = parts.map(|part| i16::try_from(part).ok());
        let day = Self::Unordered([first?, second?, third?], mark);
        let orders = [Order::DayMonthYear, Order::MonthDayYear, Order::YearMonthDay];
        orders.iter().any(|&order| day.midnight(order).is_some()).then_some(day)
    }

    /// Seconds from 1970 to the start of the day, if it exists in this order.
    pub fn midnight(self, order: Order) -> Option<f64> {
        let (year, month, day) = match (self, order) {
            (Self::Known(date) | Self::Month(date), _) => return Some(date.duration_since(EPOCH).as_secs_f64()),
            (Self::Unordered([day, month, year], _), Order::DayMonthYear)
            | (Self::Unordered([month, day, year], _), Order::MonthDayYear)
            | (Self::Unordered([year, month, day], _), Order::YearMonthDay) => (year, month, day),
        };
        Self::known(full_year(year.into()), month.into(), day.into())?.midnight(order)
    }
}

/// A year of two digits lies between 1970 and 2069.
pub fn full_year(year: i64) -> i64 {
    match year {
        0..70 => year + 2000,
        70..100 => year + 1900,
        _ => year,
    }
}

impl Clock {
    fn of(time: Time, zone: Zone) -> Self {
        Self { seconds: time.duration_since(Time::midnight()).as_secs_f64(), zone }
    }

    /// The offset that a place has on `date` at this time of day.
    fn in_place(self, date: Date, place: &TimeZone) -> Option<Self> {
        let local = date.to_datetime(Time::midnight()).checked_add(Span::new().try_seconds(self.seconds as i64).ok()?);
        let offset = place.to_offset(place.to_timestamp(local.ok()?).ok()?);
        Some(Self { zone: Zone::Offset(offset.seconds()), ..self })
    }
}

pub fn is_half_of_day(cell: &[u8]) -> bool {
    let letters: Vec<u8> = cell.iter().filter(|byte| !b". ".contains(byte)).map(u8::to_ascii_lowercase).collect();
    letters == b"am" || letters == b"pm"
}

impl Written {
    pub fn clock(self) -> Option<Clock> {
        match self {
            Self::Clock(clock) | Self::Date(_, clock) => Some(clock),
            _ => None,
        }
    }

    /// This time with the AM or PM, the zone or the unit that another cell gives. `None` if a clock gets none of those.
    pub fn qualified_by(self, cell: &[u8]) -> Option<Self> {
        if let Self::Number(count) = self {
            let unit = duration(&format!("1 {}", String::from_utf8_lossy(cell).to_lowercase()));
            return Some(unit.map_or(self, |unit| Self::Clock(Clock { seconds: count * unit, zone: Zone::Unstated })));
        }
        let Some(mut clock) = self.clock().filter(|_| !blanks::is_unanswered(cell)) else { return Some(self) };
        if is_half_of_day(cell) {
            let is_afternoon = cell[0].eq_ignore_ascii_case(&b'p');
            clock.seconds = clock.seconds % (DAY / 2.0) + if is_afternoon { DAY / 2.0 } else { 0.0 };
        } else {
            let text = str::from_utf8(cell).ok().filter(|text| text.len() < LONGEST)?;
            // -300 may be in minutes, and +5.5 is in hours.
            let digits = text.bytes().filter(u8::is_ascii_digit).count();
            if digits == 3 && !text.contains(':') || digits > 0 && text.contains(['.', ',']) {
                return None;
            }
            let sign = if digits == text.len() { "+" } else { "" };
            // A place's offset depends on the date. Without a known one, the place can only be named.
            let date = if let Self::Date(Day::Known(date), _) = self { date.to_string() } else { "1/2/2000".into() };
            let hours = (clock.seconds / HOUR).clamp(0.0, 23.0) as u8;
            clock.zone = spelled::parse(&format!("{date} {hours:02}:00:00 {sign}{text}"))?.clock()?.zone;
            if clock.zone == Zone::Unstated {
                return None;
            }
        }
        Some(if let Self::Date(day, _) = self { Self::Date(day, clock) } else { Self::Clock(clock) })
    }
}

/// What is known of a column before its cells are parsed.
#[derive(Clone, Copy, Default)]
pub struct Style<'a> {
    /// The user's `strptime` pattern.
    pub pattern: Option<&'a str>,
    pub decimal: Option<u8>,
}

impl Style<'_> {
    /// What a cell says, or `None` if it is no time.
    pub fn parse(self, cell: &[u8]) -> Option<Written> {
        if cell.is_empty() {
            return Some(Written::Blank);
        }
        let written = match (cell.len(), self.pattern) {
            (LONGEST.., _) => None,
            (_, Some(pattern)) => by_pattern(pattern, cell),
            (_, None) => iso_8601(cell).or_else(|| self.number(cell)).or_else(|| in_words(cell)),
        };
        written.map(without_placeholder).or_else(|| blanks::is_unanswered(cell).then_some(Written::Blank))
    }

    fn number(self, cell: &[u8]) -> Option<Written> {
        // .NET wraps its Unix times.
        let cell = cell.strip_prefix(b"/Date(").and_then(|rest| rest.strip_suffix(b")/")).unwrap_or(cell);
        let (number, _) = numbers::parse(cell, self.decimal).ok()?;
        number.is_finite().then_some(Written::Number(number))
    }
}

fn by_pattern(pattern: &str, cell: &[u8]) -> Option<Written> {
    let parts = BrokenDownTime::parse(pattern, cell).ok()?;
    if let Some(timestamp) = parts.timestamp() {
        let seconds = timestamp.as_duration().as_secs_f64();
        return Some(Written::Date(Day::Known(EPOCH), Clock { seconds, zone: Zone::Offset(0) }));
    }
    // A pattern may leave parts out. 2000 has every day that a year can have.
    let partial = || Date::new(parts.year().unwrap_or(2000), parts.month().unwrap_or(1), parts.day().unwrap_or(1));
    let mut weekly = BrokenDownTime::parse(pattern, cell).ok()?;
    weekly.set_weekday(Some(parts.weekday().unwrap_or(civil::Weekday::Monday)));
    let has_week = parts.iso_week().or(parts.monday_based_week()).or(parts.sunday_based_week()).is_some();
    let date = if has_week { weekly.to_date() } else { parts.to_date().or_else(|_| partial()) }.ok()?;
    let zone = parts.offset().map_or(Zone::Unstated, |offset| Zone::Offset(offset.seconds()));
    Some(Written::Date(Day::Known(date), Clock::of(parts.to_time().unwrap_or_default(), zone)))
}

fn iso_8601(cell: &[u8]) -> Option<Written> {
    // Eight digits alone are a number until the column says otherwise.
    if cell.get(4) != Some(&b'-') && cell.get(8) != Some(&b'T') {
        return None;
    }
    let pieces = Pieces::parse(cell).ok()?;
    let zone = pieces.to_numeric_offset().map_or(Zone::Unstated, |offset| Zone::Offset(offset.seconds()));
    let mut clock = Clock::of(pieces.time().unwrap_or_default(), zone);
    if let (Zone::Unstated, Ok(Some(place))) = (zone, pieces.to_time_zone()) {
        clock = clock.in_place(pieces.date(), &place)?;
    }
    Some(Written::Date(Day::Known(pieces.date()), clock))
}

fn in_words(cell: &[u8]) -> Option<Written> {
    if !cell.iter().any(u8::is_ascii_digit) {
        return None;
    }
    let text = super::encoding::to_string(cell.to_vec()).unwrap_or_else(|legacy| legacy);
    let elapsed = |seconds| Written::Clock(Clock { seconds, zone: Zone::Unstated });
    days_and_clock(&text).map(elapsed).or_else(|| spelled::parse(&text)).or_else(|| duration(&text).map(elapsed))
}

/// As pandas and Python print a duration: `-1 days +23:00:00`, `1 day, 2:03:04`.
fn days_and_clock(text: &str) -> Option<f64> {
    let (days, rest) = text.split_once(" day")?;
    let days = f64::from(days.parse::<i32>().ok()?);
    match spelled::parse(rest.trim_start_matches(['s', ',', ' ', '+']))? {
        Written::Clock(clock) => Some(days * DAY + clock.seconds),
        _ => None,
    }
}

/// `PT1H30M`, `1h 30m` or `2 days ago`.
fn duration(text: &str) -> Option<f64> {
    let duration = text.parse::<Span>().ok()?.to_duration(SpanRelativeTo::days_are_24_hours()).ok()?;
    Some(duration.as_secs_f64())
}

/// The first and last days of databases and spreadsheets stand for no day at all.
fn without_placeholder(written: Written) -> Written {
    let Written::Date(day, clock) = written else { return written };
    let (year, month, day) = match day {
        Day::Known(date) => (date.year(), date.month().into(), date.day().into()),
        Day::Unordered([one, other, year], _) if year >= 100 => (year, one.min(other), one.max(other)),
        Day::Unordered(..) | Day::Month(_) => return written,
    };
    match (year, month, day) {
        // That is how they keep a time of day.
        (1899, 12, 30 | 31) | (1900, 1, 1) if clock.seconds > 0.0 => Written::Clock(clock),
        (..=1 | 2999.., ..) | (1899, 12, 30 | 31) | (1753 | 1900, 1, 1) => Written::Never,
        _ => written,
    }
}

#[cfg(test)]
mod tests;
