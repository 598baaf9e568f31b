//! Reading the arrays of a binary file under a checksum.

use std::io::Read;

use bytemuck::Pod;

use super::Labels;
use crate::support::memory;
use crate::{Error, Result};

pub fn damaged(how: &str) -> Error {
    Error::Format(format!("the graph file is damaged ({how}): copy it again, or convert its source again"))
}

pub struct Checked<R> {
    pub reader: R,
    checksum: crc32fast::Hasher,
}

impl<R: Read> Checked<R> {
    pub fn new(reader: R) -> Self {
        Self { reader, checksum: crc32fast::Hasher::new() }
    }

    /// Reads the checksum of everything so far.
    pub fn verify(&mut self) -> Result<()> {
        let checksum = self.checksum.clone().finalize();
        if self.array::<u32>(1)?[0] == checksum { Ok(()) } else { Err(damaged("its checksum does not match")) }
    }

    /// Reads an array, growing it only as its bytes arrive, so that a false length allocates next to nothing.
    pub fn array<T: Pod>(&mut self, length: u64) -> Result<Vec<T>> {
        const STEP: usize = 1 << 16;
        let mut items: Vec<T> = Vec::new();
        while (items.len() as u64) < length {
            let start = items.len();
            let missing = usize::try_from(length - start as u64).unwrap_or(usize::MAX);
            if start == items.capacity() {
                let more = missing.min(STEP.max(3 * start));
                memory::ensure_room((more * size_of::<T>()) as f64, "this graph", "use a larger machine")?;
                items.reserve_exact(more);
            }
            items.resize(items.capacity().min(start + missing.min(STEP)), T::zeroed());
            let bytes = bytemuck::cast_slice_mut(&mut items[start..]);
            self.reader
                .read_exact(bytes)
                .map_err(|cause| cause.downcast().unwrap_or_else(|_| damaged("it is truncated")))?;
            self.checksum.update(bytes);
        }
        Ok(items)
    }

    pub fn texts(&mut self, count: u64) -> Result<Labels> {
        let lengths = self.array::<u32>(count)?;
        let bytes = self.array::<u8>(lengths.iter().map(|&length| u64::from(length)).sum())?;
        let mut rest = bytes.as_slice();
        let texts = lengths.iter().map(|&length| String::from_utf8(rest.split_off(..length as usize)?.to_vec()).ok());
        texts.collect::<Option<_>>().map(Labels::Text).ok_or_else(|| damaged("a label is not text"))
    }
}
