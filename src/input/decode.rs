//! From bytes as they were saved to UTF-8: compression, byte-order marks, UTF-16 and declared XML encodings.

use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};

const HEAD_LENGTH: u64 = 16 * 1024;
/// RDF packs to a twentieth or so. Beyond this size, a far higher ratio is refused.
const UNPACKED_FREELY: u64 = 64 << 20;
const HIGHEST_RATIO: u64 = 300;

/// A reader that calls `on_read` with the length of each read and the total so far. An error from it fails the read.
pub(super) struct CountingReader<R, W> {
    reader: R,
    on_read: W,
    total: u64,
}

impl<R, W: FnMut(u64, u64) -> io::Result<()>> CountingReader<R, W> {
    pub fn new(reader: R, on_read: W) -> Self {
        Self { reader, on_read, total: 0 }
    }
}

impl<R: Read, W: FnMut(u64, u64) -> io::Result<()>> Read for CountingReader<R, W> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.reader.read(buffer)?;
        self.total += read as u64;
        (self.on_read)(read as u64, self.total)?;
        Ok(read)
    }
}

/// A stream whose first bytes can be looked at before it is read.
pub(super) struct Stream {
    pub head: Vec<u8>,
    rest: Box<dyn Read + Send>,
}

impl Stream {
    pub fn new(mut reader: impl Read + Send + 'static) -> io::Result<Self> {
        let mut head = Vec::with_capacity(HEAD_LENGTH as usize);
        let length = reader.by_ref().take(HEAD_LENGTH).read_to_end(&mut head)?;
        // A terminal would wait for a second end of input.
        let rest: Box<dyn Read + Send> =
            if (length as u64) < HEAD_LENGTH { Box::new(io::empty()) } else { Box::new(reader) };
        Ok(Self { head, rest })
    }

    pub fn into_reader(self) -> impl Read + Send {
        Cursor::new(self.head).chain(self.rest)
    }

    /// Unpacks gzip, bzip2 or zstd, which it knows by their first bytes. Any other stream stays as it is.
    pub fn decompressed(self) -> io::Result<Self> {
        type Reader = Box<dyn Read + Send>;
        let decoder: fn(Reader) -> io::Result<Reader> = match self.head.as_slice() {
            [0x1F, 0x8B, ..] => |packed| Ok(Box::new(flate2::read::MultiGzDecoder::new(packed))),
            [b'B', b'Z', b'h', b'1'..=b'9', 0x31, 0x41, ..] | [b'B', b'Z', b'h', b'1'..=b'9', 0x17, 0x72, ..] => {
                |packed| Ok(Box::new(bzip2::read::MultiBzDecoder::new(packed)))
            }
            [0x28, 0xB5, 0x2F, 0xFD, ..] | [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..] => {
                |packed| Ok(Box::new(zstd::Decoder::new(packed)?))
            }
            _ => return Ok(self),
        };
        let packed = Arc::new(AtomicU64::new(0));
        let count = packed.clone();
        let unpacked = decoder(Box::new(CountingReader::new(self.into_reader(), move |_, total| {
            count.store(total, Relaxed);
            Ok(())
        })))?;
        Self::new(CountingReader::new(unpacked, move |_, total| {
            match total > UNPACKED_FREELY + HIGHEST_RATIO * packed.load(Relaxed) {
                true => Err(io::Error::other(format!(
                    "it unpacks to more than {HIGHEST_RATIO} times its size; if that is right, unpack it into a pipe"
                ))),
                false => Ok(()),
            }
        }))
    }

    /// Drops a byte-order mark, and converts from the encoding that the stream declares.
    pub fn in_utf8(mut self) -> io::Result<Self> {
        let (encoding, mark_length) = marked_encoding(&self.head);
        self.head.drain(..mark_length);
        if encoding != UTF_8 {
            let decoder = encoding.new_decoder_without_bom_handling();
            let source = BufReader::new(self.into_reader());
            self = Self::new(Transcoder { source, decoder, decoded: Cursor::default(), finished: false })?;
        }
        if let Some((declaration, _)) = xml_encoding(&self.head) {
            // It no longer describes these bytes. Spaces keep every position where it was.
            self.head[declaration].fill(b' ');
        }
        Ok(self)
    }
}

/// The encoding that the first bytes show, and the length of the byte-order mark.
fn marked_encoding(head: &[u8]) -> (&'static Encoding, usize) {
    Encoding::for_bom(head).unwrap_or_else(|| match head {
        [1..=127, 0, 1..=127, 0, ..] => (UTF_16LE, 0),
        [0, 1..=127, 0, 1..=127, ..] => (UTF_16BE, 0),
        // A declaration that can be read as ASCII is not in UTF-16, whatever it says.
        _ => (xml_encoding(head).map_or(UTF_8, |(_, encoding)| encoding.output_encoding()), 0),
    })
}

/// The `encoding="…"` of an XML declaration.
fn xml_encoding(head: &[u8]) -> Option<(Range<usize>, &'static Encoding)> {
    let declaration = &head[..memchr::memmem::find(head.strip_prefix(b"<?xml")?, b"?>")? + 5];
    let start = memchr::memmem::find(declaration, b"encoding")?;
    let mut quotes = memchr::memchr2_iter(b'"', b'\'', &declaration[start..]).map(|at| start + at);
    let open = quotes.next()?;
    let close = quotes.next()?;
    Some((start..close + 1, Encoding::for_label(&declaration[open + 1..close])?))
}

/// Converts to UTF-8. Unlike the readers that crates offer, it fails on a malformed sequence instead of replacing it.
struct Transcoder<R> {
    source: R,
    decoder: Decoder,
    decoded: Cursor<Vec<u8>>,
    finished: bool,
}

impl<R: BufRead> Read for Transcoder<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while self.decoded.fill_buf()?.is_empty() && !self.finished {
            let bytes = self.source.fill_buf()?;
            self.finished = bytes.is_empty();
            let mut text = String::with_capacity(bytes.len() * 3 + 16);
            let (result, read) = self.decoder.decode_to_string_without_replacement(bytes, &mut text, self.finished);
            if let DecoderResult::Malformed(..) = result {
                let message =
                    format!("it starts as {} text but does not go on as such", self.decoder.encoding().name());
                return Err(io::Error::new(io::ErrorKind::InvalidData, message));
            }
            self.source.consume(read);
            self.decoded = Cursor::new(text.into_bytes());
        }
        self.decoded.read(out)
    }
}
