//! The binary graph file, laid out in `docs/formats.md`. It holds the incoming edges only: the outgoing
//! ones are rebuilt if they are needed, and so cannot disagree.

use std::io::{self, Read, Write};
use std::path::Path;

use rayon::prelude::*;
use xxhash_rust::xxh3::Xxh3;

use super::checked::{Bytes, Checked, damaged};
use super::{Chances, Graph, Labels, MAX_EDGES, MAX_NODES, Node};
use crate::Result;
use crate::error::bail;
use crate::support::file::write_atomically;
use crate::support::groups::Groups;

pub const MAGIC: &[u8; 8] = b"\x89MRIM\r\n\x1a";
const VERSION: u32 = 1;
const TEXT_LABELS: u64 = 1;
const CHANCE_PER_EDGE: u64 = 2;

const _: () = assert!(cfg!(target_endian = "little"), "arrays are stored as little-endian memory");

impl Graph {
    /// Writes the graph to a binary file, atomically. [`read_graph`](crate::read_graph) opens it, and maps it if it
    /// is large.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        write_atomically(path.as_ref(), |file| self.write_to(file))
    }

    /// Writes the bytes of the binary file.
    pub fn write_to(&self, writer: &mut dyn Write) -> io::Result<()> {
        self.ensure_unchanged().map_err(io::Error::other)?;
        let mut checksum = crc32fast::Hasher::new();
        let mut write = |bytes: &[u8]| {
            checksum.update(bytes);
            writer.write_all(bytes)
        };
        let mut report = serde_json::to_vec(self.report())?;
        // Spaces after the report align the arrays of edges, so that they can be mapped.
        let text: usize = if let Labels::Text(texts) = self.labels() { texts.iter().map(String::len).sum() } else { 0 };
        report.resize((report.len() + text).next_multiple_of(4) - text, b' ');
        write(MAGIC)?;
        write(&VERSION.to_le_bytes())?;
        write(&(report.len() as u64).to_le_bytes())?;
        write(&report)?;
        self.write_content(&mut write)?;
        writer.write_all(&checksum.finalize().to_le_bytes())
    }

    /// A hash of the labels, edges and probabilities. It does not depend on the order or format of the rows.
    pub fn fingerprint(&self) -> &str {
        self.fingerprint_cell().get_or_init(|| {
            let mut hash = Xxh3::new();
            let hashed = self.write_content(|bytes| {
                hash.update(bytes);
                Ok(())
            });
            hashed.expect("hashing cannot fail");
            format!("{:032x}", hash.digest128())
        })
    }

    fn write_content(&self, mut write: impl FnMut(&[u8]) -> io::Result<()>) -> io::Result<()> {
        let flags = if matches!(self.labels(), Labels::Text(_)) { TEXT_LABELS } else { 0 }
            | if matches!(self.chances(), Chances::PerEdge(_)) { CHANCE_PER_EDGE } else { 0 };
        write(bytemuck::cast_slice(&[flags, self.num_nodes() as u64, self.num_edges() as u64]))?;
        match self.labels() {
            Labels::Int(numbers) => write(bytemuck::cast_slice(numbers))?,
            Labels::Text(texts) => {
                let lengths: Vec<u32> = texts.iter().map(|text| text.len() as u32).collect();
                write(bytemuck::cast_slice(&lengths))?;
                write(texts.concat().as_bytes())?;
            }
        }
        write(bytemuck::cast_slice(&self.incoming().offsets))?;
        write(bytemuck::cast_slice(&self.incoming().items))?;
        write(bytemuck::cast_slice(self.chances().stored()))
    }

    pub(crate) fn read_binary(reader: Bytes) -> Result<Self> {
        let mut file = Checked::new(reader);
        if file.array::<u8>(MAGIC.len() as u64)? != MAGIC {
            return Err(damaged("it does not start as one"));
        }
        let version = file.array::<u32>(1)?[0];
        if version != VERSION {
            bail!(Format, "the graph file has format version {version}, and this mrim reads {VERSION}: upgrade mrim");
        }
        let report_length = file.array::<u64>(1)?[0];
        let report = file.array::<u8>(report_length)?;
        let sizes = file.array::<u64>(3)?;
        let flags = sizes[0];
        let nodes = sizes[1];
        let edges = sizes[2];
        if !(1..=MAX_NODES as u64).contains(&nodes) || edges > MAX_EDGES as u64 {
            return Err(damaged("its sizes are past the limits"));
        }
        let labels = if flags & TEXT_LABELS == 0 { Labels::Int(file.array(nodes)?) } else { file.texts(nodes)? };
        let incoming = Groups { offsets: file.shared(nodes + 1)?, items: file.shared(edges)? };
        let chances = match flags & CHANCE_PER_EDGE {
            0 => Chances::PerNode(file.shared(nodes)?),
            _ => Chances::PerEdge(file.shared(edges)?),
        };
        file.verify()?;
        if !matches!(file.reader.read(&mut [0]), Ok(0)) {
            return Err(damaged("it does not end after its checksum"));
        }
        match serde_json::from_slice(&report) {
            Ok(report) if labels.is_sorted() && is_consistent(&incoming, &chances) => {
                Ok(Self::assemble(labels, incoming, chances, report, file.mapping))
            }
            _ => Err(damaged("its content is not a valid graph")),
        }
    }
}

/// Checks all that the samplers rely on, since a checksum does not vouch for the writer.
fn is_consistent(incoming: &Groups, chances: &Chances) -> bool {
    let Groups { offsets, items } = incoming;
    let nodes = incoming.len();
    offsets[0] == 0
        && offsets[nodes] as usize == items.len()
        && offsets.is_sorted()
        && items
            .par_chunks(1 << 20)
            .all(|sources| sources.iter().fold(0, |most, &source| source.max(most)) < nodes as u32)
        && chances.stored().par_iter().all(|chance| (0.0..=1.0).contains(chance))
        && match chances {
            Chances::PerNode(_) => true,
            Chances::PerEdge(chances) => {
                (0..nodes as Node).into_par_iter().all(|node| chances[incoming.range(node)].is_sorted_by(|a, b| a >= b))
            }
        }
}
