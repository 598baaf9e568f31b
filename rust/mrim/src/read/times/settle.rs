//! One reading for a whole column of times.

use std::collections::{BTreeMap, BTreeSet};

use super::numeric::{Packing, unix_unit};
use super::{DAY, Day, Order, Written, Zone};

/// Times of another kind than the rest are left out if they are fewer than this share, and else are an error.
const STRAY_SHARE: f64 = 0.1;

#[derive(Default)]
pub struct Settled {
    /// One for each cell, or NaN where it has no time. Dates are in seconds since 1970, and durations in seconds.
    pub times: Vec<f64>,
    pub are_dates: bool,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

/// The times of a column, or what is wrong with it.
pub fn settle(mut cells: Vec<Written>, dayfirst: Option<bool>) -> Result<Settled, String> {
    let mut settled = Settled::default();
    settled.unpack_numbers(&mut cells);
    settled.keep_one_kind(&mut cells)?;
    settled.check_months(&cells)?;
    let order = settled.choose_order(&cells, dayfirst)?;
    settled.warnings.extend(doubt_of_one_order(&cells));
    let usual_offset = settled.choose_offset(&cells);
    let offset = |zone| f64::from(if let Zone::Offset(offset) = zone { offset } else { usual_offset });
    let time = |cell: &Written| match *cell {
        Written::Blank | Written::Never => f64::NAN,
        Written::Number(number) => number,
        Written::Clock(clock) => clock.seconds - offset(clock.zone),
        Written::Date(day, clock) => day.midnight(order).unwrap_or(f64::NAN) + clock.seconds - offset(clock.zone),
    };
    settled.times = cells.iter().map(time).collect();
    settled.are_dates = cells.iter().any(is_date);
    settled.drop_placeholders(cells.iter().filter(|&&cell| cell == Written::Never).count());
    Ok(settled)
}

fn is_date(cell: &Written) -> bool {
    matches!(cell, Written::Date(..))
}

/// Whether a number is 99, 999 or the like.
fn is_nines(number: f64) -> bool {
    number >= 99.0 && number % 100.0 == 99.0 && (2..16).any(|digits| number + 1.0 == 10f64.powi(digits))
}

fn is_year(number: f64) -> bool {
    (1900.0..2100.0).contains(&number) && number.fract() == 0.0
}

fn show(cell: &Written) -> String {
    match cell {
        Written::Number(number) => number.to_string(),
        Written::Clock(clock) => format!("{} seconds", clock.seconds),
        Written::Date(Day::Known(date), _) => date.to_string(),
        Written::Date(Day::Month(date), _) => date.strftime("%b-%y").to_string(),
        Written::Date(Day::Unordered([first, second, third], _), _) => format!("{first:02}/{second:02}/{third:02}"),
        Written::Blank | Written::Never => String::new(),
    }
}

/// Dates that are written in two ways came from two programs, and the order of one says nothing of the other's.
fn doubt_of_one_order(cells: &[Written]) -> Option<String> {
    /// So many dates hardly all fall on the first twelve days of their months by chance.
    const FEWEST_SWAPPED: usize = 6;
    #[derive(Default)]
    struct Spelling {
        reversible: usize,
        example: Option<Written>,
        shows_order: bool,
    }

    let mut spellings: BTreeMap<Option<u8>, Spelling> = BTreeMap::new();
    for cell in cells {
        let (mark, day, month) = match *cell {
            Written::Date(Day::Unordered([first, second, _], mark), _) => (Some(mark), first, second),
            Written::Date(Day::Known(date), _) => (None, date.day().into(), date.month().into()),
            _ => continue,
        };
        let spelling = spellings.entry(mark).or_default();
        if day.max(month) > 12 {
            spelling.shows_order = true;
        } else if day != month {
            spelling.reversible += 1;
            spelling.example.get_or_insert(*cell);
        }
    }
    let marked = || spellings.iter().filter(|(mark, _)| mark.is_some()).map(|(_, spelling)| spelling);
    let unsettled = marked().filter(|spelling| !spelling.shows_order).find_map(|spelling| spelling.example);
    if let Some(date) = unsettled.filter(|_| marked().count() > 1) {
        return Some(format!(
            "the dates are written with different marks, and {} was read in the order of the others; write all alike",
            show(&date)
        ));
    }
    // A spreadsheet that expects the other order converts the dates that fit it, and leaves the rest as text.
    let converted = spellings.get(&None).filter(|known| !known.shows_order && known.reversible >= FEWEST_SWAPPED)?;
    let date = converted.example.filter(|_| marked().any(|text| text.shows_order && text.reversible == 0))?;
    Some(format!(
        "a spreadsheet may have swapped day and month in dates such as {}, since only those after the 12th are \
         written otherwise; export them again as text",
        show(&date)
    ))
}

impl Settled {
    /// Numbers are dates if all of them can be. Beside dates, 0, -1 and 99999999 mean "never".
    fn unpack_numbers(&mut self, cells: &mut [Written]) {
        let positive = cells.iter().filter_map(|cell| match *cell {
            Written::Number(number) if number > 0.0 && !is_nines(number) => Some(number),
            _ => None,
        });
        let packing = Packing::of(positive.clone());
        match (packing, positive.clone().next()) {
            (None, None) if cells.iter().any(is_date) => {}
            (Some(Packing::Unix), Some(first)) => {
                let other = positive.clone().find(|&number| unix_unit(number) != unix_unit(first));
                self.notes.extend(other.map(|other| {
                    format!("the Unix times mix units, as {first} and {other} do, and all were converted to seconds")
                }));
            }
            (Some(_), Some(first)) => self.notes.push(format!("times such as {first} were read as dates")),
            _ => return,
        }
        for cell in cells {
            if let Written::Number(number) = *cell {
                *cell = packing.and_then(|packing| packing.unpack(number)).unwrap_or(Written::Never);
            }
        }
    }

    /// Numbers, clocks and dates cannot be compared with each other.
    fn keep_one_kind(&mut self, cells: &mut [Written]) -> Result<(), String> {
        const KINDS: [&str; 3] = ["numbers", "clocks or durations", "dates"];
        let kind = |cell: &Written| match cell {
            Written::Blank | Written::Never => None,
            Written::Number(_) => Some(0),
            Written::Clock(_) => Some(1),
            Written::Date(..) => Some(2),
        };
        let mut counts = [0; KINDS.len()];
        cells.iter().filter_map(kind).for_each(|kind| counts[kind] += 1);
        let usual = (0..KINDS.len()).max_by_key(|&kind| counts[kind]).unwrap_or_default();
        let is_stray = |cell: &Written| kind(cell).is_some_and(|kind| kind != usual);
        let example = cells.iter().find(|cell| kind(cell) == Some(usual));
        let (Some(stray), Some(example)) = (cells.iter().find(|cell| is_stray(cell)), example) else { return Ok(()) };
        let [odd, rest] =
            [stray, example].map(|cell| format!("{}, such as {}", KINDS[kind(cell).unwrap_or(0)], show(cell)));
        let strays = counts.iter().sum::<usize>() - counts[usual];
        if strays as f64 > STRAY_SHARE * counts[usual] as f64 {
            return Err(format!("the times mix {odd}, and {rest}: write all alike"));
        }
        self.warnings.push(format!("the times are {rest}, so the {strays} that are {odd}, were left out"));
        cells.iter_mut().filter(|cell| is_stray(cell)).for_each(|cell| *cell = Written::Blank);
        Ok(())
    }

    /// `Jan-24` is how Excel writes a month, but it could be a day. Months follow each other closely, whereas days that
    /// are read as years scatter over three decades.
    fn check_months(&mut self, cells: &[Written]) -> Result<(), String> {
        /// The days of one month, read as years, fill a twelfth of their span, and those of a quarter a fourth.
        const LEAST_FILLED: f64 = 1.0 / 3.0;
        /// The days of a whole year fill theirs, but it is 31 years long.
        const MOST_MONTHS: i32 = 20 * 12;
        let count_of_months = |cell: &Written| match cell {
            Written::Date(Day::Month(date), _) => Some(12 * i32::from(date.year()) + i32::from(date.month()) - 1),
            _ => None,
        };
        let Some(example) = cells.iter().find(|cell| count_of_months(cell).is_some()).map(show) else { return Ok(()) };
        let months: BTreeSet<i32> = cells.iter().filter_map(count_of_months).collect();
        let span = months.last().zip(months.first()).map_or(0, |(last, first)| last - first + 1);
        let could_be_days = months.iter().all(|month| (1..=31).contains(&(month / 12 % 100)));
        let is_close = span <= 12 || span <= MOST_MONTHS && months.len() as f64 >= LEAST_FILLED * f64::from(span);
        if could_be_days && !is_close {
            return Err(format!(
                "{example} may be a month or a day: settle it with a `time_format` such as \"%b-%y\" or \"%b-%d\""
            ));
        }
        self.notes.push(format!("dates such as {example} were read as a month and its year"));
        Ok(())
    }

    /// An order must fit every date. Where the year may come first or last, the shorter history is the likelier:
    /// days that are read as years scatter over three decades.
    fn choose_order(&mut self, cells: &[Written], dayfirst: Option<bool>) -> Result<Order, String> {
        let unordered = || {
            cells.iter().filter_map(|cell| match *cell {
                Written::Date(day @ Day::Unordered(..), _) => Some((day, cell)),
                _ => None,
            })
        };
        // The time from the first date to the last, or a date that does not fit.
        let span = |order: Order| {
            let widen = |(first, last): (f64, f64), (day, cell): (Day, &Written)| {
                day.midnight(order).map(|time| (first.min(time), last.max(time))).ok_or_else(|| show(cell))
            };
            unordered().try_fold((f64::INFINITY, f64::NEG_INFINITY), widen).map(|(first, last)| last - first)
        };
        let Some(example) = unordered().next().map(|(_, cell)| show(cell)) else { return Ok(Order::YearMonthDay) };
        let year_first = span(Order::YearMonthDay).unwrap_or(f64::INFINITY);
        let by_day = span(Order::DayMonthYear);
        let by_month = span(Order::MonthDayYear);
        let year_last = [&by_day, &by_month].into_iter().flatten().fold(f64::INFINITY, |least, span| least.min(*span));
        let ambiguous =
            unordered().find(|(day, _)| day.midnight(Order::DayMonthYear) != day.midnight(Order::MonthDayYear));

        let order = match (dayfirst, by_day, by_month, ambiguous) {
            (Some(true), Ok(_), ..) => Order::DayMonthYear,
            (Some(false), _, Ok(_), _) => Order::MonthDayYear,
            (None | Some(false), ..) if year_first < year_last => Order::YearMonthDay,
            (_, Err(month_first), Err(day_first), _) if day_first != month_first => {
                return Err(format!(
                    "{day_first} has the day first, and {month_first} the month: write all dates alike"
                ));
            }
            (Some(true), Err(date), ..) | (Some(false), _, Err(date), _) => {
                return Err(format!("{date} does not fit `dayfirst`: leave that out"));
            }
            (None, Err(date), Err(_), _) => {
                return Err(format!("{date} has the year first, and other dates have not: write all dates alike"));
            }
            (None, Ok(_), Ok(_), Some((_, date))) => {
                return Err(format!(
                    "{} may have the day or the month first: settle it with `dayfirst=True` or `dayfirst=False`",
                    show(date)
                ));
            }
            (None, Ok(_), ..) => Order::DayMonthYear,
            (None, Err(_), Ok(_), _) => Order::MonthDayYear,
        };
        let (parts, is_doubtful) = match order {
            Order::DayMonthYear => ("day, month, year", year_first <= 2.0 * year_last),
            Order::MonthDayYear => ("month, day, year", year_first <= 2.0 * year_last),
            Order::YearMonthDay => ("year, month, day", year_last.is_finite()),
        };
        let reading = format!("dates such as {example} were read as {parts}");
        match is_doubtful && dayfirst.is_none() {
            true => self.warnings.push(format!(
                "{reading}, though the year could stand at the other end; settle it with `dayfirst` or `time_format`"
            )),
            false => self.notes.push(reading),
        }
        Ok(order)
    }

    /// The offset for times that state none: that of the first time that does.
    fn choose_offset(&mut self, cells: &[Written]) -> i32 {
        let zones = || {
            cells.iter().filter_map(|cell| match cell {
                Written::Clock(clock) | Written::Date(_, clock) => Some(clock.zone),
                _ => None,
            })
        };
        let offset = zones().find_map(|zone| if let Zone::Offset(offset) = zone { Some(offset) } else { None });
        let unknown = zones().find(|zone| !matches!(zone, Zone::Offset(_)));
        if let Some(unknown) = unknown.filter(|&unknown| zones().any(|zone| zone != unknown)) {
            let which = match zones().find(|zone| matches!(zone, Zone::Named(_))).unwrap_or(unknown) {
                Zone::Named(name) => format!("are in the unknown time zone {}", String::from_utf8_lossy(&name).trim()),
                _ => "have no time zone".into(),
            };
            let taken = offset.map_or("the zone of the others".into(), |offset| {
                format!("UTC{:+}, as the first that has an offset is", f64::from(offset) / super::HOUR)
            });
            self.warnings.push(format!(
                "some times {which}, and were taken to be in {taken}; if they are not, write all with an offset"
            ));
        }
        offset.unwrap_or(0)
    }

    /// Systems choose their own last day, such as 2099-12-31. It shows by lying decades after all the others.
    fn drop_far_future(&mut self) -> usize {
        const FAR: f64 = 20.0 * 365.0 * DAY;
        let known = || self.times.iter().copied().filter(|time| !time.is_nan());
        let last = known().fold(f64::NEG_INFINITY, f64::max);
        let first = known().fold(f64::INFINITY, f64::min);
        let Some(before) = known().filter(|&time| time < last - DAY).reduce(f64::max) else { return 0 };
        if last - before < FAR.max(3.0 * (before - first)) || before == first {
            return 0;
        }
        self.times.iter_mut().filter(|time| **time > before).map(|time| *time = f64::NAN).count()
    }

    /// Among dates, the first day of 1970 is a 0 in disguise, and among years 0 and 9999 are none. Among other numbers, -1 and 9999 may well be meant.
    fn drop_placeholders(&mut self, mut nevers: usize) {
        let known = || self.times.iter().copied().filter(|time| !time.is_nan());
        if self.are_dates {
            let is_zero = |time: f64| time.abs() < DAY;
            let mut others = known().filter(|&time| !is_zero(time)).peekable();
            if others.peek().is_some() && others.all(|time| unix_unit(time) == Some(1.0)) {
                nevers += known().filter(|&time| is_zero(time)).count();
                self.times.iter_mut().filter(|time| is_zero(**time)).for_each(|time| *time = f64::NAN);
            }
            nevers += self.drop_far_future();
        } else if known().filter(|&time| is_year(time)).count() > 1
            && known().all(|time| is_year(time) || time <= 0.0 || is_nines(time))
        {
            nevers += self
                .times
                .iter_mut()
                .filter(|time| !time.is_nan() && !is_year(**time))
                .map(|time| *time = f64::NAN)
                .count();
        } else {
            let least = known().fold(f64::INFINITY, f64::min);
            let most = known().fold(f64::NEG_INFINITY, f64::max);
            let is_low = (least == -1.0 || is_nines(-least)) && known().all(|time| time == least || time >= 0.0);
            let is_high = is_nines(most) && known().all(|time| time == most || time < most / 4.0);
            if let Some(time) = is_low.then_some(least).or(is_high.then_some(most)).filter(|_| least < most) {
                self.warnings.push(format!(
                    "the time {time} was taken as it stands; if it means \"never\", leave those cells blank"
                ));
            }
        }
        if nevers > 0 {
            self.warnings.push(format!(
                "times such as 0, -1, 1970-01-01 or a day far from all others were taken to mean \"never\" ({nevers} in all); leave \
                 those cells blank to say so"
            ));
        }
    }
}
