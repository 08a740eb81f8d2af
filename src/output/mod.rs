//! The way out: the result's writer, colour, messages on stderr, and progress.

mod color;
mod compression;
mod drafts;
mod messages;
mod progress;
mod writer;

pub(crate) use color::ColorChoice;
pub(crate) use compression::Compression;
pub(crate) use messages::{Level, Messages};
pub(crate) use progress::with_progress;
pub(crate) use writer::Output;
