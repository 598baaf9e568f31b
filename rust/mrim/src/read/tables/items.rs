//! Which column of a log holds the items.

use std::hash::BuildHasher;

use super::Table;
use super::contents::{FEW_VALUES, NUMBERS};
use super::people::{OTHER_THINGS, People, role};
use super::time_search::is_named_for_time;
use crate::Result;
use crate::read::amounts::Amount;
use crate::read::headers::{is_among, mentions};
use crate::read::numbers::is_number;
use crate::read::times::{Day, Style, Written};

pub const ITEMS: &str = "item product cascade content post tweet story article topic tag hashtag url movie artist action \
    sku campaign video track song listing course lineitem artikel produkt produit producto prodotto produto товар 商品";
/// The names of numbers that measure an event, and so are neither its item nor its time.
pub const MEASURES: &str = "rating stars quantity qty amount total count duration age";
const KINDS: &str = "type category class group line vendor brand";
/// With this many rows, a log in which nobody appears twice is hardly one of several items.
const ENOUGH_ROWS: usize = 8;
/// So many columns are tried for the items.
const MOST_TRIED: usize = 20;

impl Table {
    /// The columns that are named for items and could hold them. The `parts` could make a date.
    pub(super) fn named_items(&self, taken: &[usize], parts: &[usize]) -> Vec<usize> {
        let mut columns = self.mentioning(ITEMS, taken);
        // "post_date" and "product_price" only mention the item.
        columns.retain(|&column| {
            let name = self.name(column);
            is_among(name, ITEMS) || !is_named_for_time(name) && self.could_be_item(column)
        });
        // In German, a "Tag" is a day.
        columns.retain(|&column| !(parts.contains(&column) && mentions(self.name(column), "tag")));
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

    /// Whether a column repeats codes such as `B00X4` or `0011450`, or long numbers of one length.
    fn holds_codes(&self, column: usize) -> bool {
        /// Years have four digits.
        const SHORTEST: usize = 5;
        let length = self.cells(column).next().map_or(0, <[u8]>::len);
        let is_even = length >= SHORTEST && self.cells(column).all(|cell| cell.len() == length);
        let is_padded = self.cells(column).any(|cell| matches!(cell, [b'0', b'0'..=b'9', ..]));
        let is_word_with_digit = |cell: &[u8]| !cell.contains(&b' ') && cell.iter().any(u8::is_ascii_digit);
        self.has_repeats(column)
            && self.cells(column).all(is_word_with_digit)
            && (is_even || is_padded || !self.holds(column, is_number))
    }

    /// Names are likelier items than numbers, and ids than ratings. A remark, an order or a salesperson comes last.
    fn sort_likeliest_first(&self, columns: &mut [usize]) {
        /// The usual scales end at 5 or 10.
        const TOP_RATING: f64 = 10.0;
        /// Names of things seldom have so many words.
        const SENTENCE: usize = 4;
        let is_other_thing = |column: usize| mentions(self.name(column), OTHER_THINGS);
        let mut codes = columns.to_vec();
        codes.retain(|&column| !is_other_thing(column) && self.holds_codes(column));
        let is_rating = |cell: &[u8]| fast_float2::parse(cell).is_ok_and(|number: f64| number <= TOP_RATING);
        let is_sentence = |cell: &[u8]| cell.split(|&byte| byte == b' ').count() >= SENTENCE;
        columns.sort_by_cached_key(|&column| {
            // A long title fixes its item's codes, and a remark does not.
            let is_remark = self.cells(column).any(is_sentence)
                && !codes.is_empty()
                && !codes.iter().take(MOST_TRIED).any(|&code| self.is_property(code, column));
            let are_numbers = self.holds(column, is_number);
            let are_plain_numbers = are_numbers && !codes.contains(&column);
            let are_ratings = self.cells(column).all(is_rating);
            // Of two columns of small numbers with no names, the item comes first.
            let is_by_order = are_ratings && self.header.is_none();
            let fewness = std::cmp::Reverse(if is_by_order { 0 } else { self.distinct(column) });
            (is_other_thing(column), is_remark, are_numbers, are_plain_numbers, are_ratings, fewness)
        });
    }

    /// An item is something that several rows share. With none, the log is of one item.
    pub(super) fn item_column(&mut self, people: People, named: &[usize], taken: &[usize]) -> Result<Option<usize>> {
        const WAY_OUT: &str = "settle it with `item`";
        let mut unnamed = self.other_columns(&[taken, named].concat());
        unnamed.retain(|&column| {
            self.could_be_item(column)
                && !self.is_index(column)
                && !self.holds_people(column)
                && !self.is_property(column, people.user)
        });
        self.sort_likeliest_first(&mut unnamed);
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
}

fn is_email_address(cell: &[u8]) -> bool {
    cell.iter().position(|&byte| byte == b'@').is_some_and(|at| at > 0 && cell[at..].contains(&b'.'))
}
