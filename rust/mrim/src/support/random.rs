//! Random streams keyed to the work item, never the thread, so results repeat on any number of threads.

use std::convert::Infallible;

use rand_distr::{Distribution, Exp1};

/// Probabilities are compared as integers out of this many, so that both 0 and 1 are exact.
pub const CERTAIN: u32 = 1 << 31;

/// The integer that a 31-bit draw falls below with the given probability.
pub fn threshold(probability: f64) -> u32 {
    (probability.min(1.0) * f64::from(CERTAIN) + 0.5) as u32
}

/// A seed for a caller who gave none: short enough to type, and exact in JSON and TOML.
pub fn draw_seed() -> u64 {
    u64::from(getrandom::u32().expect("the operating system supplies random bytes"))
}

/// The SplitMix64 finaliser.
pub fn mix(mut x: u64) -> u64 {
    x = (x ^ (x >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    x = (x ^ (x >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ (x >> 31)
}

/// What a stream is for. Streams of different purposes are independent under one seed, which is why a
/// planner cannot see the worlds that judge it.
#[derive(Clone, Copy)]
pub enum Purpose {
    Graph = 1,
    Selection = 2,
    Validation = 3,
    Worlds = 4,
    Forecast = 5,
    Organic = 6,
    Lift = 7,
}

/// Names a random stream, and a tree of independent streams below it.
#[derive(Clone, Copy, Debug, serde::Serialize, serde::Deserialize)]
pub struct Key(pub u64);

impl Key {
    pub fn new(seed: u64, purpose: Purpose) -> Self {
        Self(mix(seed)).child(purpose as usize)
    }

    pub fn child(self, index: usize) -> Self {
        Self(mix(self.0.wrapping_add((index as u64).wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15))))
    }

    pub fn rng(self) -> Rng {
        Rng(self.0)
    }
}

/// The random numbers that a [`Triggering`](crate::Triggering) model draws from (the wyrand generator).
#[derive(Clone, Debug)]
pub struct Rng(u64);

impl Rng {
    /// 64 random bits.
    #[inline]
    pub fn next_u64(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x2d35_8dcc_aa6c_78a5);
        let product = u128::from(self.0) * u128::from(self.0 ^ 0x8bb8_4b93_962e_acc9);
        (product >> 64) as u64 ^ product as u64
    }

    /// A uniform number in `[0, 1)`.
    #[inline]
    pub fn uniform(&mut self) -> f64 {
        (self.next_u64() >> 11) as f64 / (1u64 << 53) as f64
    }

    /// A uniform integer in `0..bound`.
    #[inline]
    pub fn below(&mut self, bound: usize) -> usize {
        ((u128::from(self.next_u64()) * bound as u128) >> 64) as usize
    }

    /// The failures before the first success, if each trial fails with the chance whose logarithm is given.
    #[inline]
    pub(crate) fn failures(&mut self, log_chance: f64) -> usize {
        if log_chance == 0.0 { usize::MAX } else { (self.sample(Exp1) / -log_chance) as usize }
    }

    #[inline]
    pub(crate) fn sample(&mut self, distribution: impl Distribution<f64>) -> f64 {
        distribution.sample(&mut Bridge(self))
    }

    /// A standard normal number (Box and Muller).
    pub(crate) fn normal(&mut self) -> f64 {
        (-2.0 * libm::log(1.0 - self.uniform())).sqrt() * libm::cos(std::f64::consts::TAU * self.uniform())
    }

    /// A uniform integer in `0..CERTAIN`.
    #[inline]
    pub(crate) fn draw(&mut self) -> u32 {
        (self.next_u64() >> 33) as u32
    }

    /// A uniform sample of `count` distinct integers in `0..bound`, or all of them (Floyd's method).
    pub(crate) fn distinct(&mut self, count: usize, bound: usize) -> Vec<u32> {
        let mut drawn = indexmap::IndexSet::new();
        for last in bound.saturating_sub(count)..bound {
            if !drawn.insert(self.below(last + 1) as u32) {
                drawn.insert(last as u32);
            }
        }
        drawn.into_iter().collect()
    }

    /// Moves a uniform random sample of `count` items, in random order, to the front.
    pub(crate) fn shuffle<T>(&mut self, items: &mut [T], count: usize) {
        for position in 0..count {
            items.swap(position, position + self.below(items.len() - position));
        }
    }
}

/// Lends a stream to `rand_distr`, without making that crate's traits part of the public [`Rng`].
struct Bridge<'a>(&'a mut Rng);

impl rand_core::TryRng for Bridge<'_> {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        Ok(self.0.next_u64() as u32)
    }

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        Ok(self.0.next_u64())
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        bytes.fill_with(|| self.0.next_u64() as u8);
        Ok(())
    }
}
