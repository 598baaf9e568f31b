//! Which columns of a log hold the user, the item, the time and the referrer.

use std::collections::HashSet;

use super::Table;
use super::contents::{FEW_VALUES, MOST_COLUMNS};
use super::flags::{ADOPTED, Flag};
use super::items::{ITEMS, MEASURES};
use super::people::{People, Role, is_about_referrals, role};
use super::time_search::{STEPS, Search, ZONES, says_how_often};
use super::when::When;
use super::wide::Wide;
use crate::error::bail;
use crate::read::headers::{TIMES, is_among, mentions};
use crate::read::numbers::is_number;
use crate::read::times::is_half_of_day;
use crate::{Column, Result};

/// The names of columns that may say whether a row is an adoption, and that it was taken back.
const OUTCOMES: &str = "status event outcome result stage";
const REVERSALS: &str = "cancelled canceled refunded refund returned deleted voided revoked reversed failed";
/// Words for time that are too vague, or too foreign, to choose a column by while others are free.
const LIKE_TIMES: &str = "period step wave round elapsed delay lag zeit zeitpunkt woche runde temps jour semaine tiempo tempo día dia \
    semana tijd tid czas время 时间 時間";

/// Where a log keeps what, as far as the caller says.
#[derive(Default)]
pub struct LogColumns {
    pub user: Option<Column>,
    pub item: Option<Column>,
    pub time: Option<Column>,
    pub referrer: Option<Column>,
    pub dayfirst: Option<bool>,
    pub time_format: Option<String>,
}

impl LogColumns {
    pub(super) fn named(&self) -> [Option<&Column>; 4] {
        [&self.user, &self.item, &self.time, &self.referrer].map(Option::as_ref)
    }
}

pub struct LogLayout {
    pub people: People,
    /// The column of yes and no that says whether a row is an adoption.
    pub adopted: Option<Flag>,
    pub events: Events,
}

pub enum Events {
    /// A row is one event. Without an `item`, all are of the same.
    Long { item: Option<usize>, when: When },
    /// A row is one user, with a column of times for each item.
    Wide(Vec<When>),
}

impl LogLayout {
    /// The columns of the users, the referrers and the items.
    pub fn columns_of_names(&self) -> Vec<usize> {
        let item = match self.events {
            Events::Long { item, .. } => item,
            Events::Wide(_) => None,
        };
        [Some(self.people.user), self.people.referrer, item].into_iter().flatten().collect()
    }

    /// Which columns are used, as a clause for messages.
    pub fn describe(&self, table: &Table) -> String {
        let users = format!("users are in {}", table.describe(self.people.user));
        let referrers = self.people.referrer.map(|column| format!(", referrers in {}", table.describe(column)));
        let users = users + &referrers.unwrap_or_default();
        match &self.events {
            Events::Long { item, when } => {
                let times = table.describe_all(&when.columns());
                match item {
                    Some(item) => format!("{users}, items in {}, and times in {times}", table.describe(*item)),
                    None => format!("{users}, and times in {times}, all for one item"),
                }
            }
            Events::Wide(items) => {
                let columns: Vec<usize> = items.iter().flat_map(When::columns).collect();
                format!("{users}, and each of {} holds the times of one item", table.describe_all(&columns))
            }
        }
    }
}

impl Table {
    /// `None` if there are no rows.
    pub(super) fn log_layout(&mut self, asked: &LogColumns) -> Result<Option<LogLayout>> {
        self.lay_out(&format!("{ITEMS} {TIMES} step referrer referred"), &asked.named())?;
        if self.sample.is_empty() {
            return Ok(None);
        }
        if self.width() > MOST_COLUMNS {
            return Err(self.fault(&format!("there are more than {MOST_COLUMNS} columns: give each event a row")));
        }
        let user = self.locate(asked.user.as_ref(), "user")?;
        let item = self.locate(asked.item.as_ref(), "item")?;
        let time = self.locate(asked.time.as_ref(), "time")?;
        let referrer = self.locate(asked.referrer.as_ref(), "referrer")?;
        let mut taken: Vec<usize> = [user, item, time, referrer].into_iter().flatten().collect();
        if taken.iter().collect::<HashSet<_>>().len() < taken.len() {
            bail!(Input, "`user`, `item`, `time` and `referrer` must be different columns");
        }
        let adopted = self.named_flag(ADOPTED, &taken).map(|column| self.flag(column));
        taken.extend(adopted.map(|flag| flag.column));
        let (user, referrer) = match user {
            None if self.graph.is_none() => {
                match referrer.is_none().then(|| self.recognise_referrals(&taken)).flatten() {
                    Some(people) => (Some(people.user), people.referrer),
                    None => (self.recognise(&taken)?, referrer),
                }
            }
            _ => (user, referrer),
        };

        let warnings = self.warnings.len();
        // On a graph with numbered nodes, items and times can look like users.
        let spoken_for = self.named(&format!("{ITEMS} {TIMES} {STEPS}"), &taken).into_iter();
        let spoken_for = spoken_for.filter(|&column| self.has_numbered_nodes() || self.matches(column) == 0);
        let mut not_people: Vec<usize> = taken.iter().copied().chain(spoken_for).collect();
        not_people
            .extend(self.mentioning(MEASURES, &taken).into_iter().filter(|&column| self.holds(column, is_number)));
        let not_parts = [&taken[..], &self.named_for_people(&taken)].concat();
        let search = Search { table: self, taken: not_parts, keys: Vec::new(), pattern: None, way_out: "" };
        let parts: Vec<usize> = search.unnamed_parts().into_iter().flatten().collect();
        not_people.extend(&parts);
        let people = self.people([user, referrer], &not_people, "settle it with `user` and `referrer`")?;
        taken.extend(people.referrer.into_iter().chain([people.user]));
        let named_items = match item {
            Some(item) => vec![item],
            None => self.named_items(&taken, &parts),
        };

        let pattern = asked.time_format.as_deref();
        let keys: Vec<usize> = std::iter::once(people.user).chain(named_items.first().copied()).collect();
        let not_times = [&taken[..], &named_items].concat();
        let mut search = Search { table: self, taken: not_times, keys, pattern, way_out: "settle it with `time`" };
        let when = match time {
            Some(column) => {
                search.taken.retain(|&other| other != column);
                Some(search.qualify(search.at(column)?))
            }
            None if named_items.is_empty()
                && let Some(Wide { columns, is_sure }) = search.wide(people.user) =>
            {
                let items = columns.iter().map(|&column| search.alone(column)).collect::<Result<_>>()?;
                let layout = LogLayout { people, adopted, events: Events::Wide(items) };
                if !is_sure {
                    self.warn(&format!("{}; if not, name the columns with `item` and `time`", layout.describe(self)));
                }
                return Ok(Some(layout));
            }
            None => search.run()?,
        };
        let (when, is_by_order) = match when {
            Some(when) => (when, false),
            None => (search.by_order(named_items.is_empty())?, true),
        };
        taken.extend(when.columns());

        let item = match item {
            Some(item) => Some(item),
            None => self.item_column(people, &named_items, &taken)?,
        };
        taken.extend(item);
        if user.is_none() && item.is_some() && self.may_number_events(people.user) {
            let name = self.describe(people.user);
            self.warn(&format!(
                "the people were taken from {name}, which may only number the rows; settle it with `user`"
            ));
        }
        let layout = LogLayout { people, adopted, events: Events::Long { item, when } };
        let is_item_by_order = self.header.is_none() && asked.item.is_none() && item.is_some();
        if is_by_order || is_item_by_order {
            // This warning covers every doubt about the columns.
            self.warnings.truncate(warnings);
            self.warn(&format!(
                "{}, going by their order; settle it with `user`, `item` and `time`",
                layout.describe(self)
            ));
        }
        self.warn_of_ignored(&taken, people);
        Ok(Some(layout))
    }

    /// Whether a column such as "id" matches the graph only because both count up.
    fn may_number_events(&self, column: usize) -> bool {
        self.counts_rows(column) && !self.named_for_people(&[]).contains(&column)
    }

    /// Whether a column has two values or more, of which a blank may be one.
    fn tells_rows_apart(&self, column: usize) -> bool {
        self.distinct(column) + usize::from(self.has_gaps(column)) > 1
    }

    /// Columns that could have changed the answer.
    fn warn_of_ignored(&mut self, used: &[usize], people: People) {
        let flags = self.flags_with_noes(used);
        if !flags.is_empty() {
            self.warn(&format!(
                "every row counts as an adoption, whether it says yes or no in {}; if yes means adopted, name that \
                 column adopted to leave out the noes, and otherwise remove the rows that are no adoptions",
                self.describe_all(&flags)
            ));
        }
        let mut unused = self.columns(&[used, &flags].concat());
        unused.retain(|&column| self.tells_rows_apart(column));
        let is_outcome = |&column: &usize| {
            self.distinct(column) <= FEW_VALUES && mentions(self.name(column), &format!("{ADOPTED} {OUTCOMES}"))
                || mentions(self.name(column), REVERSALS)
        };
        if let Some(column) = unused.iter().copied().find(is_outcome) {
            let name = self.describe(column);
            self.warn(&format!(
                "every row counts as an adoption, whatever it says in {name}; remove the rows that are none"
            ));
        }
        let is_of_time = |&column: &usize| {
            let name = self.name(column);
            let is_part =
                used.iter().any(|&time| time.abs_diff(column) == 1 && is_among(self.name(time), "year month week"))
                    && mentions(name, "day hour minute")
                    && self.holds(column, is_number)
                    && !self.is_property(column, people.user);
            self.holds(column, is_half_of_day) || mentions(name, ZONES) || is_part
        };
        if let Some(column) = unused.iter().copied().find(is_of_time) {
            let name = self.describe(column);
            self.warn(&format!("the times were read without {name}; if it belongs to them, join it to their cells"));
        }
        let is_referrer = |&column: &usize| {
            let name = self.name(column);
            let is_code = is_about_referrals(name) && self.has_gaps(column) && !self.holds(column, is_number);
            (role(name) == Some(Role::Cause) || is_code) && self.distinct(column) > 0
        };
        if let Some(column) = self.columns(used).into_iter().find(is_referrer).filter(|_| people.referrer.is_none()) {
            self.warn(&format!(
                "{} names no node of the graph, so it was not used for referrers",
                self.describe(column)
            ));
        }
    }
}

impl Search<'_> {
    /// The time where logs have it, after the user and the item. Under a header, being left over is not enough: its
    /// numbers must run as times do, or its name must hint at them.
    fn by_order(&self, lacks_item: bool) -> Result<When> {
        let table = &*self.table;
        let free = table.other_columns(&self.taken);
        let item = if lacks_item { free.first() } else { self.keys.get(1) };
        let runs_on = |column: usize| {
            let rises = table.rises(column, None) || item.is_some_and(|&item| table.rises(column, Some(item)));
            let name = table.name(column);
            let is_hinted = mentions(name, &format!("{LIKE_TIMES} {ADOPTED}")) && !says_how_often(name);
            let describes_user = table.is_property(column, self.keys[0]);
            let describes_item = item.is_some_and(|&item| table.is_property(column, item));
            table.header.is_none() || is_hinted || rises && !describes_user && !describes_item
        };
        match free.last().filter(|_| free.len() == 1 + usize::from(lacks_item)) {
            Some(&last) if table.holds(last, is_number) && !table.is_measure(last) && runs_on(last) => self.alone(last),
            _ => Err(table.fault(&format!(
                "cannot tell which columns hold the times, among {}: give `time`, or name them time, or year, month and day",
                table.describe_all(&table.columns(&[]))
            ))),
        }
    }
}
