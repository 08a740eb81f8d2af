//! Compresses a result whose file name asks for it.

use std::io::{self, Write};
use std::path::Path;

use bzip2::write::BzEncoder;
use flate2::write::GzEncoder;

/// An encoder's output can depend on how its input is cut up, so it is always fed this many bytes at a time.
const BLOCK_SIZE: usize = 128 * 1024;

/// A compression format that can be written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Compression {
    Gzip,
    Zstd,
    Bzip2,
}

impl Compression {
    /// The format that the last extension of a file names.
    pub fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_ascii_lowercase().to_str()? {
            "gz" => Some(Self::Gzip),
            "zst" => Some(Self::Zstd),
            "bz2" => Some(Self::Bzip2),
            _ => None,
        }
    }
}

/// Writes one archive, a piece at a time.
pub(super) struct Compressor {
    encoder: Encoder,
    block: Vec<u8>,
}

/// Encoders end their archive when they are dropped. These write to memory, so a failed run's never looks complete.
enum Encoder {
    Gzip(GzEncoder<Vec<u8>>),
    Zstd(zstd::Encoder<'static, Vec<u8>>),
    Bzip2(BzEncoder<Vec<u8>>),
}

impl Compressor {
    pub fn new(compression: Compression) -> io::Result<Self> {
        let encoder = match compression {
            Compression::Gzip => Encoder::Gzip(GzEncoder::new(Vec::new(), flate2::Compression::fast())),
            Compression::Bzip2 => Encoder::Bzip2(BzEncoder::new(Vec::new(), bzip2::Compression::default())),
            Compression::Zstd => {
                let mut encoder = zstd::Encoder::new(Vec::new(), zstd::DEFAULT_COMPRESSION_LEVEL)?;
                encoder.include_checksum(true)?;
                Encoder::Zstd(encoder)
            }
        };
        Ok(Self { encoder, block: Vec::with_capacity(BLOCK_SIZE) })
    }

    /// Takes the start of `bytes`, and returns how many that is.
    pub fn write(&mut self, bytes: &[u8], out: &mut dyn Write) -> io::Result<usize> {
        let taken = bytes.len().min(BLOCK_SIZE - self.block.len());
        self.block.extend_from_slice(&bytes[..taken]);
        if self.block.len() == BLOCK_SIZE {
            let packed = self.encoder.encode(&self.block)?;
            self.block.clear();
            out.write_all(&packed)?;
        }
        Ok(taken)
    }

    pub fn finish(mut self, out: &mut dyn Write) -> io::Result<()> {
        out.write_all(&self.encoder.encode(&self.block)?)?;
        out.write_all(&self.encoder.finish()?)
    }
}

impl Encoder {
    /// Returns the part of the archive that has become ready.
    fn encode(&mut self, block: &[u8]) -> io::Result<Vec<u8>> {
        match self {
            Self::Gzip(encoder) => encoder.write_all(block).map(|()| std::mem::take(encoder.get_mut())),
            Self::Zstd(encoder) => encoder.write_all(block).map(|()| std::mem::take(encoder.get_mut())),
            Self::Bzip2(encoder) => encoder.write_all(block).map(|()| std::mem::take(encoder.get_mut())),
        }
    }

    /// Returns the rest of the archive.
    fn finish(self) -> io::Result<Vec<u8>> {
        match self {
            Self::Gzip(encoder) => encoder.finish(),
            Self::Zstd(encoder) => encoder.finish(),
            Self::Bzip2(encoder) => encoder.finish(),
        }
    }
}
