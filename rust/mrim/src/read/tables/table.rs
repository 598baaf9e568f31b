//! Opening a table, and a parallel pass over its rows.

use std::io::Read;
use std::ops::Range;
use std::path::PathBuf;

use rayon::prelude::*;

use super::spelling;
use crate::error::quote_whole;
use crate::read::blanks::{is_bracketed, is_null};
use crate::read::formats::json;
use crate::read::packing::with_content;
use crate::read::records::{MAX_LINE, Record, Records, WHITESPACE, count_lines, whole_records};
use crate::read::source::{self, read_more, read_rest};
use crate::read::text::Text;
use crate::read::totals::is_total;
use crate::{Error, Graph, Label, Node, ReadOptions, Result};

const PIECE: usize = 1 << 18;
/// Columns are judged on this many rows from each of this many pieces. The first rows alone would mislead, since
/// tables are sorted.
const SAMPLE: (usize, usize) = (250, 4);
/// The memory that a byte of a table takes until it is read.
const COST: f64 = 20.0;

/// Where a table comes from.
#[doc(hidden)]
pub enum Input {
    File(PathBuf),
    /// The content of a file, and what to call it.
    Bytes(Vec<u8>, String),
    /// A frame written as CSV with a header, and what to call it.
    Frame(Vec<u8>, String),
}

#[doc(hidden)]
pub struct Table {
    /// A log can be summarised without one.
    pub(super) graph: Option<Graph>,
    pub(super) options: ReadOptions,
    pub(super) text: Vec<u8>,
    name: PathBuf,
    /// A program wrote it, with a header, decimal points and no comments.
    pub(super) is_frame: bool,
    pub(super) delimiter: u8,
    /// Its fields were separated as MovieLens's are, which no edge list's are.
    pub(super) has_double_colons: bool,
    pub(super) header: Option<Vec<String>>,
    /// The rows after the header in pieces, each with the number of lines before it.
    pieces: Vec<(Range<usize>, usize)>,
    /// Rows from all over the table, in order and from the first.
    pub(super) sample: Vec<Record>,
    pub(super) warnings: Vec<String>,
    pub(super) keeps_strangers: bool,
    /// See [`Text::formatted_currencies`].
    pub(super) formatted_currencies: Vec<char>,
}

fn is_json(text: &[u8]) -> bool {
    let mut opening = text.iter().filter(|byte| !byte.is_ascii_whitespace());
    matches!(
        (opening.next(), opening.next()),
        (Some(b'{'), Some(b'"' | b'}')) | (Some(b'['), Some(b'"' | b'-' | b'0'..=b'9' | b'[' | b']' | b'{'))
    )
}

impl Table {
    /// Reads the text. It has no rows until [`lay_out`](Self::lay_out) has found them.
    pub fn open(input: Input, graph: &Graph, options: &ReadOptions) -> Result<Self> {
        Self::open_part(input, Some(graph), options, false)
    }

    /// With `only_start`, as little is read as shows the table's shape.
    pub(crate) fn open_part(
        input: Input,
        graph: Option<&Graph>,
        options: &ReadOptions,
        only_start: bool,
    ) -> Result<Self> {
        options.graph.progress.begin("reading", 0);
        let decode = |reader: &mut dyn Read| {
            with_content(reader, &options.graph.progress, &mut |content| {
                let Text { mut reader, is_sheet, report, formatted_currencies } = Text::of(content, options)?;
                let mut text = Vec::new();
                let has_ended = read_more(&mut reader, MAX_LINE as u64, &mut text)?;
                if only_start && !has_ended && !is_json(&text) {
                    text.truncate(whole_records(&text, WHITESPACE));
                } else if !has_ended {
                    text = read_rest(&mut reader, COST, text)?;
                }
                Ok((text, is_sheet, report.warnings, formatted_currencies))
            })
        };
        let mut is_frame = matches!(input, Input::Frame(..));
        let (name, decoded): (PathBuf, _) = match input {
            Input::File(path) => (path.clone(), decode(&mut source::open(&path)?)),
            Input::Bytes(bytes, name) => (name.into(), decode(&mut bytes.as_slice())),
            Input::Frame(csv, name) => (name.into(), Ok((csv, true, Vec::new(), Vec::new()))),
        };
        let (mut text, is_csv, warnings, formatted_currencies) = decoded.map_err(|error| error.in_file(&name))?;
        if !is_csv && is_json(&text) {
            let json = crate::read::encoding::to_string(text).unwrap_or_else(|legacy| legacy);
            text = json::table_as_csv(json.as_bytes()).map_err(|error| error.in_file(&name))?;
            is_frame = true;
        }
        let table = Self {
            graph: graph.cloned(),
            options: if is_csv || is_frame { options.clone().delimiter(',').decimal('.') } else { options.clone() },
            text,
            name,
            is_frame,
            delimiter: b',',
            has_double_colons: false,
            header: None,
            pieces: Vec::new(),
            sample: Vec::new(),
            warnings,
            keeps_strangers: false,
            formatted_currencies,
        };
        let has_nul = |graph: &Graph| {
            (0..graph.num_nodes() as Node)
                .any(|node| matches!(graph.label(node), Label::Text(text) if text.contains('\0')))
        };
        if !is_frame && table.text.contains(&0) && !graph.is_some_and(has_nul) {
            return Err(table.fault(crate::read::piece::BINARY));
        }
        Ok(table)
    }

    /// Whether a label that names no node is listed as it is written, and is no error.
    #[must_use]
    pub fn keep_strangers(self, keeps_strangers: bool) -> Self {
        Self { keeps_strangers, ..self }
    }

    /// Cuts the text from its first row on into pieces, and samples them.
    pub(super) fn start_at(&mut self, first: Option<Record>) {
        let (mut start, mut line) = first.map_or((self.text.len(), 0), |row| (row.span.start, row.line));
        self.pieces.clear();
        while start < self.text.len() {
            let rest = &self.text[start..];
            let whole = rest.get(..PIECE).map(|piece| whole_records(piece, self.delimiter)).filter(|&whole| whole > 0);
            let end = start + whole.unwrap_or(rest.len());
            self.pieces.push((start..end, line));
            line += count_lines(&self.text[start..end]);
            start = end;
        }
        let chosen: Vec<_> = self.pieces.iter().step_by(self.pieces.len().div_ceil(SAMPLE.1).max(1)).collect();
        let most_rows = SAMPLE.0 * SAMPLE.1 / chosen.len().max(1);
        let sample_of = |piece: &&(Range<usize>, usize)| {
            let rows: Vec<Record> = self.records(piece).filter(|row| self.is_row(row)).take(50 * SAMPLE.0).collect();
            // Runs of rows show what repeats, and what is in order.
            let runs = rows.chunks(25).step_by(rows.len().div_ceil(most_rows).max(1));
            runs.flatten().cloned().collect::<Vec<_>>()
        };
        self.sample = chosen.iter().flat_map(sample_of).collect();
    }

    fn records(&self, (span, line): &(Range<usize>, usize)) -> Records<'_> {
        let mut records = Records::new(&self.text[..span.end], self.delimiter);
        records.position = span.start;
        records.line = *line;
        records
    }

    /// Below the first row, `#tag` is a label, and `# a remark` a comment.
    pub(super) fn is_comment(&self, row: &Record, is_preamble: bool) -> bool {
        let is_remark = || row.field(0).iter().find(|byte| !b"#%".contains(byte)).is_none_or(|&byte| byte == b' ');
        !self.is_frame && (is_preamble || row.is_marked && is_remark()) && self.find(row.field(0)).is_none()
    }

    /// Files that were joined end to end repeat their header.
    fn is_row(&self, row: &Record) -> bool {
        let repeats = |names: &Vec<String>| {
            names.len() > 1 && !self.is_frame && names.iter().map(String::as_bytes).eq(row.fields())
        };
        row.len() > 0 && !(row.is_marked && self.is_comment(row, false)) && !self.header.as_ref().is_some_and(repeats)
    }

    pub(super) fn has_numbered_nodes(&self) -> bool {
        self.graph.as_ref().is_some_and(|graph| matches!(graph.label(0), Label::Int(_)))
    }

    pub(super) fn find(&self, cell: &[u8]) -> Option<Node> {
        let graph = self.graph.as_ref()?;
        let unguarded = spelling::unguarded(cell).filter(|_| !self.is_frame);
        unguarded.and_then(|label| spelling::find(graph, label)).or_else(|| spelling::find(graph, cell))
    }

    /// The label that a cell names, as the graph spells it.
    pub(super) fn label(&self, cell: &[u8]) -> Result<Label> {
        if let Some((graph, node)) = self.graph.as_ref().zip(self.find(cell)) {
            return Ok(graph.label(node));
        }
        let stranger = crate::read::encoding::to_string(cell.to_vec()).unwrap_or_else(|legacy| legacy);
        if self.keeps_strangers {
            return Ok(Label::Text(stranger));
        }
        let is_first = self.header.is_none() && self.sample.first().is_some_and(|row| row.field(0) == cell);
        let hint = if is_first { "; if it is a header, name the column node" } else { "" };
        Err(Error::UnknownLabel(format!("{} is not a node of the graph{hint}", quote_whole(&stranger))))
    }

    /// Whether a row has no node where one belongs: the cell is blank, or is no label and is null or like `(not set)`.
    pub(super) fn names_nobody(&self, cell: &[u8]) -> bool {
        (is_null(cell) || self.graph.is_some() && is_bracketed(cell)) && self.find(cell).is_none()
    }

    /// Whether a row has "Grand Total" or the like where a node belongs.
    pub(super) fn names_a_total(&self, cell: &[u8]) -> bool {
        self.find(cell).is_none() && is_total(cell)
    }

    /// Passes every row to `take`, in parallel, with one result for each piece of the text, in order.
    pub(super) fn scan_any<T: Default + Send>(
        &self,
        take: impl Fn(&mut T, &Record) -> Result<()> + Sync,
    ) -> Result<Vec<T>> {
        let read = |piece| {
            self.options.graph.progress.check()?;
            let mut result = T::default();
            let mut records = self.records(piece);
            let mut row = Record::default();
            while records.read(&mut row) {
                match self.is_row(&row) {
                    false => Ok(()),
                    true if row.is_unclosed => Err(Error::Format("a quote is never closed".into())),
                    true => take(&mut result, &row),
                }
                .map_err(|error| self.at_line(row.line, error))?;
            }
            Ok(result)
        };
        // Of several errors, the first in the text is reported.
        self.pieces.par_iter().map(read).collect::<Vec<_>>().into_iter().collect()
    }

    /// Like [`scan_any`](Self::scan_any), but a row that is wider than the header is an error.
    pub(super) fn scan<T: Default + Send>(
        &self,
        take: impl Fn(&mut T, &Record) -> Result<()> + Sync,
    ) -> Result<Vec<T>> {
        self.scan_any(|result, row| match &self.header {
            Some(names) if row.len() > names.len() => {
                Err(Error::Format("there are more fields than the header has: check the quotes".into()))
            }
            _ => take(result, row),
        })
    }

    pub(super) fn place(&self, lines_before: usize) -> String {
        if self.is_frame { format!("row {lines_before}") } else { format!("line {}", lines_before + 1) }
    }

    pub(super) fn at_line(&self, lines_before: usize, error: Error) -> Error {
        error.in_file(self.place(lines_before).as_ref()).in_file(&self.name)
    }

    pub(super) fn fault(&self, message: &str) -> Error {
        Error::Format(message.into()).in_file(&self.name)
    }

    pub(super) fn warn(&mut self, message: &str) {
        self.warnings.push(format!("{}: {message}", self.name.display()));
    }
}

/// Rows that were left out for one reason.
#[derive(Clone, Default)]
pub struct Tally {
    pub count: usize,
    /// The lines before the first of them.
    pub first: usize,
}

impl Tally {
    pub fn add(&mut self, line: usize) {
        self.merge(&Self { count: 1, first: line });
    }

    /// Adds those of a later piece.
    pub fn merge(&mut self, later: &Self) {
        self.first = if self.count == 0 { later.first } else { self.first };
        self.count += later.count;
    }

    /// As in "2 rows with no time were left out, the first at line 7".
    pub fn describe(&self, table: &Table, reason: &str) -> Option<String> {
        match self.count {
            0 => None,
            1 => Some(format!("1 row {reason} was left out, at {}", table.place(self.first))),
            count => Some(format!("{count} rows {reason} were left out, the first at {}", table.place(self.first))),
        }
    }
}
