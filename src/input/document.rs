//! A document that has been opened.

use std::io::Read;

use super::decode::Stream;
use super::{Diagnostic, Location, Place, Result};

/// The most that is read of a document that has to be held whole.
const WHOLE_DOCUMENT_LIMIT: u64 = 512 << 20;

/// An open document, decompressed, in UTF-8 if it was marked as anything else.
pub(crate) struct Input {
    pub location: Location,
    pub name: String,
    pub base: String,
    pub extension: Option<String>,
    pub(super) stream: Stream,
}

impl Input {
    /// The first few kilobytes.
    pub fn head(&self) -> &[u8] {
        &self.stream.head
    }

    pub fn into_reader(self) -> impl Read + Send {
        self.stream.into_reader()
    }

    pub fn into_bytes(self) -> Result<Vec<u8>> {
        let name = self.name.clone();
        let mut bytes = Vec::new();
        let mut reader = self.into_reader().take(WHOLE_DOCUMENT_LIMIT + 1);
        let length = reader.read_to_end(&mut bytes).map_err(|error| Diagnostic::unreadable(&name, &error))?;
        if length as u64 > WHOLE_DOCUMENT_LIMIT {
            return Err(Diagnostic::new(format!(
                "{name} is larger than the limit of {} MiB",
                WHOLE_DOCUMENT_LIMIT >> 20
            )));
        }
        Ok(bytes)
    }

    pub fn into_text(self) -> Result<String> {
        let name = self.name.clone();
        String::from_utf8(self.into_bytes()?).map_err(|error| {
            Diagnostic::not_utf8().at(Place::in_text(&name, error.as_bytes(), error.utf8_error().valid_up_to()))
        })
    }
}

impl Diagnostic {
    pub fn not_utf8() -> Self {
        Self::new("this is not UTF-8 text")
            .help("if the file is in Latin-1 or Windows-1252, convert it: iconv -f WINDOWS-1252 -t UTF-8")
    }
}
