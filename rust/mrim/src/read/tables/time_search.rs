//! Which columns hold the time: one, a date and a clock, or parts such as day, month and year.

use super::Table;
use super::births::{is_named_for_birth, look_like_births};
use super::flags::{ADOPTED, ADOPTING};
use super::when::{Clocks, Dates, When};
use crate::Result;
use crate::read::headers::{self, TIMES, is_among, mentions, words};
use crate::read::numbers::decimal_mark;
use crate::read::records::Record;
use crate::read::times::{self, Clock, DAY, HOUR, Style, Written, Zone};

/// The names of a time that is only counted.
pub const STEPS: &str = "step t round period tick wave hour minute second";
/// So many columns of dates are compared with each other.
const MOST_COMPARED: usize = 6;
pub const CLOCKS: &str = "time clock hour timeofday";
pub const ZONES: &str = "zone timezone tz offset";

/// Whether a name suggests a time: `order_date`, `viewed_at`, `Date (UTC)`.
pub fn is_named_for_time(name: &str) -> bool {
    let words = words(name);
    let ends_so = words.last().is_some_and(|word| ["at", "on"].contains(&word.as_str()));
    !says_how_often(name) && (headers::is_time(name) || mentions(name, TIMES) || ends_so)
}

/// Whether a name is one such as `times_ordered` or `number_of_times`.
pub fn says_how_often(name: &str) -> bool {
    match &words(name)[..] {
        [first, _, ..] if first == "times" => true,
        [.., before, last] => last == "times" && is_among(before, "n num of many"),
        _ => false,
    }
}

/// The search for the time among the columns that are not `taken`.
pub struct Search<'a> {
    pub table: &'a mut Table,
    pub taken: Vec<usize>,
    /// The columns of the user and the item. A date that describes one of those is not when the event happened.
    pub keys: Vec<usize>,
    pub pattern: Option<&'a str>,
    /// How a warning ends.
    pub way_out: &'a str,
}

impl Search<'_> {
    /// The time in a column. If that is only a clock, its date is added.
    pub fn at(&self, column: usize) -> Result<When> {
        let mut dates = self.moments().into_iter().chain(self.table.named("day", &self.taken)).map(Dates::Column);
        let dated = dates.find_map(|date| match self.clock_for(date)? {
            clock @ (Clocks::Column(own) | Clocks::Packed { column: own, .. }) if own == column => Some((date, clock)),
            _ => None,
        });
        self.when(dated.map_or(Dates::Column(column), |(date, _)| date), dated.map(|(_, clock)| clock))
    }

    pub fn alone(&self, column: usize) -> Result<When> {
        self.when(Dates::Column(column), None)
    }

    /// Dates come first, then their parts, then numbers that are named as times, and last a guess.
    pub fn run(&mut self) -> Result<Option<When>> {
        let table = &*self.table;
        self.taken.extend(table.columns(&[]).into_iter().filter(|&column| is_named_for_birth(table.name(column))));
        let moments = self.moments();
        let parts = self.parts();
        let named = table.named(&format!("{TIMES} {STEPS}"), &self.taken);
        let is_counted =
            |&column: &usize| self.holds(column, |time| matches!(time, Written::Number(_) | Written::Clock(_)));
        let counted: Vec<usize> = named.iter().copied().filter(is_counted).collect();
        let is_sure = |&column: &usize| {
            let is_alone = parts.is_none() && counted.iter().all(|&number| self.is_duration_beside(number, column));
            !self.is_property(column) && (is_alone || is_named_for_time(table.name(column)))
        };
        let sure = moments.first().copied().filter(is_sure);
        let free = || table.other_columns(&self.taken).into_iter();
        let unix = free().find(|&column| self.holds_unix_times(column) && !self.holds_codes(column));
        let hinted = free().filter(|&column| is_named_for_time(table.name(column))).find(is_counted);

        let is_part = |&column: &usize| is_among(table.name(column), "year month week day hour minute second");
        let completed = |date: Dates| self.when(date, self.clock_for(date));
        let mut doubt = None;
        let when = if let Some(date) = sure.map(Dates::Column).or(parts) {
            doubt = matches!(date, Dates::Parts { year: None, .. }).then(|| "which give no year".into());
            completed(date)?
        } else if let Some([year, within, day]) =
            self.unnamed_parts().filter(|_| moments.is_empty() && counted.iter().all(is_part))
        {
            let date = Dates::Parts { year: Some(year), letter: "", within, day: Some(day) };
            let named_clock = self.clock_for(date);
            let clock = named_clock.or_else(|| self.unnamed_clock([year, within, day]));
            let is_clock_guessed = named_clock.is_none() && clock.is_some();
            doubt = Some(
                if is_clock_guessed { "as year, month, day, hour and minute" } else { "as year, month and day" }.into(),
            );
            self.when(date, clock)?
        } else if let Some(&column) = counted.first().or(moments.first()) {
            let dated = self.at(column)?;
            if dated.clock.is_some() { dated } else { completed(Dates::Column(column))? }
        } else if let Some(&column) = named.iter().find(|&&column| unix.is_none() || table.distinct(column) == 0) {
            // Reading it will say what is wrong with it.
            self.at(column)?
        } else if let Some(column) = unix {
            doubt = table.header.is_some().then(|| "whose numbers look like Unix times".into());
            self.at(column)?
        } else if let Some(column) = hinted {
            doubt = Some("which could also be a duration".into());
            self.at(column)?
        } else {
            return Ok(None);
        };

        let used = when.columns();
        let is_redundant = |column: usize| {
            sure.is_some() && is_part(&column)
                || used.contains(&column)
                || self.is_property(column)
                || self.agrees(&when, column)
        };
        let is_rival =
            |&column: &usize| (moments.contains(&column) || counted.contains(&column)) && !is_redundant(column);
        let rivals: Vec<usize> = free().filter(is_rival).collect();
        if let (Some(Clocks::Column(clock)), [date, ..]) = (when.clock, &used[..]) {
            let is_apart = used.iter().all(|&column| column.abs_diff(clock) != 1) && self.holds_dates(*date);
            if is_apart && !is_named_for_time(table.name(clock)) && !mentions(table.name(clock), CLOCKS) {
                doubt = Some("of which the last could also be a duration".into());
            }
        }
        if when.clock.is_some() && self.may_be_unrelated(&used) {
            doubt = Some("of which the last may be of something else, going by its name".into());
        }
        doubt = self.doubt_of_event(&when)?.or(doubt);
        if !rivals.is_empty() {
            doubt = Some(format!("but there are times in {} too", table.describe_all(&rivals)));
        }
        if let Some(doubt) = doubt {
            let warning = format!("the times were taken from {}, {doubt}; {}", table.describe_all(&used), self.way_out);
            self.table.warn(&warning);
        }
        Ok(Some(self.qualify(when)))
    }

    /// Whether numbers that are only called "time" or "minutes" say how long something took, and the `dates` when. They
    /// do unless they run on as times do, or the dates may describe the user or the item.
    fn is_duration_beside(&self, numbers: usize, dates: usize) -> bool {
        let table = &*self.table;
        let runs_on =
            table.rises(numbers, None) || self.keys.get(1).is_some_and(|&item| table.rises(numbers, Some(item)));
        is_among(table.name(numbers), "time hour minute second")
            && !runs_on
            && !self.may_hold_births(dates)
            && self.keys.iter().all(|&key| table.follows(dates, key).is_none())
    }

    /// Why some times may not be those of the events at all.
    fn doubt_of_event(&self, when: &When) -> Result<Option<String>> {
        for &key in &self.keys {
            if self.table.has_one_time_for_each(key, when)? {
                let key = self.table.describe(key);
                return Ok(Some(format!(
                    "which never varies for one {key}, so it may describe that and not the event"
                )));
            }
        }
        let may_be_births = self.settled(|row| when.read(row)).is_some_and(look_like_births);
        Ok(may_be_births.then(|| "whose dates lie decades back, as dates of birth do".into()))
    }

    /// Whether a column is named for dates of birth, or holds dates that look like them.
    pub fn may_hold_births(&self, column: usize) -> bool {
        is_named_for_birth(self.table.name(column)) || self.dates(column).is_some_and(look_like_births)
    }

    /// Adds the columns of AM and PM, of time zones and of units, where the times do not say that themselves.
    pub fn qualify(&mut self, mut when: When) -> When {
        let table = &*self.table;
        let used = when.columns();
        let clocks = || table.sample.iter().filter_map(|row| when.read(row)?.clock());
        let free = table.columns(&[&self.taken[..], &used].concat());
        let fits = |&column: &usize| {
            table.distinct(column) > 0
                && table.cells(column).all(|cell| Written::Clock(Clock::default()).qualified_by(cell).is_some())
        };
        let has_clocks = clocks().any(|clock| clock.seconds > 0.0);
        let lacks_half = has_clocks && clocks().all(|clock| clock.seconds < 13.0 * HOUR);
        let half =
            free.iter().copied().filter(fits).find(|&column| lacks_half && table.holds(column, times::is_half_of_day));
        let lacks_zone = has_clocks
            && clocks().all(|clock| clock.zone == Zone::Unstated)
            && !used.iter().any(|&column| mentions(table.name(column), "utc gmt"));
        let zone = free.iter().copied().filter(|&column| lacks_zone && mentions(table.name(column), ZONES)).find(fits);
        let are_counts = !self.holds_unix_times(used[0]) && !self.holds_dates(used[0]);
        let is_unit = |cell: &[u8]| Written::Number(1.0).qualified_by(cell) != Some(Written::Number(1.0));
        let unit = free.iter().copied().find(|&column| {
            // Single letters, such as the sizes S and M, stand for many things.
            let is_spelled_out = table.cells(column).any(|cell| cell.len() > 2);
            are_counts
                && column.abs_diff(used[0]) == 1
                && table.distinct(column) > 1
                && is_spelled_out
                && table.cells(column).all(is_unit)
        });
        if let Some(zone) = zone.filter(|&zone| table.distinct(zone) > 1) {
            let name = table.describe(zone);
            self.table
                .warn(&format!("each time was taken as local to {name}; if all are in one zone, remove that column"));
        }
        when.qualifiers = half.into_iter().chain(zone).chain(unit).collect();
        when
    }

    /// Whether the name of a date's clock speaks of another matter, as `delivery_time` does beside `order_date`, or of a
    /// duration, as `hours` does.
    fn may_be_unrelated(&self, used: &[usize]) -> bool {
        let &[date, clock] = used else { return false };
        let is_of_matter =
            |word: &String| !is_among(word, &format!("{TIMES} {CLOCKS} of at on local utc hhmm hhmmss tm dt hr"));
        let [of_date, of_clock] = [date, clock].map(|column| words(self.table.name(column)));
        let matter = |name: &[String]| name.iter().find(|word| is_of_matter(word)).filter(|_| name.len() > 1).cloned();
        let is_of_other =
            matter(&of_clock).is_some_and(|word| !of_date.contains(&word) && mentions(self.table.name(clock), CLOCKS));
        is_of_other || of_clock.iter().any(|word| word == "hours" || word == "hrs")
    }

    fn when(&self, date: Dates, clock: Option<Clocks>) -> Result<When> {
        let (Dates::Column(column) | Dates::Parts { within: column, .. }) = date;
        let decimal = decimal_mark(self.table.options.decimal, self.table.cells(column), self.table.delimiter)?;
        Ok(When { date, clock, qualifiers: Vec::new(), pattern: self.pattern.map(String::from), decimal })
    }

    pub fn times(&self, column: usize) -> impl Iterator<Item = Option<Written>> {
        let style = Style { pattern: self.pattern, decimal: Some(b'.') };
        let times = self.table.cells(column).map(move |cell| style.parse(cell));
        // 0 and -1 are as often "never".
        times.filter(|time| !matches!(time, Some(Written::Blank | Written::Never | Written::Number(0.0 | -1.0))))
    }

    pub fn holds(&self, column: usize, is_kind: impl Fn(Written) -> bool) -> bool {
        let (fitting, all) = self
            .times(column)
            .fold((0, 0), |(fitting, all), time| (fitting + usize::from(time.is_some_and(&is_kind)), all + 1));
        2 * fitting >= all.max(1)
    }

    /// Whether a column holds dates, in words or packed into digits.
    pub fn holds_dates(&self, column: usize) -> bool {
        let is_packed = |time| matches!(time, Some(Written::Number(number)) if times::as_packed_date(number).is_some());
        self.holds(column, |time| matches!(time, Written::Date(..)))
            || self.times(column).next().is_some() && self.times(column).all(is_packed)
    }

    /// No program pads a Unix time with zeros, but codes such as ISBNs start with them.
    pub fn holds_unix_times(&self, column: usize) -> bool {
        let is_padded = |cell: &[u8]| matches!(cell, [b'0', b'1'..=b'9', ..]);
        self.holds(column, is_unix) && !self.table.cells(column).any(is_padded)
    }

    /// Whether numbers in the range of Unix times are rather codes: they describe the user or the item, or many rows
    /// share each, though they are in no order and are not rounded to the minute.
    fn holds_codes(&self, column: usize) -> bool {
        let table = &*self.table;
        let is_rounded = self.holds(column, |time| matches!(time, Written::Number(number) if number % 60.0 == 0.0));
        let is_shared = 3 * table.distinct(column) <= table.cells(column).count();
        let is_timeless = self.is_property(column) || is_shared && !table.rises(column, None);
        table.header.is_some() && !is_named_for_time(table.name(column)) && !is_rounded && is_timeless
    }

    pub fn has_clock(&self, column: usize) -> bool {
        self.times(column).flatten().any(|time| match time {
            Written::Date(_, clock) => clock.seconds > 0.0,
            Written::Number(number) => number >= 1e8,
            _ => false,
        })
    }

    pub fn is_property(&self, column: usize) -> bool {
        self.keys.iter().any(|&key| self.table.is_property(column, key))
    }

    /// The columns of dates, and of Unix times that are named as times; the likeliest to be the event's first.
    fn moments(&self) -> Vec<usize> {
        let name = |column: usize| self.table.name(column);
        let is_moment = |&column: &usize| {
            self.holds_dates(column) || is_named_for_time(name(column)) && self.holds_unix_times(column)
        };
        let mut moments: Vec<usize> = self.table.columns(&self.taken).into_iter().filter(is_moment).collect();
        let of_events: Vec<usize> =
            moments.iter().copied().filter(|&column| !self.is_property(column)).take(MOST_COMPARED).collect();
        moments.sort_by_cached_key(|&column| {
            let is_later =
                of_events.contains(&column) && of_events.iter().any(|&other| self.comes_soon_after(column, other));
            let is_sparse = 2 * self.times(column).count() < self.table.sample.len();
            let is_of_adoption = mentions(name(column), ADOPTED) || mentions(name(column), ADOPTING);
            let names = (!is_among(name(column), TIMES), !is_of_adoption, is_later, !is_named_for_time(name(column)));
            (self.is_property(column), self.may_hold_births(column), is_sparse, names, !self.has_clock(column))
        });
        moments
    }

    /// Whether each date of a column comes after another's, as that of a delivery or an expiry does, and not as an
    /// adoption does after a birth.
    fn comes_soon_after(&self, column: usize, other: usize) -> bool {
        const SOON: f64 = 2.0 * 365.0 * DAY;
        self.dates(column).zip(self.dates(other)).is_some_and(|(later, earlier)| {
            let gaps =
                || later.iter().zip(&earlier).map(|(later, earlier)| later - earlier).filter(|gap| !gap.is_nan());
            gaps().all(|gap| (0.0..SOON).contains(&gap)) && gaps().any(|gap| gap >= DAY)
        })
    }

    /// A column's date in each row of the sample, or NaN where it has none.
    pub fn dates(&self, column: usize) -> Option<Vec<f64>> {
        let style = Style { pattern: self.pattern, decimal: Some(b'.') };
        self.settled(|row| style.parse(row.field(column)))
    }

    /// The sample's times, if they are dates.
    fn settled(&self, read: impl Fn(&Record) -> Option<Written>) -> Option<Vec<f64>> {
        let cells = self.table.sample.iter().map(|row| read(row).unwrap_or(Written::Blank)).collect();
        times::settle(cells, None).ok().filter(|settled| settled.are_dates).map(|settled| settled.times)
    }

    /// Whether a column gives the same moments as `when`, to within the day that rounding or a time zone can make.
    fn agrees(&self, when: &When, column: usize) -> bool {
        let own = self.settled(|row| when.read(row));
        let other = self.settled(|row| when.style().parse(row.field(column)));
        let are_both_exact = self.has_clock(column) && self.has_clock(when.columns()[0]);
        own.zip(other).is_some_and(|(own, other)| {
            let gaps = || own.iter().zip(&other).map(|(own, other)| own - other).filter(|gap| !gap.is_nan());
            gaps().all(|gap| gap.abs() < DAY && (!are_both_exact || (gap / (HOUR / 4.0) % 1.0).abs() < 0.002))
        })
    }
}

fn is_unix(time: Written) -> bool {
    matches!(time, Written::Number(number) if times::unix_unit(number).is_some())
}
