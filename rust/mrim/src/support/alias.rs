//! Walker's alias method: a weighted choice as a uniform choice of column and one coin.

use super::random::{CERTAIN, Rng, threshold};

/// One of the equally likely columns of an alias table.
#[derive(Clone, Copy, Default)]
pub struct Column {
    keep: u32,
    items: [u32; 2],
}

impl Column {
    pub fn only(item: u32) -> Self {
        Self { keep: CERTAIN, items: [item; 2] }
    }

    #[inline]
    pub fn pick(&self, rng: &mut Rng) -> u32 {
        self.items[usize::from(rng.draw() >= self.keep)]
    }
}

/// Builds alias tables, reusing its memory from one to the next.
#[derive(Default)]
pub struct AliasBuilder {
    heights: Vec<f64>,
    short: Vec<usize>,
    tall: Vec<usize>,
}

impl AliasBuilder {
    /// Reshapes columns that hold one item each so that items are picked in proportion to positive weights.
    /// Returns the sum of those.
    pub fn balance(&mut self, columns: &mut [Column], weights: impl Iterator<Item = f64>) -> f64 {
        let Self { heights, short, tall } = self;
        heights.clear();
        short.clear();
        tall.clear();
        heights.extend(weights);
        let total: f64 = heights.iter().sum();
        // Equal weights need no reshaping.
        if heights.windows(2).all(|pair| pair[0] == pair[1]) {
            return total;
        }
        for (column, height) in heights.iter_mut().enumerate() {
            *height = *height / total * columns.len() as f64;
            if *height < 1.0 { short.push(column) } else { tall.push(column) }
        }
        while let (Some(filled), Some(&donor)) = (short.pop(), tall.last()) {
            columns[filled].keep = threshold(heights[filled]);
            columns[filled].items[1] = columns[donor].items[0];
            heights[donor] -= 1.0 - heights[filled];
            if heights[donor] < 1.0 {
                short.extend(tall.pop());
            }
        }
        total
    }
}
