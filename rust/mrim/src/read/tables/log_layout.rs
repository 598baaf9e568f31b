//! Which columns of a log hold the user, the item, the time and the referrer.

use std::collections::HashSet;
use std::hash::BuildHasher;

use super::Table;
use super::contents::{MOST_COLUMNS, NUMBERS};
use super::flags::{ADOPTED, Flag};
use super::people::{OTHER_THINGS, People, Role, is_about_referrals, role};
use super::time_search::{STEPS, Search, ZONES, is_named_for_time};
use super::when::When;
use super::wide::Wide;
use crate::error::bail;
use crate::read::amounts::Amount;
use crate::read::headers::{TIMES, is_among, mentions};
use crate::read::numbers::is_number;
use crate::read::times::{Day, Style, Written, is_half_of_day};
use crate::{Column, Result};

pub const ITEMS: &str = "item product cascade content post tweet story article topic tag hashtag url movie artist action \
    sku campaign video track song listing course lineitem artikel produkt produit producto prodotto produto товар 商品";
/// The names of numbers that measure an event, and so are neither its item nor its time.
const MEASURES: &str = "rating stars quantity qty amount total count duration age";
/// The names of columns that may say whether a row is an adoption, and that it was taken back.
const OUTCOMES: &str = "status event outcome result stage";
const REVERSALS: &str = "cancelled canceled refunded refund returned deleted voided revoked reversed failed";
const KINDS: &str = "type category class group line vendor brand";
/// A column of outcomes has no more values than this.
const FEW_VALUES: usize = 6;
/// With this many rows, a log in which nobody appears twice is hardly one of several items.
const ENOUGH_ROWS: usize = 8;
/// So many columns are tried for the items.
const MOST_TRIED: usize = 20;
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
        not_people.extend(search.unnamed_parts().into_iter().flatten());
        let people = self.people([user, referrer], &not_people, "settle it with `user` and `referrer`")?;
        taken.extend(people.referrer.into_iter().chain([people.user]));
        let named_items = match item {
            Some(item) => vec![item],
            None => self.named_items(&taken),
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

    /// The columns that are named for items and could hold them.
    fn named_items(&self, taken: &[usize]) -> Vec<usize> {
        let mut columns = self.mentioning(ITEMS, taken);
        // "post_date" and "product_price" only mention the item.
        columns.retain(|&column| {
            let name = self.name(column);
            is_among(name, ITEMS) || !is_named_for_time(name) && self.could_be_item(column)
        });
        columns.sort_by_key(|&column| mentions(self.name(column), KINDS));
        columns
    }

    pub(super) fn is_measure(&self, column: usize) -> bool {
        mentions(self.name(column), MEASURES) || mentions(self.name(column), NUMBERS)
    }

    /// Whether a column is neither a measure, a time, nor yes and no.
    fn could_be_item(&self, column: usize) -> bool {
        let is_other = |cell: &[u8]| {
            let is_fraction = |amount: &Amount| amount.unit.is_none() && amount.value(b'.').fract() != 0.0;
            Amount::parse(cell).is_some_and(|amount| amount.is_money() || is_fraction(&amount))
                || match Style::default().parse(cell) {
                    // A code such as MAR-10 need not be a month.
                    Some(Written::Date(day, _)) => !matches!(day, Day::Month(_)),
                    time => matches!(time, Some(Written::Clock(_))),
                }
        };
        // Two items may be numbered 0 and 1, but hardly -1.
        let are_numbers = self.holds(column, is_number) && !self.cells(column).any(|cell| cell.starts_with(b"-"));
        let is_flag = self.is_flag(column) && !are_numbers;
        !self.is_measure(column)
            && !is_flag
            && role(self.name(column)).is_none()
            && self.holds(column, |cell| !is_other(cell))
    }

    /// Whether a column holds people, as that of a seller does. Any numbers match numbered nodes, so there the name must
    /// say so too.
    fn holds_people(&self, column: usize) -> bool {
        let is_named_so = || self.named_for_people(&[]).contains(&column);
        let matches = self.holds(column, |cell| self.find(cell).is_some());
        match self.graph {
            _ if is_among(self.name(column), "firstname lastname surname") => true,
            Some(_) => matches && (!self.has_numbered_nodes() || is_named_so()),
            None => self.holds(column, is_email_address),
        }
    }

    /// Whether a column only tells the rows apart. In a few rows, items may all differ by chance.
    fn is_row_id(&self, column: usize) -> bool {
        let is_shown = self.sample.len() >= ENOUGH_ROWS || is_among(self.name(column), "id row");
        is_shown && !self.has_repeats(column) && !self.has_gaps(column)
    }

    /// Whether any value of a column stands in two rows. The sample may miss that, so the whole table is asked.
    fn is_shared(&self, column: usize) -> Result<bool> {
        if self.has_repeats(column) {
            return Ok(true);
        }
        let hasher = foldhash::quality::FixedState::default();
        let pieces = self.scan_any(|hashes: &mut Vec<u64>, row| {
            hashes.extend(Some(row.field(column)).filter(|cell| !cell.is_empty()).map(|cell| hasher.hash_one(cell)));
            Ok(())
        })?;
        let mut hashes = pieces.concat();
        hashes.sort_unstable();
        Ok(hashes.len() < 2 || hashes.windows(2).any(|pair| pair[0] == pair[1]))
    }

    /// An item is something that several rows share. With none, the log is of one item.
    fn item_column(&mut self, people: People, named: &[usize], taken: &[usize]) -> Result<Option<usize>> {
        const WAY_OUT: &str = "settle it with `item`";
        let mut unnamed = self.other_columns(&[taken, named].concat());
        unnamed.retain(|&column| {
            self.could_be_item(column)
                && !self.is_index(column)
                && !self.holds_people(column)
                && !self.is_property(column, people.user)
        });
        // Names are likelier than numbers, and ids than ratings. An order or a salesperson is the last resort.
        unnamed.sort_by_cached_key(|&column| {
            let is_other_thing = mentions(self.name(column), OTHER_THINGS);
            (is_other_thing, self.holds(column, is_number), std::cmp::Reverse(self.distinct(column)))
        });
        let mut fitting = Vec::new();
        for &column in named.iter().chain(&unnamed).take(MOST_TRIED) {
            if self.distinct(column) > 0 && self.is_shared(column)? {
                fitting.push(column);
            }
        }
        let each_once = !self.is_shared(people.user)?;
        let is_one_item =
            each_once && named.is_empty() && (self.sample.len() >= ENOUGH_ROWS || people.referrer.is_some());

        let item = fitting.first().or(named.first()).copied().filter(|_| !is_one_item);
        let Some(item) = item else {
            let is_row_id = |column: usize| !fitting.contains(&column) && self.is_row_id(column);
            let mut unused = self.other_columns(taken);
            unused.retain(|&column| !self.is_index(column) && !is_row_id(column));
            unnamed.retain(|&column| !is_row_id(column));
            if !(unused.is_empty() || each_once && unnamed.is_empty()) {
                let unused = self.describe_all(&unused);
                self.warn(&format!("no column is named for items, so the log was read as one of a single item, without {unused}; {WAY_OUT}"));
            }
            return Ok(None);
        };
        // A product's id and its name say the same, and its category describes it.
        // A name such as "product type", or "items" over small numbers, may stand for something coarser than the item.
        let is_coarse = self.distinct(item) == 1
            || mentions(self.name(item), KINDS)
            || self.holds(item, is_number) && self.distinct(item) <= FEW_VALUES;
        let is_rival = |&column: &usize| {
            column != item
                && (named.contains(&column) || !named.contains(&item) || is_coarse)
                && self.follows(column, item).is_none()
        };
        let rivals: Vec<usize> = fitting.iter().copied().filter(is_rival).collect();
        let doubt = match named.first() {
            _ if fitting.is_empty() && self.has_gaps(item) => return Ok(Some(item)),
            _ if fitting.is_empty() => "which differs in every row, so that no two people share an item".into(),
            Some(&first) if first != item => format!("since {} is empty or differs in every row", self.describe(first)),
            _ if !rivals.is_empty() => format!("but {} could hold them too", self.describe_all(&rivals)),
            None => "though its name does not say that it holds them".into(),
            Some(_) => return Ok(Some(item)),
        };
        self.warn(&format!("the items were taken from {}, {doubt}; {WAY_OUT}", self.describe(item)));
        Ok(Some(item))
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
            let is_hinted = mentions(table.name(column), &format!("{LIKE_TIMES} {ADOPTED}"));
            let describes_user = table.is_property(column, self.keys[0]);
            table.header.is_none() || is_hinted || rises && !describes_user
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

fn is_email_address(cell: &[u8]) -> bool {
    cell.iter().position(|&byte| byte == b'@').is_some_and(|at| at > 0 && cell[at..].contains(&b'.'))
}
