//! The table that leads from each pseudonym back to its original.

use std::io::{self, Write};

use hashbrown::HashSet;

use super::reader::LabelledBatch;
use super::rewritten::{Fate, RewrittenBatch};
use crate::input::spreadsheet_text;

/// Writes CSV. Both columns hold terms as RDF spells them, so that a literal keeps its datatype.
pub(super) struct Mapping<'w> {
    rows: csv::Writer<&'w mut (dyn Write + Send)>,
    written: HashSet<[u8; 16]>,
}

impl<'w> Mapping<'w> {
    pub fn new(out: &'w mut (dyn Write + Send)) -> io::Result<Self> {
        let mut rows = csv::Writer::from_writer(out);
        rows.write_record(["pseudonym", "original"])?;
        Ok(Self { rows, written: HashSet::new() })
    }

    pub fn note(&mut self, data: LabelledBatch<'_>, result: &RewrittenBatch) -> io::Result<()> {
        for occurrence in &result.occurrences {
            if occurrence.fate != Fate::Pseudonym || data.kind(occurrence.term).is_blank() {
                continue;
            }
            let original = data.spelled(occurrence.term);
            let mut digest = [0; 16];
            blake3::Hasher::new().update(original.as_bytes()).finalize_xof().fill(&mut digest);
            if self.written.insert(digest) {
                self.rows.write_record([result.written(occurrence), &original].map(spreadsheet_text))?;
            }
        }
        Ok(())
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.rows.flush()
    }
}
