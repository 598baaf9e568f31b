//! Lists of nodes, their groups, and plans.

#![allow(missing_docs, reason = "internal to the crate and its bindings")]

use indexmap::IndexSet;

use super::Table;
use super::contents::NUMBERS;
use super::flags::{ADOPTED, belongs};
use super::table::Tally;
use crate::error::{bail, quote};
use crate::graph::labels::plain_integer;
use crate::read::amounts::{Amount, currency};
use crate::read::blanks::is_null;
use crate::read::headers::{TIMES, mentions};
use crate::read::records::{Record, WHITESPACE};
use crate::read::{encoding, numbers};
use crate::{Column, Label, Result};

const ROUNDS: &str = "round t week wave step";
const GROUPS: &str = "group segment community cluster cohort class category";
pub const NAME_IT_NODE: &str = "name the column that you mean node";

/// Nodes by their labels, perhaps with a number for each.
#[derive(Clone, Default)]
pub struct Listing {
    pub labels: Vec<Label>,
    pub numbers: Vec<f64>,
    /// The names of groups, where each number is a position among them.
    pub names: Vec<String>,
    /// Guesses that could change the answer.
    pub warnings: Vec<String>,
}

impl Table {
    /// The nodes listed. Numbers beside them are expected, so that a fee list can serve as a list of candidates.
    pub fn labels(mut self) -> Result<Listing> {
        self.lay_out("", &[])?;
        self.listed()
    }

    fn listed(mut self) -> Result<Listing> {
        let membership = self.membership_column(&[])?;
        let Some(node) = self.list_column(membership.as_slice())? else {
            let labels = self.on_one_line()?;
            return Ok(Listing { labels, warnings: self.warnings, ..Listing::default() });
        };
        let is_fee = |cell: &[u8]| Amount::parse(cell).is_some() || currency(&String::from_utf8_lossy(cell)).is_some();
        // Surveys code yes and no as 1 and 2, and no answer as -1 or -9.
        let is_coded = |column: usize| {
            let is_code = |cell: &[u8]| matches!(cell, [_] | [b'-', _]);
            self.cells(column).all(is_code)
                && self.distinct(column) <= 3
                && self.has_repeats(column)
                && !mentions(self.name(column), &format!("{NUMBERS} {TIMES} {ROUNDS}"))
        };
        let is_answer =
            |column: usize| self.is_flag(column) || is_coded(column) || mentions(self.name(column), ADOPTED);
        let fees = self.columns(&[]).into_iter().filter(|&column| self.holds(column, is_fee) && !is_answer(column));
        self.warn_of_unused(&[membership.as_slice(), &[node], &fees.collect::<Vec<_>>()].concat())?;
        let labels = self.rows_of_people(node, membership, |_| Ok(()))?.into_iter().map(|(label, ())| label).collect();
        Ok(Listing { labels, warnings: self.warnings, ..Listing::default() })
    }

    /// The column of a list's nodes, or `None` if every cell is one.
    pub(super) fn list_column(&mut self, taken: &[usize]) -> Result<Option<usize>> {
        if self.header.is_none() && taken.is_empty() {
            let with_nodes = self.columns(&[]).into_iter().filter(|&column| self.matches(column) > 0).count();
            match (self.sample.len(), self.width(), with_nodes) {
                (..=1, ..) | (_, ..=1, _) => return Ok(None),
                (.., 1) if !self.has_numbered_nodes() || self.matches(0) > 0 => {}
                _ => {
                    return Err(self.fault("there are several columns and no header: name the one with the nodes node"));
                }
            }
        }
        self.node_column(taken, NAME_IT_NODE).map(Some)
    }

    /// A list with one label on each line, or all on one.
    pub(super) fn on_one_line(&mut self) -> Result<Vec<Label>> {
        if self.width() > 1 && self.delimiter == WHITESPACE && !self.has_numbered_nodes() {
            self.warn("the line was split at its spaces into several nodes; put each on a line of its own");
        }
        let pieces = self.scan(|labels: &mut Vec<Label>, row| {
            for cell in row.fields().filter(|cell| !cell.is_empty()) {
                labels.push(self.label(cell)?);
            }
            Ok(())
        })?;
        Ok(pieces.into_iter().flatten().collect())
    }

    pub(super) fn warn_of_unused(&mut self, used: &[usize]) -> Result<()> {
        let exclusions = self.warn_of_exclusions(used)?;
        let mut unused = self.other_columns(&[used, &exclusions].concat());
        unused.retain(|&column| !self.is_index(column) && (self.header.is_some() || self.distinct(column) > 0));
        if !unused.is_empty() {
            let unused = self.describe_all(&unused);
            self.warn(&format!("not used: {unused}; only a column such as adopted, of yes and no, leaves rows out"));
        }
        Ok(())
    }

    /// Each row's label, with what `read` makes of the row. Rows that say no or name nobody are left out.
    pub(super) fn rows_of_people<T: Send>(
        &mut self,
        node: usize,
        membership: Option<usize>,
        read: impl Fn(&Record) -> Result<T> + Sync,
    ) -> Result<Vec<(Label, T)>> {
        let membership = membership.map(|column| self.flag(column));
        let pieces = self.scan(|(rows, nameless): &mut (Vec<(Label, T)>, Tally), row| {
            match belongs(row, membership)? {
                false => {}
                true if self.names_nobody(row.field(node)) || self.names_a_total(row.field(node)) => {
                    nameless.add(row.line)
                }
                true => rows.push((self.label(row.field(node))?, read(row)?)),
            }
            Ok(())
        })?;
        let mut nameless = Tally::default();
        pieces.iter().for_each(|(_, tally)| nameless.merge(tally));
        if let Some(warning) = nameless.describe(self, &format!("with nobody in {}", self.describe(node))) {
            self.warn(&warning);
        }
        Ok(pieces.into_iter().flat_map(|(rows, _)| rows).collect())
    }

    /// Each node's group, as a position in the names. A node with a blank cell is in none.
    pub fn groups(mut self, asked: Option<&Column>) -> Result<Listing> {
        self.lay_out(GROUPS, &[asked])?;
        if self.sample.is_empty() {
            return Ok(Listing { warnings: self.warnings, ..Listing::default() });
        }
        let asked = self.locate(asked, "column")?;
        let named = self.mentioning(GROUPS, &[]);
        let known = asked.or(named.first().copied());
        let node = self.node_column(known.as_slice(), NAME_IT_NODE)?;
        let group = match (known, &self.other_columns(&[node])[..]) {
            (Some(group), _) | (None, &[group]) => group,
            (None, []) => return Err(self.fault("there is no column of groups beside the nodes: add one named group")),
            (None, others) => {
                let others = self.describe_all(others);
                return Err(self.fault(&format!("cannot tell which of {others} holds the groups: name it group")));
            }
        };
        if let (None, [_, others @ ..]) = (asked, &named[..])
            && !others.is_empty()
        {
            let [group, others] = [&[group], others].map(|columns| self.describe_all(columns));
            self.warn(&format!(
                "the groups were taken from {group}, and not from {others}; keep only the one that you mean"
            ));
        }
        let text = |row: &Record| encoding::to_string(row.field(group).to_vec()).unwrap_or_else(|legacy| legacy);
        // NA is as often North America as a gap.
        let is_blank = |name: &str| is_null(name.as_bytes()) && name != "NA";
        let mut listing = Listing::default();
        let mut names = IndexSet::new();
        for (label, name) in self.rows_of_people(node, None, |row| Ok(text(row)))? {
            if !is_blank(&name) {
                listing.labels.push(label);
                listing.numbers.push(names.insert_full(name).0 as f64);
            }
        }
        Ok(Listing { names: names.into_iter().collect(), warnings: self.warnings, ..listing })
    }

    /// A plan's seeds, each with the number of its round. A plain list is one round.
    pub fn seeds(mut self) -> Result<Listing> {
        self.lay_out(ROUNDS, &[])?;
        let Some(first) = self.sample.first() else { return Err(self.fault("there are no seeds in it")) };
        if let Some(&column) = self.named("algorithm", &[]).first() {
            self.scan(|(), row| match row.field(column) == first.field(column) {
                true => Ok(()),
                false => bail!(Format, "it holds the seeds of several algorithms: keep the rows of one"),
            })?;
        }
        let (node, round) = match self.named(ROUNDS, &[]).first() {
            Some(&round) => (self.node_column(&[round], NAME_IT_NODE)?, round),
            None if self.header.is_none() && self.sample.len() > 1 && first.len() > 1 => {
                if !self.starts_with_rounds() {
                    return Err(self.fault("cannot tell which columns to use: name them round and node"));
                }
                (1, 0)
            }
            None => {
                let listing = self.listed()?;
                return Ok(Listing { numbers: vec![1.0; listing.labels.len()], ..listing });
            }
        };
        let width = self.header.as_ref().map_or(2, Vec::len);
        let round_of = |row: &Record| match numbers::parse(row.field(round), Some(b'.')) {
            _ if row.len() > width => {
                bail!(Format, "there are more than two fields: name the columns, or check the quotes")
            }
            Ok((number, _)) if number.fract() == 0.0 && (1.0..=1024.0).contains(&number) => Ok(number),
            _ => bail!(Format, "rounds are numbered from 1 to 1024, not {}", quote(row.field(round))),
        };
        let (labels, numbers) = self.rows_of_people(node, None, round_of)?.into_iter().unzip();
        Ok(Listing { labels, numbers, warnings: self.warnings, ..Listing::default() })
    }

    /// Whether the first of two columns counts up from 1.
    fn starts_with_rounds(&self) -> bool {
        let number = |row: &Record| plain_integer(row.field(0)).filter(|_| row.len() == 2);
        let counts_on = |pair: &[Record]| {
            let skipped = (pair[1].line - pair[0].line) as i64;
            number(&pair[0])
                .zip(number(&pair[1]))
                .is_some_and(|(one, next)| (one..=one.saturating_add(skipped)).contains(&next))
        };
        self.sample.first().and_then(number) == Some(1) && self.sample.windows(2).all(counts_on)
    }
}
