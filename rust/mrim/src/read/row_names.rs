//! R's `write.table` starts each row with its name, and gives that column no cell in the header.

use std::collections::HashSet;

use super::numbers::is_number;
use super::records::{Record, WHITESPACE};
use crate::graph::labels::plain_integer;

/// Without quotes, so many rows must count up before that is more than chance.
const FEWEST_COUNTED: usize = 4;

/// Whether the first of some rows is a header that lacks the cell above the row names. `is_header` tells a row of
/// known names.
pub fn lacks_corner(text: &[u8], rows: &[Record], delimiter: u8, is_header: impl Fn(&Record) -> bool) -> bool {
    let [header, body @ ..] = rows else { return false };
    let Some(first) = body.first() else { return false };
    let line = |row: &Record| text[row.span.clone()].trim_ascii();
    let names: HashSet<&[u8]> = body.iter().map(|row| row.field(0)).collect();
    // A row may end in blank cells, which are dropped.
    let is_one_short = body.iter().map(Record::len).max() == Some(header.len() + 1);
    if !is_one_short || names.len() < body.len() || header.fields().any(is_number) || is_header(first) {
        return false;
    }

    // Cut at the wrong delimiter, a row keeps quotes inside its cells.
    let is_cut_cleanly = |row: &Record| !row.is_unclosed && !row.field(0).contains(&b'"');
    let quotes = line(header).iter().filter(|&&byte| byte == b'"').count();
    let is_quoted =
        quotes == 2 * header.len() && rows.iter().all(|row| line(row).starts_with(b"\"") && is_cut_cleanly(row));
    let has_last_name = !line(header).ends_with(b"\"\"");
    let counts_up = (1..).zip(body).all(|(count, row)| plain_integer(row.field(0)) == Some(count));
    if is_quoted {
        // Spreadsheets quote a title too, but do not separate by spaces.
        let may_be_title = delimiter != WHITESPACE && !is_header(header) && !counts_up;
        return has_last_name
            && !may_be_title
            && (header.len() > 1 || delimiter == WHITESPACE || header.field(0) == b"x");
    }
    // Between commas, a cell too many is likelier a decimal comma.
    let is_spaced = matches!(delimiter, WHITESPACE | b'\t');
    let tabs = |row: &Record| text[row.span.clone()].iter().filter(|&&byte| byte == b'\t').count();
    let ends_in_blank_name = delimiter == b'\t' && tabs(header) == tabs(first);
    let is_even = body.iter().all(|row| row.len() == first.len());
    is_spaced
        && is_even
        && !ends_in_blank_name
        && counts_up
        && body.len() >= FEWEST_COUNTED
        && header.len() > 1
        && is_header(header)
}

/// What the header lacks at its start: an empty name, as R's `write.csv` writes it.
pub fn corner(delimiter: u8) -> [u8; 3] {
    [b'"', b'"', delimiter]
}
