//! Writing files so that a crash leaves either the old content or the new, and no writer undoes another's work.

use std::fs::{self, File, Metadata};
use std::io::{self, BufWriter, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};

use super::lock::{Lock, remove_if_present};
use crate::{Error, Result};

/// As many as Linux follows.
const MOST_LINKS: usize = 40;

/// The file keeps its permissions and its group, and is on the disk, with its folder, when this returns. A link is
/// followed and kept. A read-only file is an error, and so is a live campaign's, which only [`update`] may change.
pub fn write_atomically(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let destination = Destination::open(path).map_err(Error::io(path))?;
    if holds_campaign(path) {
        let message = "it holds a live campaign, which this would destroy: choose another name";
        return Err(Error::io(path)(io::Error::other(message)));
    }
    destination.write(write).map_err(Error::io(path))
}

fn holds_campaign(path: &Path) -> bool {
    const HEAD: u64 = 64;
    let mut head = Vec::new();
    // Reading from a pipe would wait.
    if path.is_file() {
        let _ = File::open(path).and_then(|file| file.take(HEAD).read_to_end(&mut head));
    }
    head.retain(|byte| !byte.is_ascii_whitespace());
    head.starts_with(br#"{"format":"mrim-campaign""#)
}

/// Replaces a file by what `change` makes of its content, if anything, while other writers of the file wait.
pub fn update(path: &Path, change: impl FnOnce(&[u8]) -> Result<Option<String>>) -> Result<()> {
    // A folder that cannot be written to is no error unless there is something to write.
    let destination = Destination::open(path);
    let content = if path.is_file() { fs::read(path).map_err(Error::io(path))? } else { Vec::new() };
    let Some(text) = change(&content)? else { return Ok(()) };
    destination
        .and_then(|destination| destination.write(|file| file.write_all(text.as_bytes())))
        .map_err(Error::io(path))
}

enum Destination {
    /// A pipe or a device, which is written to and never replaced.
    Stream(PathBuf),
    File(PathBuf, Lock),
}

impl Destination {
    fn open(path: &Path) -> io::Result<Self> {
        if fs::metadata(path).is_ok_and(|old| !old.is_file()) {
            return Ok(Self::Stream(path.into()));
        }
        let target = follow_links(path)?;
        Lock::take(&target).map(|lock| Self::File(target, lock))
    }

    fn write(self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
        let fill = |file: &File| {
            let mut writer = BufWriter::new(file);
            write(&mut writer).and_then(|()| writer.flush())
        };
        match self {
            Self::Stream(path) => fill(&File::options().write(true).open(path)?),
            Self::File(target, lock) => {
                let draft = start_draft(&lock.draft, &target)?;
                fill(&draft)?;
                draft.sync_all()?;
                drop(draft);
                if !lock.is_held() {
                    return Err(io::Error::other("another process took over while this one was saving: save again"));
                }
                fs::rename(&lock.draft, &target)?;
                sync_folder(&target)
            }
        }
    }
}

/// Where a path leads, whether or not a file is there yet.
fn follow_links(path: &Path) -> io::Result<PathBuf> {
    let mut path = std::path::absolute(path)?;
    for _ in 0..MOST_LINKS {
        let Ok(next) = fs::read_link(&path) else { return Ok(path) };
        path.pop();
        path.push(next);
    }
    Err(io::Error::other("its links lead in a circle"))
}

/// An empty file that the same people may use as may use `target`.
fn start_draft(draft: &Path, target: &Path) -> io::Result<File> {
    remove_if_present(draft)?;
    let mut options = File::options();
    options.write(true).create_new(true);
    let Ok(old) = fs::metadata(target) else { return options.open(draft) };
    // Renaming needs no right to the file itself, so that is asked for here.
    let is_denied = |error: io::Error| error.kind() == ErrorKind::PermissionDenied;
    if old.permissions().readonly() || File::options().write(true).open(target).is_err_and(is_denied) {
        let message = "the file is read-only: make it writable, or save under another name";
        return Err(io::Error::new(ErrorKind::PermissionDenied, message));
    }
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options.open(draft).inspect(|file| inherit_access(file, &old))
}

/// As far as the system allows: only root may give a file away, and some file systems have no owners or modes.
fn inherit_access(file: &File, old: &Metadata) {
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        let _ = fchown(file, Some(old.uid()), Some(old.gid())).or_else(|_| fchown(file, None, Some(old.gid())));
    }
    let _ = file.set_permissions(old.permissions());
}

/// Makes the new name last. Windows cannot open a folder so, and some file systems cannot sync one.
fn sync_folder(target: &Path) -> io::Result<()> {
    match target.parent().map(File::open) {
        Some(Ok(folder)) => folder.sync_all().or_else(|error| match error.kind() {
            ErrorKind::InvalidInput | ErrorKind::Unsupported => Ok(()),
            _ => Err(error),
        }),
        _ => Ok(()),
    }
}
