//! Telling a log from a list of edges, with no graph to match its users to.

use std::collections::HashSet;

use super::Table;
use super::items::ITEMS;
use super::people::{People, is_about_referrals, role};
use super::time_search::{Search, is_named_for_time};
use crate::Result;
use crate::read::headers::{find_endpoints, find_roles};
use crate::read::numbers::is_number;

/// Fewer rows of an edge list may well share no label between their two ends.
const ENOUGH_ROWS: usize = 8;

impl Table {
    /// Fails unless the table is a log. Returns the column of its users, if their name does not show it.
    pub(super) fn recognise(&mut self, taken: &[usize]) -> Result<Option<usize>> {
        // The id of each tweet in a list of mentions is no item.
        let is_shared = |&column: &usize| self.has_repeats(column) || self.sample.len() < ENOUGH_ROWS;
        let has_items = self.mentioning(ITEMS, taken).iter().any(is_shared);
        let has_referrals = self.columns(taken).into_iter().any(|column| role(self.name(column)).is_some());
        let others = self.columns(taken).into_iter().filter(|&column| !is_named_for_time(self.name(column))).count();
        let names_users = !self.named_for_people(taken).is_empty();
        let names_ends = self.header.as_deref().and_then(find_endpoints).is_some();
        if self.has_double_colons && self.width() > 2 && !names_users {
            return Ok(Some(0));
        }
        if names_users && (has_items || !names_ends && (has_referrals || others == 1)) {
            return Ok(None);
        }
        let names_roles = self.header.as_deref().and_then(find_roles).is_some();
        match self.users_of_items(taken).filter(|_| !names_ends && !names_roles) {
            Some(_) if names_users => Ok(None),
            Some(user) => {
                let name = self.describe(user);
                self.warn(&format!(
                    "it was taken for a log with its users in {name}, since it has times and its columns do not \
                     look like two ends; settle it with `user`, or with `source` and `target` if it is a graph"
                ));
                Ok(Some(user))
            }
            None => Err(self.fault("its columns do not look like a log's: give the graph too, or `user`")),
        }
    }

    /// The two columns of people in a dated table whose header mentions referrals, but gives neither its role. Each
    /// person is referred once, so the users are in the column with more people, or else in the later one.
    pub(super) fn recognise_referrals(&mut self, taken: &[usize]) -> Option<People> {
        /// Pairs of columns are compared, so their number is capped.
        const MOST_COMPARED: usize = 20;
        let names = self.header.as_deref()?;
        let has_roles = names.iter().any(|name| role(name).is_some()) || find_endpoints(names).is_some();
        if has_roles || !names.iter().any(|name| is_about_referrals(name)) {
            return None;
        }
        let mut columns = self.other_columns(taken);
        let search = Search { table: self, taken: Vec::new(), keys: Vec::new(), pattern: None, way_out: "" };
        let is_dated = |column: usize| search.holds_dates(column) || search.holds_unix_times(column);
        if !columns.iter().any(|&column| is_dated(column)) {
            return None;
        }
        columns.retain(|&column| !is_dated(column));
        // Any two columns of numbers share some.
        let named = self.named_for_people(taken);
        columns.retain(|&column| named.contains(&column) || !self.holds(column, is_number) && !self.is_flag(column));
        columns.sort_by_key(|column| !named.contains(column));
        columns.truncate(MOST_COMPARED);
        let mut pairs = (0..columns.len()).flat_map(|later| (0..later).map(move |earlier| [earlier, later]));
        let pair = pairs.find(|&[one, other]| self.are_of_same_people(columns[one], columns[other]))?;
        let mut pair = pair.map(|position| columns[position]);
        pair.sort_by_key(|&column| (self.distinct(column), column));
        let [referrer, user] = pair;
        self.warn(&format!(
            "{} was taken to have referred {}, since the header mentions referrals and each person is referred once; \
             settle it with `user` and `referrer`",
            self.describe(referrer),
            self.describe(user)
        ));
        Some(People { user, referrer: Some(referrer) })
    }

    /// Whether two columns share labels, but not within rows as a billing and a shipping name do.
    fn are_of_same_people(&self, one: usize, other: usize) -> bool {
        let labels: HashSet<&[u8]> = self.cells(one).collect();
        let filled = self.sample.iter().filter(|row| !row.field(one).is_empty());
        let alike = filled.filter(|row| row.field(one) == row.field(other)).count();
        self.cells(other).any(|cell| labels.contains(cell)) && 10 * alike <= self.sample.len()
    }

    /// The column of the users, if there are times, two columns hold different labels, and many rows share an item.
    fn users_of_items(&mut self, taken: &[usize]) -> Option<usize> {
        let mut labels = self.other_columns(taken);
        let columns = labels.len();
        let search = Search { table: self, taken: Vec::new(), keys: Vec::new(), pattern: None, way_out: "" };
        let parts = search.unnamed_parts().unwrap_or([usize::MAX; 3]);
        labels.retain(|&column| {
            !search.holds_dates(column) && !search.holds_unix_times(column) && !parts.contains(&column)
        });
        if labels.len() == columns || self.sample.len() < ENOUGH_ROWS {
            return None;
        }
        labels.sort_by_key(|&column| self.holds(column, is_number));
        let &[first, second, ..] = &labels[..] else {
            // Each of several items has a column of times.
            return labels.first().copied().filter(|_| columns > 2 && self.header.is_some());
        };

        let firsts: HashSet<&[u8]> = self.cells(first).collect();
        let are_apart = !self.holds(first, is_number) && self.cells(second).all(|cell| !firsts.contains(cell));
        let is_shared =
            |&column: &usize| 2 * self.distinct(column) <= self.sample.len() && !self.holds(column, is_number);
        // The sources of a sorted edge list repeat too. But the keys of JSON have no order.
        let shared = labels.iter().copied().filter(|&column| column != first || self.is_frame).filter(is_shared);
        let named = self.mentioning(ITEMS, taken).into_iter().find(|column| labels.contains(column));
        let item = named.or(shared.min_by_key(|&column| self.distinct(column)))?;
        let is_log = are_apart || named.is_some_and(|item| item == first || item == second);
        is_log.then_some(if item == first { second } else { first })
    }
}
