//! Reads Turtle, TriG, N-Triples and N-Quads in blocks.
//!
//! A thread parses its block on two guesses: that it starts between statements, and that the prefixes are the
//! latest ones known. Both are checked when the block's turn comes, and a block that guessed wrong is parsed again.

use std::io::Read;
use std::sync::{Arc, Mutex, PoisonError};

use super::batch::{Batch, Sink};
use super::oxttl_fallback::{Authority, Refusal, overlong};
use super::scanner::{self, Stop};
use crate::input::{Block, BlockReader, Diagnostic, LONGEST_PIECE, Location, Place, Result, pipeline};
use crate::rdf::{Scope, Syntax};

pub(super) struct Reading {
    pub location: Location,
    pub syntax: Syntax,
    pub document: u32,
    pub block_size: usize,
}

#[derive(Default)]
struct Slot<T> {
    prepared: T,
    block: Block,
    batch: Batch,
    assumed: Arc<Scope>,
    outcome: Option<Result<Parsed, Refusal>>,
}

struct Parsed {
    /// The text after this offset is a statement that goes on in the next block.
    consumed: usize,
    scope: Arc<Scope>,
}

impl Reading {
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
        let (mut unfinished, mut retry_at_length, mut lines) = (Vec::new(), 0, 0);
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
                let outcome = outcome.take().filter(|_| guessed_right);
                let parsed = outcome
                    .unwrap_or_else(|| {
                        self.parse(text, block.is_last, &scope, batch).inspect(|_| prepare(batch, prepared))
                    })
                    .map_err(|refusal| self.locate(refusal, text, lines))?;
                unfinished = text[parsed.consumed..].to_vec();
                retry_at_length = unfinished.len() * 2;
                lines += u64::from(batch.lines);
                *latest() = parsed.scope;
                sink(batch, prepared)
            },
        )?;
        Ok(Scope::clone(&latest()))
    }

    /// For TriG, where one graph may span the whole file.
    pub fn read_in_sequence(&self, reader: impl Read, mut scope: Scope, sink: Sink<'_>) -> Result<Scope> {
        let mut blocks = BlockReader::new(reader, self.block_size);
        let mut authority = Authority::new(self.syntax, &scope, self.document).map_err(|refusal| refusal.diagnostic)?;
        let (mut block, mut batch, mut lines) = (Block::default(), Batch::default(), 0);
        while self.fill(&mut blocks, &mut block)? {
            batch.clear();
            let fed = authority.feed(block.text(), &mut batch);
            fed.and_then(|()| if block.is_last { authority.finish(&mut batch) } else { Ok(()) }).map_err(
                |refusal| match refusal.line.checked_sub(lines) {
                    Some(line) => self.locate(Refusal { line, ..refusal }, block.text(), lines),
                    None => self.locate(refusal, b"", 0),
                },
            )?;
            lines += u64::from(batch.lines);
            sink(&batch)?;
        }
        authority.update(&mut scope);
        Ok(scope)
    }

    fn fill(&self, blocks: &mut BlockReader<impl Read>, block: &mut Block) -> Result<bool> {
        blocks.fill(block).map_err(|error| Diagnostic::unreadable(&self.location.to_string(), &error))
    }

    fn parse(&self, text: &[u8], is_last: bool, scope: &Arc<Scope>, batch: &mut Batch) -> Result<Parsed, Refusal> {
        batch.clear();
        let mut scope = scope.clone();
        let stop = match simdutf8::basic::from_utf8(text) {
            Ok(text) => scanner::scan(text, self.syntax, self.document, &mut scope, batch),
            Err(_) => Stop { offset: 0, ran_out: false },
        };
        if stop.offset == text.len() || (stop.ran_out && !is_last) {
            return Ok(Parsed { consumed: stop.offset, scope });
        }
        let (triples, lines) = (batch.triples.len(), batch.lines);
        let after_scanned = |refusal: Refusal| {
            let line_start = memchr::memrchr2(b'\n', b'\r', &text[..stop.offset]).map_or(0, |at| at + 1);
            let indent = String::from_utf8_lossy(&text[line_start..stop.offset]).chars().count() as u64;
            let column = refusal.column + if refusal.line == 0 { indent } else { 0 };
            Refusal { line: refusal.line + u64::from(lines), column, ..refusal }
        };
        let mut authority = Authority::new(self.syntax, &scope, self.document)?;
        authority.feed(&text[stop.offset..], batch).map_err(after_scanned)?;
        match authority.finish(batch) {
            Ok(()) => {
                authority.update(Arc::make_mut(&mut scope));
                Ok(Parsed { consumed: text.len(), scope })
            }
            Err(refusal) if is_last => Err(after_scanned(refusal)),
            Err(_) => {
                batch.truncate(triples);
                batch.lines = lines;
                Ok(Parsed { consumed: stop.offset, scope })
            }
        }
    }

    /// `refusal` counts its lines from the start of `text`, which comes after `lines_before` lines.
    fn locate(&self, refusal: Refusal, text: &[u8], lines_before: u64) -> Diagnostic {
        let Refusal { diagnostic, line, column } = refusal;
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
