//! Telling formats apart, and naming those that are not read.

use memchr::memmem;

use super::adjacency::{self, Shape};
use crate::error::{bail, quote};
use crate::{Error, ReadOptions, Result};

#[derive(Clone, Copy, PartialEq)]
pub enum Format {
    EdgeList,
    AdjacencyList,
    Matrix,
    GraphMl,
    Gexf,
    Gml,
    Pajek,
    Json,
}

/// Binary formats by how they start, each with the way out.
const BINARY: [(&[u8], &str); 8] = [
    (b"7z\xbc\xaf", "a 7-Zip archive: unpack it first"),
    (b"Rar!\x1a", "a RAR archive: unpack it first"),
    (b"%PDF-", "a PDF document: export the table as CSV"),
    (b"SQLite format 3", "an SQLite database: export the table as CSV"),
    (b"\x89HDF", "an HDF5 file: export the table as CSV"),
    (b"MATLAB 5", "a MATLAB file: load it with scipy.io.loadmat, and use Graph.from_scipy"),
    (b"\x80\x04\x95", "a Python pickle: load it in Python, and use a method such as Graph.from_networkx"),
    (b"\x80\x05\x95", "a Python pickle: load it in Python, and use a method such as Graph.from_networkx"),
];

pub fn is_spreadsheet(start: &[u8]) -> bool {
    start.starts_with(b"PK\x03\x04") || start.starts_with(b"\xd0\xcf\x11\xe0")
}

pub fn refuse_binary(start: &[u8]) -> Result<()> {
    if let Some((_, what)) = BINARY.iter().find(|(magic, _)| start.starts_with(magic)) {
        bail!(Format, "this is {what}");
    }
    match start {
        [b'P', b'A', b'R', b'1', 0x15, ..] => Err(Error::ForeignFormat("parquet")),
        [b'A', b'R', b'R', b'O', b'W', b'1', 0, ..] | [0xff, 0xff, 0xff, 0xff, ..] => {
            Err(Error::ForeignFormat("arrow"))
        }
        [0x93, b'N', b'U', b'M', b'P', b'Y', ..] => Err(Error::ForeignFormat("npz")),
        _ if start.get(257..262) == Some(b"ustar") && start.contains(&0) => {
            bail!(Format, "this is a tar archive: unpack it, and read the file inside")
        }
        _ => Ok(()),
    }
}

/// The format of text that starts with `head`, and has `ended` there or not.
pub fn format(head: &[u8], ended: bool, options: &ReadOptions) -> Result<Format> {
    Ok(match options.format.as_deref() {
        _ if options.edge_list => Format::EdgeList,
        Some("edgelist" | "mtx") => Format::EdgeList,
        Some("adjlist") => Format::AdjacencyList,
        Some("matrix") => Format::Matrix,
        Some("graphml") => Format::GraphMl,
        Some("gexf") => Format::Gexf,
        Some("gml") => Format::Gml,
        Some("pajek") => Format::Pajek,
        Some("json") => Format::Json,
        // These say how cells are kept, not what the cells are.
        Some("csv" | "tsv" | "xlsx") => by_shape(head, ended, options)?,
        None => by_opening(head)?.map_or_else(|| by_shape(head, ended, options), Ok)?,
        Some(other) => bail!(Input, "unknown `format` {}: leave it out to have it detected", quote(other)),
    })
}

fn not_read<T>(name: &str) -> Result<T> {
    bail!(
        Format,
        "this looks like {name}, which mrim does not read: export the graph as an edge list or as GraphML; only if \
         each row is one edge already, say `format=\"edgelist\"`"
    )
}

fn by_opening(head: &[u8]) -> Result<Option<Format>> {
    let head = head[..head.len().min(1 << 16)].to_ascii_lowercase();
    let lines =
        head.split(|byte| matches!(byte, b'\n' | b'\r')).map(<[u8]>::trim_ascii).filter(|line| !line.is_empty());
    let is_remark = |line: &[u8]| {
        [&b"#"[..], b"%", b"//", b"```", b"creator ", b"version "].iter().any(|start| line.starts_with(start))
    };
    let letters = lines.clone().filter(|line| !is_remark(line)).flatten().filter(|byte| !byte.is_ascii_whitespace());
    let opening: Vec<u8> = letters.copied().take(64).collect();
    let opens_with = |starts: &[&str]| starts.iter().any(|start| opening.starts_with(start.as_bytes()));
    // A tag may have a namespace's prefix.
    let has_tag = |name: &str| {
        opens_with(&["<"])
            && ["<", ":"].iter().any(|before| memmem::find(&head, [before, name].concat().as_bytes()).is_some())
    };
    let first = lines.clone().find(|line| !is_remark(line) && !line.starts_with(b"c ") && *line != b"c");
    let first = String::from_utf8_lossy(first.unwrap_or_default());
    let is_count = |word: &str| word.parse::<u64>().is_ok();
    let is_dimacs = matches!(first.split_whitespace().collect::<Vec<_>>()[..], ["p", kind, nodes, edges] if !is_count(kind) && is_count(nodes) && is_count(edges));

    let read = [
        (Format::GraphMl, has_tag("graphml")),
        (Format::Gexf, has_tag("gexf")),
        (Format::Gml, opens_with(&["graph["])),
        (Format::Pajek, opens_with(&["*vertices", "*network"])),
        (Format::Json, opens_with(&["{\"", "[{", "[["])),
    ];
    if let Some(&(format, _)) = read.iter().find(|(_, found)| *found) {
        return Ok(Some(format));
    }
    if opens_with(&["<!doctypehtml", "<html"]) || head.starts_with(b"version https://git-lfs") {
        bail!(Format, "this is a web page or a Git LFS pointer, not the data: download the file itself");
    }
    let unread = [
        ("Graphviz's DOT", opens_with(&["digraph", "graph", "strict"]) && opening.contains(&b'{')),
        ("XML other than GraphML and GEXF", opens_with(&["<?xml", "<!doctype"])),
        ("the DIMACS format", is_dimacs),
        ("UCINET's DL format", first == "dl" || opens_with(&["dln=", "dl,n=", "dlnr=", "dlformat"])),
        ("the GDF format", opens_with(&["nodedef>", "edgedef>"])),
        ("a network in sections, as multinet writes it (.mpx)", has_sections(lines)),
        ("the LEDA format", opens_with(&["leda.graph"])),
        ("the VNA format", opens_with(&["*nodedata", "*tiedata"])),
        ("the Tulip format", opens_with(&["(tlp"])),
    ];
    unread.iter().find(|(_, found)| *found).map_or(Ok(None), |(name, _)| not_read(name))
}

/// Whether something other than edges is listed under a heading such as `#ACTORS`, which would pass for a comment.
fn has_sections<'a>(lines: impl Iterator<Item = &'a [u8]> + Clone) -> bool {
    const HEADINGS: [&str; 7] = ["type", "version", "layers", "actors", "vertices", "nodes", "edges"];
    let heading = |line: &[u8]| {
        let name = line.strip_prefix(b"#")?.trim_ascii();
        HEADINGS.into_iter().find(|heading| name == heading.as_bytes())
    };
    let filled = lines.clone().zip(lines.skip(1)).filter(|(_, next)| !next.starts_with(b"#"));
    let sections: Vec<&str> = filled.filter_map(|(line, _)| heading(line)).collect();
    sections.windows(2).any(|pair| pair[0] != pair[1]) || sections.contains(&"actors")
}

fn by_shape(head: &[u8], ended: bool, options: &ReadOptions) -> Result<Format> {
    if options.source.is_some() || options.target.is_some() || options.size_line == Some(true) {
        return Ok(Format::EdgeList);
    }
    match adjacency::shape(head, ended, options)? {
        Shape::Edges => Ok(Format::EdgeList),
        Shape::Matrix => Ok(Format::Matrix),
        Shape::Metis => not_read("the METIS format"),
        Shape::Lists => bail!(
            Format,
            "the rows differ in length, as in an adjacency list: if each is a node and its neighbours, say \
             `format=\"adjlist\"`; if each is one edge, `format=\"edgelist\"`"
        ),
    }
}
