//! A matrix as a pivot table gives it: under a caption, and with a row and a column of totals.

use crate::Report;
use crate::error::quote;
use crate::read::blanks::is_bracketed;
use crate::read::numbers::{self, is_number};
use crate::read::records::Record;
use crate::read::totals::may_be_total;

/// Under any other name, a total must add up several entries this many times. In a matrix of 0 and 1, fewer do by chance.
const FEWEST_SUMS: usize = 3;
/// The names, two lines of entries, and their total.
const SMALLEST: usize = 4;
/// Rows that lack their last, blank cells are padded to at most this many times their cells.
const MOST_PADDING: usize = 20;

fn value(entry: &[u8]) -> Option<f64> {
    let in_style = |decimal: u8| numbers::parse(entry, Some(decimal)).ok();
    in_style(b'.').or_else(|| in_style(b',')).map(|(value, _)| value)
}

/// Whether the cell at one `place` in each line sums up the others. Under the name of a total it may be their mean, or
/// their least or greatest.
fn is_margin<'a>(name: &[u8], place: usize, lines: impl Iterator<Item = Vec<&'a [u8]>>) -> bool {
    let is_named = may_be_total(name);
    let mut sums = 0;
    for line in lines {
        let total = value(line[place]).unwrap_or(0.0);
        let others = line[1..place].iter().chain(&line[place + 1..]);
        let entries: Vec<f64> = others.filter_map(|entry| value(entry)).collect();
        // Percentages are rounded before they are shown.
        let adds_up = (total - entries.iter().sum::<f64>()).abs() <= if is_named { 0.02 } else { 1e-9 } * total.abs();
        let lies_among = entries.iter().any(|&entry| entry <= total) && entries.iter().any(|&entry| entry >= total);
        let is_average = is_named && total != 0.0 && lies_among;
        if !adds_up && !is_average {
            return false;
        }
        sums += usize::from(entries.iter().filter(|&&entry| entry != 0.0).count() > 1);
    }
    is_named || sums >= FEWEST_SUMS
}

/// The place of the total among some `names`, of which the first is the corner. It is the last, or under its usual name
/// the first.
fn find_margin<'a>(names: &[&[u8]], lines: impl Iterator<Item = Vec<&'a [u8]>> + Clone) -> Option<usize> {
    let first = Some(1).filter(|&first| may_be_total(names[first]));
    first.into_iter().chain([names.len() - 1]).find(|&place| is_margin(names[place], place, lines.clone()))
}

/// Excel writes what was counted, and "Column Labels", above the header.
fn skip_caption(rows: &mut Vec<Record>, report: &mut Report) {
    if let [caption, header, _, ..] = &rows[..]
        && caption.len() <= 2
        && header.len() >= SMALLEST
        && !header.fields().skip(1).any(|name| name.is_empty() || is_number(name))
    {
        report.notes.push(format!("line {} was skipped as a title", caption.line + 1));
        rows.remove(0);
    }
}

/// The rows without their totals, if they have any.
fn without_margins(rows: &[Record], report: &mut Report) -> Option<Vec<Record>> {
    let (header, body) = rows.split_first()?;
    let width = rows.iter().map(Record::len).max()?;
    // R leaves the corner out of the header.
    let corner = (header.len() + 1 == width).then_some(&b""[..]);
    let column_names: Vec<&[u8]> = corner.into_iter().chain(header.fields()).collect();
    let row_names: Vec<&[u8]> = rows.iter().map(|row| row.field(0)).collect();
    let has_names = !row_names[1..].iter().all(|name| is_number(name));
    let is_full = width * rows.len() <= MOST_PADDING * rows.iter().map(Record::len).sum::<usize>();
    if width < SMALLEST || rows.len() < SMALLEST || column_names.len() < width || !has_names || !is_full {
        return None;
    }

    let across = body.iter().map(|row| (0..width).map(|column| row.field(column)).collect());
    let down = (1..width).map(|column| rows.iter().map(|row| row.field(column)).collect());
    let total_column = find_margin(&column_names, across);
    let total_row = find_margin(&row_names, down);
    total_column.or(total_row)?;
    for (kind, place, names) in [("column", total_column, &column_names), ("row", total_row, &row_names)] {
        let Some(name) = place.map(|place| names[place]) else { continue };
        let said = format!("the {kind} {} sums up the others, and was left out as their total", quote(name));
        match may_be_total(name) {
            true => report.notes.push(said),
            false => report.warnings.push(format!("{said}; if it is a node, move it from the last place")),
        }
    }

    let kept_columns = || (0..width).filter(|&column| Some(column) != total_column);
    // An empty corner shows that the rows have names, even if those are numbers.
    let names = kept_columns().map(|column| if column == 0 { &b""[..] } else { column_names[column] });
    let mut kept = vec![header.with_fields(names)];
    let kept_rows = (1..rows.len()).filter(|&row| Some(row) != total_row).map(|row| &rows[row]);
    kept.extend(kept_rows.map(|row| row.with_fields(kept_columns().map(|column| row.field(column)))));
    Some(kept)
}

/// Removes what a pivot table has added to a matrix with names on its rows and columns, and reports it.
pub fn trim(rows: &mut Vec<Record>, report: &mut Report) {
    skip_caption(rows, report);
    let Some(kept) = without_margins(rows, report) else { return };
    *rows = kept;
    let names = || rows[0].fields().skip(1).chain(rows[1..].iter().map(|row| row.field(0)));
    if let Some(name) = names().find(|name| is_bracketed(name)).filter(|_| !names().all(is_bracketed)) {
        report.warnings.push(format!("{} was read as a node; if it stands for blank cells, remove it", quote(name)));
    }
}
