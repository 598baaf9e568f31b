//! The shape of a table: its delimiter, its title and its header.
//!
//! The graph settles what a graph file would leave open: the right delimiter is the one that yields its labels.

use super::Table;
use super::flags::is_yes_or_no_word;
use super::people::NODES;
use crate::error::quote_whole;
use crate::read::amounts::Amount;
use crate::read::blanks::{is_bracketed, is_unanswered};
use crate::read::headers::is_among;
use crate::read::numbers::is_number;
use crate::read::records::{MAX_LINE, Record, Records, WHITESPACE, check_delimiter, whole_records};
use crate::read::row_names::{corner, lacks_corner};
use crate::read::times::{Style, Written, unix_unit};
use crate::{Column, Result};

/// The rows that the shape is judged from.
const HEAD: usize = 200;
const MOST_TITLE_ROWS: usize = 20;

/// Whether a cell is a number, money or a time, none of which is likely to name a column.
fn is_value(cell: &[u8]) -> bool {
    is_number(cell)
        || Style::default().parse(cell).is_some_and(|time| time != Written::Blank)
        || Amount::parse(cell).is_some_and(|amount| amount.is_money())
}

impl Table {
    /// Finds the delimiter, the header and the first row. `others` are the usual names of the columns that are
    /// expected beside the nodes, and `asked` the columns that the user named.
    pub(super) fn lay_out(&mut self, others: &str, asked: &[Option<&Column>]) -> Result<()> {
        let is_asked = |cell: &str| {
            let is_it = |name: &str| crate::read::headers::find(&[cell.into()], name).is_some();
            asked.iter().any(|column| matches!(column, Some(Column::Name(name)) if is_it(name)))
        };
        let is_name = |cell: &str| is_among(cell, NODES) || is_among(cell, others) || is_asked(cell);
        let asked_delimiter = self.options.delimiter.map(check_delimiter).transpose()?;
        let delimiter_of_r = self.name_the_row_names(asked_delimiter, &is_name);
        self.delimiter = asked_delimiter.or(delimiter_of_r).unwrap_or_else(|| self.guess_delimiter(&is_name));
        let mut rows = self.first_rows(self.delimiter);
        let header = match self.is_frame || delimiter_of_r.is_some() {
            true => (!rows.is_empty()).then_some(0),
            false => Heading { table: self, rows: &rows, is_name: &is_name }.find(),
        };
        let skipped = header.map_or_else(|| self.count_titles(&rows), |header| header + 1);
        if header.is_none() && skipped > 0 {
            let line = rows[skipped - 1].line + 1;
            let title = quote_whole(&rows[skipped - 1].texts().join(" "));
            self.warn(&format!("the text down to line {line} ({title}) names no node, and was skipped as a title"));
        }
        self.header = header.map(|header| rows[header].texts()).or_else(|| self.header_in_comment(&rows, &is_name));
        self.start_at(rows.drain(skipped..).next());
        Ok(())
    }

    /// If R wrote the table, gives its row names a cell in the header, and returns its delimiter.
    fn name_the_row_names(&mut self, asked: Option<u8>, is_name: &dyn Fn(&str) -> bool) -> Option<u8> {
        let is_header = |row: &Record| !row.fields().any(is_value) && row.texts().iter().any(|cell| is_name(cell));
        let mut delimiters = [b'\t', b';', b',', WHITESPACE].into_iter();
        let (delimiter, start) = delimiters.find_map(|delimiter| {
            let is_allowed = !self.is_frame && asked.is_none_or(|asked| asked == delimiter);
            let rows = is_allowed.then(|| self.first_rows(delimiter))?;
            lacks_corner(&self.text, &rows, delimiter, is_header).then(|| (delimiter, rows[0].span.start))
        })?;
        self.text.splice(start..start, corner(delimiter));
        Some(delimiter)
    }

    fn guess_delimiter(&mut self, is_name: &dyn Fn(&str) -> bool) -> u8 {
        let clues = |table: &Self, delimiter: u8| {
            let rows = table.first_rows(delimiter);
            let width = rows.last().map_or(0, Record::len);
            // Words in the data do not count: only a row with no values can be the header.
            let top = rows.iter().take(MOST_TITLE_ROWS).filter(|row| !row.fields().any(is_value));
            let top = top.filter(|row| delimiter != WHITESPACE || row.len() == width);
            let names = top.map(|row| row.texts().iter().filter(|cell| is_name(cell)).count()).max().unwrap_or(0);
            let with_nodes = rows.iter().filter(|row| table.has_node(row)).count();
            let splits_all = delimiter != WHITESPACE && rows.iter().all(|row| row.len() > 1);
            (names >= 2 && width >= 2, names + with_nodes, splits_all)
        };
        // The last of equals wins.
        let candidates = [WHITESPACE, b'|', b',', b';', b'\t'].map(|delimiter| (delimiter, clues(self, delimiter)));
        let (delimiter, best) = candidates.into_iter().max_by_key(|&(_, clues)| clues).unwrap_or_default();
        // MovieLens made two colons a delimiter.
        let has_colons = |row: &Record| row.field(0).windows(2).any(|pair| pair == b"::");
        let lines = self.first_rows(b'\t');
        if !best.0 && !lines.is_empty() && lines.iter().all(|row| has_colons(row) && row.len() == 1) {
            let mut rest = &self.text[..];
            let mut tabbed = Vec::with_capacity(rest.len());
            while let Some(at) = memchr::memmem::find(rest, b"::") {
                tabbed.extend(&rest[..at]);
                tabbed.push(b'\t');
                rest = &rest[at + 2..];
            }
            tabbed.extend(rest);
            let written = std::mem::replace(&mut self.text, tabbed);
            if clues(self, b'\t') > best {
                self.has_double_colons = true;
                return b'\t';
            }
            self.text = written;
        }
        delimiter
    }

    pub(super) fn first_rows(&self, delimiter: u8) -> Vec<Record> {
        let head = match self.text.get(..2 * MAX_LINE) {
            Some(head) if whole_records(head, delimiter) > 0 => &head[..whole_records(head, delimiter)],
            _ => &self.text,
        };
        let mut rows = Vec::new();
        for row in Records::new(head, delimiter).filter(|row| row.len() > 0).take(10 * HEAD) {
            let is_marked = row.is_marked && !self.starts_with_hashtag(&head[row.span.clone()]);
            let is_preamble = rows.is_empty() && (is_marked || head[row.span.clone()].starts_with(b"sep="));
            // Spreadsheets call a column of row numbers "#".
            let is_header = is_preamble && row.field(0) == b"#" && row.len() > 2 && delimiter != WHITESPACE;
            if is_header || !self.is_comment(&row, is_preamble) {
                rows.push(row);
            }
            if rows.len() == HEAD {
                break;
            }
        }
        rows
    }

    /// Whether a line such as `#spring ann 1700000000` is an event, and no comment. Where nodes are numbers, a comment may
    /// well name one, so it takes a Unix time too.
    fn starts_with_hashtag(&self, line: &[u8]) -> bool {
        let words = || line.split(|byte| b" \t,;|\r\n".contains(byte)).skip(1);
        let numbers = || words().filter_map(|word| fast_float2::parse::<f64, _>(word).ok());
        let has_unix_time = numbers().any(|number| unix_unit(number).is_some());
        let has_node = words().any(|word| self.find(word).is_some());
        let is_event = match self.has_numbered_nodes() {
            true => has_node && has_unix_time,
            false => has_node && words().any(is_value),
        };
        matches!(line, [b'#', first, ..] if !first.is_ascii() || first.is_ascii_alphabetic()) && is_event
    }

    fn has_node(&self, row: &Record) -> bool {
        row.fields().any(|cell| self.find(cell).is_some())
    }

    /// `# user item time` above the rows.
    fn header_in_comment(&self, rows: &[Record], is_name: &dyn Fn(&str) -> bool) -> Option<Vec<String>> {
        let first = rows.first()?;
        let comment =
            Records::new(&self.text[..first.span.start], self.delimiter).filter(|row| row.is_marked).last()?;
        let line = self.text[comment.span].trim_ascii();
        let line = &line[line.iter().take_while(|byte| b"#%".contains(byte)).count()..];
        let readings = [self.delimiter, WHITESPACE].map(|delimiter| Record::of(line, delimiter).texts());
        let width = rows.iter().map(Record::len).max()?;
        readings.into_iter().find(|names| {
            let is_as_wide = names.len() == width || names.len() > width && self.delimiter != WHITESPACE;
            is_as_wide && 2 * names.iter().filter(|name| is_name(name)).count() >= names.len().min(4) && width > 1
        })
    }

    /// Rows at the top that cannot be meant as labels. A stranger's name there is not skipped.
    fn count_titles(&self, rows: &[Record]) -> usize {
        let has_spaces = |row: &Record| row.field(0).contains(&b' ');
        let labels_have_spaces = rows.iter().any(|row| has_spaces(row) && self.find(row.field(0)).is_some());
        let is_title = |pair: &&[Record]| {
            let [row, next] = pair else { return false };
            let is_unlike_a_label = match self.has_numbered_nodes() {
                true => !is_number(row.field(0)),
                false => {
                    has_spaces(row) && !labels_have_spaces || row.field(0).ends_with(b":") || next.line > row.line + 1
                }
            };
            let is_a_row = row.len() > 2 && row.len() == next.len() && row.fields().any(is_value);
            is_unlike_a_label && !is_a_row && self.find(row.field(0)).is_none()
        };
        rows.windows(2).take(MOST_TITLE_ROWS).take_while(is_title).count()
    }
}

/// The search for the header among the first rows.
struct Heading<'a> {
    table: &'a Table,
    rows: &'a [Record],
    is_name: &'a dyn Fn(&str) -> bool,
}

impl Heading<'_> {
    /// Whatever stands above the header is a title.
    fn find(&self) -> Option<usize> {
        let mut header = None;
        // Rows with nodes can only be a title if they are narrower than the header.
        let mut widest_with_node = 0;
        for (position, row) in self.rows.iter().enumerate().take(MOST_TITLE_ROWS) {
            let is_below_data = row.len() <= widest_with_node && self.names(row) < 2;
            if !is_below_data && self.could_be(position) && header.is_none_or(|above| self.outranks(position, above)) {
                header = Some(position);
            } else if self.table.has_node(row) {
                if header.is_some() || row.fields().all(|cell| self.table.find(cell).is_some() || is_number(cell)) {
                    break;
                }
                widest_with_node = widest_with_node.max(row.len());
            }
        }
        header
    }

    fn names(&self, row: &Record) -> usize {
        row.texts().iter().filter(|cell| (self.is_name)(cell)).count()
    }

    /// Whether most of the cells under one are of a kind that it is not.
    fn heads(&self, position: usize, column: usize, is_kind: impl Fn(&[u8]) -> bool) -> bool {
        let below = self.rows[position + 1..].iter().map(|row| row.field(column));
        let below: Vec<&[u8]> = below.filter(|cell| !is_unanswered(cell)).take(MOST_TITLE_ROWS).collect();
        !is_kind(self.rows[position].field(column))
            && 2 * below.iter().filter(|cell| is_kind(cell)).count() > below.len()
    }

    /// Whether a known name stands above the nodes.
    fn names_the_nodes(&self, position: usize) -> bool {
        let is_node = |cell: &[u8]| self.table.find(cell).is_some();
        let mut cells = self.rows[position].texts().into_iter().enumerate();
        cells.any(|(column, cell)| (self.is_name)(&cell) && self.heads(position, column, is_node))
    }

    /// Known names make a header, unless they are words in a row of data. Any other words make one if what is under
    /// them is of another kind.
    fn could_be(&self, position: usize) -> bool {
        let row = &self.rows[position];
        let has_node = self.table.has_node(row);
        let names = self.names(row);
        if row.fields().any(is_value) {
            // As in `node,0`, or a column for each item.
            let is_date = |cell: &[u8]| matches!(Style::default().parse(cell), Some(Written::Date(..)));
            let heads_dates = |column: usize| is_number(row.field(column)) && self.heads(position, column, is_date);
            let is_wide = || {
                !is_value(row.field(0))
                    && self.table.find(row.field(0)).is_none()
                    && (1..row.len()).filter(|&column| heads_dates(column)).count() > 1
            };
            return names > 0 && self.names_the_nodes(position) || is_wide();
        }
        if names > 0 {
            return names >= 2 || !has_node;
        }
        let Some(next) = self.rows.get(position + 1) else { return false };
        // Databases put the names of columns in brackets too.
        let is_gap = |cell: &[u8]| !cell.is_empty() && is_unanswered(cell) && !is_bracketed(cell);
        let is_data = |cell: &[u8]| is_gap(cell) || is_yes_or_no_word(cell) && row.len() == 2;
        let heads_values = (0..row.len()).any(|column| self.heads(position, column, is_value));
        let fits = match self.table.delimiter {
            WHITESPACE => heads_values && row.len() == next.len() && self.rows.len() > 2,
            _ => heads_values && row.len() >= next.len() || self.table.has_node(next) && row.len() == next.len(),
        };
        row.len() >= 2 && !has_node && !row.fields().any(is_data) && fits
    }

    /// Whether a row is a likelier header than one above it, which would then be a title.
    fn outranks(&self, position: usize, above: usize) -> bool {
        let [row, title] = [position, above].map(|position| &self.rows[position]);
        let stands_apart = row.len() == 1 || row.line > title.line + 1 || self.names_the_nodes(position);
        let is_named_better =
            self.names(row) > self.names(title) || self.names(row) == self.names(title) && stands_apart;
        row.len() > title.len() || is_named_better && !self.table.has_node(row)
    }
}
