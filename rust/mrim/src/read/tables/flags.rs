//! Columns of yes and no.

use super::Table;
use super::contents::NUMBERS;
use super::people::NODES;
use crate::Result;
use crate::error::{bail, quote};
use crate::read::blanks::is_null;
use crate::read::headers::{is_among, is_time, mentions, simplify, words};
use crate::read::records::Record;

const YES: &str =
    "1 1.0 x y t yes true ja wahr oui vrai sí si sì sim tak evet да 是 はい 예 checked ✓ ✔ ✔\u{fe0f} ✅ ☑ ☒";
const NO: &str =
    "0 0.0 n f no false nein falsch non faux não nao nee nej nei nie hayır нет 否 いいえ 아니오 unchecked ✗ ✘ ❌ ☐";
/// The names of a column that says whether someone adopted.
pub const ADOPTED: &str =
    "adopted adopter adoption activated reached converted bought purchased joined signedup responded accepted";
/// The other names of a column that says whether a row belongs in a list.
const INCLUDED: &str =
    "active shared candidate eligible available include included selected seeded seed optin value flag status";
/// Words that turn a column's meaning round.
const NEGATIONS: &str = "not no non never out optout declined refused rejected cancelled canceled refunded returned \
    exclude excluded blocked banned churned unsubscribed deleted inactive ineligible unavailable failed bounced lost nicht";

/// What a cell such as "Converted" or "not yet adopted" says.
fn in_words(cell: &[u8]) -> Option<bool> {
    match &words(&String::from_utf8_lossy(cell))[..] {
        [verb] if is_among(verb, ADOPTED) => Some(true),
        [not, .., verb] if is_among(not, "not non never no") && is_among(verb, ADOPTED) => Some(false),
        _ => None,
    }
}

/// A blank cell is a no.
pub fn yes_or_no(cell: &[u8]) -> Option<bool> {
    let word = String::from_utf8_lossy(cell).to_lowercase();
    let is_one_of = |words: &str| words.split(' ').any(|known| known == word);
    (is_null(cell) || is_one_of(NO)).then_some(false).or(is_one_of(YES).then_some(true)).or_else(|| in_words(cell))
}

/// Yes or no in a way that cannot be a number, an initial, or a column's name such as "adopted".
pub fn is_yes_or_no_word(cell: &[u8]) -> bool {
    cell.len() > 1
        && !cell[0].is_ascii_digit()
        && !is_null(cell)
        && yes_or_no(cell).is_some()
        && in_words(cell) != Some(true)
}

/// Whether a row belongs, by its cell in the column that says so.
pub fn belongs(row: &Record, column: Option<usize>) -> Result<bool> {
    let Some(cell) = column.map(|column| row.field(column)) else { return Ok(true) };
    match yes_or_no(cell) {
        Some(answer) => Ok(answer),
        None => bail!(Format, "{} is neither yes nor no: write one or the other", quote(cell)),
    }
}

impl Table {
    /// Whether a column holds yes and no. Words count even with a "maybe" among them. The first column of a table
    /// may as well list the nodes 0 and 1.
    pub(super) fn is_flag(&self, column: usize) -> bool {
        let is_placed_so = column == 0 || self.header.is_none() || mentions(self.name(column), NODES);
        let may_be_nodes = (is_placed_so || !self.has_numbered_nodes()) && self.matches(column) > 0;
        let is_in_figures = !may_be_nodes && self.cells(column).all(|cell| yes_or_no(cell).is_some());
        self.holds(column, is_yes_or_no_word) || is_in_figures && self.cells(column).next().is_some()
    }

    /// The last column of yes and no that one of some words names, or whose cells say "not adopted" themselves.
    pub(super) fn named_flag(&self, words: &str, taken: &[usize]) -> Option<usize> {
        let is_named = |column: usize| {
            let name = simplify(self.name(column));
            let stem = ["is", "has", "did", "was"].iter().find_map(|prefix| name.strip_prefix(prefix)).unwrap_or(&name);
            is_among(stem, words) && !is_time(&name)
        };
        let leaves_nodes =
            |column: usize| !is_among(self.name(column), NODES) || !self.named(NODES, &[column]).is_empty();
        let is_answered = |column: usize| {
            self.cells(column).all(|cell| yes_or_no(cell).is_some()) || self.cells(column).any(is_yes_or_no_word)
        };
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
        let has_no = |column: usize| self.sample.iter().any(|row| yes_or_no(row.field(column)) == Some(false));
        let is_count = |column: usize| mentions(self.name(column), NUMBERS) && !self.holds(column, is_yes_or_no_word);
        let is_clock = |column: usize| is_time(self.name(column)) || is_among(self.name(column), "step day");
        let is_it = |&column: &usize| {
            self.is_flag(column) && has_no(column) && !self.is_index(column) && !is_count(column) && !is_clock(column)
        };
        self.other_columns(taken).into_iter().filter(is_it).collect()
    }

    /// The column that says who belongs in a list: one that is named for it, or else the only one of yes and no.
    pub(super) fn membership_column(&mut self, taken: &[usize]) -> Option<usize> {
        if let Some(column) = self.named_flag(&format!("{ADOPTED} {INCLUDED}"), taken) {
            return Some(column);
        }
        let [column] = self.flags_with_noes(taken)[..] else { return None };
        // A list from which everyone would be left out is not what its sender meant.
        let has_yes = self.cells(column).any(|cell| yes_or_no(cell) == Some(true));
        if self.width() < 2 || !has_yes || mentions(self.name(column), NEGATIONS) {
            return None;
        }
        if self.header.is_some() {
            self.warn(&format!(
                "the rows that say no in {} were left out; remove that column to keep them",
                self.describe(column)
            ));
        }
        Some(column)
    }
}
