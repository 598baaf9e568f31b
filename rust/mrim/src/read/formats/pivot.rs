//! A matrix as a pivot table gives it: under a caption, and with a row and a column of totals.

use crate::Report;
use crate::error::quote;
use crate::read::blanks::is_bracketed;
use crate::read::numbers::{self, is_number};
use crate::read::records::Record;
use crate::read::totals::may_be_total;

/// Under any other name, a total must add up several entries this many times. In a matrix of 0 and 1, fewer do by chance.
const FEWEST_SUMS: usize = 3;

fn value(entry: &[u8]) -> Option<f64> {
    let in_style = |decimal: u8| numbers::parse(entry, Some(decimal)).ok();
    in_style(b'.').or_else(|| in_style(b',')).map(|(value, _)| value)
}

/// Whether the last cell of each line sums up those before it. Under the name of a total it may be their mean, or
/// their least or greatest.
fn is_margin(name: &[u8], lines: &[Vec<&[u8]>]) -> bool {
    let is_named = may_be_total(name);
    let mut sums = 0;
    for line in lines {
        let Some((last, entries)) = line.split_last() else { return false };
        let last = value(last).unwrap_or(0.0);
        let entries: Vec<f64> = entries.iter().filter_map(|entry| value(entry)).collect();
        // Percentages are rounded before they are shown.
        let adds_up = (last - entries.iter().sum::<f64>()).abs() <= if is_named { 0.02 } else { 1e-9 } * last.abs();
        let lies_among = entries.iter().any(|&entry| entry <= last) && entries.iter().any(|&entry| entry >= last);
        let is_average = is_named && last != 0.0 && lies_among;
        if !adds_up && !is_average {
            return false;
        }
        sums += usize::from(entries.iter().filter(|&&entry| entry != 0.0).count() > 1);
    }
    is_named || sums >= FEWEST_SUMS
}

/// Removes what a pivot table has added to a matrix with names on its rows and columns, and reports it.
pub fn trim(rows: &mut Vec<Record>, report: &mut Report) {
    // Excel writes what was counted, and "Column Labels", above the header.
    if let [caption, header, _, ..] = &rows[..]
        && caption.len() <= 2
        && header.len() > 3
        && !header.fields().skip(1).any(|name| name.is_empty() || is_number(name))
    {
        report.notes.push(format!("line {} was skipped as a title", caption.line + 1));
        rows.remove(0);
    }
    let [header, body @ ..] = &rows[..] else { return };
    let width = header.len();
    let has_names = |row: &Record| row.len() <= width && !is_number(row.field(0));
    if width < 4 || body.len() < 3 || !body.iter().all(has_names) {
        return;
    }

    let last_column = header.field(width - 1);
    let across: Vec<Vec<&[u8]>> = body.iter().map(|row| (1..width).map(|column| row.field(column)).collect()).collect();
    let has_total_column = is_margin(last_column, &across);
    let last_row = body[body.len() - 1].field(0);
    let down: Vec<Vec<&[u8]>> = (1..width).map(|column| body.iter().map(|row| row.field(column)).collect()).collect();
    let has_total_row = is_margin(last_row, &down);
    for (is_total, kind, name) in [(has_total_column, "column", last_column), (has_total_row, "row", last_row)] {
        let said = format!("the {kind} {} sums up the others, and was left out as their total", quote(name));
        match (is_total, may_be_total(name)) {
            (false, _) => {}
            (true, true) => report.notes.push(said),
            (true, false) => report.warnings.push(format!("{said}; if it is a node, move it from the last place")),
        }
    }
    if has_total_row {
        rows.pop();
    }
    if has_total_column {
        rows.iter_mut().for_each(|row| row.truncate(width - 1));
    }
    let names = || rows[0].fields().skip(1).chain(rows[1..].iter().map(|row| row.field(0)));
    if let Some(name) = names().find(|name| is_bracketed(name)).filter(|_| !names().all(is_bracketed)) {
        report.warnings.push(format!("{} was read as a node; if it stands for blank cells, remove it", quote(name)));
    }
}
