//! Logs with a row for each user, and a column of times for each item.

use super::births::is_named_for_birth;
use super::time_search::{STEPS, Search, is_named_for_time};
use crate::read::headers::{TIMES, is_among, words};
use crate::read::numbers::is_number;
use crate::read::times::{Style, Written};
use crate::read::totals::may_be_total;

/// The columns of a wide log's items.
pub struct Wide {
    pub columns: Vec<usize>,
    /// They could hardly be anything else, such as the steps of one sale.
    pub is_sure: bool,
}

impl Search<'_> {
    /// `None` unless each user has one row, and several columns hold the times of different things.
    pub fn wide(&self, user: usize) -> Option<Wide> {
        let table = &*self.table;
        let mut columns = table.other_columns(&self.taken);
        // A pivot table ends in its total.
        columns.pop_if(|last| may_be_total(table.name(*last).as_bytes()));
        let is_plain_time =
            |&column: &usize| is_among(table.name(column), TIMES) || is_among(table.name(column), STEPS);
        if table.header.is_none() || columns.len() < 2 || table.has_repeats(user) || columns.iter().any(is_plain_time) {
            return None;
        }
        if self.are_named_for_items(&columns) && self.all_hold_times(&columns) {
            // Two dates for each person may as well be of an invitation and of joining.
            let has_dates = |&column: &usize| self.holds_dates(column) || table.distinct(column) == 0;
            return Some(Wide { is_sure: columns.len() > 2 && columns.iter().all(has_dates), columns });
        }
        let is_dated = |&column: &usize| {
            (self.holds_dates(column) || self.holds_unix_times(column)) && !self.may_hold_births(column)
        };
        let dated: Vec<usize> = columns.into_iter().filter(is_dated).collect();
        self.are_independent(&dated).then_some(Wide { columns: dated, is_sure: false })
    }

    /// "paid_at" and "shipped_at" are two times of one event, but "p1_date" and "p2_date" are two items.
    fn are_named_for_items(&self, columns: &[usize]) -> bool {
        let names = || columns.iter().map(|&column| self.table.name(column));
        let are_numbered = names().all(|name| Some(words(name)) == names().next().map(words));
        let few_name_times = 2 * names().filter(|name| is_named_for_time(name)).count() < columns.len();
        (are_numbered || few_name_times) && !names().any(is_named_for_birth)
    }

    fn all_hold_times(&self, columns: &[usize]) -> bool {
        let table = &*self.table;
        let filled = || columns.iter().copied().filter(|&column| table.distinct(column) > 0);
        let has_gaps = columns.iter().any(|&column| table.has_gaps(column));
        filled().all(|column| self.holds_dates(column) || self.holds_unix_times(column))
            || has_gaps && filled().all(|column| table.holds(column, is_number) && !table.is_measure(column))
    }

    /// Whether columns of dates come and go regardless of each other, as adoptions of different items do. The steps of
    /// one sale have a first, without which there is no other, and they keep their order.
    fn are_independent(&self, columns: &[usize]) -> bool {
        /// Pairs of columns are compared, so their number is capped.
        const MOST_COMPARED: usize = 50;
        let is_dated = |column: usize| -> Vec<bool> {
            let style = Style { pattern: self.pattern, decimal: Some(b'.') };
            let has_time = |time| matches!(time, Written::Date(..) | Written::Number(1.0..));
            self.table.sample.iter().map(|row| style.parse(row.field(column)).is_some_and(has_time)).collect()
        };
        let columns = &columns[..columns.len().min(MOST_COMPARED)];
        let filled: Vec<Vec<bool>> = columns.iter().map(|&column| is_dated(column)).collect();
        let covers = |one: usize, other: usize| filled[one].iter().zip(&filled[other]).all(|(one, other)| one >= other);
        let is_first_step = |one: usize| {
            let mut others = (0..columns.len()).filter(|&other| other != one);
            others.clone().all(|other| covers(one, other))
                && others.any(|other| !self.come_in_either_order(columns[one], columns[other]))
        };
        let with_gaps = filled.iter().filter(|rows| rows.contains(&false)).count();
        columns.len() >= 2 && 2 * with_gaps > columns.len() && !(0..columns.len()).any(is_first_step)
    }

    fn come_in_either_order(&self, one: usize, other: usize) -> bool {
        self.dates(one).zip(self.dates(other)).is_some_and(|(one, other)| {
            let pairs = || one.iter().zip(&other);
            pairs().any(|(one, other)| one < other) && pairs().any(|(one, other)| one > other)
        })
    }
}
