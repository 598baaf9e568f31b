//! Unpacking compressed files and archives. Content decides the format, never the file's name.

#[cfg(feature = "gzip")]
mod gzip;
#[cfg(feature = "zip")]
mod zipped;

use std::cell::Cell;
use std::io::{self, Cursor, Read};
use std::path::Path;

use super::source::{open, read_more, read_rest};
use crate::error::bail;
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

/// Told how many bytes have been unpacked, it fails if those are too many or the work was cancelled.
type Check<'a> = dyn Fn(u64) -> Result<()> + 'a;

/// Calls `check` with the bytes read so far after every read, and passes its error on.
struct Watched<R, F>(R, u64, F);

impl<R: Read, F: Fn(u64) -> Result<()>> Read for Watched<R, F> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(bytes)?;
        self.1 += count as u64;
        (self.2)(self.1).map_err(io::Error::other).map(|()| count)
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

/// The error for a file that needs a cargo feature which this build lacks.
#[allow(dead_code, reason = "a build with every feature reads every file")]
pub fn turned_off(feature: &str, way_out: &str) -> Error {
    Error::Format(format!(
        "reading this file needs mrim's cargo feature \"{feature}\", which is turned off: turn it on, or {way_out}"
    ))
}

#[derive(Clone, Copy)]
enum Packing {
    Gzip,
    Bzip2,
    Zstd,
    Xz,
    Zip,
}

impl Packing {
    fn of(start: &[u8]) -> Option<Self> {
        match start {
            [0x1f, 0x8b, ..] => Some(Self::Gzip),
            [b'B', b'Z', b'h', b'1'..=b'9', 0x31 | 0x17, ..] => Some(Self::Bzip2),
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Some(Self::Zstd),
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Some(Self::Xz),
            [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => Some(Self::Zip),
            _ => None,
        }
    }

    /// The name of the format, and of its cargo feature.
    fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Bzip2 => "bzip2",
            Self::Zstd => "zstd",
            Self::Xz => "xz",
            Self::Zip => "zip",
        }
    }

    #[allow(unused_variables, reason = "a build may have no decoder")]
    fn decoder<'a>(self, packed: impl Read + 'a) -> Result<Box<dyn Read + 'a>> {
        match self {
            #[cfg(feature = "gzip")]
            Self::Gzip => Ok(Box::new(gzip::decoder(packed))),
            #[cfg(feature = "bzip2")]
            Self::Bzip2 => Ok(Box::new(bzip2::read::MultiBzDecoder::new(packed))),
            #[cfg(feature = "zstd")]
            Self::Zstd => {
                let mut decoder = zstd::Decoder::new(packed).map_err(super::source::unreadable)?;
                decoder.window_log_max(31).map_err(super::source::unreadable)?;
                Ok(Box::new(decoder))
            }
            #[cfg(feature = "xz")]
            Self::Xz => {
                let kilobytes = (crate::support::memory::available() / 2048.0) as u32;
                Ok(Box::new(lzma_rust2::XzReader::new_mem_limit(io::BufReader::new(packed), true, kilobytes)))
            }
            Self::Zip => Err(turned_off("zip", "unpack it first; a workbook needs the feature \"spreadsheets\"")),
            #[allow(unreachable_patterns, reason = "a build may have every decoder")]
            _ => Err(turned_off(self.name(), "unpack it first")),
        }
    }
}

fn unpack<T>(reader: &mut dyn Read, layers: &mut Vec<String>, check: &Check, consume: &mut Consumer<T>) -> Result<T> {
    let mut reader = Watched(reader, 0, check);
    let mut start = Vec::new();
    read_more(&mut reader, START, &mut start)?;
    let mut whole = Cursor::new(&start).chain(reader);
    if layers.len() > MOST_LAYERS {
        bail!(Format, "the file is packed more than {MOST_LAYERS} times over: unpack it first");
    }
    match Packing::of(&start) {
        None => consume(Content { start: &start, whole: &mut whole, layers }),
        #[cfg(feature = "zip")]
        Some(Packing::Zip) => zipped::unzip(&start, &mut whole, layers, check, consume),
        Some(packing) => {
            layers.push(packing.name().into());
            unpack(&mut packing.decoder(whole)?, layers, check, consume)
        }
    }
}

/// A file's content without its packing, for a format that another library reads.
pub fn unpacked(path: &Path, progress: &Progress) -> Result<Vec<u8>> {
    with_content(&mut open(path)?, progress, &mut |content| read_rest(content.whole, 4.0, Vec::new()))
        .map_err(|error| error.in_file(path))
}
