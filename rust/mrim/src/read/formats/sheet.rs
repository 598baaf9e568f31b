//! Spreadsheets, as CSV with the same line numbers. Cells are streamed, so an empty area costs nothing.

use std::collections::BTreeSet;
use std::io::Cursor;
use std::panic::{AssertUnwindSafe, catch_unwind};

use calamine::{Data, Reader, Sheets};

use super::attributes::invalid;
use crate::error::{bail, quote};
use crate::read::amounts::currency;
use crate::read::headers::is_among;
use crate::read::records::push_cell;
use crate::support::memory;
use crate::{Progress, ReadOptions, Report, Result};

/// Excel's own limit on rows, and a limit on the cells that are not empty.
const MOST_ROWS: u32 = 1 << 20;
const MOST_CELLS: usize = 20_000_000;
/// A cell that has no other within this many rows and columns is no part of the table.
const STRAY: u32 = 1_000;

type Book<'a> = Sheets<Cursor<&'a [u8]>>;
/// Row, column and text, in reading order.
type Cells = Vec<(u32, u32, String)>;

pub fn as_csv(file: &[u8], options: &ReadOptions, report: &mut Report) -> Result<Vec<u8>> {
    // The library trusts some of the sizes that a file declares.
    let read = AssertUnwindSafe(|| choose_sheet(file, options, report));
    let mut cells = catch_unwind(read).unwrap_or_else(|_| Err(invalid("spreadsheet", "its parts do not fit")))?;
    if let [.., (last_row, ..), (row, column, _)] = cells[..]
        && row - last_row > STRAY
    {
        report
            .warnings
            .push(format!("the lone cell {} was left out; clear it to be rid of this warning", address(row, column)));
        cells.pop();
    }
    let columns: Vec<u32> = cells.iter().map(|cell| cell.1).collect::<BTreeSet<_>>().into_iter().collect();
    memory::ensure_room(
        cells.last().map_or(0.0, |cell| f64::from(cell.0)) * columns.len() as f64,
        "this sheet",
        "save the table alone as CSV",
    )?;
    let mut csv = Vec::new();
    let mut line = 0;
    let mut written = 0;
    for (row, column, text) in cells {
        if row > line {
            csv.resize(csv.len() + (row - line) as usize, b'\n');
            (line, written) = (row, 0);
        }
        let position = columns.partition_point(|&used| used < column);
        csv.resize(csv.len() + position.saturating_sub(written), b',');
        push_cell(&mut csv, &text);
        written = position + 1;
    }
    Ok(csv)
}

/// The currency signs in the number formats that the cells of an xlsx workbook use.
pub fn formatted_currencies(file: &[u8]) -> Option<Vec<char>> {
    let mut archive = zip::ZipArchive::new(Cursor::new(file)).ok()?;
    let styles = std::io::read_to_string(archive.by_name("xl/styles.xml").ok()?).ok()?;
    let (_, rest) = styles.split_once("<cellXfs")?;
    let (used, _) = rest.split_once("</cellXfs>")?;
    let used: BTreeSet<&str> = used.split("numFmtId=\"").filter_map(|rest| rest.split('"').next()).collect();
    let mut signs = BTreeSet::new();
    for format in styles.split("<numFmt ").skip(1).filter_map(|rest| rest.split('>').next()) {
        if format
            .split_once("numFmtId=\"")
            .and_then(|(_, rest)| rest.split('"').next())
            .is_some_and(|id| used.contains(id))
        {
            // In `[$€-407]` the dollar only opens the bracket.
            let is_sign = |letter: &char| currency(letter.encode_utf8(&mut [0; 4])).is_some();
            signs.extend(format.replace("[$", "").chars().filter(is_sign));
        }
    }
    Some(signs.into_iter().collect())
}

/// As a spreadsheet names a cell: B7.
fn address(row: u32, column: u32) -> String {
    let digits = std::iter::successors(Some(column), |rest| (rest / 26).checked_sub(1));
    let letters: Vec<char> = digits.map(|rest| char::from(b'A' + (rest % 26) as u8)).collect();
    format!("{}{}", letters.iter().rev().collect::<String>(), u64::from(row) + 1)
}

fn choose_sheet(file: &[u8], options: &ReadOptions, report: &mut Report) -> Result<Cells> {
    let mut book =
        calamine::open_workbook_auto_from_rs(Cursor::new(file)).map_err(|cause| invalid("spreadsheet", cause))?;
    let names = book.sheet_names();
    let progress = &options.graph.progress;
    if let Some(asked) = options.sheet.as_ref().filter(|asked| !names.contains(asked)) {
        let known: Vec<String> = names.iter().map(quote).collect();
        bail!(Input, "unknown `sheet` {}: the known ones are {}", quote(asked), known.join(", "));
    }
    if let Some(name) = options.sheet.as_ref().or(names.iter().find(|name| is_among(name, "edge edgelist link"))) {
        report.notes.push(format!("the sheet {} was read", quote(name)));
        return read_cells(&mut book, name, progress);
    }
    let mut longest = (Cells::new(), "");
    let mut filled = 0;
    let height = |cells: &Cells| cells.chunk_by(|one, next| one.0 == next.0).count();
    for name in &names {
        let cells = read_cells(&mut book, name, progress)?;
        filled += usize::from(!cells.is_empty());
        if height(&cells) > height(&longest.0) {
            longest = (cells, name);
        }
    }
    if filled > 1 {
        let name = quote(longest.1);
        report.warnings.push(format!("only the longest sheet, {name}, was read; for a graph, `sheet` chooses another"));
    }
    Ok(longest.0)
}

fn read_cells(book: &mut Book, name: &str, progress: &Progress) -> Result<Cells> {
    let mut cells = Cells::new();
    let mut take = |(row, column): (u32, u32), value: Data| {
        if row >= MOST_ROWS || cells.len() == MOST_CELLS {
            bail!(
                Memory,
                "cell {} is past the limit of {MOST_ROWS} rows and {MOST_CELLS} cells: save the table as CSV",
                address(row, column)
            );
        }
        let text = match value {
            // A duration, or a time of day with no date.
            Data::DateTime(span) if span.is_duration() || span.as_f64() < 1.0 => {
                let seconds = (span.as_f64() * 86_400_000.0).round() / 1000.0;
                let days = seconds.div_euclid(86_400.0);
                let rest = seconds.rem_euclid(86_400.0);
                format!(
                    "{days} days {:02}:{:02}:{:06.3}",
                    (rest / 3600.0).floor(),
                    (rest / 60.0).floor() % 60.0,
                    rest % 60.0
                )
            }
            Data::DateTime(moment) => {
                let (year, month, day, hour, minute, second, milli) = moment.to_ymd_hms_milli();
                format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}.{milli:03}")
            }
            // Every number in a sheet is a float, and a whole one prints as an integer.
            other => other.to_string(),
        };
        if !text.trim().is_empty() {
            cells.push((row, column, text.trim().into()));
            if cells.len().is_multiple_of(1 << 12) {
                memory::ensure_room(cells.len() as f64 * (100 + text.len()) as f64, "this sheet", "save it as CSV")?;
            }
        }
        progress.check()
    };
    let fault = |cause: &dyn std::fmt::Display| invalid("spreadsheet", cause);
    match book {
        Sheets::Xlsx(book) => match book.worksheet_cells_reader(name) {
            Err(calamine::XlsxError::NotAWorksheet(_)) => {}
            reader => {
                let mut reader = reader.map_err(|cause| fault(&cause))?;
                while let Some(cell) = reader.next_cell().map_err(|cause| fault(&cause))? {
                    take(cell.get_position(), cell.get_value().clone().into())?;
                }
            }
        },
        Sheets::Xlsb(book) => {
            let mut reader = book.worksheet_cells_reader(name).map_err(|cause| fault(&cause))?;
            while let Some(cell) = reader.next_cell().map_err(|cause| fault(&cause))? {
                take(cell.get_position(), cell.get_value().clone().into())?;
            }
        }
        // The old format has at most 65,536 rows of 256 cells.
        book => {
            let range = book.worksheet_range(name).map_err(|cause| fault(&cause))?;
            let (top, left) = range.start().unwrap_or_default();
            for (row, column, value) in range.used_cells() {
                take((top + row as u32, left + column as u32), value.clone())?;
            }
        }
    }
    cells.sort_by_key(|&(row, column, _)| (row, column));
    Ok(cells)
}
