//! From a file or a folder to its content, through any archives. Content decides, never the file's name.

use std::cell::Cell;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read, Seek};
use std::path::{Path, PathBuf};

use zip::result::ZipError;

use crate::error::{bail, quote};
use crate::support::memory;
use crate::{Error, Progress, Result};

/// Bytes enough to recognise any container.
const START: u64 = 512;
const MOST_LAYERS: usize = 3;
/// Content may be this large, and this many times its packed size besides. Real tables shrink about tenfold.
const EXPANSION: (u64, u64) = (1 << 30, 200);

/// A file's content without its packing.
pub struct Content<'a> {
    /// The first bytes of `whole`.
    pub start: &'a [u8],
    pub whole: &'a mut dyn Read,
    /// What it was packed in.
    pub layers: &'a [String],
}

type Consumer<'a, T> = dyn FnMut(Content) -> Result<T> + 'a;

/// Opens a file, or the part files of a folder end to end.
pub fn open(path: &Path) -> Result<Box<dyn Read>> {
    if !path.is_dir() {
        return Ok(Box::new(File::open(path).map_err(Error::io(path))?));
    }
    Ok(Box::new(Parts { waiting: part_files(path)?.into_iter(), current: Box::new(io::empty()) }))
}

/// The files that Spark, Hadoop or Dask wrote into a folder, in order.
pub fn part_files(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = folder.read_dir().and_then(Iterator::collect::<io::Result<Vec<_>>>).map_err(Error::io(folder))?;
    let is_part = |name: &str| name.starts_with("part-") || name.starts_with("part.") || name.ends_with(".part");
    let mut parts: Vec<PathBuf> = entries
        .iter()
        .filter(|entry| is_part(&entry.file_name().to_string_lossy()))
        .map(|entry| entry.path())
        .collect();
    if parts.is_empty() {
        let cause = "this is a directory with no part files in it: name a file";
        return Err(Error::io(folder)(io::Error::new(io::ErrorKind::IsADirectory, cause)));
    }
    parts.sort();
    Ok(parts)
}

struct Parts {
    waiting: std::vec::IntoIter<PathBuf>,
    current: Box<dyn Read>,
}

impl Read for Parts {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = self.current.read(bytes)?;
            let Some(path) = (count == 0 && !bytes.is_empty()).then(|| self.waiting.next()).flatten() else {
                return Ok(count);
            };
            // Packed streams join as they are, but plain text may lack its last line end.
            let is_packed =
                path.extension().is_some_and(|end| ["gz", "bz2", "zst", "xz"].iter().any(|kind| end == *kind));
            self.current = Box::new(File::open(&path)?.chain(if is_packed { &b""[..] } else { b"\n" }));
        }
    }
}

/// Calls `check` with the bytes read so far after every read, and passes its error on.
struct Watched<R, F>(R, u64, F);

impl<R: Read, F: Fn(u64) -> Result<()>> Read for Watched<R, F> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(bytes)?;
        self.1 += count as u64;
        (self.2)(self.1).map_err(io::Error::other).map(|()| count)
    }
}

/// Gzip members end to end, which tapes and block devices pad with zeros.
struct Gzip<R>(Option<flate2::bufread::GzDecoder<R>>);

impl<R: BufRead> Read for Gzip<R> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.0 {
            let count = member.read(bytes)?;
            if count > 0 || bytes.is_empty() {
                return Ok(count);
            }
            let mut rest = self.0.take().expect("there was a member").into_inner();
            while let zeros @ 1.. = rest.fill_buf()?.iter().take_while(|&&byte| byte == 0).count() {
                rest.consume(zeros);
            }
            self.0 = (!rest.fill_buf()?.is_empty()).then(|| flate2::bufread::GzDecoder::new(rest));
        }
        Ok(0)
    }
}

pub fn unreadable(cause: io::Error) -> Error {
    cause.downcast::<Error>().unwrap_or_else(|cause| {
        Error::Format(format!("the file is truncated or damaged ({cause}): copy or download it again"))
    })
}

fn unzippable(cause: ZipError) -> Error {
    match cause {
        ZipError::UnsupportedArchive(ZipError::PASSWORD_REQUIRED) | ZipError::InvalidPassword => {
            Error::Format("the zip needs a password: unpack it first".into())
        }
        ZipError::UnsupportedArchive(_) | ZipError::CompressionMethodNotSupported(_) => {
            Error::Format(format!("the zip is packed in a way that is not read ({cause}): unpack it first"))
        }
        _ => unreadable(cause.into()),
    }
}

/// Appends up to `count` bytes, and tells whether the stream has ended.
pub fn read_more(reader: &mut dyn Read, count: u64, bytes: &mut Vec<u8>) -> Result<bool> {
    Ok((reader.take(count).read_to_end(bytes).map_err(unreadable)? as u64) < count)
}

/// Appends the rest of a stream, each byte of which will take `cost` bytes of memory to parse.
pub fn read_rest(reader: &mut dyn Read, cost: f64, mut bytes: Vec<u8>) -> Result<Vec<u8>> {
    loop {
        let ended = read_more(reader, 1 << 22, &mut bytes)?;
        let way_out = "use a part of it, or a larger machine; only edge lists are read as a stream";
        memory::ensure_room(cost * bytes.len() as f64, "what has been unpacked of this file", way_out)?;
        if ended {
            return Ok(bytes);
        }
    }
}

pub fn check_expansion(content: u64, packed: u64) -> Result<()> {
    if content > EXPANSION.0 + EXPANSION.1 * packed {
        bail!(
            Memory,
            "the file expands past the limit of 1 GiB and {} times its packed size: if it is meant to, unpack it first",
            EXPANSION.1
        );
    }
    Ok(())
}

/// Unpacks a stream as `consume` reads it, within the limit on expansion and until `progress` is cancelled.
pub fn with_content<T>(reader: &mut dyn Read, progress: &Progress, consume: &mut Consumer<T>) -> Result<T> {
    let packed = Cell::new(0);
    let count = |bytes| {
        packed.set(bytes);
        progress.check()
    };
    let check = |bytes| check_expansion(bytes, packed.get()).and_then(|()| progress.check());
    unpack(&mut Watched(reader, 0, count), &mut Vec::new(), &check, consume)
}

fn unpack<T>(
    reader: &mut dyn Read,
    layers: &mut Vec<String>,
    check: &dyn Fn(u64) -> Result<()>,
    consume: &mut Consumer<T>,
) -> Result<T> {
    let (mut reader, mut start) = (Watched(reader, 0, check), Vec::new());
    read_more(&mut reader, START, &mut start)?;
    let mut whole = Cursor::new(&start).chain(reader);
    if layers.len() > MOST_LAYERS {
        bail!(Format, "the file is packed more than {MOST_LAYERS} times over: unpack it first");
    }
    let mut descend = |name: String, inner: &mut dyn Read| {
        layers.push(name);
        unpack(inner, layers, check, consume)
    };
    match start.as_slice() {
        [0x1f, 0x8b, ..] => {
            let member = flate2::bufread::GzDecoder::new(BufReader::with_capacity(1 << 16, whole));
            descend("gzip".into(), &mut Gzip(Some(member)))
        }
        [b'B', b'Z', b'h', b'1'..=b'9', 0x31 | 0x17, ..] => {
            descend("bzip2".into(), &mut bzip2::read::MultiBzDecoder::new(whole))
        }
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
            let mut decoder = zstd::Decoder::new(whole).map_err(unreadable)?;
            decoder.window_log_max(31).map_err(unreadable)?;
            descend("zstd".into(), &mut decoder)
        }
        [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => {
            let kilobytes = (memory::available() / 2048.0) as u32;
            descend("xz".into(), &mut lzma_rust2::XzReader::new_mem_limit(BufReader::new(whole), true, kilobytes))
        }
        [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => {
            // A zip's directory is at its end, so a stream has to be set down first.
            let mut file = tempfile::tempfile().map_err(Error::io(&std::env::temp_dir()))?;
            io::copy(&mut whole, &mut file).and_then(|_| file.rewind()).map_err(unreadable)?;
            let mut archive = zip::ZipArchive::new(&file).map_err(unzippable)?;
            let names: Vec<String> = archive.file_names().filter_map(|name| Some(name.ok()?.to_string())).collect();
            let is_array = |name: &String| name.ends_with(".npy");
            if names.iter().any(|name| name.starts_with("xl/workbook.") || is_array(name)) {
                // Other libraries unpack these, so their expansion is checked beforehand.
                let mut total = 0;
                for member in 0..archive.len() {
                    let member = archive.by_index(member).map_err(unzippable)?;
                    let fits = |bytes| check(total + bytes);
                    total += io::copy(&mut Watched(member, 0, fits), &mut io::sink()).map_err(unreadable)?;
                }
                memory::ensure_room(4.0 * total as f64, "this file, unpacked,", "save it as CSV")?;
                if names.iter().any(is_array) {
                    return Err(Error::ForeignFormat("npz"));
                }
                file.rewind().map_err(unreadable)?;
                return consume(Content { start: &start, whole: &mut file, layers });
            }
            let name = choose_member(names)?;
            descend(format!("zip (member {})", quote(&name)), &mut archive.by_name(&name).map_err(unzippable)?)
        }
        _ => consume(Content { start: &start, whole: &mut whole, layers }),
    }
}

fn choose_member(mut names: Vec<String>) -> Result<String> {
    let base = |name: &str| name.rsplit('/').next().unwrap_or_default().to_lowercase();
    names.retain(|name| {
        let stem = base(name).split('.').next().unwrap_or_default().to_owned();
        !["", "readme", "license", "licence", "copying", "meta", "_success"].contains(&&*stem)
            && !name.ends_with(".log")
    });
    let is_graph = |name: &&String| {
        // KONECT puts the network's name after "out.", where other files have a suffix.
        let is_konect = base(name).strip_prefix("out.").is_some_and(|rest| rest.len() > 4 && !rest.contains('.'));
        is_konect || [".edges", ".mtx", ".gml"].iter().any(|end| name.ends_with(end))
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

/// A file's content without its packing, for a format that another library reads.
pub fn unpacked(path: &Path, progress: &Progress) -> Result<Vec<u8>> {
    with_content(&mut open(path)?, progress, &mut |content| read_rest(content.whole, 4.0, Vec::new()))
        .map_err(|error| error.in_file(path))
}
