//! A set of visits as a row of bits for each search.

use crate::diffusion::Visit;
use crate::support::buffer::Buffer;

pub struct Marks {
    words: Vec<u64>,
    words_per_row: usize,
    /// By RR set, the word at which its row starts.
    rows: Vec<usize>,
}

impl Marks {
    pub fn new(nodes: usize) -> Self {
        Self { words: Vec::new(), words_per_row: nodes.div_ceil(64), rows: Vec::new() }
    }

    pub fn words_for(&self, searches: usize) -> usize {
        searches * self.words_per_row
    }

    /// Gives each root's search an empty row.
    pub fn empty(&mut self, roots: &[Visit]) {
        self.words.clear();
        self.words.resize(self.words_for(roots.len()), 0);
        let sets = roots.iter().map(|root| usize::from(root.set()) + 1).fold(self.rows.len(), usize::max);
        self.rows.resize(sets, 0);
        for (row, root) in roots.iter().enumerate() {
            self.rows[usize::from(root.set())] = row * self.words_per_row;
        }
    }

    pub fn add(&mut self, visits: &[Visit]) {
        visits.iter().for_each(|&visit| _ = insert(&mut self.words, &self.rows, visit));
    }

    #[inline]
    pub fn add_new(&mut self, found: &[Visit], visits: &mut Buffer<Visit>) {
        let words = self.words.as_mut_slice();
        let rows = self.rows.as_slice();
        visits.extend_if(found.iter().copied(), |visit| insert(words, rows, visit));
    }
}

/// Whether the visit was new.
#[inline(always)]
fn insert(words: &mut [u64], rows: &[usize], visit: Visit) -> bool {
    let word = &mut words[rows[usize::from(visit.set())] + visit.node() as usize / 64];
    let bit = 1 << (visit.node() % 64);
    std::mem::replace(word, *word | bit) & bit == 0
}
