//! The turn to write a file, which one thread of one process holds at a time.
//!
//! The lock is on an empty file beside the real one. Windows and SMB let nobody else read or replace a locked file, so
//! the real one is never locked. The system frees the lock of a killed process. Where a file system has no locks, the
//! turn belongs to whoever created the lock file, until it has shown no sign of life for a while.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::time::Duration;

use xxhash_rust::xxh3::xxh3_64;

/// Far longer than a live writer pauses, and than the clocks of a cluster differ.
const ABANDONED_AFTER: Duration = Duration::from_secs(30);
const RETRY_AFTER: Duration = Duration::from_millis(10);
/// File systems allow 255 bytes, and the hidden files add to the name.
const LONGEST_NAME: usize = 200;

pub struct Lock {
    file: Option<File>,
    path: PathBuf,
    /// Where the holder writes the new content. Whatever is there already was left by a killed writer.
    pub draft: PathBuf,
}

impl Lock {
    /// Waits for the turn to write `target`.
    pub fn take(target: &Path) -> io::Result<Self> {
        let path = hidden_beside(target, "lock");
        let draft = hidden_beside(target, "draft");
        loop {
            let Some((file, is_new)) = open_or_create(&path)? else { continue };
            let is_held = match file.lock() {
                // The last holder removed the file on leaving, and a newcomer may have locked another.
                Ok(()) => is_at(&file, &path),
                Err(error) if error.kind() == ErrorKind::Interrupted => false,
                Err(_) if is_new => true,
                Err(_) => {
                    std::thread::sleep(RETRY_AFTER);
                    let is_abandoned = is_silent(&path) && is_silent(&draft) && is_at(&file, &path);
                    drop(file);
                    if is_abandoned {
                        remove_if_present(&path)?;
                    }
                    continue;
                }
            };
            if is_held {
                return Ok(Self { file: Some(file), path, draft });
            }
        }
    }

    /// False if another writer took this one for dead, as only happens on a file system without locks.
    pub fn is_held(&self) -> bool {
        self.file.as_ref().is_some_and(|file| is_at(file, &self.path))
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        if self.is_held() {
            let _ = fs::remove_file(&self.draft);
            // Windows removes the file only once nobody has it open, which is when nobody waits for it.
            self.file.take_if(|_| cfg!(windows));
            let _ = fs::remove_file(&self.path);
        }
        // Closing is not enough if a child was forked meanwhile.
        let _ = self.file.as_ref().map(File::unlock);
    }
}

fn hidden_beside(target: &Path, suffix: &str) -> PathBuf {
    let name = target.file_name().unwrap_or_default().to_string_lossy();
    target.with_file_name(match name.len() {
        ..=LONGEST_NAME => format!(".{name}.mrim-{suffix}"),
        _ => format!(".{:x}.mrim-{suffix}", xxh3_64(name.as_bytes())),
    })
}

/// The file, and whether this call created it; or nothing, if it was there and has just gone.
fn open_or_create(path: &Path) -> io::Result<Option<(File, bool)>> {
    let mut reading = File::options();
    reading.read(true);
    // FILE_SHARE_READ and FILE_SHARE_WRITE without FILE_SHARE_DELETE: an open file keeps its name.
    #[cfg(windows)]
    std::os::windows::fs::OpenOptionsExt::share_mode(&mut reading, 0b11);
    match reading.clone().write(true).create_new(true).open(path) {
        Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
        created => return created.map(|file| Some((file, true))),
    }
    // Network file systems lock only what is open for writing, which another user's file may not allow.
    match reading.clone().write(true).open(path).or_else(|_| reading.open(path)) {
        Err(error) if error.kind() == ErrorKind::NotFound && !path.is_symlink() => Ok(None),
        opened => opened.map(|file| Some((file, false))),
    }
}

#[cfg(unix)]
fn is_at(file: &File, path: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    let identity = |metadata: fs::Metadata| (metadata.dev(), metadata.ino());
    matches!((file.metadata().map(identity), fs::metadata(path).map(identity)), (Ok(open), Ok(named)) if open == named)
}

#[cfg(not(unix))]
fn is_at(_: &File, _: &Path) -> bool {
    true
}

fn is_silent(path: &Path) -> bool {
    let Ok(modified) = fs::metadata(path).and_then(|metadata| metadata.modified()) else { return true };
    modified.elapsed().unwrap_or_else(|ahead| ahead.duration()) > ABANDONED_AFTER
}

pub fn remove_if_present(path: &Path) -> io::Result<()> {
    fs::remove_file(path).or_else(|error| if error.kind() == ErrorKind::NotFound { Ok(()) } else { Err(error) })
}
