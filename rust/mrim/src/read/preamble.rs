//! What the comments at the top of a file declare: Matrix Market, KONECT and SNAP.

use super::ReadOptions;
use super::records::{Record, Records, WHITESPACE};
use crate::error::{bail, quote};
use crate::graph::Direction;
use crate::graph::labels::plain_integer;
use crate::{Probability, Result};

#[derive(Clone, Copy, PartialEq)]
pub enum Family {
    MatrixMarket,
    Konect,
    Other,
}

/// What the third column of a KONECT file counts.
#[derive(Clone, Copy, PartialEq)]
pub enum Counting {
    /// How many parallel edges a row stands for.
    Repeats,
    /// 1 adds an edge, and -1 removes one.
    Changes,
}

pub struct Preamble {
    counting: Option<Counting>,
    /// The bytes and lines that it takes.
    pub length: usize,
    pub lines: usize,
    pub family: Family,
    pub direction: Direction,
    /// Sources and targets are numbered apart, so source 1 and target 1 are different nodes.
    pub is_bipartite: bool,
    /// The delimiter that a spreadsheet's `sep=` line names.
    pub delimiter: Option<u8>,
    /// The last comment without its marker, which may be a header or the sizes.
    pub last_comment: Vec<u8>,
    /// The first comment that holds nothing but three counts, and its line.
    pub counts: Option<([u64; 3], usize)>,
    /// The edges that a SNAP comment announces.
    pub announced_edges: Option<u64>,
    pub calls_itself_undirected: bool,
}

/// A record's fields, if all of them are counts.
pub fn counts(record: &Record) -> Option<Vec<u64>> {
    record.fields().map(|field| plain_integer(field)?.try_into().ok()).collect()
}

impl Preamble {
    /// Reads the comments down to the first row.
    pub fn read(head: &[u8], has_comments: bool) -> Result<Self> {
        let mut preamble = Self {
            counting: None,
            length: 0,
            lines: 0,
            family: Family::Other,
            direction: Direction::Unstated,
            is_bipartite: false,
            delimiter: None,
            last_comment: Vec::new(),
            counts: None,
            announced_edges: None,
            calls_itself_undirected: false,
        };
        let mut records = Records::new(head, WHITESPACE);
        let mut record = Record::default();
        while records.read(&mut record) {
            let line = &head[record.span.clone()];
            match line {
                [b's', b'e', b'p', b'=', delimiter @ (b',' | b';' | b'\t' | b'|'), b'\n' | b'\r', ..] => {
                    preamble.delimiter = Some(*delimiter)
                }
                _ if record.is_marked && has_comments => preamble.take_comment(line.trim_ascii(), record.line + 1)?,
                _ if record.len() == 0 => {}
                _ => break,
            }
            (preamble.length, preamble.lines) = (record.span.end, record.line + 1);
        }
        Ok(preamble)
    }

    /// What the numbers count, unless the options make them something else.
    pub fn counting(&self, options: &ReadOptions) -> Option<Counting> {
        let are_weights = options.column.is_some() || options.graph.probability.is_some_and(Probability::reads_numbers);
        self.counting.filter(|&counting| counting == Counting::Changes || !are_weights)
    }

    fn take_comment(&mut self, line: &[u8], number: usize) -> Result<()> {
        let is_first = self.last_comment.is_empty();
        self.last_comment = line[line.iter().take_while(|byte| matches!(byte, b'#' | b'%')).count()..].to_vec();
        let text = String::from_utf8_lossy(&self.last_comment).to_lowercase();
        let words: Vec<&str> = text.split([' ', '\u{a0}', '\t', ',', ';']).filter(|word| !word.is_empty()).collect();
        match words.as_slice() {
            ["matrixmarket", kind @ ..] => {
                self.family = Family::MatrixMarket;
                self.direction = match kind {
                    ["matrix", "coordinate", "pattern" | "real" | "integer" | "double", "general", ..] => {
                        Direction::Directed
                    }
                    ["matrix", "coordinate", "pattern" | "real" | "integer" | "double", "symmetric", ..] => {
                        Direction::Undirected
                    }
                    _ => bail!(
                        Format,
                        "line {number}: a graph needs a real, general or symmetric matrix in coordinate form, not {}: save it as a sparse matrix",
                        quote(kind.join(" "))
                    ),
                };
            }
            [kind @ ("sym" | "asym" | "bip"), ..] if is_first && line.starts_with(b"%") => {
                self.family = Family::Konect;
                self.direction = if *kind == "asym" { Direction::Directed } else { Direction::Undirected };
                self.is_bipartite = *kind == "bip";
                self.counting = match words.get(1) {
                    Some(&"positive") => Some(Counting::Repeats),
                    Some(&"dynamic") => Some(Counting::Changes),
                    _ => None,
                };
            }
            ["nodes:", _, "edges:", edges, ..] => self.announced_edges = edges.parse().ok(),
            ["undirected", "graph" | "graph:", ..] => self.calls_itself_undirected = true,
            [a, b, c] if self.counts.is_none() => {
                if let [Ok(a), Ok(b), Ok(c)] = [a, b, c].map(|word| word.parse()) {
                    self.counts = Some(([a, b, c], number));
                }
            }
            _ => {}
        }
        Ok(())
    }
}
