//! Writing files so that a crash leaves either the old content or the new, and no writer undoes another's work.

use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Write};
use std::path::Path;

use atomic_write_file::AtomicWriteFile;

use crate::{Error, Result};

/// The file keeps its permissions, and is on the disk, with its folder, when this returns.
pub fn write_atomically(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let attempt = || {
        let through = |file: &mut dyn Write| {
            let mut writer = BufWriter::new(file);
            write(&mut writer).and_then(|()| writer.flush())
        };
        // A pipe or a device is written to, never replaced.
        if fs::metadata(path).is_ok_and(|old| !old.is_file()) {
            return through(&mut File::options().write(true).open(path)?);
        }
        // Through a link, replace the file and keep the link.
        let mut draft = AtomicWriteFile::open(fs::canonicalize(path).or_else(|_| std::path::absolute(path))?)?;
        through(&mut draft)?;
        draft.commit()
    };
    attempt().map_err(Error::io(path))
}

/// Replaces a file by what `change` makes of its content, if anything, while other callers of this wait.
pub fn update(path: &Path, change: impl FnOnce(&[u8]) -> Result<Option<String>>) -> Result<()> {
    let held = lock(path).map_err(Error::io(path))?;
    match change(held.as_ref().map_or(&[], |(_, content)| content))? {
        Some(text) => write_atomically(path, |file| file.write_all(text.as_bytes())),
        None => Ok(()),
    }
}

/// A regular file's content, with the handle that holds its lock.
fn lock(path: &Path) -> io::Result<Option<(File, Vec<u8>)>> {
    while path.is_file() {
        // Network file systems lock only what is open for writing.
        let mut file = File::options().read(true).write(true).open(path).or_else(|_| File::open(path))?;
        // Elsewhere a locked file can be neither read nor replaced.
        if cfg!(unix) {
            file.lock()?;
        }
        let mut content = Vec::new();
        file.read_to_end(&mut content)?;
        // Whoever held the lock may have put another file in its place.
        if content == fs::read(path)? {
            return Ok(Some((file, content)));
        }
    }
    Ok(None)
}
