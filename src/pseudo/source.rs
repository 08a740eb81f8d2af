//! Inputs that can be read more than once.

use std::io::{self, Read};
use std::sync::Arc;

use super::reader::{DataReader, LabelledBatch};
use crate::input::{Diagnostic, Input, Location, Result, StreamError, Warnings};
use crate::rdf::Syntax;

/// One input of a run.
pub(crate) struct Source<'a> {
    pub reader: DataReader<'a>,
    pub location: Location,
    copy: Option<Copy>,
}

/// The inputs that a selection is made from.
#[derive(Clone, Copy, Default)]
pub(crate) struct Inputs<'a> {
    pub ontologies: &'a [Source<'a>],
    /// If there is one, the types come from it, and not from the data.
    pub index: Option<&'a Source<'a>>,
    pub data: &'a [Source<'a>],
}

/// The text of a stream, in a file that has no name and so vanishes with the process.
struct Copy {
    file: Arc<std::fs::File>,
    base: String,
    extension: Option<String>,
}

/// Reads a copy from its start. Only one is at work at a time, since they share the file's position.
struct CopyReader(Arc<std::fs::File>);

impl Read for CopyReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        (&*self.0).read(buffer)
    }
}

pub(super) fn no_room(error: impl std::fmt::Display) -> Diagnostic {
    Diagnostic::new(format!("cannot keep a stream for a second pass: {error}"))
        .help("make room in the temporary folder, or pass an index from `shapekit pseudo index -r RULES`")
}

impl<'a> Source<'a> {
    pub fn new(reader: DataReader<'a>, location: Location) -> Self {
        Self { reader, location, copy: None }
    }

    /// The statements of a stream that have been put aside in `file`, as N-Quads.
    pub(super) fn put_aside(reader: DataReader<'a>, location: Location, file: std::fs::File) -> Self {
        let copy = Copy { file: Arc::new(file), base: location.base_iri(), extension: Some("nq".to_owned()) };
        Self { reader, location, copy: Some(copy) }
    }

    /// Whether it can be read only once.
    pub fn is_stream(&self) -> bool {
        let is_file = |path: &std::path::Path| path.metadata().map_or(true, |file| file.is_file() || file.is_dir());
        self.copy.is_none() && !matches!(&self.location, Location::Path(path) if is_file(path))
    }

    /// Copies it if it is a stream.
    pub fn keep(&mut self) -> Result<()> {
        if self.is_stream() {
            let input = self.open()?;
            let base = input.base.clone();
            let extension = input.extension.clone();
            let mut file = tempfile::tempfile().map_err(no_room)?;
            let name = input.name.clone();
            io::copy(&mut input.into_reader(), &mut file).map_err(|error| match error.kind() {
                io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => no_room(error),
                _ => Diagnostic::unreadable(&name, &error),
            })?;
            self.copy = Some(Copy { file: Arc::new(file), base, extension });
        }
        Ok(())
    }

    /// Reads it through, and returns its warnings instead of giving them, since the last pass will.
    pub(super) fn each_batch(&self, mut visit: impl FnMut(LabelledBatch<'_>) + Send) -> Result<Warnings, StreamError> {
        let warnings = Warnings::default();
        let reader = DataReader { warnings: &warnings, ..self.reader };
        let take = |(): &mut (), data: LabelledBatch<'_>, _| {
            visit(data);
            Ok(())
        };
        reader.stream(self.open()?, |_, ()| (), take)?;
        Ok(warnings)
    }

    pub fn open(&self) -> Result<Input> {
        let Some(copy) = &self.copy else { return self.reader.opener.open(&self.location, Syntax::ACCEPT) };
        io::Seek::rewind(&mut &*copy.file).map_err(no_room)?;
        let mut input = self.reader.opener.decode(&self.location, CopyReader(copy.file.clone()), None)?;
        input.base.clone_from(&copy.base);
        input.extension.clone_from(&copy.extension);
        Ok(input)
    }
}
