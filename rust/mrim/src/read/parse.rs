//! Streams an edge list through the cores: one thread unpacks the next pieces while the others parse.

use std::io::Read;
use std::path::Path;

use rayon::prelude::*;

use super::ReadOptions;
use super::layout::Layout;
use super::piece::{BINARY, Fault, Piece};
use super::records::{MAX_LINE, Record, WHITESPACE, count_lines, whole_records};
use super::size::Size;
use super::source::read_more;
use crate::error::bail;
use crate::graph::{Direction, EdgeRows, MAX_EDGES, Numbers};
use crate::support::memory;
use crate::{Error, Progress, Report, Result};

/// The bytes that the layout is detected from.
pub const HEAD: usize = 2 * MAX_LINE;
const PIECE: u64 = 1 << 18;
const PIECES_PER_THREAD: usize = 4;

/// `head` is the start of the text, and all of it if it is shorter than [`HEAD`].
pub fn read_rows(head: &[u8], reader: impl Read, path: Option<&Path>, options: &ReadOptions) -> Result<EdgeRows> {
    let ended = head.len() < HEAD;
    if let Some(zero) = memchr::memchr(0, head) {
        return Err(at_line(0)((count_lines(&head[..zero]), BINARY.into())));
    }
    let mut report = Report::default();
    let whole = if ended { head.len() } else { whole_records(head, WHITESPACE) };
    let layout = Layout::detect(&head[..whole], options, &mut report)?;
    let mut pieces = Pieces {
        reader: &mut head[layout.body..].chain(reader),
        rest: Vec::new(),
        ended: false,
        delimiter: layout.delimiter,
    };
    let mut all = parse_all(&mut pieces, &layout, &options.graph.progress)?;

    let mut size = layout.size.as_ref();
    if let Some(declared) = size
        && !declared.is_confirmed(&all.endpoints, &mut report)?
    {
        size = None;
        if let Some(row) = &declared.row {
            all.append(
                Piece::parse(&row.fields().collect::<Vec<_>>().join(&layout.delimiter), &layout)
                    .map_err(at_line(row.line))?,
                row.line,
            );
        }
    }
    let beside = path
        .filter(|_| size.is_none() && options.size_line.is_none())
        .and_then(|path| Size::beside(path, all.endpoints.rows()));
    if let Some(beside) = &beside {
        beside.is_confirmed(&all.endpoints, &mut report)?;
    }
    report_doubts(&all, &layout, options, &mut report);

    let (labels, ends) = all.endpoints.finish(&mut report);
    let columns = &layout.columns;
    let are_probabilities = columns.are_probabilities || columns.are_percentages || all.has_percentages;
    let mut rows = EdgeRows {
        labels,
        ends,
        numbers: columns.number.map(|_| Numbers { values: all.numbers, are_probabilities }),
        direction: if columns.direction.is_some() {
            Direction::per_row(all.undirected)
        } else {
            layout.preamble.direction.clone()
        },
        lines: all.lines.iter().map(|&(row, before)| (row, before + 1)).collect(),
        report,
    };
    if let Some(size) = size.or(beside.as_ref()).filter(|_| !layout.preamble.is_bipartite) {
        size.add_nodes(&mut rows);
    }
    if let Some(counting) = layout.preamble.counting(options) {
        super::konect::count_edges(&mut rows, counting)?;
    }
    Ok(rows)
}

fn at_line(lines_before: usize) -> impl Fn(Fault) -> Error {
    move |(line, fault)| Error::Format(format!("line {}: {fault}", lines_before + line + 1))
}

/// Cuts a stream into pieces of whole records.
struct Pieces<'a> {
    reader: &'a mut dyn Read,
    rest: Vec<u8>,
    ended: bool,
    delimiter: u8,
}

impl Pieces<'_> {
    fn next_wave(&mut self) -> Result<Vec<Vec<u8>>> {
        let mut wave = Vec::new();
        while !self.ended && wave.len() < PIECES_PER_THREAD * rayon::current_num_threads() {
            let mut piece = std::mem::take(&mut self.rest);
            piece.reserve(PIECE as usize);
            self.ended = read_more(self.reader, PIECE, &mut piece)?;
            let whole = if self.ended { piece.len() } else { whole_records(&piece, self.delimiter) };
            // An overlong record stays in the piece, whose parser refuses it and knows its line.
            if piece.len() - whole <= MAX_LINE {
                self.rest = piece.split_off(whole);
            }
            wave.push(piece);
        }
        Ok(wave)
    }
}

fn parse_all(pieces: &mut Pieces, layout: &Layout, progress: &Progress) -> Result<Piece> {
    let mut all = Piece::default();
    let mut line = layout.body_line;
    let mut checked_bytes = 0;
    let mut wave = pieces.next_wave()?;
    while !wave.is_empty() {
        let mut parsed = Vec::new();
        let next = rayon::in_place_scope(|scope| {
            scope.spawn(|_| parsed = wave.par_iter().map(|text| Piece::parse(text, layout)).collect());
            pieces.next_wave()
        });
        // A damaged archive explains any garbled rows, so it is reported first.
        let bytes: usize = std::mem::replace(&mut wave, next?).iter().map(Vec::len).sum();
        for piece in parsed {
            let piece = piece.map_err(at_line(line))?;
            let lines = piece.line_count;
            all.append(piece, line);
            line += lines;
        }
        if all.endpoints.rows() > MAX_EDGES {
            bail!(Format, "the file has more rows than the limit of {MAX_EDGES}");
        }
        let held = all.endpoints.bytes() + 8 * all.numbers.len() + 16 * all.lines.len();
        if held > checked_bytes + checked_bytes / 8 {
            memory::ensure_room(
                2.0 * held as f64,
                "building the rows read so far",
                "use a part of the graph, or a larger machine",
            )?;
            checked_bytes = held;
        }
        progress.advance(bytes)?;
    }
    Ok(all)
}

fn report_doubts(all: &Piece, layout: &Layout, options: &ReadOptions, report: &mut Report) {
    let preamble = &layout.preamble;
    let rows = all.endpoints.rows() as u64;
    let last_comment = Record::of(&preamble.last_comment, layout.delimiter);
    let opens_with_row = layout.header.is_none()
        && layout.comments.is_none()
        && !all.endpoints.is_numeric()
        && last_comment.len() == layout.width
        && preamble.last_comment.first().is_some_and(|first| !first.is_ascii_whitespace());
    if let Some(line) = opens_with_row.then_some(preamble.lines).or(all.doubtful_comment.map(|before| before + 1)) {
        let fate = if layout.keeps_marked_rows() { "read as a row" } else { "skipped" };
        report.warnings.push(format!(
            "line {line} starts like a comment but is shaped like a row, and such lines were {fate}; settle it with \
             `comments=True` or `comments=False`"
        ));
    }
    if preamble.calls_itself_undirected && options.graph.directed.is_none() {
        report.warnings.push("a comment calls the graph undirected, but each row was read as one edge; `directed=False` adds the mirrors".into());
    }
    if let Some(announced) = preamble.announced_edges.filter(|&announced| rows < announced) {
        report
            .warnings
            .push(format!("a comment announces {announced} edges, but {rows} rows follow: the file may be cut short"));
    }
    if preamble.is_bipartite {
        report.notes.push("the two sides are numbered apart, so their labels start with left: and right:".into());
    }
}
