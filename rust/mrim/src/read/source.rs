//! Opening a file or a folder of part files, and reading it within the memory that there is.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use crate::support::memory;
use crate::{Error, Result};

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

pub fn unreadable(cause: io::Error) -> Error {
    cause.downcast::<Error>().unwrap_or_else(|cause| {
        Error::Format(format!("the file is truncated or damaged ({cause}): copy or download it again"))
    })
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
