//! What the columns of a table are called and what they hold, judged on a sample of its rows.

use std::collections::{HashMap, HashSet};

use super::Table;
use crate::error::{bail, quote};
use crate::read::blanks::{is_null, is_placeholder};
use crate::read::headers::{self, is_among, mentions};
use crate::read::records::Record;
use crate::{Column, Result};

/// Columns past these are never chosen.
pub const MOST_COLUMNS: usize = 10_000;
/// The names of a column of numbers, whatever they mean.
pub const NUMBERS: &str = "value worth cost fee price acceptance probability rate weight score";
/// A column of outcomes or of kinds has no more values than this.
pub const FEW_VALUES: usize = 6;
/// So many rows must repeat a key before it is believed to fix another column.
const ENOUGH_REPEATS: usize = 5;
/// One report may have several, such as `(none)`, `(not set)` and `(other)`.
const FEW_PLACEHOLDERS: usize = 3;

impl Table {
    pub(super) fn width(&self) -> usize {
        self.header.as_ref().map_or_else(|| self.sample.iter().map(Record::len).max().unwrap_or(0), Vec::len)
    }

    /// A column's name, which is empty if there is no header.
    pub(super) fn name(&self, column: usize) -> &str {
        self.header.as_ref().and_then(|names| names.get(column)).map_or("", String::as_str)
    }

    /// A column as messages call it.
    pub(super) fn describe(&self, column: usize) -> String {
        match self.name(column) {
            "" => format!("column {column}"),
            name => quote(name),
        }
    }

    pub(super) fn describe_all(&self, columns: &[usize]) -> String {
        const MOST_SHOWN: usize = 12;
        let mut shown: Vec<String> = columns.iter().take(MOST_SHOWN).map(|&column| self.describe(column)).collect();
        shown.extend((columns.len() > MOST_SHOWN).then(|| format!("{} more", columns.len() - MOST_SHOWN)));
        match shown.split_last() {
            Some((last, rest @ [_, ..])) => format!("{} and {last}", rest.join(", ")),
            _ => shown.concat(),
        }
    }

    /// The column that an option names.
    pub(super) fn locate(&self, asked: Option<&Column>, option: &str) -> Result<Option<usize>> {
        match (asked, &self.header) {
            (None, _) => Ok(None),
            (Some(&Column::Position(position)), _) if position < self.width() => Ok(Some(position)),
            (Some(Column::Position(position)), _) => {
                bail!(Input, "`{option}` is {position}, but the {} columns are counted from 0", self.width())
            }
            (Some(Column::Name(name)), None) => {
                bail!(
                    Input,
                    "`{option}` is {}, but the table has no header with that name: give a position",
                    quote(name)
                )
            }
            (Some(Column::Name(name)), Some(names)) => match headers::find(names, name) {
                None => bail!(
                    Input,
                    "`{option}` is {}, but the columns are {}: give one of those, or a position",
                    quote(name),
                    self.describe_all(&self.columns(&[]))
                ),
                column => Ok(column),
            },
        }
    }

    /// The columns that are not `taken`.
    pub(super) fn columns(&self, taken: &[usize]) -> Vec<usize> {
        (0..self.width().min(MOST_COLUMNS)).filter(|column| !taken.contains(column)).collect()
    }

    /// Whether a column is a frame's index.
    pub(super) fn is_index(&self, column: usize) -> bool {
        self.header.is_some() && headers::is_index(self.name(column))
    }

    /// The columns that are not `taken`, nor a frame's index, unless that is all there is.
    pub(super) fn other_columns(&self, taken: &[usize]) -> Vec<usize> {
        let mut columns = self.columns(taken);
        if columns.len() > 1 {
            columns.retain(|&column| !self.is_index(column));
        }
        columns
    }

    /// The columns that one of some words names, by the order of the words.
    pub(super) fn named(&self, words: &str, taken: &[usize]) -> Vec<usize> {
        self.matching(words, taken, is_among)
    }

    /// Like [`named`](Self::named), followed by the columns that have such a word in a longer name.
    pub(super) fn mentioning(&self, words: &str, taken: &[usize]) -> Vec<usize> {
        let named = self.named(words, taken);
        let longer = self.matching(words, &[taken, &named].concat(), mentions);
        [named, longer].concat()
    }

    fn matching(&self, words: &str, taken: &[usize], matches: fn(&str, &str) -> bool) -> Vec<usize> {
        let rank = |column: usize| words.split_whitespace().position(|word| matches(self.name(column), word));
        let mut ranked: Vec<(usize, usize)> =
            self.columns(taken).into_iter().filter_map(|column| Some((rank(column)?, column))).collect();
        ranked.sort_unstable();
        ranked.into_iter().map(|(_, column)| column).collect()
    }

    /// The sample's cells of a column, less those that are null.
    pub(super) fn cells(&self, column: usize) -> impl Iterator<Item = &[u8]> {
        self.sample.iter().map(move |row| row.field(column)).filter(|cell| !is_null(cell))
    }

    /// Whether a column is not empty, and at least half of its cells are of some kind.
    pub(super) fn holds(&self, column: usize, is_kind: impl Fn(&[u8]) -> bool) -> bool {
        2 * self.cells(column).filter(|cell| is_kind(cell)).count() >= self.cells(column).count().max(1)
    }

    pub(super) fn distinct(&self, column: usize) -> usize {
        self.cells(column).collect::<HashSet<_>>().len()
    }

    /// Whether cells such as `(not set)` stand out in a column. If many of its values look so, they are its names.
    pub(super) fn may_have_placeholders(&self, column: usize) -> bool {
        let lookalikes: HashSet<&[u8]> = self.cells(column).filter(|cell| is_placeholder(cell)).collect();
        let names = self.distinct(column) - lookalikes.len();
        names > 0 && lookalikes.len() <= names.max(FEW_PLACEHOLDERS)
    }

    pub(super) fn has_gaps(&self, column: usize) -> bool {
        self.cells(column).count() < self.sample.len()
    }

    pub(super) fn has_repeats(&self, column: usize) -> bool {
        self.distinct(column) < self.cells(column).count()
    }

    /// Whether a column's numbers rise and never fall, through the table or among the rows that share a `key`.
    pub(super) fn rises(&self, column: usize, key: Option<usize>) -> bool {
        let mut latest = HashMap::new();
        let mut has_risen = false;
        for row in &self.sample {
            let Ok(number) = fast_float2::parse::<f64, _>(row.field(column)) else { continue };
            match latest.insert(key.map(|key| row.field(key)), number) {
                Some(before) if number < before => return false,
                Some(before) => has_risen |= number > before,
                None => {}
            }
        }
        has_risen
    }

    /// How many rows repeat a `key`, if all that do repeat the `column` too.
    pub(super) fn follows(&self, column: usize, key: usize) -> Option<usize> {
        let mut seen = HashMap::new();
        let mut rows = self.sample.iter().filter(|row| !is_null(row.field(key)) && !is_null(row.field(column)));
        let count = rows.clone().count();
        let agree = rows.all(|row| *seen.entry(row.field(key)).or_insert(row.field(column)) == row.field(column));
        agree.then(|| count - seen.len())
    }

    /// Whether a column describes the user or the item in `key`, as a date of birth does, and not the event.
    pub(super) fn is_property(&self, column: usize, key: usize) -> bool {
        self.follows(column, key).is_some_and(|repeats| repeats >= ENOUGH_REPEATS)
    }
}
