//! Columns of yes and no.

use super::Table;
use super::contents::NUMBERS;
use super::exclusions::is_exclusion;
use super::people::NODES;
use crate::Result;
use crate::error::{bail, quote};
use crate::read::answers::answer;
use crate::read::blanks::is_null;
use crate::read::headers::{is_among, is_time, mentions, simplify, words};
use crate::read::numbers::is_number;
use crate::read::records::Record;
use crate::read::times::{Style, Written};

/// The names of a column that says whether someone adopted.
pub const ADOPTED: &str =
    "adopted adopter adoption activated reached converted bought purchased joined signedup responded accepted";
/// The other names of a column that says whether a row belongs in a list.
const INCLUDED: &str =
    "active shared candidate eligible available include included selected seeded seed optin value flag status";
/// A date that is named for such an act is that of an adoption.
pub const ADOPTING: &str = "order ordered purchase conversion event";

/// Forms of buying and adopting, other than those in [`ADOPTED`].
const ACTS: &str =
    "buy purchase adopt convert join gekauft acheté achete comprado compró comprou acquistato gekocht köpt";
/// Words that can stand round such a verb and leave its meaning alone. "Again", "would" or "online" would not.
const FILLERS: &str = "did has have is was you they user customer it this the a product item flag made yes no y n yn \
    hat haben sie produkt artikel avez vous ha lo";

/// Whether a name asks if someone adopted, and nothing more: `Did you buy it?`, `purchase_flag`.
fn asks_if_adopted(name: &str) -> bool {
    let is_one_of = |word: &str, known: &str| known.split_whitespace().any(|known| known == word);
    let mut words = words(name);
    words.retain(|word| !is_one_of(word, FILLERS));
    // A leading "n" counts.
    let is_count = name.starts_with("n_");
    matches!(&words[..], [verb] if is_one_of(verb, ADOPTED) || is_one_of(verb, ACTS))
        && !is_exclusion(name)
        && !is_count
}

/// What a cell such as "Converted" or "not yet adopted" says.
fn in_words(cell: &[u8]) -> Option<bool> {
    match &words(&String::from_utf8_lossy(cell))[..] {
        [verb] if is_among(verb, ADOPTED) => Some(true),
        [not, .., verb] if is_among(not, "not non never no") && is_among(verb, ADOPTED) => Some(false),
        _ => None,
    }
}

/// A blank cell is a no.
fn yes_or_no(cell: &[u8]) -> Option<bool> {
    answer(cell).or_else(|| in_words(cell))
}

/// Yes or no in a way that cannot be a number, an initial, or a column's name such as "adopted".
pub fn is_yes_or_no_word(cell: &[u8]) -> bool {
    cell.len() > 1 && !is_number(cell) && !is_null(cell) && yes_or_no(cell).is_some() && in_words(cell) != Some(true)
}

/// A column of yes and no, and how it is coded.
#[derive(Clone, Copy)]
pub struct Flag {
    pub column: usize,
    /// -1 is yes beside 0, as Access writes it, and no beside 1. Beside both it is neither.
    minus_one: Option<bool>,
}

impl Flag {
    fn answer(self, cell: &[u8]) -> Option<bool> {
        if matches!(cell, b"-1" | b"-1.0") { self.minus_one } else { yes_or_no(cell) }
    }

    pub fn read(self, row: &Record) -> Option<bool> {
        self.answer(row.field(self.column))
    }
}

/// Whether a row belongs, by its cell in the column that says so.
pub fn belongs(row: &Record, flag: Option<Flag>) -> Result<bool> {
    let Some(flag) = flag else { return Ok(true) };
    match flag.read(row) {
        Some(answer) => Ok(answer),
        None => bail!(Format, "{} is neither yes nor no: write one or the other", quote(row.field(flag.column))),
    }
}

impl Table {
    /// A column, read as yes and no.
    pub(super) fn flag(&self, column: usize) -> Flag {
        let has_zero = self.cells(column).any(|cell| matches!(cell, b"0" | b"0.0"));
        let has_one = self.cells(column).any(|cell| matches!(cell, b"1" | b"1.0"));
        Flag { column, minus_one: (has_zero != has_one).then_some(has_zero) }
    }

    fn is_all_answers(&self, column: usize) -> bool {
        let flag = self.flag(column);
        self.cells(column).all(|cell| flag.answer(cell).is_some())
    }

    fn has_answer(&self, column: usize, answer: bool) -> bool {
        let flag = self.flag(column);
        self.sample.iter().any(|row| flag.read(row) == Some(answer))
    }

    /// Whether a column holds yes and no. Words count even with a "maybe" among them. The first column of a table
    /// may as well list the nodes 0 and 1.
    pub(super) fn is_flag(&self, column: usize) -> bool {
        let is_placed_so = column == 0 || self.header.is_none() || mentions(self.name(column), NODES);
        let may_be_nodes = (is_placed_so || !self.has_numbered_nodes()) && self.matches(column) > 0;
        let is_in_figures = !may_be_nodes && self.is_all_answers(column);
        self.holds(column, is_yes_or_no_word) || is_in_figures && self.cells(column).next().is_some()
    }

    /// The last column of yes and no that one of some words names, or whose cells say "not adopted" themselves.
    pub(super) fn named_flag(&self, words: &str, taken: &[usize]) -> Option<usize> {
        let is_named = |column: usize| {
            let name = simplify(self.name(column));
            let stem = ["is", "has", "did", "was"].iter().find_map(|prefix| name.strip_prefix(prefix)).unwrap_or(&name);
            is_among(stem, words) && !is_time(&name) || asks_if_adopted(self.name(column)) && self.is_flag(column)
        };
        let leaves_nodes =
            |column: usize| !is_among(self.name(column), NODES) || !self.named(NODES, &[column]).is_empty();
        let is_answered = |column: usize| self.is_all_answers(column) || self.cells(column).any(is_yes_or_no_word);
        let columns = self.other_columns(taken);
        let names_itself = |column: usize| {
            self.cells(column).any(|cell| in_words(cell) == Some(false))
                && self.holds(column, |cell| in_words(cell).is_some())
        };
        let is_it =
            |&column: &usize| names_itself(column) || is_named(column) && leaves_nodes(column) && is_answered(column);
        columns.iter().copied().rfind(is_it).filter(|_| self.width() > 1)
    }

    /// The columns of yes and no, other than `taken`, in which some row says no.
    pub(super) fn flags_with_noes(&self, taken: &[usize]) -> Vec<usize> {
        let has_no = |column: usize| self.has_answer(column, false);
        let is_count = |column: usize| mentions(self.name(column), NUMBERS) && !self.holds(column, is_yes_or_no_word);
        let is_clock = |column: usize| is_time(self.name(column)) || is_among(self.name(column), "step day");
        let is_it = |&column: &usize| {
            self.is_flag(column) && has_no(column) && !self.is_index(column) && !is_count(column) && !is_clock(column)
        };
        self.other_columns(taken).into_iter().filter(is_it).collect()
    }

    pub(super) fn named_membership(&self, taken: &[usize]) -> Option<usize> {
        self.named_flag(&format!("{ADOPTED} {INCLUDED}"), taken)
    }

    /// The column that says who belongs in a list: one that is named for it, or else the only one of yes and no whose
    /// name does not speak against that.
    pub(super) fn membership_column(&mut self, taken: &[usize]) -> Result<Option<usize>> {
        if let Some(column) = self.named_membership(taken) {
            return Ok(Some(column));
        }
        let mut flags = self.flags_with_noes(taken);
        flags.retain(|&column| !is_exclusion(self.name(column)));
        let [column] = flags[..] else { return Ok(None) };
        // A list from which everyone would be left out is not what its sender meant.
        if self.width() < 2 || !self.has_answer(column, true) {
            return Ok(None);
        }
        if self.header.is_some() {
            let (yeses, rows) = self.count_yeses(column)?;
            self.warn(&format!(
                "yes was taken to mean \"include\", so the rows that say no in {} were left out, and {yeses} of {rows} \
                 were kept; if yes means \"leave out\", those are the wrong people: remove their rows and that column; \
                 if it means neither, remove the column; if this is right, name the column include",
                self.describe(column)
            ));
        }
        Ok(Some(column))
    }

    /// Whether every row has a date that is named for an adoption, so that a no beside it is about something else.
    pub(super) fn dates_every_adoption(&self) -> bool {
        let is_date = |cell: &[u8]| matches!(Style::default().parse(cell), Some(Written::Date(..)));
        let is_full = |column: usize| self.sample.iter().all(|row| is_date(row.field(column)));
        self.mentioning(&format!("{ADOPTED} {ADOPTING}"), &[]).into_iter().any(is_full)
    }

    /// How many rows say yes in a column, and how many rows there are.
    fn count_yeses(&self, column: usize) -> Result<(usize, usize)> {
        let flag = self.flag(column);
        let pieces = self.scan_any(|(yeses, rows): &mut (usize, usize), row| {
            *yeses += usize::from(flag.read(row) == Some(true));
            *rows += 1;
            Ok(())
        })?;
        Ok((pieces.iter().map(|piece| piece.0).sum(), pieces.iter().map(|piece| piece.1).sum()))
    }

    /// Warns of each column in which a yes seems to mean "leave out", and returns those columns.
    pub(super) fn warn_of_exclusions(&mut self, used: &[usize]) -> Result<Vec<usize>> {
        let mut columns = self.other_columns(used);
        columns.retain(|&column| is_exclusion(self.name(column)) && self.is_flag(column));
        let mut warned_of = Vec::new();
        for column in columns {
            let (yeses, rows) = self.count_yeses(column)?;
            if yeses > 0 {
                self.warn(&format!(
                    "not used: {}, where yes seems to mean \"leave out\"; it left nobody out, so remove the rows that \
                     say yes ({yeses} of {rows}) if they do not belong",
                    self.describe(column)
                ));
                warned_of.push(column);
            }
        }
        Ok(warned_of)
    }
}
