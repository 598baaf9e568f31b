//! Dates that are spread over columns, such as day, month and year.

use std::ops::RangeInclusive;

use super::time_search::Search;
use super::when::{Clocks, Dates, ORDINAL};
use crate::read::headers::words;
use crate::read::records::Record;
use crate::read::times::Style;

/// So many columns are tried for each part.
const MOST_COMPARED: usize = 8;
/// Two thirds of a month.
const MOST_DAYS: usize = 20;
/// So many dates are in either order by chance once in 20,000 times.
const ENOUGH_DATES: usize = 8;

impl Search<'_> {
    /// A column of whole numbers up to `most` that a word names.
    pub fn part(&self, word: &str, most: f64) -> Option<usize> {
        self.parts_named(word, most).next()
    }

    fn parts_named(&self, word: &str, most: f64) -> impl Iterator<Item = usize> {
        let fits = move |&column: &usize| {
            let is_part = |cell: &[u8]| fast_float2::parse(cell).is_ok_and(|part: f64| (0.0..=most).contains(&part));
            let is_month = |cell: &[u8]| word == "month" && is_month_in_words(cell);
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

    /// Three columns that hold a year, a month and a day, whatever they are called.
    ///
    /// Ratings and small ids lie in the same ranges. So the three must stand side by side in a usual order, or in any
    /// order with most days of a month, or else give dates that run through the table.
    pub fn unnamed_parts(&self) -> Option<[usize; 3]> {
        let table = &*self.table;
        let lies_in = |column: usize, range: RangeInclusive<i64>| {
            let fits = |cell: &[u8]| whole(cell).is_some_and(|part| range.contains(&part));
            table.cells(column).all(fits) && table.distinct(column) > 0
        };
        let free = table.columns(&self.taken);
        let those = |fits: &dyn Fn(usize) -> bool| -> Vec<usize> {
            free.iter().copied().filter(|&column| fits(column)).take(MOST_COMPARED).collect()
        };
        let years = those(&|column| lies_in(column, 1970..=2099));
        if years.is_empty() {
            return None;
        }
        let months = those(&|column| lies_in(column, 1..=12) || table.holds(column, is_month_in_words));
        // Only a day past the twelfth tells the day from the month.
        let days = those(&|column| lies_in(column, 1..=31) && !lies_in(column, 1..=12));

        let mut found = Vec::new();
        for &year in &years {
            for &month in &months {
                for &day in &days {
                    let parts = [year, month, day];
                    let start = year.min(month).min(day);
                    let places = parts.map(|column| column - start);
                    let is_usual = matches!(places, [0, 1, 2] | [2, 1, 0] | [2, 0, 1]);
                    let are_adjacent = places.iter().all(|&place| place < parts.len());
                    let are_in_order = self.run_through_months(parts);
                    if is_usual || are_in_order || are_adjacent && table.distinct(day) >= MOST_DAYS {
                        found.push(((!are_in_order, !is_usual, start), parts));
                    }
                }
            }
        }
        found.into_iter().min().map(|(_, parts)| parts)
    }

    /// The two columns after the `parts` of a date, if they fill the ranges of an hour and a minute.
    pub fn unnamed_clock(&self, parts: [usize; 3]) -> Option<Clocks> {
        let hour = parts.into_iter().max()? + 1;
        let minute = hour + 1;
        let reaches = |column: usize, top: RangeInclusive<i64>| {
            let numbers: Option<Vec<i64>> = self.table.cells(column).map(whole).collect();
            let most = numbers.and_then(|numbers| numbers.into_iter().max());
            !self.taken.contains(&column) && most.is_some_and(|most| top.contains(&most))
        };
        (reaches(hour, 16..=23) && reaches(minute, 45..=59)).then_some(Clocks::Parts([Some(hour), Some(minute), None]))
    }

    /// Whether the dates that some parts make rise or fall through the table, while their days start over.
    fn run_through_months(&self, parts: [usize; 3]) -> bool {
        let date_of = |row: &Record| {
            Some([whole(row.field(parts[0]))?, whole(row.field(parts[1]))?, whole(row.field(parts[2]))?])
        };
        let mut dates: Vec<[i64; 3]> = self.table.sample.iter().filter_map(date_of).collect();
        dates.dedup();
        if dates.first() > dates.last() {
            dates.reverse();
        }
        dates.len() >= ENOUGH_DATES && dates.is_sorted() && !dates.is_sorted_by_key(|&[.., day]| day)
    }
}

fn whole(cell: &[u8]) -> Option<i64> {
    str::from_utf8(cell.strip_suffix(b".0").unwrap_or(cell)).ok()?.parse().ok()
}

fn is_month_in_words(cell: &[u8]) -> bool {
    !cell.iter().any(u8::is_ascii_digit) && Style::default().parse(&[cell, b" 2000"].concat()).is_some()
}
