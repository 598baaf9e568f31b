//! Arrays that never change, in this process's own memory or in a mapped file.

use std::fs::{File, Metadata};
use std::ops::Deref;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::path::{Path, PathBuf};
use std::ptr::NonNull;
use std::sync::Arc;

use bytemuck::Pod;
use memmap2::Mmap;

use crate::Result;
use crate::error::bail;

/// A file as memory, which all processes that map it share.
pub struct Mapping {
    bytes: Mmap,
    file: File,
    path: PathBuf,
    when_mapped: Metadata,
}

impl Mapping {
    /// `None` where the file cannot be mapped. Other systems would refuse to replace it while it is.
    pub fn new(path: &Path) -> Option<Self> {
        let file = File::open(path).ok().filter(|_| cfg!(unix))?;
        let when_mapped = file.metadata().ok()?;
        // SAFETY: the bytes must not change. mrim replaces files and never writes into one, and `guard`
        // stands around their use in case another program does. Every index into them is checked.
        let bytes = unsafe { Mmap::map(&file) }.ok()?;
        Some(Self { bytes, file, path: path.into(), when_mapped })
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    pub fn ensure_unchanged(&self) -> Result<()> {
        let stamp = |metadata: &Metadata| (metadata.len(), metadata.modified().ok());
        if !self.file.metadata().is_ok_and(|now| stamp(&now) == stamp(&self.when_mapped)) {
            bail!(Format, "{} was written to while its graph was open: read it again", self.path.display());
        }
        Ok(())
    }

    /// Runs an operation that reads the bytes. If the file changed before or while it ran, its result or its panic
    /// came from the wrong bytes, and gives way to an error.
    #[allow(dead_code)]
    pub fn guard<T>(&self, operation: impl FnOnce() -> Result<T>) -> Result<T> {
        self.ensure_unchanged()?;
        let outcome = catch_unwind(AssertUnwindSafe(operation));
        self.ensure_unchanged()?;
        outcome.unwrap_or_else(|panic| resume_unwind(panic))
    }
}

/// A slice with whatever keeps it alive. Using it costs no more than using a `Vec`.
pub struct Array<T> {
    items: NonNull<[T]>,
    _owner: Arc<dyn Send + Sync>,
}

// SAFETY: it only hands out shared references to plain data, and its owner may be on any thread.
unsafe impl<T: Sync> Send for Array<T> {}
// SAFETY: as above.
unsafe impl<T: Sync> Sync for Array<T> {}

impl<T: Pod> Array<T> {
    /// `count` items from a position in a file, if they lie within it and are aligned.
    pub fn mapped(mapping: &Arc<Mapping>, start: usize, count: usize) -> Option<Self> {
        let bytes = mapping.bytes.get(start..)?.get(..count.checked_mul(size_of::<T>())?)?;
        Some(Self { items: bytemuck::try_cast_slice(bytes).ok()?.into(), _owner: mapping.clone() })
    }
}

impl<T: Send + Sync + 'static> From<Vec<T>> for Array<T> {
    fn from(items: Vec<T>) -> Self {
        let owner = Arc::new(items);
        Self { items: owner.as_slice().into(), _owner: owner }
    }
}

impl<T> Deref for Array<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        // SAFETY: the owner lives as long as this does, and neither moves nor changes the items.
        unsafe { self.items.as_ref() }
    }
}
