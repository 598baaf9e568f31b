//! The shape of a table, and a parallel pass over its rows.
//!
//! The graph settles what a graph file would leave open: the right delimiter is the one that yields its labels.

use std::ops::Range;
use std::path::PathBuf;

use rayon::prelude::*;

use super::spelling;
use crate::error::{bail, quote, quote_whole};
use crate::read::formats::json;
use crate::read::headers::{self, is_among};
use crate::read::numbers::{self, decimal_mark, is_number};
use crate::read::packing::with_content;
use crate::read::records::{MAX_LINE, Record, Records, WHITESPACE, check_delimiter, whole_records};
use crate::read::source::{self, read_rest};
use crate::read::text::Text;
use crate::{Column, Error, Graph, Label, Node, ReadOptions, Result};

/// The names of a column of nodes, likeliest first.
pub const NODES: &str =
    "node label seed candidate adopter activated user person customer member influencer account name id";
const SAMPLE: usize = 200;
const MOST_TITLE_ROWS: usize = 20;
const PIECE: usize = 1 << 18;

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
    pub(super) graph: Graph,
    pub(super) options: ReadOptions,
    pub(super) text: Vec<u8>,
    name: PathBuf,
    /// A program wrote it, with a header, decimal points and no comments.
    is_frame: bool,
    pub(super) delimiter: u8,
    pub(super) header: Option<Vec<String>>,
    /// The first rows after the header.
    pub(super) sample: Vec<Record>,
    pub(super) warnings: Vec<String>,
    keeps_strangers: bool,
}

impl Table {
    /// Reads the text. It has no rows until [`lay_out`](Self::lay_out) has found them.
    pub fn open(input: Input, graph: &Graph, options: &ReadOptions) -> Result<Self> {
        options.graph.progress.begin("reading", 0);
        let decode = |reader: &mut dyn std::io::Read| {
            with_content(reader, &options.graph.progress, &mut |content| {
                let Text { mut reader, is_sheet, report } = Text::of(content, options)?;
                Ok((read_rest(&mut reader, 20.0, Vec::new())?, is_sheet, report.warnings))
            })
        };
        let mut is_frame = matches!(input, Input::Frame(..));
        let (name, decoded): (PathBuf, _) = match input {
            Input::File(path) => (path.clone(), decode(&mut source::open(&path)?)),
            Input::Bytes(bytes, name) => (name.into(), decode(&mut bytes.as_slice())),
            Input::Frame(csv, name) => (name.into(), Ok((csv, true, Vec::new()))),
        };
        let (mut text, mut is_csv, warnings) = decoded.map_err(|error| error.in_file(&name))?;
        let mut opening = text.iter().filter(|byte| !byte.is_ascii_whitespace());
        if let (false, Some(b'{'), Some(b'"' | b'}'))
        | (false, Some(b'['), Some(b'"' | b'-' | b'0'..=b'9' | b'[' | b']' | b'{')) =
            (is_csv, opening.next(), opening.next())
        {
            let json = crate::read::encoding::to_string(text).unwrap_or_else(|legacy| legacy);
            text = json::table_as_csv(json.as_bytes()).map_err(|error| error.in_file(&name))?;
            (is_frame, is_csv) = (true, true);
        }
        let options = if is_csv { options.clone().delimiter(',').decimal('.') } else { options.clone() };
        let (graph, header, sample) = (graph.clone(), None, Vec::new());
        let table = Self {
            graph,
            options,
            text,
            name,
            is_frame,
            delimiter: b',',
            header,
            sample,
            warnings,
            keeps_strangers: false,
        };
        if !is_frame && table.text.contains(&0) {
            return Err(table.fault(crate::read::piece::BINARY));
        }
        Ok(table)
    }

    /// Whether a label that names no node is listed as it is written, and is no error.
    #[must_use]
    pub fn keep_strangers(self, keeps_strangers: bool) -> Self {
        Self { keeps_strangers, ..self }
    }

    /// Finds the delimiter, the header and the first row. `others` are the names of the other expected columns.
    pub(super) fn lay_out(&mut self, others: &str) -> Result<()> {
        let is_name = |cell: &str| is_among(cell, NODES) || is_among(cell, others);
        let known = |delimiter: u8| {
            let clues = |row: &Record| {
                let names = row.texts().iter().filter(|cell| is_name(cell)).count();
                names.max(row.fields().any(|cell| self.find(cell).is_some()).into())
            };
            self.first_rows(delimiter).iter().map(clues).sum::<usize>()
        };
        self.delimiter = match self.options.delimiter {
            Some(asked) => check_delimiter(asked)?,
            // The last of equals wins.
            None => [WHITESPACE, b'|', b',', b';', b'\t']
                .into_iter()
                .max_by_key(|&delimiter| known(delimiter))
                .unwrap_or(b','),
        };
        let mut rows = self.first_rows(self.delimiter);
        let header = if self.is_frame { (!rows.is_empty()).then_some(0) } else { self.find_header(&rows, is_name) };
        let skipped = header.map_or_else(|| self.count_titles(&rows), |header| header + 1);
        if header.is_none() && skipped > 0 {
            let (line, title) = (rows[skipped - 1].line + 1, quote_whole(&rows[skipped - 1].texts().join(" ")));
            self.warn(&format!("the text down to line {line} ({title}) names no node, and was skipped as a title"));
        }
        self.header = header.map(|header| rows[header].texts());
        self.sample = rows.split_off(skipped);
        Ok(())
    }

    pub(super) fn first_rows(&self, delimiter: u8) -> Vec<Record> {
        let head = match self.text.get(..2 * MAX_LINE) {
            Some(head) if whole_records(head, delimiter) > 0 => &head[..whole_records(head, delimiter)],
            _ => &self.text,
        };
        let mut rows = Vec::new();
        for row in Records::new(head, delimiter).filter(|row| row.len() > 0).take(10 * SAMPLE) {
            let is_preamble = rows.is_empty() && (row.is_marked || head[row.span.clone()].starts_with(b"sep="));
            if rows.len() < SAMPLE && !self.is_comment(&row, is_preamble) {
                rows.push(row);
            }
        }
        rows
    }

    /// Below the first row, `#tag` is a label, and `# a remark` a comment.
    fn is_comment(&self, row: &Record, is_preamble: bool) -> bool {
        let is_remark = || row.field(0).iter().find(|byte| !b"#%".contains(byte)).is_none_or(|&byte| byte == b' ');
        !self.is_frame && (is_preamble || row.is_marked && is_remark()) && self.find(row.field(0)).is_none()
    }

    /// The last row above the data that names a column. Whatever stands above it is a title.
    fn find_header(&self, rows: &[Record], is_name: impl Fn(&str) -> bool) -> Option<usize> {
        let (mut header, is_node) = (None, |cell: &[u8]| self.find(cell).is_some());
        for (position, row) in rows.iter().enumerate().take(MOST_TITLE_ROWS) {
            let names: Vec<String> = row.texts().into_iter().filter(|cell| is_name(cell)).collect();
            let has_node = row.fields().any(is_node);
            // One word that is also a node's label is no header, and nor is a row of data that holds such a word.
            if names.len() >= 2 && header.is_none() || !names.is_empty() && !has_node {
                header = Some(position);
            } else if has_node && (header.is_some() || row.fields().all(|cell| is_node(cell) || is_number(cell))) {
                break;
            }
        }
        let is_unknown_header = |row: &Record| {
            row.len() >= 2
                && !row.fields().any(|cell| is_node(cell) || is_number(cell))
                && rows.get(1).is_some_and(|next| next.len() == row.len() && next.fields().any(is_node))
        };
        header.or_else(|| rows.first().filter(|row| is_unknown_header(row) && self.delimiter != WHITESPACE).map(|_| 0))
    }

    /// Rows at the top that cannot be meant as labels. A stranger's name there is not skipped.
    fn count_titles(&self, rows: &[Record]) -> usize {
        let has_spaces = |row: &Record| row.field(0).contains(&b' ');
        let labels_have_spaces = rows.iter().any(|row| has_spaces(row) && self.find(row.field(0)).is_some());
        let is_title = |pair: &&[Record]| {
            let (row, next) = (&pair[0], &pair[1]);
            let is_unlike_a_label = match self.graph.label(0) {
                Label::Int(_) => !is_number(row.field(0)),
                Label::Text(_) => {
                    has_spaces(row) && !labels_have_spaces || row.field(0).ends_with(b":") || next.line > row.line + 1
                }
            };
            is_unlike_a_label && self.find(row.field(0)).is_none()
        };
        rows.windows(2).take(MOST_TITLE_ROWS).take_while(is_title).count()
    }

    pub(super) fn find(&self, cell: &[u8]) -> Option<Node> {
        let unguarded = spelling::unguarded(cell).filter(|_| !self.is_frame);
        unguarded.and_then(|label| spelling::find(&self.graph, label)).or_else(|| spelling::find(&self.graph, cell))
    }

    /// The node that a cell names, or the error for a stranger.
    pub(super) fn node(&self, cell: &[u8]) -> Result<Node> {
        self.find(cell).ok_or_else(|| {
            let is_first = self.header.is_none() && self.sample.first().is_some_and(|row| row.field(0) == cell);
            let hint = if is_first { "; if it is a header, name the column node" } else { "" };
            Error::UnknownLabel(format!(
                "{} is not a node of the graph{hint}",
                quote_whole(&String::from_utf8_lossy(cell))
            ))
        })
    }

    /// The label that a cell names, as the graph spells it.
    pub(super) fn label(&self, cell: &[u8]) -> Result<Label> {
        match self.node(cell) {
            Err(_) if self.keeps_strangers => Ok(Label::Text(String::from_utf8_lossy(cell).into())),
            node => Ok(self.graph.label(node?)),
        }
    }

    /// The column with the earliest of some names that is not `taken`.
    pub(super) fn column(&self, words: &str, taken: &[usize]) -> Option<usize> {
        let names = self.header.as_deref()?;
        let named = |word| (0..names.len()).find(|column| !taken.contains(column) && is_among(&names[*column], word));
        words.split_whitespace().find_map(named)
    }

    /// The column that an option names.
    pub(super) fn locate(&self, asked: Option<&Column>, option: &str) -> Result<Option<usize>> {
        let names = self.header.as_deref().unwrap_or_default();
        match asked {
            None => Ok(None),
            Some(Column::Position(position)) => Ok(Some(*position)),
            Some(Column::Name(name)) => match headers::find(names, name) {
                None => bail!(
                    Input,
                    "`{option}` is {}, but the header has {names:?}: give a name or a position",
                    quote(name)
                ),
                column => Ok(column),
            },
        }
    }

    /// The columns that are not `taken`, nor a frame's index.
    pub(super) fn other_columns(&self, taken: &[usize]) -> Vec<usize> {
        let width = self.header.as_ref().map_or(self.sample.first().map_or(0, Record::len), Vec::len);
        let is_index = |column: usize| self.header.as_ref().is_some_and(|names| headers::is_index(&names[column]));
        let others = || (0..width).filter(|column| !taken.contains(column));
        others().filter(|&column| !is_index(column) || others().count() == 1).collect()
    }

    /// The column named for nodes, or else the only one that there could be.
    pub(super) fn node_column(&self, taken: &[usize]) -> Result<usize> {
        match (self.column(NODES, taken), &self.other_columns(taken)[..]) {
            (Some(column), _) | (None, &[column]) => Ok(column),
            _ => Err(self.fault("cannot tell which column holds the nodes: name it node")),
        }
    }

    /// Parses the numbers of a column, with the decimal mark that its first rows show.
    pub(super) fn number_parser(&self, column: usize) -> Result<impl Fn(&Record) -> Result<f64> + use<>> {
        let decimal =
            decimal_mark(self.options.decimal, self.sample.iter().map(|row| row.field(column)), self.delimiter)?;
        Ok(move |row: &Record| match numbers::parse(row.field(column), decimal) {
            Ok((number, _)) => Ok(number),
            Err(fault) => Err(Error::Format(match fault.split_once("settle it") {
                Some((cause, _)) => format!("{cause}write it with no thousands mark, or with another decimal"),
                None => fault,
            })),
        })
    }

    /// Passes every row to `take`, in parallel, with one result for each piece of the text, in order.
    pub(super) fn scan<T: Default + Send>(
        &self,
        take: impl Fn(&mut T, &Record) -> Result<()> + Sync,
    ) -> Result<Vec<T>> {
        let Some(first) = self.sample.first() else { return Ok(Vec::new()) };
        let read = |piece: &Range<usize>| {
            let (mut result, mut row) = (T::default(), Record::default());
            let mut records = Records::new(&self.text[piece.clone()], self.delimiter);
            self.options.graph.progress.check().map_err(|error| (0, error))?;
            while records.read(&mut row) {
                if self.is_row(&row).map_err(|error| (row.line, error))? {
                    take(&mut result, &row).map_err(|error| (row.line, error))?;
                }
            }
            Ok((result, records.line))
        };
        let pieces: Vec<Result<(T, usize), (usize, Error)>> =
            self.pieces(first.span.start).par_iter().map(read).collect();
        let mut line = first.line;
        let placed = pieces.into_iter().map(|piece| {
            let (result, lines) = piece.map_err(|(within, error)| self.at_line(line + within, error))?;
            line += lines;
            Ok(result)
        });
        placed.collect()
    }

    fn pieces(&self, mut start: usize) -> Vec<Range<usize>> {
        let mut pieces = Vec::new();
        while start < self.text.len() {
            let rest = &self.text[start..];
            let whole = rest.get(..PIECE).map(|piece| whole_records(piece, self.delimiter)).filter(|&whole| whole > 0);
            pieces.push(start..start + whole.unwrap_or(rest.len()));
            start += whole.unwrap_or(rest.len());
        }
        pieces
    }

    fn is_row(&self, row: &Record) -> Result<bool> {
        if row.len() == 0 || row.is_marked && self.is_comment(row, false) {
            return Ok(false);
        }
        match &self.header {
            _ if row.is_unclosed => Err(Error::Format("a quote is never closed".into())),
            Some(names) if row.len() > names.len() => {
                Err(Error::Format("there are more fields than the header has: check the quotes".into()))
            }
            // Files that were joined end to end repeat their header.
            Some(names) => {
                Ok(names.len() == 1 || self.is_frame || !names.iter().map(String::as_bytes).eq(row.fields()))
            }
            None => Ok(true),
        }
    }

    pub(super) fn at_line(&self, lines_before: usize, error: Error) -> Error {
        let place = if self.is_frame { format!("row {lines_before}") } else { format!("line {}", lines_before + 1) };
        error.in_file(place.as_ref()).in_file(&self.name)
    }

    pub(super) fn fault(&self, message: &str) -> Error {
        Error::Format(message.into()).in_file(&self.name)
    }

    pub(super) fn warn(&mut self, message: &str) {
        self.warnings.push(format!("{}: {message}", self.name.display()));
    }
}
