//! Files in the making, which an interrupt must not leave behind.

use std::io;
use std::path::PathBuf;
use std::sync::{Mutex, Once, PoisonError};

use tempfile::NamedTempFile;

/// What a shell reports for a command that Ctrl-C has ended.
const INTERRUPTED: i32 = 130;

/// The paths of all drafts so far. A finished one has been renamed, so removing its path does nothing.
static DRAFTS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// Creates a temporary file that is removed if the user interrupts the command.
pub(super) fn removed_on_interrupt(create: impl FnOnce() -> io::Result<NamedTempFile>) -> io::Result<NamedTempFile> {
    static HANDLER: Once = Once::new();
    // It fails where a signal is being ignored, as under nohup, and that choice stands.
    HANDLER.call_once(|| _ = ctrlc::try_set_handler(clean_up_and_exit));
    let mut drafts = DRAFTS.lock().unwrap_or_else(PoisonError::into_inner);
    let draft = create()?;
    drafts.push(draft.path().to_owned());
    Ok(draft)
}

#[expect(clippy::exit, reason = "the command's threads may be blocked in a read")]
fn clean_up_and_exit() {
    let drafts = DRAFTS.lock().unwrap_or_else(PoisonError::into_inner);
    for draft in drafts.iter() {
        _ = std::fs::remove_file(draft);
    }
    std::process::exit(INTERRUPTED);
}
