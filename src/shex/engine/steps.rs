//! A limit on the work of one match, since matching a triple expression can take exponential time.

/// The work that one node's match may still do.
pub(super) struct Steps(u64);

/// The match has reached its limit, so it has no verdict.
#[derive(Debug)]
pub(super) struct OutOfSteps;

impl Steps {
    pub const LIMIT: u64 = 50_000_000;

    pub fn new() -> Self {
        Self(Self::LIMIT)
    }

    pub fn take(&mut self, steps: usize) -> Result<(), OutOfSteps> {
        self.0 = self.0.checked_sub(steps as u64).ok_or(OutOfSteps)?;
        Ok(())
    }
}
