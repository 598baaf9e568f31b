//! The labels of the rows' ends, collected as numbers for as long as they are small plain integers.

use indexmap::IndexSet;
use rayon::prelude::*;

use super::names::decode_names;
use crate::Report;
use crate::graph::labels::plain_integer;
use crate::graph::{Labels, Node};
use crate::support::bits::Bits;

type Names = IndexSet<Box<[u8]>, foldhash::fast::RandomState>;

/// Source and target of each row in turn: the labels themselves, or positions in `names` once there is any.
#[derive(Default)]
pub struct Endpoints {
    codes: Vec<u32>,
    names: Option<Names>,
}

fn intern(names: &mut Names, name: &[u8]) -> u32 {
    names.get_index_of(name).unwrap_or_else(|| names.insert_full(name.into()).0) as u32
}

impl Endpoints {
    pub fn rows(&self) -> usize {
        self.codes.len() / 2
    }

    pub fn is_numeric(&self) -> bool {
        self.names.is_none()
    }

    pub fn bytes(&self) -> usize {
        4 * self.codes.len() + self.names.as_ref().map_or(0, |names| 64 * names.len())
    }

    /// Adds a row while [`is_numeric`](Self::is_numeric).
    #[inline]
    pub fn push_ids(&mut self, ids: [u32; 2]) {
        self.codes.extend(ids);
    }

    pub fn push(&mut self, label: &[u8]) {
        let id = self.is_numeric().then(|| plain_integer(label)?.try_into().ok()).flatten();
        let code = id.unwrap_or_else(|| intern(self.names(), label));
        self.codes.push(code);
    }

    fn names(&mut self) -> &mut Names {
        self.names.get_or_insert_with(|| {
            let mut names = Names::default();
            self.codes.iter_mut().for_each(|code| *code = intern(&mut names, code.to_string().as_bytes()));
            names
        })
    }

    pub fn append(&mut self, mut other: Self) {
        if !(self.is_numeric() && other.is_numeric()) {
            let names = self.names();
            let moved: Vec<u32> = other.names().iter().map(|name| intern(names, name)).collect();
            other.codes.iter_mut().for_each(|code| *code = moved[*code as usize]);
        }
        self.codes.append(&mut other.codes);
    }

    /// The least and greatest label, if all are small integers.
    pub fn id_range(&self) -> Option<[i64; 2]> {
        let span =
            |ids: &[u32]| ids.iter().fold([u32::MAX, 0], |[least, greatest], &id| [least.min(id), greatest.max(id)]);
        let widen = |a: [u32; 2], b: [u32; 2]| [a[0].min(b[0]), a[1].max(b[1])];
        self.is_numeric()
            .then(|| self.codes.par_chunks(1 << 16).map(span).reduce(|| [u32::MAX, 0], widen).map(i64::from))
    }

    pub fn distinct(&self) -> usize {
        self.names.as_ref().map_or_else(|| self.sorted_ids().len(), Names::len)
    }

    /// The size of a table with a slot for every id, unless that would dwarf the rows.
    fn dense_size(&self) -> Option<usize> {
        self.id_range().map(|[_, greatest]| greatest as usize + 1).filter(|&size| size <= 4 * self.codes.len() + 1024)
    }

    fn sorted_ids(&self) -> Vec<u32> {
        if let Some(size) = self.dense_size() {
            let present = Bits::of(size, self.codes.iter().copied());
            return (0..size).map(|id| id as u32).filter(|&id| present.contains(id)).collect();
        }
        let mut ids = self.codes.clone();
        ids.par_sort_unstable();
        ids.dedup();
        ids
    }

    /// The labels, and each row's ends as positions among them.
    pub fn finish(mut self, report: &mut Report) -> (Labels, Vec<[Node; 2]>) {
        let labels = match self.names.take() {
            Some(names) => decode_names(names.into_iter(), report),
            None => {
                let ids = self.sorted_ids();
                match self.dense_size() {
                    Some(size) if size == ids.len() => {}
                    Some(size) => {
                        let mut positions = vec![0; size];
                        (0..).zip(&ids).for_each(|(position, &id)| positions[id as usize] = position);
                        self.codes.par_iter_mut().for_each(|code| *code = positions[*code as usize]);
                    }
                    None => {
                        let positions: foldhash::HashMap<u32, Node> = ids.iter().copied().zip(0..).collect();
                        self.codes.par_iter_mut().for_each(|code| *code = positions[code]);
                    }
                }
                Labels::Int(ids.into_iter().map(i64::from).collect())
            }
        };
        self.codes.shrink_to_fit();
        (labels, bytemuck::cast_vec(self.codes))
    }
}
