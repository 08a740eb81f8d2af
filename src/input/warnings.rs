//! Collects what a command has to say beside its result.

use std::sync::{Mutex, PoisonError};

use super::diagnostic::{Diagnostic, Result};
use super::not_checked::Skipped;

/// Warnings and entries of the not-checked list, on their way to the command.
#[derive(Debug, Default)]
pub(crate) struct Warnings {
    warnings: Mutex<Vec<Diagnostic>>,
    skipped: Mutex<Vec<Skipped>>,
    /// Errors besides the one that ends the command.
    errors: Mutex<Vec<Diagnostic>>,
}

impl Warnings {
    pub fn push(&self, warning: Diagnostic) {
        self.warnings.lock().unwrap_or_else(PoisonError::into_inner).push(warning);
    }

    pub fn extend(&self, warnings: impl IntoIterator<Item = Diagnostic>) {
        self.warnings.lock().unwrap_or_else(PoisonError::into_inner).extend(Vec::from_iter(warnings));
    }

    pub fn take(&self) -> Vec<Diagnostic> {
        std::mem::take(&mut self.warnings.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// Fails with the last of the errors, if there are any, and keeps the others to be printed before it.
    pub fn fail_with(&self, mut errors: Vec<Diagnostic>) -> Result<()> {
        let Some(last) = errors.pop() else { return Ok(()) };
        self.errors.lock().unwrap_or_else(PoisonError::into_inner).extend(errors);
        Err(last)
    }

    pub fn take_errors(&self) -> Vec<Diagnostic> {
        std::mem::take(&mut self.errors.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// Adds an entry to the not-checked list.
    pub fn skip(&self, entry: Skipped) {
        self.skipped.lock().unwrap_or_else(PoisonError::into_inner).push(entry);
    }

    pub fn skip_all(&self, entries: impl IntoIterator<Item = Skipped>) {
        for entry in entries {
            self.skip(entry);
        }
    }

    pub fn take_skipped(&self) -> Vec<Skipped> {
        std::mem::take(&mut self.skipped.lock().unwrap_or_else(PoisonError::into_inner))
    }
}
