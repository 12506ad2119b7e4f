//! Counts the threads that are proving, so that the last hard obligations can use the cores that the others have left.
//!
//! rayon would lend them too, but a thread that waits there takes on other work, which its deadline cannot afford.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

pub struct Cores {
    count: usize,
    busy: AtomicUsize,
}

/// Gives its core back when dropped.
pub struct Core<'a>(&'a Cores);

impl Cores {
    pub fn new(count: usize) -> Cores {
        Cores { count, busy: AtomicUsize::new(0) }
    }

    /// For a thread of the pool, which works whether or not a core is idle.
    pub fn occupy(&self) -> Core<'_> {
        self.busy.fetch_add(1, Relaxed);
        Core(self)
    }

    pub fn borrow(&self) -> Option<Core<'_>> {
        let taken = self.busy.fetch_update(Relaxed, Relaxed, |busy| (busy < self.count).then_some(busy + 1));
        taken.ok().map(|_| Core(self))
    }
}

impl Drop for Core<'_> {
    fn drop(&mut self) {
        self.0.busy.fetch_sub(1, Relaxed);
    }
}
