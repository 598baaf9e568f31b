//! Working memory that parallel tasks borrow and hand back, so that it is allocated once per thread.

use std::sync::Mutex;

pub struct Scratch<T>(Mutex<Vec<T>>);

impl<T> Default for Scratch<T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<T> Scratch<T> {
    pub fn with<R>(&self, create: impl FnOnce() -> T, work: impl FnOnce(&mut T) -> R) -> R {
        let idle = || self.0.lock().expect("no code panics under this lock");
        let spare = idle().pop();
        let mut memory = spare.unwrap_or_else(create);
        let result = work(&mut memory);
        idle().push(memory);
        result
    }

    /// Visits the memory that is not on loan.
    pub fn for_each(&self, visit: impl FnMut(&mut T)) {
        self.0.lock().expect("no code panics under this lock").iter_mut().for_each(visit);
    }
}
