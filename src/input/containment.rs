//! Some dependencies panic on damaged input. To the user that is bad input, not a bug.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};

thread_local! {
    static IS_CONTAINED: Cell<bool> = const { Cell::new(false) };
}

/// Runs `work`, and returns `None` if it panics.
pub(crate) fn contain_panic<T>(work: impl FnOnce() -> T) -> Option<T> {
    let before = IS_CONTAINED.replace(true);
    let outcome = catch_unwind(AssertUnwindSafe(work));
    IS_CONTAINED.set(before);
    outcome.ok()
}

/// Whether this thread is inside [`contain_panic`], in which case the panic hook prints nothing.
pub(crate) fn is_panic_contained() -> bool {
    IS_CONTAINED.get()
}
