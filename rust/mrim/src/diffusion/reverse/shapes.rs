//! The distributions of how many hits a node's in-edges get, tabulated once for all nodes that are alike.

use wide::i32x4;

use crate::support::random::{CERTAIN, threshold};

/// Counts below this are found without a branch.
pub const HEAD: usize = 8;

#[derive(Clone, Copy)]
pub enum Count {
    Bernoulli(f64),
    Poisson(f64),
}

/// What settles a node's [`Shape`].
#[derive(Clone, Copy)]
pub struct Description {
    pub likely: u32,
    pub len: u32,
    pub count: Count,
}

#[derive(Clone, Copy)]
pub struct Shape {
    /// For each small count, the greatest draw that gives no more than it.
    head: [i32x4; 2],
    /// Where it continues in `tails`.
    tail: u32,
    /// How many edges hits can land on.
    pub len: u32,
    /// How many likely edges stand before those, each to get a coin of its own.
    pub likely: u32,
}

impl Shape {
    /// The draws that give no hit at all are those below this.
    #[inline]
    pub fn none_below(&self) -> u32 {
        (self.head[0].as_array()[0] as u32).wrapping_add(1)
    }

    /// The logarithm of the chance that no edge is live, which is taken as 0 beside likely edges.
    pub fn log_lone_chance(&self) -> f64 {
        if self.likely > 0 { f64::NEG_INFINITY } else { libm::log(f64::from(self.none_below()) / f64::from(CERTAIN)) }
    }

    /// The count for a draw, or `HEAD` if it is no less than that.
    #[inline]
    pub fn small_count(&self, draw: u32) -> usize {
        let [low, high] = self.head.map(|greatest| i32x4::splat(draw as i32).simd_gt(greatest).to_bitmask());
        (low | high << 4).trailing_ones() as usize
    }
}

#[derive(Default)]
pub struct Shapes {
    pub all: Vec<Shape>,
    /// Each tail ends with `CERTAIN`.
    tails: Vec<u32>,
    known: foldhash::HashMap<(u32, u32, bool, u64), u32>,
}

impl Shapes {
    /// The position in `all` of a shape, which is added if it is new.
    pub fn find(&mut self, Description { likely, len, count }: Description) -> u32 {
        let (Count::Bernoulli(parameter) | Count::Poisson(parameter)) = count;
        *self.known.entry((likely, len, matches!(count, Count::Poisson(_)), parameter.to_bits())).or_insert_with(|| {
            let tail = u32::try_from(self.tails.len()).expect("the tails take fewer than 2^32 entries");
            let mut head = [CERTAIN; HEAD];
            match count {
                Count::Bernoulli(chance) => head[0] = CERTAIN - threshold(chance),
                Count::Poisson(rate) => {
                    let mut thresholds = poisson_thresholds(rate);
                    head.iter_mut().zip(&mut thresholds).for_each(|(slot, threshold)| *slot = threshold);
                    self.tails.extend(thresholds.chain([CERTAIN]));
                }
            }
            let head = bytemuck::cast(head.map(|threshold| threshold.wrapping_sub(1)));
            self.all.push(Shape { head, tail, len, likely });
            self.all.len() as u32 - 1
        })
    }

    /// The count for a draw that is past the head.
    pub fn large_count(&self, shape: &Shape, draw: u32) -> usize {
        HEAD + self.tails[shape.tail as usize..].iter().take_while(|&&below| draw >= below).count()
    }
}

/// The thresholds below `CERTAIN` of a Poisson distribution.
fn poisson_thresholds(rate: f64) -> impl Iterator<Item = u32> {
    // For a large hub e^-rate underflows, so the first masses are kept as logarithms.
    let mut count = 0.0;
    let mut log_mass = -rate;
    let mut mass = libm::exp(-rate);
    let mut below = 0.0;
    let next = move || {
        below += mass;
        count += 1.0;
        if count < rate && mass < 1e-200 {
            log_mass += libm::log(rate / count);
            mass = libm::exp(log_mass);
        } else {
            mass *= rate / count;
        }
        (threshold(below) < CERTAIN && (count <= rate || mass > 1e-18)).then(|| threshold(below))
    };
    std::iter::from_fn(next).fuse()
}
