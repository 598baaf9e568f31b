//! A list for branch-free loops, which write past the end first and then decide how much to keep.

use std::ops::{Deref, DerefMut};

#[derive(Default)]
pub struct Buffer<T> {
    items: Vec<T>,
    len: usize,
}

impl<T: Copy + Default> Buffer<T> {
    /// The `count` slots after the end.
    #[inline]
    pub fn room(&mut self, count: usize) -> &mut [T] {
        if self.items.len() < self.len + count {
            self.grow(count);
        }
        &mut self.items[self.len..self.len + count]
    }

    #[cold]
    fn grow(&mut self, count: usize) {
        self.items.resize((self.len + count) * 3 / 2, T::default());
    }

    /// Keeps the first `count` slots of the last [`room`](Self::room).
    #[inline]
    pub fn keep(&mut self, count: usize) {
        self.len += count;
    }

    #[inline]
    pub fn push(&mut self, item: T) {
        self.room(1)[0] = item;
        self.len += 1;
    }

    /// Appends the items that pass a test, without branching on its result.
    #[inline(always)]
    pub fn extend_if(&mut self, items: impl ExactSizeIterator<Item = T>, mut test: impl FnMut(T) -> bool) {
        let room = self.room(items.len());
        let mut kept = 0;
        for item in items {
            room[kept] = item;
            kept += usize::from(test(item));
        }
        self.len += kept;
    }

    /// Keeps the items that pass a test, without branching on its result.
    #[inline(always)]
    pub fn retain(&mut self, test: impl Fn(T) -> bool) {
        let items = &mut self.items[..self.len];
        let mut kept = 0;
        for position in 0..items.len() {
            let item = items[position];
            items[kept] = item;
            kept += usize::from(test(item));
        }
        self.len = kept;
    }

    #[inline]
    pub fn truncate(&mut self, len: usize) {
        self.len = self.len.min(len);
    }

    pub fn clear(&mut self) {
        self.len = 0;
    }
}

impl<T> Deref for Buffer<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        &self.items[..self.len]
    }
}

impl<T> DerefMut for Buffer<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.items[..self.len]
    }
}
