//! What a plan keeps from one run to the next: answers that it has worked out, and buffers to use again.

use std::cell::{Cell, RefCell};

use hashbrown::HashMap;
use smallvec::SmallVec;

use crate::rdf::TermId;

/// The values of a few slots.
pub(super) type Key = SmallVec<[TermId; 4]>;

/// A memo is emptied when it holds about this many terms.
const HEAVIEST_MEMO: usize = 1 << 22;

/// Answers by the values that they depend on.
pub(super) struct Memo<V> {
    answers: RefCell<HashMap<Key, V>>,
    weight: Cell<usize>,
}

impl<V> Default for Memo<V> {
    fn default() -> Self {
        Self { answers: RefCell::default(), weight: Cell::new(0) }
    }
}

impl<V: Clone> Memo<V> {
    pub fn get(&self, key: &Key) -> Option<V> {
        self.answers.borrow().get(key).cloned()
    }

    /// `weight` is the number of terms in the answer. The newest answer is kept, however heavy it is.
    pub fn insert(&self, key: Key, answer: V, weight: usize) {
        const WEIGHT_OF_KEY: usize = 8;
        let mut answers = self.answers.borrow_mut();
        if self.weight.get() > HEAVIEST_MEMO {
            answers.clear();
            self.weight.set(0);
        }
        self.weight.set(self.weight.get() + weight + WEIGHT_OF_KEY);
        answers.insert(key, answer);
    }

    /// Forgets all answers, and hands one over so that its memory can be used again.
    pub fn take_any(&self) -> Option<V> {
        self.weight.set(0);
        self.answers.borrow_mut().drain().next().map(|(_, answer)| answer)
    }
}

/// Scratch space that a step borrows while it runs. A step that is entered again meanwhile gets a new one.
#[derive(Default)]
pub(super) struct Spare<T>(Cell<T>);

impl<T: Default> Spare<T> {
    /// The space still holds what its last user left in it.
    pub fn with<R>(&self, work: impl FnOnce(&mut T) -> R) -> R {
        let mut space = self.0.take();
        let outcome = work(&mut space);
        self.0.set(space);
        outcome
    }
}

/// Empties a set. One that has grown large is replaced, since clearing it would cost every later run its size.
pub(super) fn reset<T>(set: &mut hashbrown::HashSet<T>) {
    const LARGEST_KEPT: usize = 1024;
    if set.capacity() > LARGEST_KEPT { *set = hashbrown::HashSet::new() } else { set.clear() }
}
