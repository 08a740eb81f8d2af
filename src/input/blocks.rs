//! Cuts a stream into blocks of whole lines.

use std::io::{self, Read};

/// The most bytes in a line, a statement or a text, each of which has to be held whole.
pub(crate) const LONGEST_PIECE: usize = 128 << 20;

/// The number of line ends: `\n`, `\r\n` or a lone `\r`.
pub(crate) fn count_lines(text: &[u8]) -> u64 {
    let lone_returns = memchr::memchr_iter(b'\r', text).filter(|at| text.get(at + 1) != Some(&b'\n'));
    (memchr::memchr_iter(b'\n', text).count() + lone_returns.count()) as u64
}

/// Some whole lines of a stream. Its buffer is used again for block after block.
#[derive(Default)]
pub(crate) struct Block {
    buffer: Vec<u8>,
    length: usize,
    pub is_last: bool,
}

impl Block {
    pub fn text(&self) -> &[u8] {
        &self.buffer[..self.length]
    }
}

/// Reads a stream as blocks of about `block_size` bytes that end at a line end.
///
/// Where it cuts depends on the bytes alone, not on how a pipe delivers them.
pub(crate) struct BlockReader<R> {
    reader: R,
    block_size: usize,
    /// The bytes after the last cut, with which the next block starts.
    carried: Vec<u8>,
    finished: bool,
}

impl<R: Read> BlockReader<R> {
    pub fn new(reader: R, block_size: usize) -> Self {
        Self { reader, block_size, carried: Vec::new(), finished: false }
    }

    /// Fills `block`; false once the last block has been given out.
    pub fn fill(&mut self, block: &mut Block) -> io::Result<bool> {
        if self.finished {
            return Ok(false);
        }
        let mut filled = self.carried.len();
        if block.buffer.len() < filled {
            block.buffer.resize(filled, 0);
        }
        block.buffer[..filled].copy_from_slice(&self.carried);
        block.length = loop {
            let start = filled;
            filled = self.read_until(&mut block.buffer, start, start + self.block_size)?;
            if self.finished {
                break filled;
            }
            if let Some(cut) = best_cut(&block.buffer[start..filled]) {
                break start + cut;
            }
            if filled > LONGEST_PIECE {
                return Err(io::Error::other(format!("it has a line of more than {} MiB", LONGEST_PIECE >> 20)));
            }
        };
        block.is_last = self.finished;
        self.carried.clear();
        self.carried.extend_from_slice(&block.buffer[block.length..filled]);
        Ok(true)
    }

    /// Reads until `buffer` holds `wanted` bytes or the stream ends. Returns how many it holds.
    fn read_until(&mut self, buffer: &mut Vec<u8>, mut filled: usize, wanted: usize) -> io::Result<usize> {
        while filled < wanted && !self.finished {
            if buffer.len() == filled {
                // Grown in steps, so that a small file touches little memory.
                buffer.resize((filled * 2).max(32 * 1024).min(wanted), 0);
            }
            let end = wanted.min(buffer.len());
            match self.reader.read(&mut buffer[filled..end]) {
                Ok(0) => self.finished = true,
                Ok(read) => filled += read,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(filled)
    }
}

/// Where to end a block: after the last line that ends in a dot, as statements do, or else after the last line.
fn best_cut(text: &[u8]) -> Option<usize> {
    // Whether a final `\r` ends a line depends on the byte after it.
    let ends_line = |at: &usize| text[*at] == b'\n' || text.get(at + 1).is_some_and(|next| *next != b'\n');
    let line_ends = || memchr::memrchr2_iter(b'\n', b'\r', text).filter(ends_line);
    let after_dot = |at: &usize| text[at.saturating_sub(8)..*at].trim_ascii_end().ends_with(b".");
    line_ends().find(after_dot).or_else(|| line_ends().next()).map(|at| at + 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn blocks(reader: impl Read, block_size: usize) -> Vec<String> {
        let mut reader = BlockReader::new(reader, block_size);
        let mut block = Block::default();
        let mut texts = Vec::new();
        while reader.fill(&mut block).unwrap() {
            texts.push(String::from_utf8(block.text().to_vec()).unwrap());
        }
        texts
    }

    #[test]
    fn cuts_after_a_statement_rather_than_after_the_last_line() {
        assert_eq!(blocks(&b"a .\nb ;\nc .\n"[..], 10), ["a .\n", "b ;\nc .\n"]);
    }

    #[test]
    fn keeps_a_long_line_whole() {
        assert_eq!(blocks(&b"abcdefg\nh"[..], 3), ["abcdefg\n", "h"]);
    }

    #[test]
    fn cuts_alike_however_the_bytes_arrive() {
        let in_pieces = b"a".chain(&b" .\nb"[..]).chain(&b" ;\nc .\n"[..]);
        assert_eq!(blocks(in_pieces, 10), blocks(&b"a .\nb ;\nc .\n"[..], 10));
    }

    #[test]
    fn takes_a_return_and_a_line_feed_as_one_line_end() {
        assert_eq!(count_lines(b"a\r\nb\rc\nd"), 3);
        assert_eq!(best_cut(b"a\nb\r"), Some(2));
    }
}
