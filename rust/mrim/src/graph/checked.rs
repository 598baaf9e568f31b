//! Reading the arrays of a binary file under a checksum.

use std::io::{self, Read};
use std::sync::Arc;

use bytemuck::Pod;
use rayon::prelude::*;

use super::Labels;
use crate::support::array::{Array, Mapping};
use crate::support::memory;
use crate::{Error, Result};

pub fn damaged(how: &str) -> Error {
    Error::Format(format!("the graph file is damaged ({how}): copy it again, or convert its source again"))
}

/// Where a binary file's bytes come from.
pub enum Bytes<'a> {
    Stream(&'a mut dyn Read),
    /// With the position that has been reached.
    Mapped(Arc<Mapping>, usize),
}

impl Read for Bytes<'_> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        match self {
            Self::Stream(reader) => reader.read(bytes),
            Self::Mapped(mapping, at) => (&mapping.bytes()[*at..]).read(bytes).inspect(|count| *at += count),
        }
    }
}

pub struct Checked<'a> {
    pub reader: Bytes<'a>,
    checksum: crc32fast::Hasher,
    /// The file that some array was left in.
    pub mapping: Option<Arc<Mapping>>,
}

impl<'a> Checked<'a> {
    pub fn new(reader: Bytes<'a>) -> Self {
        Self { reader, checksum: crc32fast::Hasher::new(), mapping: None }
    }

    /// An array that stays in the file, if that is mapped and has it aligned.
    pub fn shared<T: Pod + Send + Sync>(&mut self, length: u64) -> Result<Array<T>> {
        if let Bytes::Mapped(mapping, at) = &mut self.reader
            && let Some(array) = Array::<T>::mapped(mapping, *at, length as usize)
        {
            let checksum_of = |piece: &[u8]| {
                let mut checksum = crc32fast::Hasher::new();
                checksum.update(piece);
                checksum
            };
            let pieces: Vec<_> = bytemuck::cast_slice(&array).par_chunks(1 << 22).map(checksum_of).collect();
            pieces.iter().for_each(|piece| self.checksum.combine(piece));
            *at += size_of_val(&*array);
            self.mapping = Some(mapping.clone());
            return Ok(array);
        }
        self.array(length).map(Array::from)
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
