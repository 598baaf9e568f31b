//! Adjacency matrices and lists, and telling them from edge lists by their shape.

use std::collections::{BTreeSet, HashSet};

use super::attributes::Builder;
use super::pivot;
use crate::error::{bail, quote};
use crate::graph::{Direction, EdgeRows, Numbers};
use crate::read::answers::answer;
use crate::read::blanks::is_null;
use crate::read::columns::is_header;
use crate::read::layout::guess_delimiter;
use crate::read::names::whole_number;
use crate::read::numbers::{self, decimal_mark, is_number};
use crate::read::preamble::{Family, Preamble, counts};
use crate::read::records::{Record, Records, WHITESPACE, check_delimiter, whole_records};
use crate::{Error, ReadOptions, Report, Result};

/// The rows that the shape is judged from.
const SAMPLE: usize = 2_000;
/// Edge lists are hardly wider than this, so a wider square needs no other evidence.
const WIDEST_EDGE_LIST: usize = 8;

pub enum Shape {
    Edges,
    Matrix,
    Lists,
    Metis,
}

/// The rows of some text, empty ones too, and their delimiter.
fn split<'a>(text: &'a [u8], options: &'a ReadOptions) -> Result<(impl Iterator<Item = Record> + 'a, u8)> {
    let rows = move |delimiter| {
        let is_comment = move |row: &Record| row.is_marked && options.comments != Some(false);
        Records::new(text, delimiter).filter(move |row| !is_comment(row) && !row.field(0).starts_with(b"sep="))
    };
    let sample =
        |delimiter| rows(delimiter).filter(|row| row.len() > 1 || row.field(0).contains(&b' ')).take(50).collect();
    let delimiter = match options.delimiter {
        Some(delimiter) => check_delimiter(delimiter)?,
        None => guess_delimiter(text, &sample, options, &mut Report::default()),
    };
    Ok((rows(delimiter), delimiter))
}

pub fn shape(head: &[u8], ended: bool, options: &ReadOptions) -> Result<Shape> {
    // Binary data can pass for a matrix of blank cells. The reader of edge lists says what is wrong with it.
    if head.contains(&0) {
        return Ok(Shape::Edges);
    }
    let head = if ended { head } else { &head[..whole_records(head, WHITESPACE)] };
    let mut rows: Vec<Record> = split(head, options)?.0.take(SAMPLE).collect();
    let is_whole = ended && rows.len() < SAMPLE;
    if Preamble::read(head, options.comments != Some(false))?.family != Family::Other {
        return Ok(Shape::Edges);
    }
    if is_metis(&rows, is_whole) {
        return Ok(Shape::Metis);
    }
    rows.retain(|row| row.len() > 0);
    Ok(match () {
        () if rows.iter().take(20).any(|row| is_header(&row.texts(), options)) => Shape::Edges,
        () if is_matrix(rows.clone(), is_whole) => Shape::Matrix,
        () if is_lists(&rows, is_whole) => Shape::Lists,
        () => Shape::Edges,
    })
}

fn is_matrix(mut rows: Vec<Record>, is_whole: bool) -> bool {
    pivot::trim(&mut rows, &mut Report::default());
    write_ticks_as_numbers(&mut rows);
    Matrix::of(&rows).is_some_and(|matrix| matrix.is_likely(&rows, is_whole))
}

/// Turns entries such as TRUE and FALSE, or x and a blank, into 1 and 0. They must be spelled one way each, since an
/// edge list may have nodes called x and y.
fn write_ticks_as_numbers(rows: &mut [Record]) {
    let tick = |cell: &[u8]| if cell == b"-" { Some(false) } else { answer(cell).filter(|_| !is_number(cell)) };
    let mut spellings: [Option<&[u8]>; 2] = [None, None];
    for cell in rows.iter().skip(1).flat_map(|row| row.fields().skip(1)).filter(|cell| !is_null(cell)) {
        match tick(cell) {
            Some(is_yes) if cell.eq_ignore_ascii_case(spellings[usize::from(is_yes)].get_or_insert(cell)) => {}
            _ => return,
        }
    }
    let [no, yes @ Some(_)] = spellings else { return };
    let is_entry = |cell: &[u8]| [no, yes].iter().flatten().any(|spelling| cell.eq_ignore_ascii_case(spelling));
    let first_row = usize::from(!rows[0].fields().all(is_entry));
    let first_column = usize::from(!rows[1..].iter().all(|row| is_entry(row.field(0))));
    for row in &mut rows[first_row..] {
        let entries = row.fields().skip(first_column).map(|cell| match tick(cell) {
            _ if is_null(cell) => &b""[..],
            Some(true) => b"1",
            _ => b"0",
        });
        *row = row.with_fields(row.fields().take(first_column).chain(entries));
    }
}

/// A line of sizes, and then a line for each node that lists its neighbours, counted from 1.
fn is_metis(rows: &[Record], is_whole: bool) -> bool {
    let Some(lists) = rows.iter().map(counts).collect::<Option<Vec<_>>>() else { return false };
    let Some((&[nodes, edges, ref weighting @ ..], lists)) =
        lists.split_first().map(|(first, rest)| (&first[..], rest))
    else {
        return false;
    };
    let widths: BTreeSet<usize> = lists.iter().map(Vec::len).filter(|&width| width > 0).collect();
    let filled = lists.iter().rposition(|list| !list.is_empty()).map_or(0, |last| last + 1);
    let has_a_line_each = (filled as u64..=lists.len() as u64).contains(&nodes);
    if !is_whole || weighting.first().is_some_and(|&kind| kind > 0) {
        return weighting.len() <= 2 && widths.len() >= 3 && (has_a_line_each || !is_whole && nodes >= filled as u64);
    }
    let lists_back = |node: u64, other: u64| {
        other != node
            && other.checked_sub(1).and_then(|line| lists.get(line as usize)).is_some_and(|list| list.contains(&node))
    };
    let is_symmetric = (1..).zip(lists).all(|(node, list)| list.iter().all(|&other| lists_back(node, other)));
    has_a_line_each
        && edges > 0
        && lists.iter().map(Vec::len).sum::<usize>() as u64 == edges.saturating_mul(2)
        && is_symmetric
}

/// Each node starts at most one row, and what stands past the second column are nodes too.
fn is_lists(rows: &[Record], is_whole: bool) -> bool {
    // The first row may be a title, a header or the sizes.
    let widths: BTreeSet<usize> = rows.iter().skip(usize::from(rows.len() > 2)).map(Record::len).collect();
    let starts: HashSet<&[u8]> = rows.iter().map(|row| row.field(0)).collect();
    let later = || rows.iter().flat_map(|row| row.fields().skip(2));
    if starts.len() < rows.len() || widths.len() < 2 || later().next().is_none() {
        return false;
    }
    let is_node = |field: &&[u8]| starts.contains(field) || rows.iter().take(100).any(|row| row.field(1) == *field);
    let names_nodes = || 3 * later().take(1000).filter(is_node).count() >= 2 * later().take(1000).count();
    widths.len() >= 4 || is_whole && rows.len() > 2 && names_nodes()
}

/// Whether a table is pivoted, though its rows or its columns are named by numbers. It must be unlike edges, which all
/// have a target, and few zeros.
fn is_pivot_of_ids(rows: &[Record]) -> bool {
    let Some((header, body)) = rows.split_first() else { return false };
    if header.len() < 4 || is_number(header.field(0)) || body.iter().any(|row| row.len() > header.len()) {
        return false;
    }
    let is_zero = |entry: &[u8]| matches!(entry, b"0" | b"0.0");
    let entries = || body.iter().flat_map(|row| row.fields().skip(1));
    let cells = body.len() * (header.len() - 1);
    let has_many_zeros = 2 * entries().filter(|entry| is_zero(entry)).count() >= cells;
    let without_target = body.iter().filter(|row| row.len() > 2 && is_null(row.field(1))).count();
    let ids: Option<Vec<i64>> = header.texts().iter().skip(1).map(|id| whole_number(id)).collect();
    match ids {
        Some(ids) => without_target > 0 || has_many_zeros && ids.is_sorted_by(|id, next| id < next),
        // The words may head an edge list, so its targets must be missing, or 0, in many rows.
        None => {
            let zero_targets = body.iter().filter(|row| is_zero(row.field(1))).count();
            let lacks_targets = 3 * without_target >= body.len() || has_many_zeros && 2 * zero_targets >= body.len();
            lacks_targets && !header.fields().any(is_number)
        }
    }
}

/// Where the numbers of a matrix start.
#[derive(Clone, Copy)]
struct Matrix {
    size: usize,
    has_header: bool,
    has_row_names: bool,
}

impl Matrix {
    fn of(rows: &[Record]) -> Option<Self> {
        let [first, second, ..] = rows else { return None };
        let has_corner = first.field(0).is_empty() || second.field(0) == first.field(1) && !is_number(first.field(0));
        let has_row_names = has_corner || !is_number(second.field(0)) || is_pivot_of_ids(rows);
        let size = rows[1..].iter().map(Record::len).max()?.max(first.len()) - usize::from(has_row_names);
        let has_header = has_row_names || !first.fields().all(is_number) || rows.len() == size + 1;
        Some(Self { size, has_header, has_row_names })
    }

    fn entries(self, row: &Record) -> impl Iterator<Item = &[u8]> {
        row.fields().skip(self.has_row_names.into())
    }

    /// R leaves the corner out of the header.
    fn column_names(self, header: &Record) -> Vec<String> {
        header.texts().split_off(header.len().saturating_sub(self.size))
    }

    /// Whether rows and columns are different things, such as people and the events that they attended. An edge list
    /// with an unknown header differs by repeating its sources, and by having few zeros.
    fn has_two_sides(self, rows: &[Record]) -> bool {
        let header = &rows[0];
        let body = &rows[1..];
        let names: HashSet<&[u8]> = body.iter().map(|row| row.field(0)).collect();
        let value = |entry: &[u8]| numbers::parse(entry, Some(b'.')).map_or(0.0, |(value, _)| value);
        let filled = || {
            body.iter()
                .flat_map(|row| self.entries(row))
                .filter(|entry| !is_null(entry))
                .map(value)
                .filter(|&value| value != 0.0)
        };
        let is_binary = filled().all(|value| value == 1.0);
        let is_sparse = 5 * filled().count() <= 4 * body.len() * self.size;
        let has_corner = header.field(0).is_empty() || header.len() == self.size;
        let is_shown = match names.iter().any(|name| is_number(name)) {
            true => is_binary && self.size > 2 && !header.fields().any(is_number),
            false => is_binary || self.size > 2 && (is_sparse || has_corner) || is_sparse && has_corner,
        };
        let is_headed = header.len() >= self.size && (has_corner || !header.fields().any(is_number));
        body.len() > 1 && names.len() == body.len() && (is_headed && is_shown || is_pivot_of_ids(rows))
    }

    fn is_likely(self, rows: &[Record], is_whole: bool) -> bool {
        let body = &rows[self.has_header.into()..];
        let is_entry = |entry: &[u8]| is_null(entry) || is_number(entry);
        let is_square = if is_whole { body.len() == self.size } else { body.len() <= self.size };
        if self.size < 2 || !body.iter().take(50).all(|row| self.entries(row).all(is_entry)) {
            return false;
        }
        if self.has_row_names {
            let names: HashSet<String> = self.column_names(&rows[0]).into_iter().collect();
            return is_square && body.iter().all(|row| row.texts().first().is_some_and(|name| names.contains(name)))
                || self.has_two_sides(rows);
        }
        let value = |entry| numbers::parse(entry, Some(b'.')).map_or(0.0, |(value, _)| value);
        let has_empty_diagonal = body.iter().enumerate().all(|(column, row)| value(row.field(column)) == 0.0);
        let is_small = body.iter().take(50).all(|row| row.fields().all(|entry| value(entry) <= 1.0));
        let is_full = body.iter().all(|row| row.len() == self.size);
        let is_headed = !self.has_header
            || !rows[0].fields().any(is_number)
            || rows[0].fields().enumerate().all(|(column, name)| value(name) == column as f64);
        is_square
            && is_full
            && is_headed
            && (self.size > WIDEST_EDGE_LIST || self.size > 2 && (has_empty_diagonal || is_small))
    }
}

/// The entry in row i and column j is an edge from i to j.
pub fn read_matrix(text: &str, options: &ReadOptions) -> Result<EdgeRows> {
    let (rows, delimiter) = split(text.as_bytes(), options)?;
    let mut rows: Vec<Record> = rows.filter(|row| row.len() > 0).collect();
    let mut trimmed = Report::default();
    pivot::trim(&mut rows, &mut trimmed);
    write_ticks_as_numbers(&mut rows);
    let is_whole = |matrix: &Matrix| matrix.has_row_names || rows.len() == matrix.size + usize::from(matrix.has_header);
    let Some(matrix) = Matrix::of(&rows).filter(is_whole) else {
        bail!(
            Format,
            "an adjacency matrix has names on its rows, or as many rows as columns, and this table has neither: check it, or set `format`"
        );
    };
    let names: Vec<String> = match matrix.has_header {
        true => matrix.column_names(&rows[0]),
        false => (0..matrix.size).map(|node| node.to_string()).collect(),
    };
    let body = &rows[matrix.has_header.into()..];
    let mut builder = Builder::default();
    let mut values = Vec::new();
    if names.iter().map(|name| builder.node(name)).max().map(|last| last as usize + 1) != Some(matrix.size) {
        bail!(Format, "the matrix's columns lack distinct names: give each node its own");
    }
    let decimal = decimal_mark(options.decimal, body.iter().flat_map(|row| matrix.entries(row)), delimiter)?;
    let mut row_nodes = Vec::new();
    for (position, row) in body.iter().enumerate() {
        options.graph.progress.check()?;
        let fault = |fault: String| Error::Format(format!("line {}: {fault}", row.line + 1));
        let source = if matrix.has_row_names { builder.node(&row.texts()[0]) } else { position as u32 };
        row_nodes.push(source);
        for (target, entry) in (0..).zip(matrix.entries(row)).filter(|(_, entry)| !is_null(entry) && *entry != b"0") {
            let (value, _) = numbers::parse(entry, decimal).map_err(fault)?;
            if value != 0.0 {
                builder.edge([source, target], false);
                values.push(value);
            }
        }
    }
    let mut rows = builder.finish("adjacency matrix", options)?;
    rows.report.notes.extend(trimmed.notes);
    rows.report.warnings.extend(trimmed.warnings);
    rows.direction = Direction::Unstated;
    rows.numbers = values.iter().any(|&value| value != 1.0).then_some(Numbers { values, are_probabilities: false });
    rows.report.notes.push("an entry is an edge from its row to its column; `reverse=True` turns them round".into());
    let is_of_ids = names.iter().all(|name| whole_number(name).is_some());
    let own_names = row_nodes.iter().filter(|&&node| node as usize >= matrix.size).count();
    if own_names == row_nodes.len() {
        rows.report.notes.push(
            "rows and columns have different names, so the graph is bipartite; `directed=False` lets influence run both ways".into(),
        );
    } else if is_of_ids && (own_names > 0 || row_nodes.len() != matrix.size) {
        rows.report.warnings.push(
            "a row and a column with the same number were read as one node; if they are different things, such as users \
             and films, give the columns a prefix"
                .into(),
        );
    } else if let Some(position) = row_nodes.iter().position(|&node| node as usize >= matrix.size) {
        rows.report.warnings.push(format!(
            "no column is named {}, so that row is a node of its own; if it is not, name rows and columns alike",
            quote(body[position].field(0))
        ));
    }
    if options.format.is_none() && !matrix.has_header && matrix.size == 3 {
        rows.report.warnings.push(
            "three rows of three were read as a matrix; settle it with `format=\"matrix\"` or `format=\"edgelist\"`"
                .into(),
        );
    }
    Ok(rows)
}

/// Each row is a node, perhaps with a colon, and then the nodes that it has an edge to.
pub fn read_list(text: &str, options: &ReadOptions) -> Result<EdgeRows> {
    let mut builder = Builder::default();
    for row in split(text.as_bytes(), options)?.0.filter(|row| row.len() > 0) {
        options.graph.progress.check()?;
        let names = row.texts();
        let source = builder.node(names[0].strip_suffix(':').unwrap_or(&names[0]));
        for name in names[1..].iter().filter(|name| !["", ":", "->"].contains(&name.as_str())) {
            let target = builder.node(name);
            builder.edge([source, target], false);
        }
    }
    Ok(EdgeRows { direction: Direction::Unstated, ..builder.finish("adjacency list", options)? })
}
