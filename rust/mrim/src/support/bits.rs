//! A fixed-size set of small integers.

#[derive(Clone, serde::Serialize, serde::Deserialize)]
pub struct Bits(Vec<u64>);

impl Bits {
    pub fn new(size: usize) -> Self {
        Self(vec![0; size.div_ceil(64)])
    }

    pub fn of(size: usize, members: impl IntoIterator<Item = u32>) -> Self {
        let mut bits = Self::new(size);
        for member in members {
            bits.insert(member);
        }
        bits
    }

    #[inline]
    pub fn contains(&self, member: u32) -> bool {
        self.0[member as usize / 64] >> (member % 64) & 1 == 1
    }

    /// Adds a member, and tells whether it is new.
    #[inline]
    pub fn insert(&mut self, member: u32) -> bool {
        let new = !self.contains(member);
        self.0[member as usize / 64] |= 1 << (member % 64);
        new
    }

    #[inline]
    pub fn remove(&mut self, member: u32) {
        self.0[member as usize / 64] &= !(1 << (member % 64));
    }

    pub fn iter(&self) -> impl Iterator<Item = u32> {
        self.0.iter().enumerate().flat_map(|(position, &word)| {
            let remaining = std::iter::successors(Some(word), |word| Some(word & word.wrapping_sub(1)));
            remaining.take_while(|&word| word != 0).map(move |word| 64 * position as u32 + word.trailing_zeros())
        })
    }

    pub fn words(&self) -> &[u64] {
        &self.0
    }

    pub fn len(&self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }

    pub fn is_empty(&self) -> bool {
        self.0.iter().all(|&word| word == 0)
    }
}
