//! Reads Turtle, TriG, N-Triples and N-Quads in blocks.
//!
//! A thread parses its block on two guesses: that it starts between statements, and that the prefixes are the
//! latest ones known. Both are checked when the block's turn comes, and a block that guessed wrong is parsed again.

use std::io::Read;
use std::sync::{Arc, Mutex, PoisonError};

use super::batch::{Batch, Sink};
use super::oxttl_fallback::{OxttlFallback, SyntaxError, overlong};
use super::scanner::{self, Stop};
use crate::input::{Block, BlockReader, Diagnostic, LONGEST_PIECE, Location, Place, Result, pipeline};
use crate::rdf::{Scope, Syntax};

/// Reads one document in Turtle, TriG, N-Triples or N-Quads.
pub(super) struct LineBasedReader {
    pub location: Location,
    pub syntax: Syntax,
    pub document: u32,
    pub block_size: usize,
}

/// What one thread holds while it works on a block.
#[derive(Default)]
struct Slot<T> {
    prepared: T,
    block: Block,
    batch: Batch,
    /// The scope that the block was parsed with.
    assumed: Arc<Scope>,
    outcome: Option<Result<Parsed, SyntaxError>>,
}

/// How far a block was parsed, and the scope at that point.
struct Parsed {
    /// The text after this offset is a statement that goes on in the next block.
    consumed: usize,
    scope: Arc<Scope>,
}

impl LineBasedReader {
    /// Parses blocks on all threads. `prepare` and `sink` are those of [`super::stream()`]. Returns the final scope.
    pub fn read_in_parallel<T: Default>(
        &self,
        reader: impl Read + Send,
        scope: Scope,
        prepare: impl Fn(&Batch, &mut T) + Sync,
        mut sink: impl FnMut(&Batch, &mut T) -> Result<()> + Send,
    ) -> Result<Scope> {
        let mut blocks = BlockReader::new(reader, self.block_size);
        let latest = Mutex::new(Arc::new(scope));
        let latest = || latest.lock().unwrap_or_else(PoisonError::into_inner);
        // The start of a statement that the blocks so far have not ended.
        let mut unfinished = Vec::new();
        let mut retry_at_length = 0;
        let mut lines = 0;
        pipeline::run(
            |slot: &mut Slot<T>| self.fill(&mut blocks, &mut slot.block),
            |slot| {
                slot.assumed = latest().clone();
                slot.outcome = Some(self.parse(slot.block.text(), slot.block.is_last, &slot.assumed, &mut slot.batch));
                if let Some(Ok(_)) = slot.outcome {
                    prepare(&slot.batch, &mut slot.prepared);
                }
            },
            |Slot { block, batch, assumed, outcome, prepared }| {
                let scope = latest().clone();
                let mut text = block.text();
                let guessed_right = unfinished.is_empty() && *assumed == scope;
                if !unfinished.is_empty() {
                    unfinished.extend_from_slice(text);
                    text = &unfinished;
                    if text.len() > LONGEST_PIECE {
                        return Err(overlong("statement").at(Place::of_line(&self.location, Some(lines + 1))));
                    }
                    // Doubling keeps the work on one huge statement linear.
                    if text.len() < retry_at_length && !block.is_last {
                        return Ok(());
                    }
                }
                let outcome = match outcome.take() {
                    Some(outcome) if guessed_right => outcome,
                    _ => {
                        let outcome = self.parse(text, block.is_last, &scope, batch);
                        if outcome.is_ok() {
                            prepare(batch, prepared);
                        }
                        outcome
                    }
                };
                let parsed = outcome.map_err(|error| self.locate(error, text, lines))?;
                unfinished = text[parsed.consumed..].to_vec();
                retry_at_length = unfinished.len() * 2;
                lines += u64::from(batch.lines);
                *latest() = parsed.scope;
                sink(batch, prepared)
            },
        )?;
        Ok(Scope::clone(&latest()))
    }

    /// Parses on one thread with oxttl alone. This is for TriG, where one graph may span the whole file.
    pub fn read_in_sequence(&self, reader: impl Read, mut scope: Scope, sink: Sink<'_>) -> Result<Scope> {
        let mut blocks = BlockReader::new(reader, self.block_size);
        let mut fallback = OxttlFallback::new(self.syntax, &scope, self.document).map_err(|error| error.diagnostic)?;
        let mut block = Block::default();
        let mut batch = Batch::default();
        let mut lines = 0;
        while self.fill(&mut blocks, &mut block)? {
            batch.clear();
            let locate = |error: SyntaxError| match error.line.checked_sub(lines) {
                Some(line) => self.locate(SyntaxError { line, ..error }, block.text(), lines),
                None => self.locate(error, b"", 0),
            };
            fallback.feed(block.text(), &mut batch).map_err(locate)?;
            if block.is_last {
                fallback.finish(&mut batch).map_err(locate)?;
            }
            lines += u64::from(batch.lines);
            sink(&batch)?;
        }
        fallback.update(&mut scope);
        Ok(scope)
    }

    fn fill(&self, blocks: &mut BlockReader<impl Read>, block: &mut Block) -> Result<bool> {
        blocks.fill(block).map_err(|error| Diagnostic::unreadable(&self.location.to_string(), &error))
    }

    /// Parses `text` into `batch`: with the scanner as far as that gets, and with oxttl from there.
    fn parse(&self, text: &[u8], is_last: bool, scope: &Arc<Scope>, batch: &mut Batch) -> Result<Parsed, SyntaxError> {
        batch.clear();
        let mut scope = scope.clone();
        let stop = match simdutf8::basic::from_utf8(text) {
            Ok(text) => scanner::scan(text, self.syntax, self.document, &mut scope, batch),
            Err(_) => Stop { offset: 0, ran_out: false },
        };
        if stop.offset == text.len() || (stop.ran_out && !is_last) {
            return Ok(Parsed { consumed: stop.offset, scope });
        }
        let triples = batch.triples.len();
        let lines = batch.lines;
        let after_scanned = |error: SyntaxError| {
            let line_start = memchr::memrchr2(b'\n', b'\r', &text[..stop.offset]).map_or(0, |at| at + 1);
            let indent = String::from_utf8_lossy(&text[line_start..stop.offset]).chars().count() as u64;
            let column = error.column + if error.line == 0 { indent } else { 0 };
            SyntaxError { line: error.line + u64::from(lines), column, ..error }
        };
        let mut fallback = OxttlFallback::new(self.syntax, &scope, self.document)?;
        fallback.feed(&text[stop.offset..], batch).map_err(after_scanned)?;
        match fallback.finish(batch) {
            Ok(()) => {
                fallback.update(Arc::make_mut(&mut scope));
                Ok(Parsed { consumed: text.len(), scope })
            }
            Err(error) if is_last => Err(after_scanned(error)),
            Err(_) => {
                batch.truncate(triples);
                batch.lines = lines;
                Ok(Parsed { consumed: stop.offset, scope })
            }
        }
    }

    /// Gives `error` its place in the document. It counts lines from the start of `text`, which follows `lines_before`
    /// lines.
    fn locate(&self, error: SyntaxError, text: &[u8], lines_before: u64) -> Diagnostic {
        let SyntaxError { diagnostic, line, column } = error;
        let place = match text.trim_ascii() {
            [] => Place { column: Some(column + 1), ..Place::of_line(&self.location, Some(lines_before + line + 1)) },
            _ => {
                let place = Place::at_line_and_column(&self.location.to_string(), text, line, column);
                Place { line: place.line.map(|line| line + lines_before), ..place }
            }
        };
        diagnostic.at(place)
    }
}
