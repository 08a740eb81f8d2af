//! A progress bar on stderr for long work.

use std::io::IsTerminal;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use crate::input::Progress;

/// Work that is done sooner never shows a bar.
const DELAY: Duration = Duration::from_millis(700);
const REFRESH: Duration = Duration::from_millis(100);

/// Runs `work`, with a bar on stderr if that is a terminal and the work turns out to be long.
pub(crate) fn with_progress<T>(
    is_wanted: bool,
    label: &'static str,
    progress: &Progress,
    work: impl FnOnce() -> T,
) -> T {
    if !is_wanted || !std::io::stderr().is_terminal() {
        return work();
    }
    let (working, finished) = channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            let mut bar = None;
            let mut wait = DELAY;
            while finished.recv_timeout(wait) == Err(RecvTimeoutError::Timeout) {
                wait = REFRESH;
                let done = progress.done.load(Relaxed);
                let total = progress.total.load(Relaxed);
                let template = if done < total {
                    "{msg} {wide_bar} {bytes}/{total_bytes} {eta}"
                } else {
                    "{msg} {spinner} {elapsed}"
                };
                let bar = bar.get_or_insert_with(|| ProgressBar::no_length().with_message(label));
                bar.set_style(ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar()));
                bar.set_length(total);
                bar.set_position(done);
                bar.tick();
            }
            if let Some(bar) = bar {
                bar.finish_and_clear();
            }
        });
        // Dropping the sender, even in a panic, ends the thread above.
        let _working = working;
        work()
    })
}
