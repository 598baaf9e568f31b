//! From a file's bytes to its text: archives, encodings, and telling other formats apart. Content decides,
//! never the file's name.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;
use memchr::memmem;

use crate::error::{bail, quote};
use crate::support::memory;
use crate::{Error, Result};

/// Bytes enough to recognise any container.
const START: u64 = 512;
const MOST_LAYERS: usize = 3;

/// Receives the first bytes of the content, the whole content, and the layers it was packed in.
type Consumer<'a, T> = dyn FnMut(&[u8], &mut dyn Read, &[String]) -> Result<T> + 'a;

pub fn open(path: &Path) -> Result<File> {
    if path.is_dir() {
        return Err(Error::io(path)(std::io::ErrorKind::IsADirectory.into()));
    }
    File::open(path).map_err(Error::io(path))
}

pub fn unreadable(cause: impl std::fmt::Display) -> Error {
    Error::Format(format!("the file is truncated or damaged ({cause}): copy or download it again"))
}

/// Appends up to `count` bytes, and tells whether the stream has ended.
pub fn read_more(reader: &mut dyn Read, count: u64, bytes: &mut Vec<u8>) -> Result<bool> {
    Ok((reader.take(count).read_to_end(bytes).map_err(unreadable)? as u64) < count)
}

pub fn with_content<T>(reader: &mut dyn Read, layers: &mut Vec<String>, consume: &mut Consumer<T>) -> Result<T> {
    let mut start = Vec::new();
    read_more(reader, START, &mut start)?;
    let mut whole = Cursor::new(&start).chain(reader);
    if layers.len() > MOST_LAYERS {
        bail!(Format, "the file is packed more than {MOST_LAYERS} times over: unpack it first");
    }
    let mut descend = |name: String, inner: &mut dyn Read| {
        layers.push(name);
        with_content(inner, layers, consume)
    };
    match start.as_slice() {
        [0x1f, 0x8b, ..] => descend("gzip".into(), &mut flate2::read::MultiGzDecoder::new(whole)),
        [b'B', b'Z', b'h', b'1'..=b'9', 0x31 | 0x17, ..] => {
            descend("bzip2".into(), &mut bzip2::read::MultiBzDecoder::new(whole))
        }
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
            descend("zstd".into(), &mut zstd::Decoder::new(whole).map_err(unreadable)?)
        }
        [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => {
            // A zip's directory is at its end, so a stream has to be set down first.
            let mut file = tempfile::tempfile().map_err(Error::io(&std::env::temp_dir()))?;
            io::copy(&mut whole, &mut file).and_then(|_| file.rewind()).map_err(unreadable)?;
            let mut archive = zip::ZipArchive::new(file).map_err(unreadable)?;
            let name = choose_member(archive.file_names().filter_map(|name| Some(name.ok()?.to_string())).collect())?;
            descend(format!("zip (member {})", quote(&name)), &mut archive.by_name(&name).map_err(unreadable)?)
        }
        [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => bail!(Format, "xz files are not read: unpack it first"),
        _ if start.get(257..262) == Some(b"ustar") && start.contains(&0) => {
            bail!(Format, "this is a tar archive: unpack it, and read the edge list inside")
        }
        _ => consume(&start, &mut whole, layers),
    }
}

fn choose_member(mut names: Vec<String>) -> Result<String> {
    if names.iter().any(|name| name == "xl/workbook.xml") {
        return Err(Error::ForeignFormat("xlsx"));
    }
    let base = |name: &str| name.rsplit('/').next().unwrap_or_default().to_lowercase();
    names.retain(|name| {
        !base(name).is_empty() && ![".", "readme", "licen", "meta."].iter().any(|start| base(name).starts_with(start))
    });
    let is_graph = |name: &&String| {
        base(name).starts_with("out.") || [".edges", ".mtx", ".gml"].iter().any(|end| name.ends_with(end))
    };
    match (names.as_slice(), names.iter().filter(is_graph).collect::<Vec<_>>().as_slice()) {
        ([name], _) | (_, &[name]) => Ok(name.clone()),
        _ => {
            let shown: Vec<String> = names.iter().take(5).map(quote).collect();
            bail!(
                Format,
                "the zip holds {} data files ({}): unpack it, and read the one you mean",
                names.len(),
                shown.join(", ")
            )
        }
    }
}

/// Gives the content as UTF-8, or as it is if nothing tells its encoding; and a note of what was detected.
pub fn decode<'a>(
    start: &[u8],
    content: &'a mut dyn Read,
    asked: Option<&str>,
) -> Result<(impl Read + 'a, Option<String>)> {
    match start {
        [b'P', b'A', b'R', b'1', 0x15, ..] => return Err(Error::ForeignFormat("parquet")),
        [b'A', b'R', b'R', b'O', b'W', b'1', 0, ..] | [0xff, 0xff, 0xff, 0xff, ..] => {
            return Err(Error::ForeignFormat("arrow"));
        }
        [0xd0, 0xcf, 0x11, 0xe0, ..] => return Err(Error::ForeignFormat("xlsx")),
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
            bail!(Format, "UTF-32 is not read: save the file as UTF-8")
        }
        _ => {}
    }
    let zeros_at = |parity: usize| start.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
    let encoding = match (asked, Encoding::for_bom(start)) {
        (_, Some((marked, _))) => Some(marked),
        (Some(name), _) => Some(find_encoding(name)?),
        _ if zeros_at(1) > start.len() / 8 + 4 * zeros_at(0) => Some(UTF_16LE),
        _ if zeros_at(0) > start.len() / 8 + 4 * zeros_at(1) => Some(UTF_16BE),
        _ => None,
    };
    let encoding = encoding.filter(|&encoding| encoding != UTF_8);
    let text = DecodeReaderBytesBuilder::new().encoding(encoding).utf8_passthru(true).strip_bom(true).build(content);
    Ok((text, encoding.map(|encoding| format!("the text is in {}", encoding.name()))))
}

fn find_encoding(name: &str) -> Result<&'static Encoding> {
    let spellings = [name.to_owned(), name.replace('_', "-"), name.replace(['-', '_'], ""), name.replace("-sig", "")];
    let Some(encoding) = spellings.iter().find_map(|name| Encoding::for_label_no_replacement(name.as_bytes())) else {
        bail!(Input, "unknown `encoding` {}: use a name such as utf-8, utf-16, windows-1252 or shift_jis", quote(name));
    };
    Ok(encoding)
}

/// Text that is not UTF-8 is most often Windows-1252, in which any bytes are valid.
pub fn to_string(bytes: Vec<u8>) -> Result<String, String> {
    String::from_utf8(bytes).map_err(|error| WINDOWS_1252.decode_without_bom_handling(error.as_bytes()).0.into_owned())
}

/// Refuses text that is some other format than an edge list.
pub fn expect_edge_list(head: &[u8]) -> Result<()> {
    let head = head[..head.len().min(1 << 16)].to_ascii_lowercase();
    let lines = head.split(|byte| matches!(byte, b'\n' | b'\r')).map(<[u8]>::trim_ascii);
    let is_remark =
        |line: &[u8]| [&b"#"[..], b"%", b"creator ", b"version "].iter().any(|start| line.starts_with(start));
    let opening: Vec<u8> = lines
        .filter(|line| !is_remark(line))
        .flatten()
        .copied()
        .filter(|byte| !byte.is_ascii_whitespace())
        .take(64)
        .collect();
    let opens_with = |starts: &[&str]| starts.iter().any(|start| opening.starts_with(start.as_bytes()));
    let has_tag = |tag: &str| opens_with(&["<"]) && memmem::find(&head, tag.as_bytes()).is_some();
    let foreign = [
        ("graphml", has_tag("<graphml")),
        ("gexf", has_tag("<gexf")),
        ("gml", opens_with(&["graph["])),
        ("pajek", opens_with(&["*vertices", "*network"])),
    ];
    if let Some(&(format, _)) = foreign.iter().find(|(_, found)| *found) {
        return Err(Error::ForeignFormat(format));
    }
    let is_dot = opens_with(&["digraph", "graph", "strict"]) && opening.contains(&b'{');
    if is_dot
        || opens_with(&["<?xml", "<!doctype", "<html", "{\"", "[{", "[[", "https://git-lfs"])
        || head.starts_with(b"version https://git-lfs")
    {
        bail!(
            Format,
            "this looks like a web page, JSON, XML or DOT, not an edge list; if it is one, say `format=\"edgelist\"`"
        );
    }
    Ok(())
}

fn read_all(reader: &mut dyn Read) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    while !read_more(reader, 1 << 26, &mut bytes)? {
        memory::ensure_room(4.0 * bytes.len() as f64, "this file", "use an edge list, which is read as a stream")?;
    }
    Ok(bytes)
}

/// A file's content without its packing.
pub fn unpack(path: &Path) -> Result<Vec<u8>> {
    with_content(&mut open(path)?, &mut Vec::new(), &mut |_, content, _| read_all(content))
        .map_err(|error| error.in_file(path))
}

/// A file's text, unpacked and decoded.
pub fn read_text(path: &Path, encoding: Option<&str>) -> Result<String> {
    let mut read =
        |start: &[u8], content: &mut dyn Read, _: &[String]| read_all(&mut decode(start, content, encoding)?.0);
    let bytes = with_content(&mut open(path)?, &mut Vec::new(), &mut read).map_err(|error| error.in_file(path))?;
    Ok(to_string(bytes).unwrap_or_else(|legacy| legacy))
}
