//! Lists of nodes, a number for each node, and plans.

#![allow(missing_docs, reason = "internal to the crate and its bindings")]

use super::Table;
use super::table::NODES;
use crate::error::{bail, quote};
use crate::read::headers::{is_among, is_time, simplify};
use crate::read::records::{Record, WHITESPACE};
use crate::{Column, Label, Result};

const NUMBERS: &str = "value worth cost fee price acceptance probability rate weight score";
const ROUNDS: &str = "round t week wave step";
/// The names of a column that says whether a row belongs in the list.
const MEMBERSHIP: &str = "adopted adopter adoption activated active reached converted bought purchased joined signedup \
    shared responded candidate eligible available include included selected seeded seed accepted value flag status";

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

pub(super) fn yes_or_no(cell: &[u8]) -> Option<bool> {
    match &*String::from_utf8_lossy(cell).to_lowercase() {
        "yes" | "y" | "true" | "t" | "1" | "1.0" | "x" => Some(true),
        "no" | "n" | "false" | "f" | "0" | "0.0" | "" => Some(false),
        _ => None,
    }
}

impl Table {
    /// The nodes listed.
    pub fn labels(mut self) -> Result<Listing> {
        self.lay_out("")?;
        let membership = self.membership_column();
        let taken = Vec::from_iter(membership);
        let column = (self.header.is_some() || membership.is_some()).then(|| self.node_column(&taken)).transpose()?;
        let is_wide = self.sample.iter().any(|row| row.len() > 1);
        match (column, &self.header) {
            (Some(column), Some(names)) => {
                let unused = self.other_columns(&[&taken[..], &[column]].concat());
                let unused: Vec<String> = unused
                    .iter()
                    .filter(|&&other| !names[other].is_empty())
                    .map(|&other| quote(&names[other]))
                    .collect();
                if !unused.is_empty() {
                    self.warn(&format!(
                        "not used: {}; only a column such as adopted, of yes and no, leaves rows out",
                        unused.join(", ")
                    ));
                }
            }
            (None, _) if is_wide && self.sample.len() > 1 => {
                return Err(self.fault("there are several columns and no header: name the one with the nodes node"));
            }
            (None, _) if is_wide && self.delimiter == WHITESPACE && matches!(self.graph.label(0), Label::Text(_)) => {
                self.warn("the line was split at its spaces into several nodes; put each on a line of its own");
            }
            _ => {}
        }
        self.collect(|table, listing, row| {
            if let Some(cell) = membership.map(|column| row.field(column)) {
                match yes_or_no(cell) {
                    Some(true) => {}
                    Some(false) => return Ok(()),
                    None => bail!(Format, "{} is neither yes nor no", quote(cell)),
                }
            }
            let cells = column.map_or(0..row.len(), |column| column..column + 1).map(|column| row.field(column));
            for cell in cells.filter(|cell| column.is_some() || !cell.is_empty()) {
                listing.labels.push(table.label(cell)?);
            }
            Ok(())
        })
    }

    /// The column of yes and no that says who belongs. Without a header, 1 and 0 could as well be nodes.
    pub(super) fn membership_column(&self) -> Option<usize> {
        let columns = self.other_columns(&[]);
        let cells = |column: usize| self.sample.iter().map(move |row| row.field(column));
        let is_flag = |column: usize| columns.len() > 1 && cells(column).all(|cell| yes_or_no(cell).is_some());
        let Some(names) = &self.header else {
            return Some(1)
                .filter(|_| columns.len() == 2 && is_flag(1) && cells(1).all(|cell| self.find(cell).is_none()));
        };
        let is_named = |column: usize| {
            let name = simplify(&names[column]);
            let stem = ["is", "has", "did", "was"].iter().find_map(|prefix| name.strip_prefix(prefix)).unwrap_or(&name);
            is_among(stem, MEMBERSHIP) && !is_time(&name)
        };
        let leaves_nodes = |column: usize| !is_among(&names[column], NODES) || self.column(NODES, &[column]).is_some();
        // The first rows of a column named so plainly may be in order, with a "maybe" further down.
        let says_no = |column: usize| {
            columns.len() > 1
                && cells(column).any(|cell| cell.len() > 1 && yes_or_no(cell) == Some(false) && !cell.starts_with(b"0"))
        };
        columns
            .iter()
            .copied()
            .rfind(|&column| is_named(column) && leaves_nodes(column) && (is_flag(column) || says_no(column)))
    }

    /// A number for each node. `meaning` is the name to look for first, such as "cost".
    pub fn numbers(mut self, meaning: &str, asked: Option<&Column>) -> Result<Listing> {
        let name = if let Some(Column::Name(name)) = asked { simplify(name) } else { String::new() };
        self.lay_out(&format!("{NUMBERS} {name}"))?;
        let words = match meaning {
            "costs" => "cost fee price",
            "acceptance" => "acceptance probability rate",
            _ => "value worth weight score",
        };
        let (node, number) =
            match (self.locate(asked, "column")?.or(self.column(words, &[])), &self.other_columns(&[])[..]) {
                (Some(number), _) => (self.node_column(&[number])?, number),
                (None, &[first, second]) if self.column(NODES, &[]) == Some(second) => (second, first),
                (None, &[first, second]) => (first, second),
                (None, []) => (0, 1),
                _ => {
                    return Err(self.fault(&format!(
                        "cannot tell which columns to use: name them node and {}",
                        words.split(' ').next().unwrap_or_default()
                    )));
                }
            };
        self.pairs(node, number)
    }

    /// A plan's seeds, each with the number of its round. A plain list is one round.
    pub fn seeds(mut self) -> Result<Listing> {
        self.lay_out(ROUNDS)?;
        let (Some(first), algorithm) = (self.sample.first(), self.column("algorithm", &[])) else {
            return Err(self.fault("there are no seeds in it"));
        };
        if let Some(column) = algorithm {
            self.scan(|(), row| match row.field(column) == first.field(column) {
                true => Ok(()),
                false => bail!(Format, "it holds the seeds of several algorithms: keep the rows of one"),
            })?;
        }
        let (node, round) = match self.column(ROUNDS, &[]) {
            Some(round) => (self.node_column(&[round])?, round),
            None if self.header.is_none() && self.sample.len() > 1 && first.len() > 1 => {
                let number =
                    |row: &Record| crate::graph::labels::plain_integer(row.field(0)).filter(|_| row.len() == 2);
                let counts_on = |pair: &[Record]| {
                    number(&pair[0])
                        .zip(number(&pair[1]))
                        .is_some_and(|(one, next)| (one..=one.saturating_add(1)).contains(&next))
                };
                if number(first) != Some(1) || !self.sample.windows(2).all(counts_on) {
                    return Err(self.fault("cannot tell which columns to use: name them round and node"));
                }
                (1, 0)
            }
            None => {
                self.warnings.clear();
                let listing = self.labels()?;
                return Ok(Listing { numbers: vec![1.0; listing.labels.len()], ..listing });
            }
        };
        let parse = self.number_parser(round)?;
        self.scan(|(), row| match parse(row)? {
            number if number.fract() == 0.0 && (1.0..=1024.0).contains(&number) => Ok(()),
            number => bail!(Format, "rounds are numbered from 1 to 1024, not {number}"),
        })?;
        self.pairs(node, round)
    }

    fn pairs(self, node: usize, number: usize) -> Result<Listing> {
        let (parse, width) = (self.number_parser(number)?, self.header.as_ref().map_or(2, Vec::len));
        self.collect(|table, listing, row| {
            if row.len() > width {
                bail!(Format, "there are more than two fields: name the columns, or check the quotes");
            }
            listing.labels.push(table.label(row.field(node))?);
            listing.numbers.push(parse(row)?);
            Ok(())
        })
    }

    fn collect(self, take: impl Fn(&Self, &mut Listing, &Record) -> Result<()> + Sync) -> Result<Listing> {
        let pieces = self.scan(|listing, row| take(&self, listing, row))?;
        let mut all = Listing { warnings: self.warnings, ..Listing::default() };
        all.labels.reserve(pieces.iter().map(|piece| piece.labels.len()).sum());
        for mut piece in pieces {
            all.labels.append(&mut piece.labels);
            all.numbers.append(&mut piece.numbers);
        }
        Ok(all)
    }
}
