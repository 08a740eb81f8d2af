//! Where bytes come from: paths, stdin and URLs, decompressed and decoded to UTF-8.

mod blocks;
mod containment;
mod decode;
mod diagnostic;
mod document;
mod fetch;
pub(crate) mod json;
mod location;
mod not_checked;
mod opener;
pub(crate) mod pipeline;
mod recognize;
pub(crate) mod settings;
mod warnings;
mod wording;

pub(crate) use blocks::{Block, BlockReader, LONGEST_PIECE, count_lines};
pub(crate) use containment::{contain_panic, is_panic_contained};
pub(crate) use diagnostic::{Diagnostic, Place, Result, StreamError};
pub(crate) use document::Input;
pub(crate) use fetch::{http_client, root_cause};
pub(crate) use location::Location;
pub(crate) use not_checked::{NOT_CARRIED_OVER, NOT_CHECKED, NotChecked, Skipped};
pub(crate) use opener::{Mapping, Opener, Progress};
pub(crate) use recognize::{has_shexc_marks, is_plainly_shexc};
pub(crate) use warnings::Warnings;
pub(crate) use wording::{
    counted, grouped, listed, markup_text, nearest, percent_encoded, printable, shortened, spreadsheet_text,
};
