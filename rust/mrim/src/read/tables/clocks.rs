//! The time of day, where it has columns of its own beside a date.

use std::collections::HashSet;

use super::time_search::{CLOCKS, Search};
use super::when::{Clocks, Dates, ORDINAL};
use crate::read::headers::{is_among, mentions, words};
use crate::read::times::{DAY, HOUR, Written};

/// So many numbers all end below 60 by chance once in 10,000 times.
const ENOUGH_MINUTES: usize = 18;
/// People act by day, so their clocks reach this hour. Durations that are read as clocks keep near midnight.
const DAWN: f64 = 6.0 * HOUR;

impl Search<'_> {
    fn clock_parts(&self) -> Option<Clocks> {
        let hour = self.part("hour hr", 24.0)?;
        Some(Clocks::Parts([Some(hour), self.part("minute min", 59.0), self.part("second sec", 60.0)]))
    }

    /// The time of day that goes with whole days.
    pub fn clock_for(&self, date: Dates) -> Option<Clocks> {
        let table = &*self.table;
        let (column, is_dated) = match date {
            Dates::Column(column) if self.has_clock(column) => return None,
            Dates::Column(column) if self.holds_dates(column) => (column, true),
            Dates::Column(column) if is_among(table.name(column), "day") => (column, false),
            Dates::Parts { day: Some(day), .. } => (day, true),
            Dates::Parts { letter: ORDINAL, within, .. } => (within, true),
            _ => return None,
        };
        let free = table.columns(&[&self.taken[..], &[column]].concat());
        let is_beside = |other: usize| other.abs_diff(column) == 1;
        let is_called_so = |other: usize| is_among(table.name(other), CLOCKS);

        let is_clock = |&other: &usize| {
            let lasts = |least: f64| move |time| matches!(time, Written::Clock(clock) if clock.seconds >= least);
            // Durations are written like clocks, but are mostly short.
            let may_be_short = is_called_so(other) && table.distinct(other) < ENOUGH_MINUTES;
            let is_plausible = may_be_short || self.times(other).flatten().any(lasts(HOUR));
            is_plausible && self.holds(other, lasts(0.0)) && !self.holds(other, lasts(DAY)) && !self.is_property(other)
        };
        // Other numbers would not take many last two digits and still keep below 60. Years do, but in one "hour".
        let runs_as_clock = |other: usize| {
            let parts = || table.cells(other).map(|cell| cell.split_at(cell.len().saturating_sub(2)));
            let (hours, minutes): (HashSet<_>, HashSet<_>) = parts().unzip();
            minutes.len() >= ENOUGH_MINUTES && hours.len() > 2
        };
        let packed = |other: usize| {
            let most = table
                .cells(other)
                .map(|cell| fast_float2::parse(cell).ok())
                .try_fold(0.0, |most: f64, number| Some(most.max(number?)))?;
            let clocks = Clocks::Packed { column: other, digits: if most > 2400.0 { 6 } else { 4 } };
            let is_padded = table.cells(other).any(|cell| matches!(cell, [b'0', _, _, _] | [b'0', _, _, _, _, _]));
            let [own, dates] = [other, column].map(|column| words(table.name(column)));
            let is_paired = own.last().is_some_and(|word| is_among(word, "time tm"))
                && own.len() > 1
                && own.first() == dates.first();
            let is_evident = is_padded || runs_as_clock(other) || mentions(table.name(other), "hhmm hhmmss");
            let is_by_day =
                || table.sample.iter().filter_map(|row| clocks.read(row)).any(|clock| clock.seconds >= DAWN);
            let is_named = is_called_so(other) || is_paired;
            let is_related = if is_evident { is_named || is_beside(other) } else { is_named && is_by_day() };
            let fits = || table.sample.iter().all(|row| clocks.read(row).is_some());
            (is_dated && is_related && most >= 100.0 && !self.is_property(column) && fits()).then_some(clocks)
        };
        // 12.50 is as likely a price, but 09.05 is not.
        let is_dotted = |&other: &usize| {
            let fits = |cell: &[u8]| matches!(cell, [_, b'.', b'0'..=b'5', _] | [b'0'..=b'2', _, b'.', b'0'..=b'5', _]);
            let is_padded = table.cells(other).any(|cell| matches!(cell, [b'0', _, b'.', ..]));
            is_dated
                && (is_called_so(other) || is_beside(other) && (is_padded || runs_as_clock(other)))
                && table.cells(other).all(fits)
        };
        let has_minutes = |parts: &Clocks| matches!(parts, Clocks::Parts([_, Some(_), _]));
        let clock =
            free.iter().copied().filter(is_clock).min_by_key(|&other| (!is_called_so(other), !is_beside(other)));
        clock
            .map(Clocks::Column)
            .or_else(|| self.clock_parts().filter(has_minutes))
            .or_else(|| free.iter().copied().find_map(packed))
            .or_else(|| self.clock_parts())
            .or_else(|| free.iter().copied().find(is_dotted).map(Clocks::Column))
    }
}
