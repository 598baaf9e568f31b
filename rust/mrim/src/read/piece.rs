//! The rows of one piece of text.

use super::columns::is_undirected;
use super::endpoints::Endpoints;
use super::layout::Layout;
use super::numbers;
use super::records::{MAX_LINE, Record, Records, WHITESPACE};
use crate::error::quote;

/// What is wrong, after how many lines.
pub type Fault = (usize, String);

pub const BINARY: &str = "this is binary data or a damaged file, not text: check the file, or give its `encoding`";
const TOO_LONG: &str =
    "the line is longer than the limit of 1 MiB, or a quote is never closed: an edge list has one edge on each line";

#[derive(Default)]
pub struct Piece {
    pub endpoints: Endpoints,
    pub numbers: Vec<f64>,
    pub has_percentages: bool,
    pub undirected: Vec<bool>,
    /// The rows that do not follow the previous row's line, as (row, lines before it).
    pub lines: Vec<(usize, usize)>,
    pub line_count: usize,
    /// The lines before the first one that starts like a comment but is shaped like a row.
    pub doubtful_comment: Option<usize>,
}

impl Piece {
    pub fn parse(text: &[u8], layout: &Layout) -> Result<Self, Fault> {
        let columns = &layout.columns;
        let is_plain = (columns.source, columns.target, columns.direction) == (0, 1, None)
            && !layout.preamble.is_bipartite
            && columns.number.is_none_or(|column| column == 2 && layout.decimal == Some(b'.'));
        let mut piece = Self::default();
        let mut records = Records::new(text, layout.delimiter);
        let mut record = Record::default();
        loop {
            if is_plain && piece.endpoints.is_numeric() {
                piece.take_plain_rows(&mut records, layout);
            }
            if !records.read(&mut record) {
                piece.line_count = records.line;
                return Ok(piece);
            }
            piece.take(&record, &text[record.span.clone()], layout).map_err(|fault| (record.line, fault))?;
        }
    }

    fn note_line(&mut self, line: usize) {
        let row = self.endpoints.rows();
        if self.lines.last().is_none_or(|&(first, its_line)| its_line + row - first != line) {
            self.lines.push((row, line));
        }
    }

    /// The fast path: a run of rows that are two short integers, and perhaps a number, and nothing else.
    fn take_plain_rows(&mut self, records: &mut Records, layout: &Layout) {
        let text = records.text;
        let has_number = layout.columns.number.is_some();
        let separators = [layout.delimiter, if layout.delimiter == WHITESPACE { b'\t' } else { layout.delimiter }];
        let separated = |at: usize| separators.contains(text.get(at)?).then_some(at + 1);
        let row_at = |at: usize| {
            let (source, at) = short_integer(text, at)?;
            let (target, mut at) = short_integer(text, separated(at)?)?;
            let mut number = 0.0;
            if has_number {
                let start = separated(at)?;
                let (value, length) = fast_float2::parse_partial(text.get(start..start + 32)?).ok()?;
                (number, at) = (value, start + length);
            }
            match text.get(at..at + 2)? {
                [b'\r', b'\n'] => Some(([source, target], number, at + 2)),
                [b'\n' | b'\r', _] => Some(([source, target], number, at + 1)),
                _ => None,
            }
        };
        let mut position = records.position;
        let mut line = records.line;
        while let Some((ids, number, next)) = row_at(position) {
            if line == records.line {
                self.note_line(line);
            }
            self.endpoints.push_ids(ids);
            if has_number {
                self.numbers.push(number);
            }
            (position, line) = (next, line + 1);
        }
        (records.position, records.line) = (position, line);
    }

    fn take(&mut self, record: &Record, text: &[u8], layout: &Layout) -> Result<(), String> {
        let Layout { columns, width, header, .. } = layout;
        if text.len() > MAX_LINE {
            return Err(TOO_LONG.into());
        }
        if record.is_marked && layout.comments != Some(false) {
            let is_row =
                record.len() == *width && text.trim_ascii().get(1).is_some_and(|&next| !b" \t#%".contains(&next));
            if is_row && layout.comments.is_none() {
                self.doubtful_comment.get_or_insert(record.line);
            }
            if !is_row || !layout.keeps_marked_rows() {
                return Ok(());
            }
        }
        // Files that were joined end to end repeat their header.
        if record.len() == 0 || header.as_ref().is_some_and(|header| header.fields().eq(record.fields())) {
            return Ok(());
        }
        if record.len() == 1 && layout.delimiter == b'\t' {
            // A row that was edited by hand may have spaces for its tabs.
            let spaced = Record::of(text, WHITESPACE);
            if spaced.len() == *width {
                return self.take(&spaced, text, layout);
            }
        }
        let shown = || quote(text.trim_ascii());
        if text.contains(&0) {
            return Err(BINARY.into());
        }
        if record.is_unclosed {
            return Err(format!("a quote is never closed in {}", shown()));
        }
        if record.len() > *width {
            return Err(format!(
                "{} has {} fields where {width} are expected: put quotes around names and numbers that hold the `delimiter`",
                shown(),
                record.len()
            ));
        }
        let ends = [columns.source, columns.target].map(|column| record.field(column));
        if ends.iter().any(|label| label.is_empty()) {
            return Err(format!("{} lacks a source or a target: complete or remove it, or set `delimiter`", shown()));
        }
        if let Some(column) = columns.number {
            let (number, is_percent) = numbers::parse(record.field(column), layout.decimal).map_err(|fault| {
                format!("{fault}; `column` chooses other numbers, and `probability=\"weighted-cascade\"` ignores them")
            })?;
            self.numbers.push(if columns.are_percentages && !is_percent { number / 100.0 } else { number });
            self.has_percentages |= is_percent;
        }
        if let Some(field) = columns.direction.map(|column| record.field(column)) {
            let undirected = is_undirected(field).or(field.is_empty().then_some(false));
            self.undirected.push(
                undirected.ok_or_else(|| format!("the type {} is neither Directed nor Undirected", quote(field)))?,
            );
        }
        self.note_line(record.line);
        for (side, label) in ["left:", "right:"].iter().zip(ends) {
            match layout.preamble.is_bipartite {
                true => self.endpoints.push(&[side.as_bytes(), label].concat()),
                false => self.endpoints.push(label),
            }
        }
        Ok(())
    }

    /// Adds the rows of a piece that starts after `line` lines.
    pub fn append(&mut self, mut next: Self, line: usize) {
        let rows = self.endpoints.rows();
        self.lines.extend(next.lines.iter().map(|&(row, its_line)| (rows + row, line + its_line)));
        self.endpoints.append(next.endpoints);
        self.numbers.append(&mut next.numbers);
        self.undirected.append(&mut next.undirected);
        self.has_percentages |= next.has_percentages;
        self.doubtful_comment = self.doubtful_comment.or(next.doubtful_comment.map(|its_line| line + its_line));
    }
}

/// Up to eight digits with no leading zero, converted all at once; and where they end.
#[inline]
fn short_integer(text: &[u8], at: usize) -> Option<(u32, usize)> {
    const EACH: u64 = 0x0101_0101_0101_0101;
    let word = u64::from_le_bytes(*text.get(at..)?.first_chunk()?) ^ (0x30 * EACH);
    let length = ((word | word.wrapping_add(0x76 * EACH)) & (0x80 * EACH)).trailing_zeros() / 8;
    if length == 0 || length > 1 && word & 0xff == 0 {
        return None;
    }
    let digits = word << (64 - 8 * length);
    let pairs = (digits.wrapping_mul(10) + (digits >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs.wrapping_mul(100) + (pairs >> 16)) & 0x0000_ffff_0000_ffff;
    Some((fours as u32 * 10_000 + (fours >> 32) as u32, at + length as usize))
}
