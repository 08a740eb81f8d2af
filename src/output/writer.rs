//! Where a command's result goes: stdout, or a file that appears whole or not at all.

use std::fs::{File, OpenOptions};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::compression::{Compression, Compressor};
use super::drafts::removed_on_interrupt;
use crate::input::{Diagnostic, Result};

/// The buffered writer of a command's result. It compresses if the name of the file asks for that.
pub(crate) struct Output {
    path: Option<PathBuf>,
    may_replace: bool,
    sink: BufWriter<CompressingSink>,
}

struct CompressingSink {
    compressor: Option<Compressor>,
    sink: Sink,
}

enum Sink {
    Stdout(io::Stdout),
    /// A device or a named pipe, which cannot be replaced.
    Direct(File),
    /// A file's draft, beside it. It is made at the first write, so that an interrupted load leaves none.
    Draft(PathBuf, Option<NamedTempFile>),
}

impl Output {
    /// Fails now, before any work, if the file may not or cannot be written.
    pub fn open(path: Option<&Path>, may_replace: bool) -> Result<Self> {
        let path = path.filter(|path| *path != Path::new("-"));
        let sink = path.map_or(Ok(Sink::Stdout(io::stdout())), |path| Sink::for_file(path, may_replace))?;
        let sink = BufWriter::with_capacity(128 * 1024, CompressingSink { compressor: None, sink });
        let mut output = Self { path: path.map(Path::to_owned), may_replace, sink };
        output.set_compression(path.and_then(Compression::of))?;
        Ok(output)
    }

    /// Overrules the name of the file. Nothing may have been written yet.
    pub fn set_compression(&mut self, compression: Option<Compression>) -> Result<()> {
        let compressor = compression.map(Compressor::new).transpose().map_err(|error| self.failure(&error))?;
        self.sink.get_mut().compressor = compressor;
        Ok(())
    }

    /// Opens a file that nobody but its owner may read, at any moment.
    pub fn open_private(path: &Path, may_replace: bool) -> Result<Self> {
        let mut output = Self::open(Some(path), may_replace)?;
        if let Sink::Draft(target, draft) = &mut output.sink.get_mut().sink {
            let folder = target.parent().unwrap_or(Path::new("."));
            *draft = Some(
                removed_on_interrupt(|| NamedTempFile::with_prefix_in(".shapekit-", folder))
                    .map_err(|error| unwritable(path, &error))?,
            );
        }
        Ok(output)
    }

    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    /// The extension of the file, looking past one that compresses it.
    pub fn extension(&self) -> Option<&str> {
        let path = self.path()?;
        let name = if Compression::of(path).is_some() { Path::new(path.file_stem()?) } else { path };
        name.extension()?.to_str()
    }

    /// Flushes, and gives a draft its final name. Without this call, a file never appears.
    pub fn finish(&mut self) -> io::Result<()> {
        self.sink.flush()?;
        let CompressingSink { compressor, sink } = self.sink.get_mut();
        if let Some(compressor) = compressor.take() {
            compressor.finish(sink)?;
            sink.flush()?;
        }
        let Sink::Draft(target, draft) = sink else { return Ok(()) };
        let draft = draft.take().map_or_else(|| draft_beside(target), Ok)?;
        draft.as_file().sync_all()?;
        if self.may_replace { draft.persist(target) } else { draft.persist_noclobber(target) }?;
        Ok(())
    }

    /// Words an error that writing gave.
    pub fn failure(&self, error: &io::Error) -> Diagnostic {
        unwritable(self.path().unwrap_or(Path::new("the output")), error)
    }
}

fn unwritable(path: &Path, error: &io::Error) -> Diagnostic {
    // `tempfile` adds the draft's name, which means nothing to the user.
    let cause = error.to_string();
    Diagnostic::new(format!("cannot write {}: {}", path.display(), cause.split(" at path ").next().unwrap_or_default()))
}

impl Sink {
    fn for_file(path: &Path, may_replace: bool) -> Result<Self> {
        let failed = |error: io::Error| unwritable(path, &error);
        match path.metadata() {
            Ok(metadata) if metadata.is_dir() => Err(failed(io::ErrorKind::IsADirectory.into())),
            _ if path == Path::new("/dev/stdout") => Ok(Self::Stdout(io::stdout())),
            Ok(metadata) if !metadata.is_file() => {
                OpenOptions::new().write(true).open(path).map(Self::Direct).map_err(failed)
            }
            Ok(_) if !may_replace => {
                Err(Diagnostic::new(format!("{} exists", path.display())).help("pass --force-overwrite to replace it"))
            }
            _ => {
                // A link stays a link.
                let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
                draft_beside(&target).map_err(failed)?;
                Ok(Self::Draft(target, None))
            }
        }
    }

    fn writer(&mut self) -> io::Result<&mut dyn Write> {
        Ok(match self {
            Self::Stdout(stdout) => stdout,
            Self::Direct(file) => file,
            Self::Draft(_, Some(draft)) => draft,
            Self::Draft(target, draft) => draft.insert(draft_beside(target)?),
        })
    }
}

fn draft_beside(target: &Path) -> io::Result<NamedTempFile> {
    let mut builder = tempfile::Builder::new();
    builder.prefix(".shapekit-");
    // A draft is private by default; the file is to have the usual permissions, or those of the one it replaces.
    #[cfg(unix)]
    builder.permissions(
        target.metadata().map_or(std::os::unix::fs::PermissionsExt::from_mode(0o666), |old| old.permissions()),
    );
    removed_on_interrupt(|| builder.tempfile_in(target.parent().unwrap_or(Path::new("."))))
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer()?.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer()?.flush()
    }
}

impl Write for CompressingSink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match &mut self.compressor {
            Some(compressor) => compressor.write(bytes, &mut self.sink),
            None => self.sink.write(bytes),
        }
    }

    /// The compressor keeps what it holds, since flushing it would change the archive.
    fn flush(&mut self) -> io::Result<()> {
        self.sink.flush()
    }
}

impl Write for Output {
    #[inline]
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.sink.write(bytes)
    }

    #[inline]
    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.sink.write_all(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.sink.flush()
    }
}
