//! Reading a row's time from the columns that hold it.

use crate::read::blanks::{is_null, is_unanswered};
use crate::read::numbers::is_number;
use crate::read::records::Record;
use crate::read::times::{self, Clock, DAY, HOUR, Style, Written};

/// Parts that lack a year get this one, which has every day that a year can have.
const LEAP_YEAR: &str = "2000";

/// In place of a letter: the part is the day of the year.
pub const ORDINAL: &str = "0";

/// Where a row's time is.
pub struct When {
    pub date: Dates,
    pub clock: Option<Clocks>,
    /// Columns of AM and PM, of time zones, or of units.
    pub qualifiers: Vec<usize>,
    pub pattern: Option<String>,
    pub decimal: Option<u8>,
}

#[derive(Clone, Copy)]
pub enum Dates {
    /// A date, a number, or the whole time.
    Column(usize),
    /// `within` is the month, or what `letter` says: "W" for a week, "Q" for a quarter.
    Parts { year: Option<usize>, letter: &'static str, within: usize, day: Option<usize> },
}

#[derive(Clone, Copy)]
pub enum Clocks {
    Column(usize),
    /// 2215 with four digits, or 221500 with six.
    Packed {
        column: usize,
        digits: usize,
    },
    /// Hour, minute and second.
    Parts([Option<usize>; 3]),
}

/// A cell without the `.0` that a frame adds to whole numbers.
fn whole(row: &Record, column: usize) -> std::borrow::Cow<'_, str> {
    let cell = row.field(column);
    String::from_utf8_lossy(cell.strip_suffix(b".0").unwrap_or(cell))
}

impl When {
    pub fn style(&self) -> Style<'_> {
        Style { pattern: self.pattern.as_deref(), decimal: self.decimal }
    }

    pub fn columns(&self) -> Vec<usize> {
        let date = match self.date {
            Dates::Column(column) => [Some(column), None, None],
            Dates::Parts { year, within, day, .. } => [year, Some(within), day],
        };
        let clock = self.clock.map(|clock| match clock {
            Clocks::Column(column) | Clocks::Packed { column, .. } => [Some(column), None, None],
            Clocks::Parts(parts) => parts,
        });
        date.into_iter().chain(clock.unwrap_or_default()).flatten().chain(self.qualifiers.iter().copied()).collect()
    }

    /// The cells of a row's time, for a message.
    pub fn text(&self, row: &Record) -> Vec<u8> {
        self.columns().iter().map(|&column| row.field(column)).collect::<Vec<_>>().join(&b' ')
    }

    /// A row's time, or `None` if it cannot be read.
    pub fn read(&self, row: &Record) -> Option<Written> {
        self.qualifiers
            .iter()
            .try_fold(self.read_unqualified(row)?, |time, &column| time.qualified_by(row.field(column)))
    }

    fn read_unqualified(&self, row: &Record) -> Option<Written> {
        let date = match self.date {
            Dates::Column(column) => self.style().parse(row.field(column))?,
            Dates::Parts { within, .. } if is_unanswered(row.field(within)) => Written::Blank,
            Dates::Parts { year, letter, within, day } => {
                let year = times::full_year(year.map_or(LEAP_YEAR.into(), |year| whole(row, year)).parse().ok()?);
                let day = day.map(|day| whole(row, day)).unwrap_or_default();
                let within = whole(row, within);
                let text = if letter == ORDINAL {
                    format!("{year}/{within:0>3}")
                } else {
                    format!("{year}/{letter}{within}/{day}")
                };
                Style::default().parse(text.as_bytes())?
            }
        };
        let Some(clock) = self.clock.filter(|_| !matches!(date, Written::Blank | Written::Never)) else {
            return Some(date);
        };
        let clock = clock.read(row)?;
        match date {
            Written::Date(day, _) => Some(Written::Date(day, clock)),
            Written::Number(number) => Some(match times::as_packed_date(number) {
                Some(day) => Written::Date(day, clock),
                None => Written::Clock(Clock { seconds: number * DAY + clock.seconds, ..clock }),
            }),
            _ => None,
        }
    }
}

impl Clocks {
    /// A blank clock is midnight.
    pub fn read(self, row: &Record) -> Option<Clock> {
        let text = match self {
            Self::Column(column) if is_number(row.field(column)) => {
                String::from_utf8_lossy(row.field(column)).replace('.', ":")
            }
            Self::Column(column) => whole(row, column).into_owned(),
            Self::Packed { column, .. } if is_null(row.field(column)) => String::new(),
            Self::Packed { column, digits } => {
                let packed = whole(row, column).parse::<u32>().ok()?.checked_mul(if digits == 4 { 100 } else { 1 })?;
                let [hour, minute, second] = [packed / 10_000, packed / 100 % 100, packed % 100];
                // As text, 0:94 would pass for a duration.
                (minute < 60 && second < 60).then(|| format!("{hour}:{minute}:{second}"))?
            }
            Self::Parts(parts) => {
                let part = |column: Option<usize>| column.and_then(|column| whole(row, column).parse::<f64>().ok());
                let [hour, minute, second] =
                    parts.map(|column| part(column).filter(|part| part.is_finite()).unwrap_or(0.0));
                return Some(Clock { seconds: hour * HOUR + minute * 60.0 + second, ..Clock::default() });
            }
        };
        match Style::default().parse(text.as_bytes())? {
            Written::Clock(clock) if clock.seconds <= DAY => Some(clock),
            Written::Blank | Written::Never => Some(Clock::default()),
            _ => None,
        }
    }
}
