//! Works on the pieces of a stream in parallel, and takes the results in order.

use std::sync::{Condvar, Mutex, PoisonError};

/// Deep recursion in dependencies (nested terms, nested JSON) needs more than a thread's default stack.
pub(crate) const STACK_SIZE: usize = 64 << 20;

/// Each thread owns one `Slot` and repeats: `fill` it (one thread at a time; false at the end), `work` on it
/// (in parallel), `drain` it (in the order of filling). The first error in that order ends the run.
///
/// The first piece is finished before any thread starts: small inputs need none, and later pieces can rely on it.
pub(crate) fn run<Slot: Default, E: Send>(
    fill: impl FnMut(&mut Slot) -> Result<bool, E> + Send,
    work: impl Fn(&mut Slot) + Sync,
    drain: impl FnMut(&mut Slot) -> Result<(), E> + Send,
) -> Result<(), E> {
    let pipeline = Pipeline {
        source: Mutex::new(Source { next_number: 0, fill }),
        work,
        sink: Mutex::new(Sink { turn: 0, drain, stopped: false, error: None }),
        turn_changed: Condvar::new(),
    };
    let mut slot = Slot::default();
    if pipeline.step(&mut slot) && pipeline.step(&mut slot) {
        std::thread::scope(|scope| {
            for _ in 1..rayon::current_num_threads() {
                // If no thread can be had, the others do its share.
                let _ = std::thread::Builder::new()
                    .stack_size(STACK_SIZE)
                    .spawn_scoped(scope, || pipeline.repeat(&mut Slot::default()));
            }
            pipeline.repeat(&mut slot);
        });
    }
    pipeline.sink.into_inner().unwrap_or_else(PoisonError::into_inner).error.map_or(Ok(()), Err)
}

struct Pipeline<F, W, D, E> {
    source: Mutex<Source<F>>,
    work: W,
    sink: Mutex<Sink<D, E>>,
    turn_changed: Condvar,
}

/// The end that fills slots, and numbers them in that order.
struct Source<F> {
    next_number: u64,
    fill: F,
}

/// The end that drains slots.
struct Sink<D, E> {
    /// The number of the piece that is drained next.
    turn: u64,
    drain: D,
    stopped: bool,
    error: Option<E>,
}

/// Lets the other threads go when one leaves, even by a panic, so that none waits for its turn for ever.
struct StopOnDrop<'a, D, E> {
    sink: &'a Mutex<Sink<D, E>>,
    turn_changed: &'a Condvar,
}

impl<D, E> Drop for StopOnDrop<'_, D, E> {
    fn drop(&mut self) {
        self.sink.lock().unwrap_or_else(PoisonError::into_inner).stopped = true;
        self.turn_changed.notify_all();
    }
}

impl<F, W, D, E> Pipeline<F, W, D, E> {
    fn repeat<Slot>(&self, slot: &mut Slot)
    where
        F: FnMut(&mut Slot) -> Result<bool, E>,
        W: Fn(&mut Slot),
        D: FnMut(&mut Slot) -> Result<(), E>,
    {
        let _stop = StopOnDrop { sink: &self.sink, turn_changed: &self.turn_changed };
        while self.step(slot) {}
    }

    /// Takes one piece through all three stages. Returns whether the run goes on.
    fn step<Slot>(&self, slot: &mut Slot) -> bool
    where
        F: FnMut(&mut Slot) -> Result<bool, E>,
        W: Fn(&mut Slot),
        D: FnMut(&mut Slot) -> Result<(), E>,
    {
        let Ok(mut source) = self.source.lock() else { return false };
        let number = source.next_number;
        let filled = (source.fill)(slot);
        source.next_number += 1;
        drop(source);
        if let Ok(true) = filled {
            (self.work)(slot);
        }
        let waiting = |sink: &mut Sink<D, E>| sink.turn != number && !sink.stopped;
        let Ok(mut sink) = self.sink.lock().and_then(|sink| self.turn_changed.wait_while(sink, waiting)) else {
            return false;
        };
        if !sink.stopped {
            let has_more = match filled {
                Ok(true) => (sink.drain)(slot).map(|()| true),
                end_or_error => end_or_error,
            };
            match has_more {
                Ok(more) => sink.stopped = !more,
                Err(error) => {
                    sink.stopped = true;
                    sink.error = Some(error);
                }
            }
            sink.turn += 1;
        }
        self.turn_changed.notify_all();
        !sink.stopped
    }
}
