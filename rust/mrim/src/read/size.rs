//! What a file declares about its own size, checked against its rows.
//!
//! A line `n m` looks just like an edge, so it is held back until the rows have been counted.

use std::path::Path;

use super::endpoints::Endpoints;
use super::preamble::{Family, Preamble, counts};
use super::records::Record;
use crate::error::bail;
use crate::graph::labels::plain_integer;
use crate::graph::{EdgeRows, Labels, MAX_NODES};
use crate::{Report, Result};

/// Nodes that may be declared without any row naming them: this many, and as many for each row.
const UNNAMED_NODES: (u64, u64) = (10_000_000, 10);
/// With fewer rows than this, agreement may be chance.
const CONVINCING_ROWS: u64 = 10;

#[derive(Clone, Copy, PartialEq)]
enum Evidence {
    /// The caller said so.
    Asked,
    /// The format has a size line here.
    Format,
    /// A comment or a neighbouring file, which may be out of date.
    Remark,
    /// The row is not as wide as the others.
    Shape,
    /// It could as well be an edge.
    None,
}

pub struct Size {
    nodes: u64,
    edges: u64,
    place: String,
    evidence: Evidence,
    /// The row that it stands in, unless it is a comment.
    pub row: Option<Record>,
}

impl Size {
    pub fn detect(preamble: &Preamble, rows: &[Record], asked: Option<bool>) -> Result<Option<Self>> {
        let first = rows.first().filter(|_| asked != Some(false));
        let numbers = first.and_then(counts).unwrap_or_default();
        let on_line = |nodes, edges, line: usize, evidence, row: Option<&Record>| {
            Ok(Some(Self { nodes, edges, place: format!("line {line}"), evidence, row: row.cloned() }))
        };
        let in_row =
            |nodes, edges, evidence| on_line(nodes, edges, first.map_or(0, |row| row.line + 1), evidence, first);
        let evidence = match rows.get(1) {
            _ if asked == Some(true) => Evidence::Asked,
            Some(next) if next.len() != numbers.len() => Evidence::Shape,
            _ => Evidence::None,
        };
        let declared = if asked == Some(true) { Evidence::Asked } else { Evidence::Format };
        let remarked = preamble.counts.filter(|_| asked != Some(false));
        // An entry on the diagonal looks the same, but has larger ids after it.
        let is_within = |size: u64| {
            let mut ids = rows[1..].iter().flat_map(|row| row.fields().take(2)).map(plain_integer);
            ids.all(|id| id.is_some_and(|id| id as u64 <= size))
        };
        let is_matrix_size = matches!(numbers[..], [size, same, entries] if size == same && entries + 1 >= rows.len() as u64 && is_within(size));
        match (preamble.family, numbers.as_slice(), remarked) {
            (Family::MatrixMarket, _, Some(([rows, columns, entries], line))) if rows == columns && !is_matrix_size => {
                on_line(rows, entries, line, declared, None)
            }
            (Family::MatrixMarket, &[rows, columns, entries], _) if rows == columns => in_row(rows, entries, declared),
            (Family::MatrixMarket, &[rows, columns, _], _) => {
                bail!(
                    Format,
                    "the matrix is {rows} by {columns}, and a graph's is square; if that line is an edge, say `size_line=False`"
                )
            }
            (Family::Konect, _, Some(([edges, nodes, _], line))) => on_line(nodes, edges, line, Evidence::Remark, None),
            (Family::Other, &[nodes, edges], _) => in_row(nodes, edges, evidence),
            (Family::Other, &[nodes, same, edges], _) if nodes == same => in_row(nodes, edges, evidence),
            _ if asked == Some(true) => {
                bail!(Format, "`size_line=True`, but the first row is not two counts")
            }
            _ => Ok(None),
        }
    }

    /// IMM's `.inf` files keep their size in an `attribute.txt` beside them.
    pub fn beside(path: &Path, rows: usize) -> Option<Self> {
        let neighbour = path.with_file_name("attribute.txt");
        (path.extension()? == "inf" && neighbour.metadata().ok()?.len() < 1024).then_some(())?;
        let text = std::fs::read_to_string(neighbour).ok()?;
        let value = |name: &str| text.split_whitespace().find_map(|word| word.strip_prefix(name)?.parse().ok());
        let size = Self {
            nodes: value("n=")?,
            edges: value("m=")?,
            place: "attribute.txt".into(),
            evidence: Evidence::Remark,
            row: None,
        };
        (size.edges == rows as u64).then_some(size)
    }

    /// Whether this really is the size of the rows. If not, its row is an edge.
    pub fn is_confirmed(&self, endpoints: &Endpoints, report: &mut Report) -> Result<bool> {
        let Self { nodes, edges, ref place, evidence, .. } = *self;
        let rows = endpoints.rows() as u64;
        let is_near = |declared: u64| declared.abs_diff(rows) <= (declared / 20).max(if rows >= 4 { 2 } else { 0 });
        // Some files count a pair once and list it in both directions.
        let may_be_doubled = evidence != Evidence::None || rows >= CONVINCING_ROWS;
        let declared =
            if !is_near(edges) && may_be_doubled && is_near(edges.saturating_mul(2)) { 2 * edges } else { edges };
        let declares = format!("{place} declares {nodes} nodes and {edges} edges");
        let fits = endpoints.id_range().is_some_and(|ids| first_id(ids, nodes).is_some());
        let agrees = is_near(declared) && (fits || endpoints.distinct() as u64 == nodes);
        let is_cut_short = fits && rows >= CONVINCING_ROWS && edges > nodes;
        match evidence {
            Evidence::Asked | Evidence::Remark => {}
            Evidence::Format if is_near(edges) => {}
            Evidence::Format => bail!(
                Format,
                "{declares}, but {rows} follow: the file may be cut short; `size_line=True` reads what is there"
            ),
            // One row is no evidence: `2 1`, `1 0` is a chain of three nodes.
            Evidence::None if rows <= 1 && nodes <= MAX_NODES as u64 || !(agrees || is_cut_short) => {
                if agrees || fits && is_near(edges.saturating_mul(2)) {
                    report.warnings.push(format!("{place} was read as an edge, but could be the sizes; settle it with `size_line=True` or `size_line=False`"));
                }
                return Ok(false);
            }
            _ if agrees || evidence == Evidence::Shape && is_near(declared) => {}
            _ => bail!(
                Format,
                "{place} looks like the sizes ({nodes} nodes, {edges} edges), but {rows} rows follow: the file may be cut \
                 short; settle it with `size_line=True` or `size_line=False`"
            ),
        }
        if nodes > MAX_NODES as u64 || nodes > UNNAMED_NODES.0 + UNNAMED_NODES.1 * rows {
            bail!(
                Format,
                "{declares}, past the limit of {} nodes for this many rows; if it is not the sizes, say `size_line=False`",
                (UNNAMED_NODES.0 + UNNAMED_NODES.1 * rows).min(MAX_NODES as u64)
            );
        }
        if evidence == Evidence::None && rows < CONVINCING_ROWS {
            report.warnings.push(format!(
                "{declares}, but could be an edge; settle it with `size_line=True` or `size_line=False`"
            ));
        } else if declared != rows {
            report
                .warnings
                .push(format!("{declares}, but {rows} rows follow; if it is not the sizes, say `size_line=False`"));
        } else {
            report.notes.push(declares);
        }
        Ok(true)
    }

    /// Adds the declared nodes that no row names. They count from 0 if a row names node 0, and else from 1.
    pub fn add_nodes(&self, rows: &mut EdgeRows) {
        let named = rows.labels.len();
        if named as u64 == self.nodes {
            return;
        }
        let (ids, first) = match &rows.labels {
            Labels::Int(ids) => {
                (ids.clone(), first_id([*ids.iter().min().unwrap_or(&1), *ids.iter().max().unwrap_or(&0)], self.nodes))
            }
            Labels::Text(_) => (Vec::new(), None),
        };
        let Some(first) = first else {
            let warning =
                format!("{} declares {} nodes, but the rows name {named}, and those were kept", self.place, self.nodes);
            return rows.report.warnings.push(warning);
        };
        rows.renumber(|node| (ids[node as usize] - first) as u32);
        rows.labels = Labels::Int((first..first + self.nodes as i64).collect());
        rows.report.notes.push(format!(
            "declared nodes that no row names ({}) were added, counting from {first}",
            self.nodes - named as u64
        ));
    }
}

/// Whether ids from `least` to `greatest` number this many nodes from 0, or from 1.
fn first_id([least, greatest]: [i64; 2], nodes: u64) -> Option<i64> {
    let first = least.min(1);
    (first >= 0 && i128::from(greatest) < i128::from(first) + i128::from(nodes)).then_some(first)
}
