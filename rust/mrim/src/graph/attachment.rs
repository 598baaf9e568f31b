//! What a learned file holds in front of its graph: three blocks of bytes, laid out in `docs/formats.md`.

use std::io::{self, Read, Write};

use super::Graph;
use super::checked::{Bytes, Checked};
use crate::Result;
use crate::error::bail;

pub const LEARNED: &[u8; 8] = b"\x89MRIML\r\n";
const VERSION: u32 = 1;

pub fn write(writer: &mut dyn Write, blocks: [&[u8]; 3]) -> io::Result<()> {
    let mut checksum = crc32fast::Hasher::new();
    let lengths = blocks.map(|block| block.len() as u64);
    for bytes in [&LEARNED[..], &VERSION.to_le_bytes(), bytemuck::cast_slice(&lengths)].into_iter().chain(blocks) {
        checksum.update(bytes);
        writer.write_all(bytes)?;
    }
    writer.write_all(&checksum.finalize().to_le_bytes())
}

pub fn read(mut reader: impl Read) -> Result<[Vec<u8>; 3]> {
    let mut file = Checked::new(Bytes::Stream(&mut reader));
    if file.array::<u8>(LEARNED.len() as u64).ok().is_none_or(|magic| magic != LEARNED) {
        bail!(Format, "this is not a learned file; the command mrim learn makes one");
    }
    let version = file.array::<u32>(1)?[0];
    if version != VERSION {
        bail!(Format, "the learned file has format version {version}, and this mrim reads {VERSION}: upgrade mrim");
    }
    let lengths = file.array::<u64>(3)?;
    let blocks = [file.array(lengths[0])?, file.array(lengths[1])?, file.array(lengths[2])?];
    file.verify().map(|()| blocks)
}

/// The graph of a learned file, with the model and the warnings of the summary before it.
#[allow(dead_code, reason = "the reader of graph files is about to call it")]
pub fn read_graph(mut file: Bytes) -> Result<Graph> {
    #[derive(serde::Deserialize)]
    struct Summary {
        report: Report,
    }
    #[derive(serde::Deserialize)]
    struct Report {
        model: String,
        warnings: Vec<String>,
    }
    let [summary, ..] = read(&mut file)?;
    let Ok(Summary { report }) = serde_json::from_slice(&summary) else {
        bail!(Format, "the learned file is damaged (its summary cannot be read): copy it again, or learn again");
    };
    Ok(Graph::read_binary(file)?.learned_under(&report.model, &report.warnings))
}
