//! Dates that are spread over columns, such as day, month and year.

use std::ops::RangeInclusive;

use super::time_search::Search;
use super::when::{Dates, ORDINAL};
use crate::read::headers::words;
use crate::read::numbers::is_number;
use crate::read::times::Style;

impl Search<'_> {
    /// A column of whole numbers up to `most` that a word names.
    pub fn part(&self, word: &str, most: f64) -> Option<usize> {
        self.parts_named(word, most).next()
    }

    fn parts_named(&self, word: &str, most: f64) -> impl Iterator<Item = usize> {
        let fits = move |&column: &usize| {
            let is_part = |cell: &[u8]| fast_float2::parse(cell).is_ok_and(|part: f64| (0.0..=most).contains(&part));
            let is_month = |cell: &[u8]| {
                word == "month" && !is_number(cell) && Style::default().parse(&[cell, b" 2000"].concat()).is_some()
            };
            // "day of week" is not the day, nor "hours watched" the hour.
            let name = words(self.table.name(column));
            let is_whole_name = name.len() == 1
                || !name.contains(&"of".into()) && name.iter().any(|part| word.split(' ').any(|word| word == part));
            (is_whole_name || name == ["day", "of", "month"] && word == "day")
                && self.table.holds(column, |cell| is_part(cell) || is_month(cell))
        };
        self.table.mentioning(word, &self.taken).into_iter().filter(fits)
    }

    pub fn parts(&self) -> Option<Dates> {
        let day = self.part("day", 31.0);
        let within = |word: &str, most: f64, letter: &'static str| self.part(word, most).map(|column| (letter, column));
        let month = within("month", 12.0, "");
        let finest = month.filter(|_| day.is_some()).or(within("week", 53.0, "W")).or(month);
        let day_of_year = self.table.named("dayofyear doy yday", &self.taken).first().map(|&column| (ORDINAL, column));
        let (letter, within) = day_of_year.filter(|_| day.is_none()).or(finest).or(within("quarter", 4.0, "Q"))?;
        let day = day.filter(|_| letter.is_empty());
        let is_of_event = |&column: &usize| self.table.distinct(column) == 1 || !self.is_property(column);
        let year = self.parts_named("year yr", 9999.0).filter(is_of_event).min_by_key(|year| year.abs_diff(within));
        (year.is_some() || day.is_some()).then_some(Dates::Parts { year, letter, within, day })
    }

    /// Three columns side by side that hold a year, a month and a day, whatever they are called.
    pub fn unnamed_parts(&self) -> Option<[usize; 3]> {
        let table = &*self.table;
        let lies_in = |column: usize, range: RangeInclusive<i64>| {
            let fits = |cell: &[u8]| String::from_utf8_lossy(cell).parse().is_ok_and(|part| range.contains(&part));
            table.cells(column).all(fits) && table.distinct(column) > 0
        };
        // Only a day past the twelfth tells the day from the month.
        let fit = |&[year, month, day]: &[usize; 3]| {
            lies_in(year, 1970..=2099) && lies_in(month, 1..=12) && lies_in(day, 1..=31) && !lies_in(day, 1..=12)
        };
        let free = table.columns(&self.taken);
        let mut orders = free.array_windows().flat_map(|&[a, b, c]| [[a, b, c], [c, b, a], [c, a, b]]);
        orders.find(fit)
    }
}
